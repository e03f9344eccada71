"""Check the inputs of a user's runs, once for all their outputs, and bring them to standard variables."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rotdash.chaos.families import FAMILIES, Family
from rotdash.core.checks import choose
from rotdash.core.types import Indices, Matrix, frozen
from rotdash.data import distributions
from rotdash.data.blind import blind_spots
from rotdash.data.codes import unordered_codes
from rotdash.data.copies import copies
from rotdash.data.distributions import Distributions
from rotdash.data.groups import level_codes, one_run, one_step_apart
from rotdash.data.joint import joint_distribution
from rotdash.data.one_hot import one_hot_groups
from rotdash.inputs.cells import Cells, as_table, column_names, typed
from rotdash.inputs.dependence import Correlation
from rotdash.inputs.input import Input
from rotdash.inputs.space import Space, numbered

MAX_INPUTS = 2000


@dataclass(frozen=True, eq=False)
class Points:
    """Where the runs were made. The fields are as in `Dataset`."""

    space: Space
    X: Matrix
    Z: Matrix
    rows: Indices
    same: Indices
    """Rows with one number have equal inputs."""
    groups: Indices
    grouping: str
    unseen: float
    notes: tuple[str, ...]


def prepare_inputs(
    X: ArrayLike,
    U: Matrix,
    *,
    basis: str | None = None,
    inputs: Distributions = None,
    names: Sequence[str] | None = None,
    correlation: Correlation = None,
    rows: ArrayLike | None = None,
) -> Points:
    """With a `basis`, X holds that family's standard variables already.

    The outputs U, a column each and NaN where one is missing, only tell codes from counts.
    `rows` gives each run's row in the user's table, from 0, if some were left out before.
    """
    columns = _columns(X, names)
    if isinstance(earlier := getattr(inputs, "_space", None), Space):
        inputs, correlation = earlier.as_distributions(correlation)
    family = None if basis is None else choose("basis", basis, FAMILIES)
    numbers = np.column_stack([distributions.as_numbers(cells) for cells in columns.values()])
    same = copies(numbers)
    unordered = np.array([cells.dtype == object for cells in columns.values()])
    coded = [] if family else [c for c in unordered_codes(numbers, U) if not unordered[c]]
    unordered[coded] = True
    groups, grouping = one_run(numbers, same, unordered)
    # Among whole numbers and categories alone, a row repeats by chance, and so is evidence of the distributions.
    draws = np.arange(len(same)) if not grouping and np.array_equal(numbers, numbers.round()) else groups
    resolved, points = _inputs(columns, inputs, family, draws, [list(columns)[c] for c in coded])
    if not any(item.varies for item in resolved):
        raise ValueError("no column of X varies, so there is nothing to fit")
    notes = [
        note for item, x in zip(resolved, points.T, strict=True) for note in distributions.doubts(item, x)
    ]
    space = Space(
        tuple(resolved),
        layout=tuple(columns) if any(item.indicators for item in resolved) else None,
        named=(names or column_names(X)) is not None,
    )
    if family is None:
        space = reaching(space, points, every=True)
    unseen, on_design = blind_spots(resolved, points)
    # The rows of a path are no separate evidence of how the inputs go together.
    separate = one_step_apart(level_codes(points)) if unseen else draws
    space, on_dependence = joint_distribution(space, points, separate, correlation)
    places = np.arange(len(points)) if rows is None else np.asarray(rows, dtype=np.intp)
    points, Z, places, same, groups = map(frozen, (points, space.standardize(points), places, same, groups))
    return Points(
        space, points, Z, places, same, groups, grouping, unseen, (*notes, *on_design, *on_dependence)
    )


def reaching(space: Space, X: Matrix, every: bool = False) -> Space:
    """Make the range of these runs the reach of each input that has one, or of every input."""
    inputs = (
        replace(item, observed=(float(x.min()), float(x.max()))) if every or item.observed else item
        for item, x in zip(space.inputs, X.T, strict=True)
    )
    return replace(space, inputs=tuple(inputs))


def table_of(X: Any) -> NDArray[Any]:
    cells = as_table(X)
    if cells.ndim != 2:
        raise ValueError(f"X must have 2 dimensions, but has shape {cells.shape}")
    return cells


def _columns(X: Any, names: Sequence[str] | None) -> dict[str, Cells]:
    names, cells = column_names(X) if names is None else names, table_of(X)
    if len(cells) < 2:
        raise ValueError(f"X must have at least 2 rows, but has {len(cells)}")
    if not 1 <= cells.shape[1] <= MAX_INPUTS:
        raise ValueError(f"X must have from 1 to {MAX_INPUTS:,} columns, but has {cells.shape[1]:,}")
    names = list(numbered(cells.shape[1]) if names is None else names)
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise ValueError(f"X has more than one column named {', '.join(repeated)}")
    return dict(zip(names, map(typed, cells.T), strict=True))


def _inputs(
    columns: dict[str, Cells],
    inputs: Distributions,
    family: Family | None,
    groups: Indices,
    coded: Collection[str],
) -> tuple[list[Input], Matrix]:
    """Return the inputs and X. A one-hot group is one input, unless its columns have distributions of their own."""
    hot = [] if family else one_hot_groups(columns)
    given = distributions.by_name(inputs, list(columns), [group.name for group in hot])
    owners = {
        name: group for group in hot if not given.keys() & group.indicators for name in group.indicators
    }
    found = []
    for name, cells in columns.items():
        if (group := owners.get(name)) is None:
            item, x = distributions.resolve(name, cells, given.get(name), family, groups)
            found.append(distributions.without_order(item, x, groups) if name in coded else (item, x))
        elif name == group.indicators[0]:
            cells = np.array(group.levels, dtype=object)[group.x.astype(int)]
            item, x = distributions.resolve(group.name, cells, given.get(group.name), None, groups)
            headers = dict(zip(group.levels, group.indicators, strict=True))
            found.append((replace(item, indicators=tuple(headers.get(str(k)) for k in item.levels or ())), x))
    return [item for item, _ in found], np.column_stack([x for _, x in found])
