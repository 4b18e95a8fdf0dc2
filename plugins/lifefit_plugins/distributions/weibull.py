"""S(t) = exp(−(t/scale)^shape)"""

import numpy as np
import scipy

from lifefit.plugin import POSITIVE, Array, LocationScale
from lifefit_plugins.distributions.standard import SmallestExtremeLaw


class Weibull(LocationScale):
    name = "weibull"
    summary = "Power-law hazard: S(t) = exp(−(t/scale)^shape)"
    parameters = {"shape": POSITIVE, "scale": POSITIVE}
    standard = SmallestExtremeLaw()
    location, spread, inverse_spread = "scale", "shape", True

    def moments(self, shape: Array, scale: Array) -> tuple[Array, Array]:
        sigma = 1 / shape
        first = scipy.special.gammaln(1 + sigma)
        # ln(E T² / (E T)²) cancels for a large shape, where its series takes over.
        series = sum((-sigma) ** k * scipy.special.zeta(k) * (2**k - 2) / k for k in range(2, 9))
        excess = np.where(sigma < 0.005, series, scipy.special.gammaln(1 + 2 * sigma) - 2 * first)
        mean = scale * np.exp(first)
        return mean, mean * np.sqrt(np.expm1(excess))
