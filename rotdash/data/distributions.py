"""Give each column of the runs its distribution: the user's, or one inferred from the column."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from rotdash.chaos.families import Family
from rotdash.core.arrays import first_of_each
from rotdash.core.checks import choose
from rotdash.core.names import fold
from rotdash.core.notes import Kind, Note
from rotdash.core.types import Indices, Vector
from rotdash.core.words import span
from rotdash.inputs.cells import Cells, codes, values
from rotdash.inputs.continuous import from_data
from rotdash.inputs.discrete import categories, input_of, plain
from rotdash.inputs.inference import CATEGORIES, DATA, chances, infer_input
from rotdash.inputs.marginal import Input

Distributions: TypeAlias = Sequence[Any] | Mapping[str, Any] | None
"""By column or by name: a scipy.stats distribution, a table of probabilities, "data" for the column's own
quantiles, "categories" for its values in no order, or None to infer one."""

_LABEL = 0.7
"""By convention, text with more than this many different values to a row is a label."""
_NARROW, _NARROW_FROM = 0.6, 40
"""So many runs cover less than this share of their own distribution only 4 times in 10⁸."""


def by_name(inputs: Distributions, names: Sequence[str], known: Sequence[str] = ()) -> dict[str, Any]:
    """Return the distributions that were given. `known` are further names that may have one."""
    if inputs is None:
        return {}
    if isinstance(inputs, Mapping):
        for name in inputs:
            choose("column in inputs,", name, dict.fromkeys([*names, *known]))
        return {name: distribution for name, distribution in inputs.items() if distribution is not None}
    if isinstance(inputs, str) or not hasattr(inputs, "__len__"):
        raise ValueError(
            f"inputs must be a list with one distribution for each of the {len(names)} columns of X"
        )
    if len(inputs) != len(names):
        raise ValueError(f"inputs has {len(inputs)} distributions, but X has {len(names)} columns")
    return {name: given for name, given in zip(names, inputs, strict=True) if given is not None}


def as_numbers(cells: Cells) -> Vector:
    """Return a column with its text numbered, in an order that the rows' order does not change."""
    return (
        np.unique(cells.astype(str), return_inverse=True)[1].astype(float) if cells.dtype == object else cells
    )


def resolve(
    name: str, cells: Cells, distribution: Any, family: Family | None, groups: Indices
) -> tuple[Input, Vector]:
    """Return a column's input, and its x."""
    word = distribution if isinstance(distribution, str) and distribution in (DATA, CATEGORIES) else None
    if distribution is not None and word is None:
        item = input_of(name, distribution)
        if cells.dtype == object and item.levels is None and isinstance(cells[0], str):
            raise ValueError(
                f"input {name} holds text such as {cells[0]!r}, so its distribution must list its categories"
            )
        x = values(item, cells)
        return (
            _checked(item, x, family) if np.ptp(x) or item.levels else Input.constant(name, float(x[0]))
        ), x

    x = as_numbers(cells)
    # A value that the rows of one run share, or that a copy repeats, is no further evidence.
    distinct = first_of_each(groups + 1j * x) if family is None else slice(None)
    if cells.dtype == object or word == CATEGORIES:
        if word is None and len(np.unique(x)) > max(5, _LABEL * len(x)):
            raise ValueError(
                f"input {name} holds text such as {cells[0]!r} that seldom repeats, so it is a label and no "
                "category: leave the column out"
            )
        levels = [plain(cell) for cell in cells[np.unique(x, return_index=True)[1]]]
        item = categories(name, levels, chances(np.unique(x[distinct], return_counts=True)[1], word == DATA))
        return replace(item, evidence=len(x[distinct])), codes(item, cells)
    if np.ptp(x) == 0:
        return Input.constant(name, float(x[0])), x
    if family is not None and word is None:
        return Input.standard(name, family), x
    item = from_data(name, x) if word else infer_input(name, x[distinct])
    return replace(item, evidence=len(x[distinct])), x


def without_order(item: Input, x: Vector, groups: Indices) -> tuple[Input, Vector]:
    """Return a column of codes as a category, unless a distribution was given that has other values."""
    levels, slot = np.unique(x, return_inverse=True)
    if item.evidence and item.levels is None:
        weights = chances(np.unique(np.unique(groups + 1j * x).imag, return_counts=True)[1])
    elif (
        item.discrete
        and item.quadrature
        and not item.levels
        and np.array_equal(item.physical(item.quadrature[0]), levels)
    ):
        weights = item.quadrature[1]
    else:
        return item, x
    coded = categories(item.name, [plain(level) for level in levels], weights)
    words = f"codes in no order: {coded.distribution}"
    return replace(coded, distribution=words, evidence=item.evidence), slot.astype(float)


def _checked(item: Input, x: Vector, family: Family | None) -> Input:
    if family not in (None, item.family):
        raise ValueError(
            f"basis {family.name!r} contradicts the distribution of {item.name} in inputs: leave basis out"
        )
    if item.outside(x) >= max(2, len(x) - 1):
        raise ValueError(
            f"input {item.name} runs from {span(x.min(), x.max())}, "
            f"outside its distribution, {item.distribution}; "
            "check the parameters (scipy.stats.uniform takes the lower bound and the width)"
        )
    return item


def check(item: Input, x: Vector) -> list[Note]:
    """Say where a column and its distribution disagree."""
    name = [item.name]
    if not item.varies:
        return [Note.of(Kind.CONSTANT_INPUT, name, value=item.levels[0] if item.levels else x[0])]
    if item.levels is not None and item.quadrature is not None:
        if unseen := [item.levels[k] for k in np.flatnonzero(item.quadrature[1]) if k not in x]:
            return [Note.of(Kind.UNSEEN_CATEGORY, name, levels=unseen)]
        folded = [fold(str(level)) for level in item.levels]
        alike = [level for level, key in zip(item.levels, folded, strict=True) if folded.count(key) > 1]
        return [Note.of(Kind.ALIKE_CATEGORIES, name, levels=alike)] if alike else []
    if count := item.outside(x):
        return [
            Note.of(Kind.OUTSIDE_DISTRIBUTION, name, distribution=item.distribution, count=count, of=len(x))
        ]
    if (
        len(x) >= _NARROW_FROM
        and item.quadrature is None
        and np.ptp(item.family.distribution.cdf(item.standardize(x))) < _NARROW
    ):
        return [Note.of(Kind.NARROW_RUNS, name, distribution=item.distribution, low=x.min(), high=x.max())]
    return []
