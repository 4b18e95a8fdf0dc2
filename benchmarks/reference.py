"""Slow, obvious likelihoods and distances that share no code with lifefit."""

import numpy as np
from scipy import optimize, special, stats


class _FromHazard:
    """A law given by its cumulative hazard and log-hazard."""

    def __init__(self, cumulative, log_hazard, inverse):
        self.cumulative, self.log_hazard, self.inverse = cumulative, log_hazard, inverse

    def logsf(self, t):
        return -self.cumulative(np.maximum(t, 0))

    def cdf(self, t):
        return -np.expm1(self.logsf(t))

    def logcdf(self, t):
        return np.log(self.cdf(t))

    def logpdf(self, t):
        return self.log_hazard(t) + self.logsf(t)

    def ppf(self, p):
        return self.inverse(-np.log1p(-p))


class _Scipy:
    """A scipy.stats law, on ln t if `log`. Freezing one would take longer than using it."""

    def __init__(self, law, *args, log=False):
        self.law, self.args, self.log = law, args, log

    def _y(self, t):
        return np.log(np.maximum(t, 0)) if self.log else t

    def logsf(self, t):
        return self.law.logsf(self._y(t), *self.args)

    def cdf(self, t):
        return self.law.cdf(self._y(t), *self.args)

    def logcdf(self, t):
        return self.law.logcdf(self._y(t), *self.args)

    def logpdf(self, t):
        return self.law.logpdf(self._y(t), *self.args) - (np.log(t) if self.log else 0)

    def ppf(self, p):
        y = self.law.ppf(p, *self.args)
        return np.exp(y) if self.log else y


def _gompertz(shape, rate):
    return _FromHazard(
        lambda t: np.exp(np.log(rate) + shape * t) * t * special.exprel(-shape * t),
        lambda t: np.log(rate) + shape * t,
        lambda h: np.log1p(h * shape / rate) / shape,
    )


def _exppower(shape, scale):
    return _FromHazard(
        lambda t: np.expm1((t / scale) ** shape),
        lambda t: np.log(shape / t) + shape * np.log(t / scale) + (t / scale) ** shape,
        lambda h: scale * np.log1p(h) ** (1 / shape),
    )


LAWS = {
    "exponential": lambda scale: _Scipy(stats.expon, 0, scale),
    "weibull": lambda shape, scale: _Scipy(stats.gumbel_l, np.log(scale), 1 / shape, log=True),
    "gamma": lambda shape, scale: _Scipy(stats.gamma, shape, 0, scale),
    "lognormal": lambda mu, sigma: _Scipy(stats.norm, mu, sigma, log=True),
    "loglogistic": lambda mu, sigma: _Scipy(stats.logistic, mu, sigma, log=True),
    "normal": lambda mu, sigma: _Scipy(stats.norm, mu, sigma),
    "logistic": lambda mu, sigma: _Scipy(stats.logistic, mu, sigma),
    "sev": lambda mu, sigma: _Scipy(stats.gumbel_l, mu, sigma),
    "gompertz": _gompertz,
    "exppower": _exppower,
}
ON_THE_LINE = ("normal", "logistic", "sev")
WITH_MU = (*ON_THE_LINE, "lognormal", "loglogistic")


def loglik(family, params, lower, upper, count=1.0):
    """Missing ends are infinite."""
    law, terms = LAWS[family](*params), np.zeros(len(lower))
    exact, right, left = lower == upper, np.isinf(upper), np.isinf(lower)
    between = ~(exact | right | left)
    with np.errstate(all="ignore"):
        for rows, term, ends in (
            (exact, law.logpdf, lower),
            (right, law.logsf, lower),
            (left, law.logcdf, upper),
        ):
            if rows.any():
                terms[rows] = term(ends[rows])
        if between.any():
            start, end = lower[between], upper[between]
            late, early = law.logsf(start), law.logcdf(end)
            terms[between] = np.where(
                late < early,
                late + np.log(-np.expm1(law.logsf(end) - late)),
                early + np.log(-np.expm1(law.logcdf(start) - early)),
            )
        total = np.sum(terms * count)
    return total if np.isfinite(total) else -np.inf


def _parameters(family, x, centre, spread):
    """Parameters from a shift and a log-stretch, relative to the data's own centre and spread."""
    location, sigma = centre + spread * x[0], spread * np.exp(x[-1])
    if family in WITH_MU:
        return location, sigma
    if family == "exponential":
        return (np.exp(centre + x[0]),)
    if family == "gamma":
        return sigma**-2, np.exp(location) * sigma**2
    if family == "gompertz":  # the cumulative hazard at exp(location) is 1
        return np.exp(-location) / sigma, np.exp(-location) / special.exprel(1 / sigma)
    return 1 / sigma, np.exp(location)


def multi_start(objective, family, times, starts=4, seed=0):
    """The least value that Nelder–Mead finds from several starts, and where."""
    times = times[np.isfinite(times)]
    y = times if family in ON_THE_LINE else np.log(times[times > 0])
    centre, spread = y.mean(), y.std() or abs(y.mean()) or 1.0
    rng, best = np.random.default_rng(seed), (np.inf, None)
    dimension = 1 if family == "exponential" else 2

    def value(x):
        result = objective(_parameters(family, x, centre, spread))
        return result if np.isfinite(result) else 1e300

    with np.errstate(all="ignore"):
        for _ in range(starts):
            x = min(rng.normal(0.5, 1.5, (5, dimension)), key=value)
            simplex = x + np.eye(dimension + 1, dimension, -1) / 2
            options = {"xatol": 1e-6, "fatol": 1e-10, "initial_simplex": simplex, "maxfev": 600}
            found = optimize.minimize(value, x, method="Nelder-Mead", options=options)
            if found.fun < best[0]:
                best = found.fun, _parameters(family, found.x, centre, spread)
    return best
