"""F(t) = Φ((ln t − mu)/sigma)"""

import numpy as np

from lifefit.plugin import POSITIVE, Array
from lifefit_plugins.distributions.normal import Normal


class Lognormal(Normal):
    name = "lognormal"
    summary = "ln t is normal with mean mu and standard deviation sigma"
    support = POSITIVE

    def moments(self, mu: Array, sigma: Array) -> tuple[Array, Array]:
        mean = np.exp(mu + sigma**2 / 2)
        return mean, mean * np.sqrt(np.expm1(sigma**2))
