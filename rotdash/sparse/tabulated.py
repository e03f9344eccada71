"""The prox of any cost of a magnitude, found numerically.

prox(v) minimises g(x) − v·x with g(x) = μ·cost(x) + x²/2, so it lies where the lower convex hull of g has
slope v. One hull therefore gives the global minimiser for every v, and the solver reads it from a table.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from rotdash.core.compiled import compiled
from rotdash.core.types import Indices, Matrix, Vector

Map: TypeAlias = Callable[[Vector], Vector]

NO_TABLE = np.empty((0, 3))
_SIZES = np.r_[0, 2.0 ** np.arange(-30, 14, 1 / 48)]
"""The magnitudes in a table, over the size of the coefficients."""


def from_cost(cost: Map, scale: float) -> Matrix:
    """Return the prox of a weighted cost as a table for `look_up`. Its first v is the threshold."""
    x, costs = _finite(cost, scale * _SIZES)
    corners, slopes = _hull(x, costs)
    # A chord between neighbours has the slope of its middle. Along a longer one, the prox jumps.
    starts, ends = x[corners[:-1]], x[corners[1:]]
    jumps = np.diff(corners) > 1
    jumps[0] = True
    pairs = np.column_stack([np.where(jumps, starts, (starts + ends) / 2), ends])
    return _table(np.repeat(slopes, 1 + jumps), pairs[np.column_stack([np.ones_like(jumps), jumps])])


def from_prox(prox: Map, scale: float) -> Matrix:
    """Tabulate a prox in closed form, halving each interval until a line fits it."""
    v = scale * _SIZES[1:]
    x = prox(v)
    points, ends = [np.array([[0.0], [0.0]]), np.array([v, x])], np.array([v[:-1], x[:-1], v[1:], x[1:]])
    for _ in range(30):
        v = (ends[0] + ends[2]) / 2
        middle = np.array([v, prox(v)])
        bent = np.abs(middle[1] - (ends[1] + ends[3]) / 2) > 1e-7 * v
        points.append(middle[:, bent])
        if not 0 < bent.sum() < 100_000:
            break
        ends = np.hstack([np.vstack([ends[:2], middle])[:, bent], np.vstack([middle, ends[2:]])[:, bent]])
    v, x = np.hstack(points)
    v, x = v[v.argsort()], x[v.argsort()]
    threshold = (x > 0).argmax() - 1 if x.any() else len(x) - 2
    return _table(v[threshold:], x[threshold:])


def _table(v: Vector, x: Vector) -> Matrix:
    """Return rows of v, the prox there, and its slope up to the next row. The last row ends the search."""
    slopes = np.divide(np.diff(x), np.diff(v), out=np.zeros(len(v) - 1), where=np.diff(v) > 0)
    return np.column_stack([np.r_[v[:-1], np.inf], x, np.r_[slopes, 0]])


@compiled(forceinline=True)
def look_up(table: Matrix, v: float, row: int) -> tuple[float, int]:
    """Return the prox of a magnitude above the threshold, and its row. `row` is a guess at that."""
    if not table[row, 0] <= v < table[row + 1, 0]:
        row, span = 0, len(table) - 1
        while span > 1:
            half = span // 2
            row += half * (table[row + half, 0] <= v)
            span -= half
    return table[row, 1] + table[row, 2] * (v - table[row, 0]), row


def minimisers(cost: Map, v: Vector) -> Vector:
    """Return the prox of magnitudes to full precision, by closing in on the hull's corners around each."""
    if not v.any():
        return v
    low, high = np.log2(v[v > 0].min()) - 24, np.log2(v.max()) + 8
    grid = np.r_[2 ** np.linspace(max(low, -1000), high, 2**15), np.linspace(0, v.max(), 2**14)]
    x, costs = _finite(cost, np.unique(grid))
    corners, slopes = _hull(x, costs)
    near = corners[(np.searchsorted(slopes, v)[:, None] + np.arange(-2, 3)).clip(0, len(corners) - 1)]
    best, width = x[near].ravel(), (x[(near + 1).clip(max=len(x) - 1)] - x[(near - 1).clip(0)]).ravel()

    def cheapest(trials: Matrix, target: Vector) -> Vector:
        objective = cost(trials.ravel()).reshape(trials.shape) + (trials - target[:, None]) ** 2 / 2
        return trials[np.arange(len(trials)), objective.argmin(axis=1)]

    for step in 0.25 ** np.arange(1, 16):
        trials = best[:, None] + step * width[:, None] * np.array([0, -1, 1, -2, 2, -3, 3, -4, 4])
        best = cheapest(trials.clip(0), np.repeat(v, 5))
    # Round-off in the cost must not turn an exact zero into a speck.
    best = np.where(best.reshape(-1, 5) > 1e-7 * v[:, None], best.reshape(-1, 5), 0)
    return cheapest(np.column_stack([np.zeros(len(v)), v, best]), v)


def _finite(cost: Map, x: Vector) -> tuple[Vector, Vector]:
    costs = cost(x)
    return x[np.isfinite(costs)], costs[np.isfinite(costs)]


@compiled(error_model="numpy")
def _hull(x: Vector, costs: Vector) -> tuple[Indices, Vector]:
    """Return the corners of the lower convex hull of costs + x²/2, and the slopes between them."""
    corners, slopes, last = np.zeros(len(x), np.intp), np.zeros(len(x)), 0
    for j in range(1, len(x)):
        while True:
            i = corners[last]
            slope = (x[i] + x[j]) / 2 + (costs[j] - costs[i]) / (x[j] - x[i])
            if last == 0 or slope > slopes[last - 1]:
                break
            last -= 1
        slopes[last], corners[last + 1] = slope, j
        last += 1
    return corners[: last + 1], slopes[:last]
