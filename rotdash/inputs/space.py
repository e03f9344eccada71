"""All the inputs together: how a user's columns hold them, and their joint distribution."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from rotdash.chaos.quadrature import sobol_points
from rotdash.core.names import find_name, fold, listing
from rotdash.core.types import Indices, Matrix, Record, Vector
from rotdash.inputs.cells import as_table, column_names, numbers, values, with_gaps
from rotdash.inputs.conditions import Condition, Gate
from rotdash.inputs.discrete import counts
from rotdash.inputs.empirical import Empirical
from rotdash.inputs.marginal import Input

_EDGE = 1e-15
"""Levels keep this far from 0 and 1, where a normal score is infinite."""
_STRETCH = (0.7, 1.5)
"""A convention: the limits of `Space.stretch`, for sums that no stretch could satisfy."""


@dataclass(frozen=True)
class Sum:
    """Inputs, by position, that always add up to a total."""

    members: tuple[int, ...]
    total: float


@dataclass(frozen=True, eq=False)
class Space:
    """A run has three forms: the user's columns, X with a number for each input, and the standard Z.

    In X a category is its position among the levels. In Z one of more than two levels has a column of ±1 for
    each level, so that no fit sees an order in them.
    """

    inputs: tuple[Input, ...]
    correlation: Matrix | None = None
    """Of the Gaussian copula, shape (d, d); None if the inputs are independent."""
    sums: tuple[Sum, ...] = ()
    layout: tuple[str, ...] | None = None
    """The names of the user's columns, if one-hot groups make them differ from the inputs."""
    inferred: bool = False
    """Whether the dependence came from the runs."""
    named: bool = False
    """Whether the user gave the inputs by name, as in a data frame."""
    conditions: tuple[Condition, ...] = ()
    """Where inputs do not apply. In X they have a value there all the same, which counts for nothing."""
    empirical: tuple[Empirical, ...] = ()
    """Inputs that depend on each other as the runs do, and not through the Gaussian copula."""

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(item.name for item in self.inputs)

    @property
    def descriptions(self) -> dict[str, str]:
        """Each input's distribution in words."""
        words = {item.name: item.distribution for item in self.inputs}
        for condition in self.conditions:
            switch = self.inputs[condition.switch]
            at = (switch.levels[int(x)] if switch.levels else f"{x:g}" for x in condition.values)
            words[self.names[condition.input]] += f"; does not apply where {switch.name} is {listing(at)}"
        return words

    @cached_property
    def gates(self) -> tuple[Gate, ...]:
        def gate(condition: Condition) -> Gate:
            item, switch = self.inputs[condition.input], self.inputs[condition.switch]
            at, first = np.array(condition.values), self.owner.searchsorted(condition.switch)
            switches = (first + (switch.width > 1) * at).astype(np.intp)
            marks = np.ones(len(at)) if switch.width > 1 else switch.standardize(at)
            [filler] = Space((item,)).standardize(np.array([[condition.filler]]))
            return Gate(np.flatnonzero(self.owner == condition.input), switches, marks, filler)

        return tuple(map(gate, self.conditions))

    def inactive(self, X: Matrix) -> NDArray[np.bool_]:
        """Return the cells of X that do not apply."""
        off = np.zeros(X.shape, dtype=bool)
        for condition in self.conditions:
            off[:, condition.input] |= np.isin(X[:, condition.switch], condition.values)
        return off

    @property
    def fillers(self) -> Record:
        """By name, a valid cell for each input that may not apply."""
        found = ((self.inputs[condition.input], condition.filler) for condition in self.conditions)
        return {item.name: item.levels[int(x)] if item.levels else x for item, x in found}

    def held(self, X: Matrix) -> Matrix:
        """Return X with each input at its filler wherever it does not apply."""
        fillers = np.zeros(len(self.inputs))
        for condition in self.conditions:
            fillers[condition.input] = condition.filler
        return np.where(self.inactive(X), fillers, X) if self.conditions else X

    @property
    def headers(self) -> tuple[str, ...]:
        return self.layout or self.names

    @property
    def independent(self) -> bool:
        return self.correlation is None and not self.sums and not self.empirical

    @property
    def copula(self) -> Matrix:
        return np.eye(len(self.inputs)) if self.correlation is None else self.correlation

    @cached_property
    def columns(self) -> tuple[Input, ...]:
        """The distribution of each column of Z by itself. The columns of one category are not independent."""
        return tuple(column for item in self.inputs for column in _columns(item))

    @cached_property
    def owner(self) -> Indices:
        """The input of each column of Z."""
        return np.repeat(np.arange(len(self.inputs)), [item.width for item in self.inputs])

    def observing(self, X: Matrix, *, every: bool = False) -> Self:
        """Make the range of these runs the observed range of each input that has one, or of every input."""
        inputs = (
            replace(item, observed=(float(x.min()), float(x.max()))) if every or item.observed else item
            for item, x in zip(self.inputs, X.T, strict=True)
        )
        return replace(self, inputs=tuple(inputs))

    def encode(self, X: Any) -> Matrix:
        """Check a user's rows, and return them as X. A data frame's columns are matched by name."""
        if hasattr(X, "to_frame") and len(self.headers) > 1:
            X = X.to_frame().T  # one row of a data frame
        given, headers = column_names(X), self.headers
        if given is not None:
            present = set(map(fold, given))
            headers = self.names if present >= set(map(fold, self.names)) else headers
            # A fit to an array has no names of its own, so any others are taken by position.
            if headers != numbered(len(headers)) or set(headers) <= present:
                X = X.iloc[:, [find_name(name, given, "column") for name in headers]]
        cells, dim = (with_gaps if self.conditions else as_table)(X), len(headers)
        if cells.ndim < 2 and (dim == 1 or cells.size == dim):
            cells = cells.reshape(-1, dim)
        if cells.ndim != 2 or cells.shape[1] != dim:
            raise ValueError(f"X must have {dim} columns, one for each input, but has shape {cells.shape}")
        by_name = dict(zip(headers, cells.T, strict=True))
        gaps = {name: pd.isna(by_name[name]) for name in self.fillers}
        for name, filler in self.fillers.items():
            by_name[name] = np.where(gaps[name], np.array(filler, dtype=object), by_name[name])
        X = np.column_stack(
            [
                values(item, by_name[item.name]) if item.name in by_name else _hot(item, by_name)
                for item in self.inputs
            ]
        )
        for name, off in zip(self.names, self.inactive(X).T, strict=True):
            if name in gaps and (lacking := gaps[name] & ~off).any():
                raise ValueError(
                    f"input {name} is empty in row {lacking.argmax()} (counted from 0), where it applies"
                )
        return self.held(X)

    def decode(self, X: Matrix) -> pd.DataFrame:
        """Return X in the user's columns."""
        columns: dict[str, Any] = {}
        for item, x in zip(self.inputs, X.T, strict=True):
            if item.indicators is not None:
                columns |= {name: (x == k).astype(int) for k, name in enumerate(item.indicators) if name}
            elif item.levels is not None:
                columns[item.name] = [item.levels[int(k)] for k in x]
            else:
                columns[item.name] = x
        for name, off in zip(self.names, self.inactive(X).T, strict=True):
            if off.any():
                columns[name] = pd.Series(columns[name]).mask(off)
        return pd.DataFrame({name: columns[name] for name in self.headers})

    def as_given(self, X: Matrix) -> Any:
        """Return X as a data frame if the user's inputs have names, and otherwise as an array."""
        frame = self.decode(X)
        if self.named:
            return frame
        return np.array(
            frame, dtype=object if any(dtype.kind not in "iuf" for dtype in frame.dtypes) else float
        )

    def as_distributions(self, correlation: Any = None) -> tuple[Record, Any]:
        """Return the `inputs` and `correlation` that state this space. A correlation that is given wins."""
        if correlation is None and self.empirical:
            correlation = self
        elif correlation is None and not self.sums:
            matrix = self.correlation
            correlation = "none" if matrix is None else pd.DataFrame(matrix, self.names, self.names)
        return {item.name: item for item in self.inputs if item.varies}, correlation

    def standardize(self, X: Matrix) -> Matrix:
        return self._widen([item.standardize(x) for item, x in zip(self.inputs, self.held(X).T, strict=True)])

    def physical(self, Z: Matrix) -> Matrix:
        """Undo `standardize`."""
        blocks = np.split(Z, np.flatnonzero(np.diff(self.owner)) + 1, axis=1)
        return np.column_stack(
            [
                item.physical(block[:, 0]) if item.width == 1 else block.argmax(axis=1).astype(float)
                for item, block in zip(self.inputs, blocks, strict=True)
            ]
        )

    def sample(self, cube: Matrix) -> Matrix:
        """Return Z from the joint distribution, given uniform points with a column for each input."""
        return self.at(self._levels(cube))

    def _levels(self, cube: Matrix) -> Matrix:
        if self.correlation is None:
            return cube
        variances, axes = np.linalg.eigh(self.correlation)
        root = (axes * np.sqrt(variances.clip(0))) @ axes.T
        return special.ndtr(special.ndtri(cube.clip(_EDGE, 1 - _EDGE)) @ root)

    def at(self, levels: Matrix) -> Matrix:
        """Return Z with each input at a quantile, given by its level from 0 to 1, and moved onto any sums."""
        return self._at(levels, self.stretch)

    def _at(self, levels: Matrix, stretch: Vector) -> Matrix:
        levels = levels.clip(_EDGE, 1 - _EDGE)
        wider = special.ndtr(stretch[stretch != 1] * special.ndtri(levels[:, stretch != 1]))
        levels[:, stretch != 1] = wider.clip(_EDGE, 1 - _EDGE)
        for tied in self.empirical:
            levels[:, tied.members] = tied.draw(levels[:, tied.members]).clip(_EDGE, 1 - _EDGE)
        Z = self._widen([item.quantile(p) for item, p in zip(self.inputs, levels.T, strict=True)])
        for tie in self.sums:
            self.fill(Z, tie, tie.members)
        return Z

    def fill(self, Z: Matrix, tie: Sum, moved: Sequence[int]) -> None:
        """Change some members of a sum, in place, to take up what the others leave of its total."""
        x = {i: self.inputs[i].physical(Z[:, self.owner == i][:, 0]) for i in tie.members}
        moved = [i for i in moved if self.inputs[i].low < self.inputs[i].high] or moved
        amounts = np.array([x[i] for i in moved])
        # Shares of a whole are rescaled, which keeps them positive. Other amounts share the gap evenly.
        shares = all(self.inputs[i].low >= 0 for i in tie.members)
        weights = amounts + _EDGE * tie.total if shares else np.ones_like(amounts)
        amounts += (tie.total - sum(x.values())) * weights / weights.sum(axis=0)
        if all(self.inputs[i].discrete and not np.any(x[i] % 1) for i in tie.members):
            amounts = np.diff(amounts.cumsum(axis=0).round(), axis=0, prepend=0)  # counts stay whole
        for i, amount in zip(moved, amounts, strict=True):
            Z[:, self.owner == i] = self.inputs[i].standardize(amount)[:, None]

    @cached_property
    def stretch(self) -> Vector:
        """Factors on the normal scores that give a sum's members back the spread that `fill` takes away."""
        stretch, members = np.ones(len(self.inputs)), [i for tie in self.sums for i in tie.members]
        if members:
            levels = self._levels(sobol_points(len(self.inputs), 11))
            wanted = self.physical(replace(self, sums=()).at(levels))[:, members].std(axis=0)
            for _ in range(5):  # a fixed-point iteration
                found = self.physical(self._at(levels, stretch))[:, members].std(axis=0)
                stretch[members] = (stretch[members] * wanted / found.clip(1e-300)).clip(*_STRETCH)
        return stretch

    def _widen(self, columns: Sequence[NDArray[Any]]) -> Matrix:
        return np.column_stack(
            [
                z
                if item.width == 1
                else np.where(item.physical(z)[:, None] == np.arange(item.width), 1.0, -1.0)
                for item, z in zip(self.inputs, columns, strict=True)
            ]
        )


def numbered(dim: int) -> tuple[str, ...]:
    """Return the names of inputs that came without any."""
    return tuple(f"x{i + 1}" for i in range(dim))


def _columns(item: Input) -> list[Input]:
    if item.width == 1 or item.levels is None or item.quadrature is None:
        return [item]
    return [
        counts(f"{item.name} = {level}", np.array([0.0, 1.0]), np.array([1 - p, p]))
        for level, p in zip(item.levels, item.quadrature[1], strict=True)
    ]


def _hot(item: Input, by_name: dict[str, NDArray[Any]]) -> NDArray[Any]:
    """Return the position of the one column of a one-hot group that is set. A level may have no column."""
    names = item.indicators or ()
    marks = [numbers(name, by_name[name]) for name in names if name]
    if not all(names):
        marks.insert(names.index(None), 1 - np.sum(marks, axis=0))
    table = np.column_stack(marks)
    if (wrong := ~np.isin(table, (0, 1)).all(axis=1) | (table.sum(axis=1) != 1)).any():
        raise ValueError(
            f"row {wrong.argmax()} (counted from 0) names no category of {item.name}: "
            f"one of {listing(filter(None, names))} must be 1, and the others 0"
        )
    return table.argmax(axis=1).astype(float)
