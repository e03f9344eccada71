"""Check a user's runs, and make a dataset of them. The inputs are checked once, for all the outputs."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rotdash.chaos.families import FAMILIES, Family
from rotdash.core.arrays import first_of_each
from rotdash.core.checks import choose
from rotdash.core.types import Indices, Matrix, frozen
from rotdash.data import distributions
from rotdash.data.blind import blind_spots
from rotdash.data.bounds import ManyBounds
from rotdash.data.causes import Candidate
from rotdash.data.clusters import mixed_units
from rotdash.data.codes import unordered_codes
from rotdash.data.conditional import Switches, conditions, inactive, spread_out, switched_off
from rotdash.data.copies import copies
from rotdash.data.dataset import Dataset
from rotdash.data.distributions import Distributions
from rotdash.data.groups import level_codes, long_form_note, one_run, one_step_apart
from rotdash.data.joint import joint_distribution
from rotdash.data.one_hot import one_hot_groups
from rotdash.data.outputs import checked_outputs, named_outputs
from rotdash.data.representative import designed_levels, sorted_by_a_column, trend_in_order
from rotdash.inputs.cells import Cells, as_table, column_names, typed, with_gaps
from rotdash.inputs.dependence import Correlation
from rotdash.inputs.marginal import Input
from rotdash.inputs.space import Space, numbered

MAX_INPUTS = 2000
_MOST_SORTED = 1000
"""The outputs by which a table may have been sorted."""


def prepare(
    X: ArrayLike,
    u: ArrayLike,
    *,
    basis: str | None = None,
    inputs: Distributions = None,
    correlation: Correlation = None,
    bounds: ManyBounds = None,
    keep_failures: bool = False,
    rows: ArrayLike | None = None,
    in_order: bool = True,
    others: tuple[Candidate, ...] = (),
) -> Dataset:
    """With a `basis`, X holds that family's standard variables already.

    `rows` gives each run's row in the user's table, from 0, if some were left out before. `others` are
    that table's further columns. Without `in_order`, the rows are not in the order in which they were run.
    """
    columns, conditional = _columns(X, inputs)
    numbers = np.column_stack([distributions.as_numbers(cells) for cells in columns.values()])
    Y, outputs = named_outputs(u, len(numbers))
    family = None if basis is None else choose("basis", basis, FAMILIES)
    same = copies(numbers)
    unordered = np.array([cells.dtype == object for cells in columns.values()])
    coded = [] if family else [c for c in unordered_codes(numbers, Y) if not unordered[c]]
    unordered[coded] = True
    groups, grouping, long = one_run(numbers, same, unordered)
    # Among whole numbers and categories alone, a row repeats by chance, and so counts as a further draw.
    draws = np.arange(len(same)) if not grouping and np.array_equal(numbers, numbers.round()) else groups
    resolved, points = _inputs(columns, inputs, family, draws, [list(columns)[c] for c in coded], conditional)
    if not any(item.varies for item in resolved):
        raise ValueError("no column of X varies, so there is nothing to fit")
    notes = [
        note for item, x in zip(resolved, points.T, strict=True) for note in distributions.check(item, x)
    ]
    notes += [long_form_note(list(columns), numbers, groups)] if long else []
    layout = tuple(columns) if any(item.indicators for item in resolved) else None
    space = Space(tuple(resolved), layout=layout, named=column_names(X) is not None)
    if family is None:
        space = space.observing(points, every=True)
    unseen, on_design = blind_spots(resolved, points)
    # The rows of a path are no separate evidence of how the inputs go together.
    separate = one_step_apart(level_codes(points)) if unseen else draws
    space, on_dependence = joint_distribution(
        space, points, separate, correlation, scan=not (unseen or family)
    )
    space = replace(space, conditions=conditions(conditional, resolved, points))
    places = frozen(np.arange(len(Y)) if rows is None else np.asarray(rows, dtype=np.intp))
    if not unseen:
        given = distributions.by_name(inputs, list(columns), space.names)
        inferred = np.array([item.evidence > 0 and item.name not in given for item in resolved])
        first = first_of_each(groups)
        on_design = [] if grouping else designed_levels(space, points[first], inferred)
        if in_order and not on_design and not sorted_by_a_column(np.hstack([points, Y[:, :_MOST_SORTED]])):
            on_design = trend_in_order(space, points[first], places[first], inferred)
    data = Dataset(
        space,
        frozen(points),
        Y,
        outputs,
        places,
        frozen(groups),
        failed=np.broadcast_to(False, Y.shape),
        bounds=np.repeat([[-np.inf], [np.inf]], len(outputs), axis=1),
        noise=np.zeros(len(outputs)),
        unseen=unseen,
        grouping=grouping,
        notes=(*notes, *on_design, *on_dependence),
        others=others,
    )
    data = replace(data, notes=(*mixed_units(data), *data.notes))
    return checked_outputs(data, same, bounds, keep_failures)


def _columns(X: Any, inputs: Distributions) -> tuple[dict[str, Cells], dict[str, Switches]]:
    """Return the columns, and where any do not apply. There they hold one of their values."""
    names, cells = column_names(X), with_gaps(X)
    if cells.ndim != 2:
        raise ValueError(f"X must have 2 dimensions, but has shape {cells.shape}")
    if len(cells) < 2:
        raise ValueError(f"X must have at least 2 rows, but has {len(cells)}")
    if not 1 <= cells.shape[1] <= MAX_INPUTS:
        raise ValueError(f"X must have from 1 to {MAX_INPUTS:,} columns, but has {cells.shape[1]:,}")
    names = list(numbered(cells.shape[1]) if names is None else names)
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise ValueError(f"X has more than one column named {', '.join(repeated)}")
    conditional = switched_off(dict(zip(names, cells.T, strict=True)))
    for name, switches in conditional.items():
        column = cells[:, names.index(name)]
        column[inactive(switches)] = min(column[column == column], key=str)
    if (cells != cells).any():
        as_table(cells)  # which names the first cell that is truly missing
    given = inputs if isinstance(inputs, Mapping) else distributions.by_name(inputs, names)
    return {name: typed(x, given.get(name)) for name, x in zip(names, cells.T, strict=True)}, conditional


def _inputs(
    columns: dict[str, Cells],
    inputs: Distributions,
    family: Family | None,
    groups: Indices,
    coded: Collection[str],
    conditional: Mapping[str, Switches],
) -> tuple[list[Input], Matrix]:
    """Return the inputs and X. A one-hot group is one input, unless its columns have distributions."""
    hot = [] if family else one_hot_groups({n: c for n, c in columns.items() if n not in conditional})
    given = distributions.by_name(inputs, list(columns), [group.name for group in hot])
    owners = {
        name: group for group in hot if not given.keys() & group.indicators for name in group.indicators
    }
    found = []
    for name, cells in columns.items():
        if name in conditional:
            off = inactive(conditional[name])
            item, x = distributions.resolve(name, cells[~off], given.get(name), family, groups[~off])
            found.append((item, spread_out(item, x, off, groups)))
        elif (group := owners.get(name)) is None:
            item, x = distributions.resolve(name, cells, given.get(name), family, groups)
            found.append(distributions.without_order(item, x, groups) if name in coded else (item, x))
        elif name == group.indicators[0]:
            cells = np.array(group.levels, dtype=object)[group.x.astype(int)]
            item, x = distributions.resolve(group.name, cells, given.get(group.name), None, groups)
            headers = dict(zip(group.levels, group.indicators, strict=True))
            found.append((replace(item, indicators=tuple(headers.get(str(k)) for k in item.levels or ())), x))
    return [item for item, _ in found], np.column_stack([x for _, x in found])
