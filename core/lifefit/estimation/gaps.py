"""The largest gap between a fitted CDF and the estimated one, as an objective."""

from __future__ import annotations

from typing import Self

import numpy as np

from lifefit.arrays import Array, pick
from lifefit.estimation.coordinates import Coordinates
from lifefit.estimation.evidence import Evidence
from lifefit.estimation.objective import Objective
from lifefit.families.law import Law
from lifefit.families.location_scale import straight_cdf, straighten, unstraighten


class GapObjective(Objective):
    """The Kolmogorov–Smirnov distance, with the structure that an exchange method needs."""

    optimizer = "minimax"
    smooth = False

    def __init__(self, data: Evidence, coordinates: Coordinates) -> None:
        super().__init__(data, coordinates)
        self.checkpoints = data.ecdf.checkpoints
        self.family = coordinates.model.family
        self.unimodal = coordinates.linear

    def take(self, members: Array) -> Self:
        part = super().take(members)
        part.checkpoints = self.checkpoints.take(members)
        return part

    def resolution(self, value: Array) -> Array:
        return 1e-13 + 1e-10 * value

    def gaps(self, params: Array) -> Array:
        return self.checkpoints.gaps(Law(self.family, params).cdf(self.checkpoints.times))

    def evaluate(self, params: Array) -> Array:
        return self.gaps(params).max(axis=-1)

    def below(self, x: Array, ceiling: Array, best: Array) -> Array:
        """One gap above the ceiling settles a point, and it is mostly where `best` has its own."""
        points = self.checkpoints
        params = self.coordinates.params(x)
        alive = np.flatnonzero(self.coordinates.model.valid(params))
        params = params.reshape(-1, params.shape[-1])
        for columns in self._telling_checkpoints(best).T:
            members = alive % self.size
            time, before, after = (
                pick(array, columns[:, None])[members] for array in vars(points).values()
            )
            cdf = Law(self.family, params[alive]).cdf(time)
            alive = alive[np.maximum(cdf - before, after - cdf)[:, 0] <= ceiling[members]]
        values = np.full(len(params), np.inf)
        stride = max(1, 100_000 // points.times.shape[1])
        for at in range(0, len(alive), stride):
            rows = alive[at : at + stride]
            own = points.take(rows % self.size)
            values[rows] = own.gaps(Law(self.family, params[rows]).cdf(own.times)).max(axis=-1)
        return np.where(np.isnan(values), np.inf, values).reshape(x.shape[:-1])

    def _telling_checkpoints(self, best: Array) -> Array:
        gaps = np.nan_to_num(self.gaps(self.coordinates.params(best)), nan=-np.inf)
        return np.argsort(-gaps, axis=1)[:, : self.dimension + 1]

    def straight(self, x: Array) -> Array:
        """The fitted CDF at the checkpoints, on the axis where it is most nearly linear in x.

        It is ±inf outside the support, and NaN where the parameters are invalid.
        """
        support, times = self.family.support, self.checkpoints.times
        law, inside = self.coordinates.law(x), support.holds(times)
        z = straight_cdf(self.family, np.where(inside, times, support.bound(0.0)), *law.columns)
        if not inside.all():
            z = np.where(inside, z, np.where(times <= support.low, -np.inf, np.inf))
        return np.where(self.coordinates.model.valid(law.params)[..., None], z, np.nan)

    def straighten(self, p: Array) -> Array:
        """Probabilities on that axis; −inf up to 0, and inf from 1."""
        return straighten(self.family, np.log1p(-np.clip(p, 0, 1)))

    def probability(self, z: Array) -> Array:
        """The inverse of `straighten`."""
        return -np.expm1(unstraighten(self.family, z))
