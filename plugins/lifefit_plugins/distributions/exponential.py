"""S(t) = exp(−t/scale)"""

from collections.abc import Sequence

from lifefit.plugin import POSITIVE, Array, LocationScale, Sample
from lifefit_plugins.distributions.standard import SmallestExtremeLaw


class Exponential(LocationScale):
    name = "exponential"
    summary = "Constant hazard: S(t) = exp(−t/scale)"
    parameters = {"scale": POSITIVE}
    fails_at_zero = True
    standard = SmallestExtremeLaw()
    location, spread = "scale", None

    def logsf(self, t: Array, scale: Array) -> Array:
        return -t / scale

    def moments(self, scale: Array) -> tuple[Array, Array]:
        return scale, scale

    def solve(self, sample: Sample) -> Sequence[Array]:
        return [sample.total(sample.lower) / sample.n]
