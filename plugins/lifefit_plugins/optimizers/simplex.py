"""A batch of small linear programs: the step that leaves the most room inside given bounds."""

import numpy as np

from lifefit.plugin import Array, dot

_MOST_EXCHANGES = 80


def widest_step(
    slopes: Array, room: Array, widening: Array, radius: Array, floor: Array
) -> tuple[Array, Array]:
    """Minimise s subject to slopes · step − widening · s ≤ room, |step| ≤ radius and s ≥ floor.

    `slopes` is (members, dimension, rows). This is the dual simplex method, which here is the
    exchange algorithm of Chebyshev approximation: dimension + 1 rows hold with equality, and the
    most violated row replaces one of them. Returns the step and s, which is inf if no step fits.
    """
    size, dimension, _ = slopes.shape
    box = np.concatenate([np.eye(dimension), -np.eye(dimension)], axis=1)
    rows = np.zeros((size, dimension + 1, slopes.shape[2] + 2 * dimension))
    rows[:, :-1, : -2 * dimension], rows[:, :-1, -2 * dimension :] = slopes, box
    rows[:, -1, : -2 * dimension] = -widening
    bounds = np.concatenate([room, np.repeat(radius[:, None], 2 * dimension, axis=1)], axis=1)
    lengths = np.abs(rows).sum(axis=1) + 1e-300
    rows, bounds = rows / lengths[:, None], bounds / lengths
    # Begin in a corner of the box at the floor. A tiny price on the step keeps ties from cycling.
    point = np.column_stack([np.repeat(-radius[:, None], dimension, axis=1), floor])
    inverse = np.tile(-np.eye(dimension + 1), (size, 1, 1))
    prices = np.tile([*(1e-15 * np.sqrt(np.arange(2, dimension + 2))), 1.0], (size, 1))
    solution, members = point.copy(), np.arange(size)
    for _ in range(_MOST_EXCHANGES):
        excess = np.einsum("bir,bi->br", rows, point) - bounds
        entering = excess.argmax(axis=1)
        own = np.arange(len(members))
        excess, row = excess[own, entering], rows[own, :, entering]
        shares = np.einsum("bi,bij->bj", row, inverse)
        usable = shares > 1e-11 * np.abs(shares).max(axis=1, keepdims=True)
        violated = excess > 1e-14 * dot(np.abs(point), np.abs(row)) + 1e-16
        solution[members] = point
        solution[members[violated & ~usable.any(axis=1)], -1] = np.inf
        going = violated & usable.any(axis=1)
        if not going.any():
            break
        ratios = np.where(usable, prices / shares, np.inf)
        leaving = ratios.argmin(axis=1)
        pivot = np.where(going, shares[own, leaving], np.inf)  # an infinite pivot changes nothing
        column, price = inverse[own, :, leaving] / pivot[:, None], prices[own, leaving] / pivot
        point = point - column * np.where(going, excess, 0.0)[:, None]
        shares[own, leaving] -= 1
        inverse = inverse - column[:, :, None] * shares[:, None, :]
        prices = np.maximum(prices - price[:, None] * shares, 0)
        if going.mean() < 0.6:
            state = (members, rows, bounds, point, inverse, prices)
            members, rows, bounds, point, inverse, prices = (array[going] for array in state)
    return solution[:, :-1], solution[:, -1]
