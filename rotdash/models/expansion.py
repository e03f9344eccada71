"""The functions that a surrogate is a sum of, and the chief one: a polynomial in rotated inputs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from rotdash.chaos.basis import MAX_TERMS, Basis, Term
from rotdash.core.types import Matrix, Vector, frozen
from rotdash.inputs.marginal import Input

_MAX_EXPANSION_WORK = 2e9
"""Operations, a few seconds' worth. The statistics of a costlier expansion are sampled."""


class Part(ABC):
    """A function of the standard variables Z, shape (M, d), with values of shape (M,).

    Or it is several such functions that share their features, with values of shape (M, columns).
    """

    @property
    @abstractmethod
    def columns(self) -> int: ...

    @abstractmethod
    def __call__(self, Z: Matrix) -> Vector: ...

    @abstractmethod
    def gradients(self, Z: Matrix) -> Matrix:
        """Return the gradient of a single function at each point, shape (M, d)."""

    @abstractmethod
    def combined(self, weights: Vector) -> Self:
        """Return the single function that is a weighted sum of the columns."""

    def orthonormal(self, inputs: Sequence[Input]) -> dict[Term, float] | None:
        """Return the exact expansion in the inputs' own orthonormal polynomials, if one is affordable."""
        return None


@dataclass(frozen=True, eq=False)
class Expansion(Part):
    """Σ cₙ ψₙ(Az), where A has a row for each axis of the basis and a column for each input."""

    basis: Basis
    rotation: Matrix
    coefficients: Vector

    @property
    def columns(self) -> int:
        return self.coefficients[0].size

    def __call__(self, Z: Matrix) -> Vector:
        if self.coefficients.ndim > 1:
            return self.basis.matrix(Z @ self.rotation.T) @ self.coefficients
        return self.basis.evaluate(Z @ self.rotation.T, self.coefficients)

    def gradients(self, Z: Matrix) -> Matrix:
        return self.basis.gradients(Z @ self.rotation.T, self.coefficients) @ self.rotation

    def combined(self, weights: Vector) -> Self:
        return replace(self, coefficients=frozen(self.coefficients.reshape(-1, len(weights)) @ weights))

    def orthonormal(self, inputs: Sequence[Input]) -> dict[Term, float] | None:
        used = np.flatnonzero(self.coefficients)
        terms = {self.basis.terms[n]: float(self.coefficients[n]) for n in used}
        if not self.basis.degrees[used].any():
            return terms
        if (columns := self._own_columns(inputs)) is not None:
            return {tuple(sorted((columns[axis], k) for axis, k in term)): c for term, c in terms.items()}
        dim, order = len(inputs), int(self.basis.degrees[used].max())
        size = math.comb(dim + order, order)
        work = len(used) * (size + 3 * dim * math.comb(dim + order - 1, dim))
        if size > MAX_TERMS or work > _MAX_EXPANSION_WORK:
            return None
        return self._unrotate(terms, inputs, order)

    def _own_columns(self, inputs: Sequence[Input]) -> list[int] | None:
        """Return the input of each axis, if each axis is one input with that input's own polynomials."""
        columns = self.rotation.argmax(axis=1).tolist()
        own = len(set(columns)) == len(columns) and all(
            inputs[column].quadrature is None and inputs[column].family is family
            for column, family in zip(columns, self.basis.families, strict=True)
        )
        return columns if own and np.array_equal(self.rotation, np.eye(len(inputs))[columns]) else None

    def _unrotate(self, terms: dict[Term, float], inputs: Sequence[Input], order: int) -> dict[Term, float]:
        """Run each factor's recurrence on coefficient vectors, where "times ηₖ" is a sparse matrix."""
        target = Basis.total_degree(tuple(item.family for item in inputs), order)
        source, destination, column, factor = _times_each_input(target, inputs)

        def times(axis: int, vector: Vector) -> Any:
            entries = factor * self.rotation[axis, column] * vector[source]
            return np.bincount(destination, entries, len(target))

        @lru_cache(maxsize=4 * order * order)
        def expand(term: Term) -> Vector:
            if not term:
                return np.eye(1, len(target))[0]
            (axis, degree), family = term[0], self.basis.families[term[0][0]]
            lower = expand(_lowered(term, 1))
            vector = times(axis, lower) - family.a(degree - 1) * lower
            if degree > 1:
                vector -= family.b(degree - 1) * expand(_lowered(term, 2))
            return vector / family.b(degree)

        total = np.zeros(len(target))
        # In this order, neighbours differ in their first factor and share the rest.
        for term in sorted(terms, key=lambda term: term[::-1]):
            total += terms[term] * expand(term)
        return dict(zip(target.terms, total.tolist(), strict=True))


def _lowered(term: Term, by: int) -> Term:
    (axis, degree), rest = term[0], term[1:]
    return ((axis, degree - by), *rest) if degree > by else rest


def _times_each_input(basis: Basis, inputs: Sequence[Input]) -> tuple[Any, ...]:
    """List zᵢ ψ(source) = Σ factor · ψ(destination) for all sources below the top degree."""
    position = {term: n for n, term in enumerate(basis.terms)}
    recurrences = [item.recurrence(basis.order) for item in inputs]
    entries = []
    for n in np.flatnonzero(basis.degrees < basis.order):
        degrees = dict(basis.terms[n])
        for i, (a, b) in enumerate(recurrences):
            k = degrees.get(i, 0)
            for degree, factor in ((k + 1, b[k + 1]), (k, a[k]), (k - 1, b[k])):
                if factor:
                    term = tuple(sorted(pair for pair in {**degrees, i: degree}.items() if pair[1]))
                    entries.append((n, position[term], i, factor))
    return tuple(np.array(values) for values in zip(*entries, strict=True))
