"""A first design: runs that fill the inputs' distributions evenly."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special, stats

from rotdash.core.checks import check_size, finite_array, whole
from rotdash.core.names import listing
from rotdash.core.notes import Kind, Note
from rotdash.core.types import Matrix
from rotdash.inputs import dependence
from rotdash.inputs.dependence import Correlation
from rotdash.inputs.discrete import input_of
from rotdash.inputs.marginal import Input
from rotdash.inputs.space import Space, numbered

MAX_RUNS = 1_000_000
_POLISHED = (500, 40)
"""Up to so many runs and inputs, exchanges even out the design. Beyond, they gain little."""


def space_of(inputs: Any, correlation: Correlation = None) -> Space:
    """Return the joint distribution of inputs that have no runs yet."""
    if isinstance(inputs, str) or not hasattr(inputs, "__len__") or not len(inputs):
        raise ValueError("inputs must hold a distribution for each input, in a list or by name")
    distributions = (
        inputs if isinstance(inputs, Mapping) else dict(zip(numbered(len(inputs)), inputs, strict=True))
    )
    if vague := [name for name, given in distributions.items() if given is None or isinstance(given, str)]:
        raise ValueError(f"there are no runs to take a distribution from, so give one for {listing(vague)}")
    items = tuple(
        Input.constant(str(name), float(finite_array(f"inputs: the value of {name}", given)))
        if isinstance(given, int | float)
        else input_of(str(name), given)
        for name, given in distributions.items()
    )
    matrix = None if correlation is None else dependence.given(correlation, [item.name for item in items])
    return Space(items, matrix, named=distributions is inputs)


def first_runs(space: Space, M: int, seed: int) -> tuple[Matrix, list[Note]]:
    """Return the design as X, and its warnings."""
    M, rng = whole("M", M, 1, MAX_RUNS), np.random.default_rng(whole("seed", seed, 0))
    dim = len(space.inputs)
    check_size(f"a design of {M:,} runs", 10 * M, len(space.columns))
    polish = 2 < M <= _POLISHED[0] and 1 < dim <= _POLISHED[1]
    levels = stats.qmc.LatinHypercube(dim, optimization="random-cd" if polish else None, rng=rng).random(M)
    # The middle of a slice keeps each level's count as near to its share as can be, and a tail tame.
    middles = (np.floor(levels * M) + 0.5) / M
    levels = np.where([item.discrete for item in space.inputs], middles, (levels + middles) / 2)
    if space.correlation is not None or (not polish and dim < M):
        levels = _reordered(levels, np.eye(dim) if space.correlation is None else space.correlation)
    X = space.physical(space.at(levels))
    if all(item.discrete or not item.varies for item in space.inputs) and space.correlation is None:
        _separate(X, rng)
    return X, _notes(space, X)


def _reordered(levels: Matrix, correlation: Matrix) -> Matrix:
    """Shuffle each column so that the normal scores have this correlation, as Iman and Conover do."""

    def power(matrix: Matrix, exponent: float) -> Matrix:
        variances, axes = np.linalg.eigh(matrix)
        return (axes * variances.clip(1e-9) ** exponent) @ axes.T

    ordered, root = np.sort(levels, axis=0), power(correlation, 0.5)
    for _ in range(6 if len(levels) > levels.shape[1] + 1 else 1):
        scores = special.ndtri(levels)
        if len(levels) > levels.shape[1] + 1:
            scores = scores @ power(np.atleast_2d(np.corrcoef(scores.T)), -0.5)
        levels = np.take_along_axis(ordered, (scores @ root).argsort(axis=0).argsort(axis=0), axis=0)
    return levels


def _separate(X: Matrix, rng: np.random.Generator) -> None:
    """Exchange values within columns, in place, so that fewer runs repeat another."""
    counts = Counter(map(tuple, X.tolist()))
    for _ in range(min(200 * len(X), 50_000) if len(counts) < len(X) else 0):
        rows, column = rng.integers(len(X), size=2), rng.integers(X.shape[1])
        new = X[rows]
        new[:, column] = new[::-1, column]
        change = Counter(map(tuple, new.tolist()))
        change.subtract(map(tuple, X[rows].tolist()))
        if sum(bool(counts[run] + step) - bool(counts[run]) for run, step in change.items()) >= 0 and any(
            counts[run] > 1 for run, step in change.items() if step < 0
        ):
            counts.update(change)
            X[rows] = new


def _notes(space: Space, X: Matrix) -> list[Note]:
    notes = []
    for item, x in zip(space.inputs, X.T, strict=True):
        if (
            item.levels
            and item.quadrature
            and (unseen := np.setdiff1d(np.flatnonzero(item.quadrature[1]), x)).size
        ):
            notes.append(
                Note.of(Kind.DESIGN_LACKS_CATEGORY, [item.name], levels=[item.levels[k] for k in unseen])
            )
    if repeats := len(X) - len(np.unique(X, axis=0)):
        notes.append(Note.of(Kind.DESIGN_REPEATS, count=repeats, of=len(X)))
    return notes
