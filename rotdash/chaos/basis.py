"""Products of one-dimensional orthonormal polynomials."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement
from typing import TypeAlias

import numpy as np

from rotdash.chaos.families import Family, tabulate
from rotdash.core.checks import check_size, whole
from rotdash.core.compiled import compiled
from rotdash.core.types import Indices, Matrix, Vector

MAX_TERMS = 200_000
MAX_ORDER = 60

Term: TypeAlias = tuple[tuple[int, int], ...]
"""The (axis, degree) of each factor that is not constant, by rising axis. The constant term is ()."""

_BLOCK_ROWS = 1024
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def count_terms(dim: int, order: int) -> int:
    """Return the number of terms of total degree ≤ order, refusing more than the limit."""
    count = math.comb(dim + whole("order", order, 1, MAX_ORDER), order)
    if count > MAX_TERMS:
        raise ValueError(
            f"order {order} in {dim} inputs makes {count:,} terms, above the limit of {MAX_TERMS:,}: "
            "lower the order"
        )
    return count


@dataclass(frozen=True, eq=False)
class Basis:
    """A list of terms, with one family for each axis."""

    families: tuple[Family, ...]
    terms: tuple[Term, ...]

    @staticmethod
    @lru_cache(maxsize=16)
    def total_degree(families: tuple[Family, ...], order: int) -> "Basis":
        """Return all terms of total degree ≤ order, graded by degree with the constant first."""
        count_terms(len(families), order)
        terms = (
            tuple(Counter(axes).items())
            for degree in range(order + 1)
            for axes in combinations_with_replacement(range(len(families)), degree)
        )
        return Basis(families, tuple(terms))

    def __len__(self) -> int:
        return len(self.terms)

    @cached_property
    def degrees(self) -> Indices:
        """The total degree of each term."""
        return np.array([sum(degree for _, degree in term) for term in self.terms], dtype=np.intp)

    @cached_property
    def order(self) -> int:
        return int(self.degrees.max())

    def labels(self, variable: str) -> list[str]:
        """Name each term, such as P₂(η₁)·P₁(η₃)."""

        def factor(axis: int, degree: int) -> str:
            return f"{self.families[axis].symbol}{degree}({variable}{axis + 1})".translate(_SUBSCRIPTS)

        return ["·".join(factor(*pair) for pair in term) or "1" for term in self.terms]

    def matrix(self, points: Matrix) -> Matrix:
        """Return Ψ, with a row for each point and a column for each term."""
        check_size(f"Psi, of {len(points):,} samples by {len(self):,} terms,", len(points), len(self))
        columns = np.empty((len(self), len(points)))
        _multiply(self._tables(points)[0], self._slots, columns)
        return columns.T

    def evaluate(self, points: Matrix, coefficients: Vector) -> Vector:
        """Return Ψc without forming Ψ, from the non-zero terms alone."""
        used = np.flatnonzero(coefficients)
        slots, weights = self._slots[used], coefficients[used]
        total = np.zeros(len(points))
        for rows in _blocks(len(points)):
            _accumulate(self._tables(points[rows])[0], slots, weights, total[rows])
        return total

    def gradients(self, points: Matrix, coefficients: Vector) -> Matrix:
        """Return the gradient of Ψc at each point, shape (M, d)."""
        used = np.flatnonzero(coefficients)
        slots, weights = self._slots[used], coefficients[used]
        dim = len(self.families)
        gradients = np.empty((len(points), dim))
        for rows in _blocks(len(points)):
            values, slopes = self._tables(points[rows], slopes=True)
            partials = np.zeros_like(values)
            _differentiate(values, slots, weights, partials)
            partials *= slopes
            gradients[rows] = partials.reshape(self.order + 1, dim, -1).sum(axis=0).T
        return gradients

    @cached_property
    def _slots(self) -> Indices:
        """For each term, the rows of `_tables` to multiply. Row 0 is all ones and pads short terms."""
        slots = np.zeros((len(self), max(1, *map(len, self.terms))), dtype=np.intp)
        for row, term in zip(slots, self.terms, strict=True):
            row[: len(term)] = [degree * len(self.families) + axis for axis, degree in term]
        return slots

    def _tables(self, points: Matrix, *, slopes: bool = False) -> Matrix:
        """Return the values, and any slopes, with one row for each degree and axis."""
        return tabulate(self.families, points, self.order, slopes=slopes).reshape(1 + slopes, -1, len(points))


def _blocks(count: int) -> Iterator[slice]:
    return (slice(start, start + _BLOCK_ROWS) for start in range(0, count, _BLOCK_ROWS))


@compiled
def _product(table: Matrix, slots: Indices, skip: int, out: Vector) -> None:
    """Multiply the rows `slots` of the table, leaving out the one at position `skip`."""
    for q in range(len(out)):
        out[q] = 1.0
    for k in range(len(slots)):
        if k != skip and slots[k] != 0:
            row = table[slots[k]]
            for q in range(len(out)):
                out[q] *= row[q]


@compiled
def _multiply(table: Matrix, slots: Indices, out: Matrix) -> None:
    for n in range(len(slots)):
        _product(table, slots[n], np.intp(-1), out[n])


@compiled
def _accumulate(table: Matrix, slots: Indices, weights: Vector, total: Vector) -> None:
    term = np.empty(len(total))
    for n in range(len(slots)):
        _product(table, slots[n], np.intp(-1), term)
        weight = weights[n]
        for q in range(len(total)):
            total[q] += weight * term[q]


@compiled
def _differentiate(table: Matrix, slots: Indices, weights: Vector, partials: Matrix) -> None:
    """Add up the derivative of the polynomial with respect to each row of the table."""
    others = np.empty(table.shape[1])
    for n in range(len(slots)):
        for k in range(slots.shape[1]):
            if slots[n, k] != 0:
                _product(table, slots[n], k, others)
                weight, partial = weights[n], partials[slots[n, k]]
                for q in range(len(others)):
                    partial[q] += weight * others[q]
