"""Tell whole numbers that name things from those that count them, by what they do to the output."""

import numpy as np
from scipy import special, stats

from rotdash.core.types import Matrix, Vector

_LEVELS = range(5, 101)
"""Any effect of four levels is a cubic."""
_ROUGH = 0.15
"""Effects in no order score about 1, and those of a smooth function such as 1/n under 0.1."""
_SIGNIFICANT = 1e-3
"""The level of the F test against a cubic. It is a convention, low because many columns are tried."""
_MOST_ROWS = 4000
_MOST_TRIED = 8


def unordered_codes(X: Matrix, U: Matrix) -> list[int]:
    """Return the columns of whole numbers whose neighbouring values have unrelated effects on some output."""
    whole = np.flatnonzero((X.round() == X).all(axis=0))
    sizes = {int(c): len(np.unique(X[:, c])) for c in whole}
    possible = [c for c, size in sizes.items() if size in _LEVELS and len(X) >= 1.5 * size]
    if not possible:
        return []
    rows = np.lexsort(X.T)[:: -(-len(X) // _MOST_ROWS)]
    X, U = X[rows], U[rows]
    found: set[int] = set()
    for u in U.T[:: -(-U.shape[1] // 8)]:
        if (has := np.isfinite(u)).sum() > 2 * _LEVELS.start:
            # Ranks keep a failure code or a long tail from making any effect look rough.
            forms = _tamed(u[has])
            tried = _promising(X[has], forms[0], possible)
            found |= {c for c in tried if c not in found and all(_rough(X[has], y, c, tried) for y in forms)}
    return sorted(found)


def _promising(X: Matrix, y: Vector, possible: list[int]) -> list[int]:
    """Return the few columns whose levels explain most of what a plane leaves."""
    if len(possible) <= _MOST_TRIED:
        return possible
    plane = np.column_stack([np.ones(len(X)), X])
    rest = y - plane @ np.linalg.lstsq(plane, y)[0]
    slots = [np.unique(X[:, c], return_inverse=True)[1] for c in possible]
    scores = [np.mean(np.bincount(slot, rest) ** 2 / np.bincount(slot)) for slot in slots]
    return [possible[k] for k in np.argsort(scores)[-_MOST_TRIED:]]


def _tamed(u: Vector) -> list[Vector]:
    low, high = np.quantile(u, [0.02, 0.98])
    return [(u.clip(low, high) - low) / (high - low or 1.0), stats.rankdata(u) / len(u)]


def _rough(X: Matrix, y: Vector, c: int, possible: list[int]) -> bool:
    levels, slot = np.unique(X[:, c], return_inverse=True)
    marks = np.eye(len(levels))[slot]
    others = _trend(X, c, possible, (len(y) - len(levels)) // 2)
    x = np.interp(X[:, c], levels, np.linspace(-1, 1, len(levels)))
    full = np.hstack([marks, others])
    solution, _, rank, _ = np.linalg.lstsq(full, y)
    smooth = np.hstack([np.vander(x, 4), others])
    by_cubic, rest = (r @ r for r in (y - smooth @ np.linalg.lstsq(smooth, y)[0], y - full @ solution))
    extra, spare = len(levels) - 4, len(y) - int(rank)
    if min(extra, spare) < 1 or by_cubic < 1e-12:
        return False
    ratio = max(by_cubic - rest, 0) / extra / (rest / spare + 1e-20)
    beyond_chance = special.fdtrc(extra, spare, ratio) < _SIGNIFICANT
    effects = solution[: len(levels)]
    return bool(beyond_chance and np.mean(np.diff(effects, 2) ** 2) > 6 * _ROUGH * effects.var())


def _trend(X: Matrix, c: int, possible: list[int], most: int) -> Matrix:
    """Return at most so many centred columns for the effects of the other inputs."""
    ranks = stats.rankdata(np.delete(X, c, axis=1), axis=0) / len(X) - 0.5
    plain = np.delete(X, c, axis=1)
    plain = (plain - plain.mean(axis=0)) / (np.ptp(plain, axis=0) + 1e-300)
    marks = [X[:, [k]] == np.unique(X[:, k]) for k in possible if k != c]
    columns = np.hstack([plain, *marks, plain**2, ranks, ranks**3])[:, : min(most, 400)]
    return columns - columns.mean(axis=0)
