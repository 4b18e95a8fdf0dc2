"""Minimum Kolmogorov–Smirnov estimation (Weber, Leemis and Kincaid, 2006)."""

from lifefit_plugins.estimators.mde import DistanceEstimator


class MinimumKs(DistanceEstimator):
    name = "mkse"
    summary = "Minimum Kolmogorov–Smirnov distance to the estimated CDF"

    @property
    def criterion(self) -> str:
        return "ks"
