"""S(t) = exp(−exp((t − mu)/sigma))"""

from lifefit.plugin import POSITIVE, REAL, LocationScale
from lifefit_plugins.distributions.standard import SmallestExtremeLaw


class SmallestExtremeValue(LocationScale):
    name = "sev"
    summary = "Smallest extreme value: S(t) = exp(−exp((t − mu)/sigma))"
    parameters = {"mu": REAL, "sigma": POSITIVE}
    support = REAL
    standard = SmallestExtremeLaw()
