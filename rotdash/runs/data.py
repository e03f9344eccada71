"""Check a user's runs, and bring their inputs to standard variables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from rotdash.chaos.families import FAMILIES, Family
from rotdash.core.checks import choose, finite_array
from rotdash.core.types import Indices, Matrix, Vector, frozen
from rotdash.inputs.cells import Cells, as_table, column_names, typed
from rotdash.inputs.dependence import Correlation
from rotdash.inputs.input import Input
from rotdash.inputs.space import Space, numbered
from rotdash.runs import laws
from rotdash.runs.bounds import Bounds, find_bounds
from rotdash.runs.copies import copies
from rotdash.runs.joint import joint_law
from rotdash.runs.laws import Laws
from rotdash.runs.one_hot import one_hot_groups

__all__ = ["MAX_INPUTS", "Bounds", "Correlation", "Data", "Laws", "prepare"]

MAX_INPUTS = 2000


@dataclass(frozen=True, eq=False)
class Data:
    """Runs that are ready to fit."""

    space: Space
    X: Matrix
    Z: Matrix
    u: Vector
    rows: Indices
    """Each run's row in the user's table, from 0."""
    groups: Indices
    """Rows with one number are copies, replicates or pieces of one run, and are held out together."""
    failed: Matrix
    """The inputs of the runs that were left out for a failure code."""
    bounds: tuple[float, float] = (-math.inf, math.inf)
    """The output's floor and ceiling."""
    scatter: float = 0.0
    """The standard deviation of the output among replicates."""
    unseen: float = 0.0
    """An error over std(u) that the design could hide from every held-out run."""
    notes: tuple[str, ...] = ()
    """What the user should know before trusting a fit to these runs."""

    @property
    def inputs(self) -> tuple[Input, ...]:
        return self.space.inputs

    @property
    def columns(self) -> tuple[Input, ...]:
        """One for each column of Z."""
        return self.space.columns

    @property
    def varying(self) -> Indices:
        return np.flatnonzero([item.varies for item in self.columns])

    @property
    def families(self) -> tuple[Family, ...]:
        """One for each column that varies."""
        return tuple(item.family for item in self.columns if item.varies)

    @property
    def constant_output(self) -> bool:
        return bool(np.ptp(self.u) <= 4 * np.spacing(np.abs(self.u).max()))

    @property
    def spread(self) -> float:
        """std(u), safe from overflow and underflow; 0 for a constant output."""
        return 0.0 if self.constant_output else float(np.ptp(self.u) * (self.u / np.ptp(self.u)).std())

    def subset(self, rows: Indices) -> Self:
        return replace(self, **{key: getattr(self, key)[rows] for key in ("X", "Z", "u", "rows", "groups")})

    def without_copies(self) -> Self:
        """Keep, of each run and its copies, the one with the middle output."""
        group = copies(self.Z)
        sizes = np.bincount(group)
        return self.subset(np.sort(np.lexsort((self.u, group))[sizes.cumsum() - sizes // 2 - 1]))


def prepare(
    X: ArrayLike,
    u: ArrayLike,
    *,
    basis: str | None = None,
    inputs: Laws = None,
    names: Sequence[str] | None = None,
    correlation: Correlation = None,
    bounds: Bounds = None,
    keep_failures: bool = False,
    rows: ArrayLike | None = None,
) -> Data:
    """Return the runs as `Data`. With a `basis`, X holds that family's standard variables already.

    `rows` gives each run's row in the user's table, from 0, if some were left out before.
    """
    columns, outputs = _columns(X, u, names)
    places = np.arange(len(outputs)) if rows is None else np.asarray(rows, dtype=np.intp)
    family = None if basis is None else choose("basis", basis, FAMILIES)
    groups = copies(np.column_stack([laws.as_numbers(cells) for cells in columns.values()]))
    resolved, points = _inputs(columns, inputs, family, groups)
    if not any(item.varies for item in resolved):
        raise ValueError("no column of X varies, so there is nothing to fit")
    notes = [note for item, x in zip(resolved, points.T, strict=True) for note in laws.doubts(item, x)]
    if family is None:
        resolved = [
            replace(item, reach=(x.min(), x.max())) for item, x in zip(resolved, points.T, strict=True)
        ]
    layout = tuple(columns) if any(item.indicators for item in resolved) else None
    space, said = joint_law(Space(tuple(resolved), layout=layout), points, groups, correlation)
    limits, more = find_bounds(outputs, groups, bounds)
    arrays = (points, space.standardize(points), outputs, places, groups, points[:0])
    points, Z, outputs, places, groups, failed = map(frozen, arrays)
    data = Data(space, points, Z, outputs, places, groups, failed, limits)
    if data.constant_output:
        notes.insert(0, "The output is constant, so its variance is 0 and the Sobol indices are undefined.")
    return replace(data, notes=(*notes, *said, *more))


def _columns(X: Any, u: ArrayLike, names: Sequence[str] | None) -> tuple[dict[str, Cells], Vector]:
    names = column_names(X) if names is None else names
    cells, outputs = as_table(X), finite_array("u", u)
    if cells.ndim != 2:
        raise ValueError(f"X must have 2 dimensions, but has shape {cells.shape}")
    if outputs.ndim == 2 and outputs.shape[1] == 1:
        outputs = outputs[:, 0]
    if outputs.shape != (len(cells),):
        raise ValueError(
            f"u must hold one value for each of the {len(cells)} rows of X, but has shape {outputs.shape}"
        )
    if len(cells) < 2:
        raise ValueError(f"X must have at least 2 rows, but has {len(cells)}")
    if not 1 <= cells.shape[1] <= MAX_INPUTS:
        raise ValueError(f"X must have from 1 to {MAX_INPUTS:,} columns, but has {cells.shape[1]:,}")
    names = list(numbered(cells.shape[1]) if names is None else names)
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise ValueError(f"X has more than one column named {', '.join(repeated)}")
    return dict(zip(names, map(typed, cells.T), strict=True)), outputs


def _inputs(
    columns: dict[str, Cells], inputs: Laws, family: Family | None, groups: Indices
) -> tuple[list[Input], Matrix]:
    """Return the inputs and X. A one-hot group is one input, unless its columns have laws of their own."""
    hot = [] if family else one_hot_groups(columns)
    given = laws.by_name(inputs, list(columns), [group.name for group in hot])
    owners = {
        name: group for group in hot if not given.keys() & group.indicators for name in group.indicators
    }
    found = []
    for name, cells in columns.items():
        if (group := owners.get(name)) is None:
            found.append(laws.resolve(name, cells, given.get(name), family, groups))
        elif name == group.indicators[0]:
            cells = np.array(group.levels, dtype=object)[group.x.astype(int)]
            item, x = laws.resolve(group.name, cells, given.get(group.name), None, groups)
            headers = dict(zip(group.levels, group.indicators, strict=True))
            found.append((replace(item, indicators=tuple(headers.get(str(k)) for k in item.levels or ())), x))
    return [item for item, _ in found], np.column_stack([x for _, x in found])
