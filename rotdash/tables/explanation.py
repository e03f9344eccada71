"""How well some columns explain another, and in which way."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Self

import numpy as np
from scipy import special, stats

from rotdash.core.types import Indices, Matrix, Vector
from rotdash.tables.spread import FEW_LEVELS

_MOST_TERMS, _MOST_PLAIN = 8, 60
"""Conventions that bound the time: how many terms are selected, and how many enter with no selection."""
_PAIRED = 8
"""Products are tried among this many columns, the most correlated."""


@dataclass(frozen=True, eq=False)
class Terms:
    """A column, or a group that belongs together, as terms of a regression: rows of mean 0 and length 1."""

    straight: Matrix
    """Normal scores, in which correlated inputs follow one another linearly."""
    curved: Matrix
    plain: Matrix
    """The values themselves and their squares, in which a simple formula is exact."""
    ties: Indices | None
    """The level of each row, if rows share their values as the runs of a long table do."""

    @classmethod
    def of(cls, X: Matrix, *, unordered: bool = False) -> Self:
        levels, codes = np.unique(X[:, 0], return_inverse=True)
        ties = codes if 4 < len(levels) < 0.9 * len(X) else None
        marks = (
            codes == np.arange(len(levels) if unordered or len(levels) <= FEW_LEVELS else 0)[:, None]
        ) * 1.0
        if unordered:
            return cls(_unit(marks[np.argsort(-marks.sum(axis=1))]), marks[:0], _unit(marks), ties)
        ranks = (stats.rankdata(X.T, axis=1) - 0.5) / len(X)
        scores, ranks = _unit(special.ndtri(ranks)), ranks - 0.5
        bends = [power - scores * (power * scores).sum(axis=1, keepdims=True) for power in (ranks, ranks**2)]
        curved = _unit(np.vstack([*bends, marks[: len(marks) * (len(levels) > 3)]]))
        values = _unit(X.T / np.ptp(X, axis=0).clip(1e-300)[:, None])
        return cls(scores, curved, np.vstack([values, _unit(values**2)]), ties)


@dataclass(frozen=True)
class Explanation:
    surprise: float = 0.0
    """−ln of the chance that an unrelated column is explained as well."""
    share: float = 0.0
    """Of the variance."""
    warp: float = 0.0
    """ln of how many times less is left with curves and products than with straight lines."""
    single: float = 0.0
    """The largest share that one column explains by a straight line."""
    rows: float = 0.0
    """How many independent rows this rests on."""
    rest: Vector | None = None
    left: float = 1.0
    """The least share that is left unexplained, of the normal scores or of the values themselves."""


class Explainer:
    """A growing set of columns."""

    def __init__(self, rows: int) -> None:
        self._straight = self._curved = self._span = self._plain = np.empty((0, rows))
        self._ties: list[Indices] = []

    def add(self, terms: Terms) -> None:
        self._straight = np.vstack([self._straight, terms.straight])
        self._curved = np.vstack([self._curved, terms.curved])
        for term in terms.straight:
            self._span = _widened(self._span, term)
        for term in terms.plain[: max(min(terms.plain.shape[1] * 2 // 3, _MOST_PLAIN) - len(self._plain), 0)]:
            self._plain = _widened(self._plain, term)
        if terms.ties is not None and len(self._ties) < 8:
            self._ties.append(terms.ties)

    def explain(self, terms: Terms) -> Explanation:
        y = terms.straight[0]
        rows = len(y) / max([1.0, *(_repeats(terms.ties, other) for other in self._ties)])
        if not len(self._span) or not y.any() or rows < 6:
            return Explanation(rows=rows)
        alike = (self._straight @ y) ** 2
        rest, free, surprise = _pursue(y, self._straight, rows - 1)
        used = len(self._span)
        if rows - 1 - used >= 3:
            dense = y - self._span @ y @ self._span
            whole = _surprise(dense @ dense, rows - 1 - used, used)
            if whole > 4 and dense @ dense / (rows - 1 - used) < rest @ rest / free:
                rest, free, surprise = dense, rows - 1 - used, max(whole, surprise)
        straight = max(float(rest @ rest) * (rows - 1) / free, 1e-6)
        strongest = np.tanh(self._straight[np.argsort(-alike)[:_PAIRED]] * np.sqrt(len(y)) / 1.5)
        products = np.array([a * b for a, b in combinations(strongest, 2)]).reshape(-1, len(y))
        curves = np.vstack([self._curved, _unit(products)])
        last, free, further = _pursue(rest, curves, free)
        left = float(np.clip(last @ last * (rows - 1) / free, 1e-6, straight))
        least, spare = left, rows - 1 - len(self._plain)
        if spare >= 5:
            misses = terms.plain[0] - self._plain @ terms.plain[0] @ self._plain
            # One far value, such as a failure code, must not pass for a formula.
            usual = np.median(np.abs(terms.plain[0] - np.median(terms.plain[0]))) ** 2 * 2 * len(y)
            least = min(left, float(misses @ misses / np.clip(usual, 1e-100, 1)) * (rows - 1) / spare + 1e-9)
        warp = np.log(straight / left)
        return Explanation(surprise + further, 1 - left, warp, alike.max(), rows, rest, least)

    def needs(self, others: Sequence[Terms], found: Explanation) -> bool:
        """Tell whether what is left of a column explains some of what is left of any of the others."""
        free = found.rows - 2 - len(self._span)
        if found.rest is None or not others or free < 3:
            return bool(others)
        Y = np.array([found.rest, *(terms.straight[0] for terms in others)])
        Y = _unit(Y - Y @ self._span.T @ self._span)
        return _surprise(1 - np.max((Y[1:] @ Y[0]) ** 2), free, 1) > np.log(100 * len(others))


def _unit(rows: Matrix) -> Matrix:
    rows = rows - rows.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return np.divide(rows, lengths, out=np.zeros_like(rows), where=lengths > 1e-8)


def _widened(span: Matrix, term: Vector) -> Matrix:
    rest = term - span @ term @ span
    length = np.linalg.norm(rest)
    return np.vstack([span, rest / length]) if length > 1e-6 else span


def _surprise(left: float, free: float, used: int) -> float:
    """Return −ln of the chance that unrelated terms leave no more than this share."""
    return -float(np.log(special.betainc(free / 2, used / 2, np.clip(left, 0, 1)) + 1e-100))


def _pursue(y: Vector, terms: Matrix, free: float) -> tuple[Vector, float, float]:
    """Take out terms for as long as one beats chance: return the rest, its freedom, and the surprise."""
    span, total = terms[:0], 0.0
    while len(terms) and len(span) < _MOST_TERMS and free > 4 and y @ y > 1e-8:
        wider = _widened(span, terms[np.abs(terms @ y).argmax()])
        rest = y - wider @ y @ wider
        surprise = _surprise(float(rest @ rest / (y @ y)), free - 1, 1) - np.log(len(terms))
        if surprise < 3:
            break
        y, span, free, total = rest, wider, free - 1, total + surprise
    return y, free, total


def _repeats(first: Indices | None, second: Indices) -> float:
    """Return how many rows stand for one, where two columns repeat their values together beyond chance."""
    if first is None:
        return 1.0
    rows = len(first)
    together = np.unique(first * rows + second, return_counts=True)[1]
    chance = (np.bincount(first) ** 2.0).sum() * (np.bincount(second) ** 2.0).sum() / rows**3
    shared = together @ together / rows
    return float(shared if shared > 2 * chance + 1.5 else 1.0)
