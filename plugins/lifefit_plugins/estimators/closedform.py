"""The gamma estimator of Ye and Chen (2017), with the bias correction of Louzada et al. (2019)."""

from collections.abc import Iterable

import numpy as np

from lifefit.plugin import Estimates, Obstacle, Problem
from lifefit_plugins.distributions.gamma import Gamma
from lifefit_plugins.estimators.mle import MaximumLikelihood, is_plain


class ClosedForm(MaximumLikelihood):
    name = "closedform"
    summary = "The bias-corrected closed form for gamma; maximum likelihood for other families"
    likelihood = False

    def refusal(self, problem: Problem) -> str | None:
        if isinstance(problem.model.family, Gamma) and not is_plain(problem):
            return "The closed form needs exact times and both parameters free. Use `by mle`."
        return None

    def obstacles(self, problem: Problem) -> Iterable[Obstacle]:
        yield from super().obstacles(problem)
        if isinstance(problem.model.family, Gamma):
            yield Obstacle(problem.sample.n < 4, "The bias correction needs 4 values or more.")

    def estimate(self, problem: Problem) -> Estimates:
        if not isinstance(problem.model.family, Gamma):
            estimates = super().estimate(problem)
            estimates.annotate(estimates.ok, "This is the maximum-likelihood estimate.")
            return estimates
        sample, n = problem.sample, problem.sample.n
        mean = sample.total(sample.lower) / n
        ratio = sample.lower / mean[:, None]
        shape = n / sample.total((ratio - 1) * np.log(ratio))
        bias = 3 * shape - 2 / 3 * shape / (1 + shape) - 4 / 5 * shape / (1 + shape) ** 2
        return Estimates.found(np.column_stack([shape - bias / n, mean / shape * n / (n - 1)]))
