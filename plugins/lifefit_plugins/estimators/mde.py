"""Minimum-distance estimation with any statistic."""

from collections.abc import Iterable

from lifefit.plugin import (
    Coordinates,
    Estimates,
    Estimator,
    Evidence,
    Objective,
    Obstacle,
    Option,
    Problem,
    Statistic,
    describe_outside,
    ecdf_obstacles,
    support_obstacles,
)


class DistanceEstimator(Estimator):
    """Minimises the statistic that it ranks by."""

    def statistic(self, data: Evidence) -> Statistic:
        return data.registry.get(Statistic, self.criterion)

    def refusal(self, problem: Problem) -> str | None:
        return self.statistic(problem.data).refusal(problem.sample)

    def obstacles(self, problem: Problem) -> Iterable[Obstacle]:
        if not self.statistic(problem.data).bounded:
            yield from support_obstacles(problem)
        yield from ecdf_obstacles(problem)

    def objective(self, data: Evidence, coordinates: Coordinates) -> Objective:
        return self.statistic(data).objective(data, coordinates)

    def estimate(self, problem: Problem) -> Estimates:
        estimates = super().estimate(problem)
        estimates.annotate(*describe_outside(problem))
        return estimates


class MinimumDistance(DistanceEstimator):
    name = "mde"
    summary = "Minimum distance to the estimated CDF, by any statistic"
    stat = Option[Statistic]("cvm", "the distance to minimise", kind=Statistic)

    @property
    def criterion(self) -> Statistic:
        return self.stat
