"""Tell an angle that wraps, and where possible cut its circle where no run lies."""

import numpy as np
from scipy import spatial

from rotdash.core.notes import Kind, Note
from rotdash.core.types import Matrix, Vector

_TURNS = (2 * np.pi, 360.0)
_FEWEST = 12
"""Among fewer different values, both ends of a turn may be reached by chance."""
_SEAM, _EMPTY = 1 / 12, 1 / 3
"""Conventions, in turns: how near the ends come to each other at most, and the arc without runs at least."""
_SMOOTHER = 0.3
"""A cut must leave this part of the roughness at most, since a true step would remain one: a convention."""
_JUMPS = 5
"""So many runs with a neighbour nearly a turn away are no accident: a convention."""
_MOST_RUNS = 1000


def may_wrap(Y: Matrix) -> Vector:
    """Return, for each output, the turn whose two ends it reaches, or 0."""
    low, high, turns = np.nanmin(Y, axis=0), np.nanmax(Y, axis=0), np.zeros(Y.shape[1])
    for turn in _TURNS:
        slack = 1e-4 * turn  # π may be rounded
        within = (low >= -slack) & (high <= turn + slack) | (np.maximum(-low, high) <= turn / 2 + slack)
        turns[within & (high - low >= (1 - _SEAM) * turn)] = turn
    return turns


def unwrapped(u: Vector, turn: float, Z: Matrix, *, may_cut: bool) -> tuple[Vector, list[Note]]:
    """Return the output without its jump if an arc is free of runs, and what there is to say about it."""
    values = np.unique(u)
    if len(values) < max(_FEWEST, len(u) / 10):
        return u, []
    gaps = np.diff(values)
    widest, seam = gaps.argmax(), values[0] + turn - values[-1]
    about = {"turn": turn, "low": values[0], "high": values[-1]}
    # Where the ends meet, the runs must lie as close together as they do elsewhere.
    arc = gaps[widest] > _EMPTY * turn and seam < 2 * np.sort(gaps)[-3]
    cut = u - turn * (u > values[widest]) + turn * (values[0] < -turn / 4)
    left = _unexplained(cut, Z) / (_unexplained(u, Z) + 1e-12) if arc else np.inf
    if left < _SMOOTHER and may_cut:
        return cut, [Note.of(Kind.WRAPPED_ANGLE, **about, now=[float(cut.min()), float(cut.max())])]
    return u, [Note.of(Kind.WRAPPED_ANGLE, **about, now=None)] if left < 1 or _jumps(u / turn, Z) else []


def _unexplained(u: Vector, Z: Matrix) -> float:
    """Return the share of the variance that a parabola in each of the leading inputs leaves."""
    Z = (Z - Z.mean(axis=0)) / (Z.std(axis=0) + 1e-12)
    Z = Z[:, np.argsort(-np.abs(u @ Z))[: len(u) // 4]]
    terms = np.column_stack([np.ones(len(u)), Z, Z**2])
    return float(np.var(u - terms @ np.linalg.lstsq(terms, u)[0]) / u.var())


def _jumps(turns: Vector, Z: Matrix) -> bool:
    """Whether neighbouring runs differ by nearly a turn far more often than by half a turn.

    In any output that does not wrap, a larger difference is the rarer one.
    """
    Z, first = np.unique(Z, axis=0, return_index=True)
    some = slice(None, None, -(-len(Z) // _MOST_RUNS))
    Z, turns = Z[some] / (Z.std(axis=0) + 1e-300), turns[first][some]
    nearest = spatial.KDTree(Z).query(Z, min(4, len(Z)))[1].reshape(len(Z), -1)
    apart = np.abs(turns[nearest] - turns[:, None])
    far, half = apart > 0.75, np.abs(apart - 0.5) < 0.125
    return bool(far.any(axis=1).sum() >= _JUMPS and far.sum() > 2 * half.sum())
