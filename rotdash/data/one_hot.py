"""Find the 0/1 columns that together hold one category."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from rotdash.core.types import Vector
from rotdash.inputs.cells import Cells

_SEPARATORS = " _-.:=[(/"
_CHANCE_OVERLAP = 9.0
"""Independent switches that would be on together in this many rows, yet never are, exclude each other."""


@dataclass(frozen=True, eq=False)
class OneHot:
    name: str
    levels: tuple[str, ...]
    indicators: tuple[str | None, ...]
    """None for the level at which all the columns are 0."""
    x: Vector


def one_hot_groups(columns: Mapping[str, Cells]) -> list[OneHot]:
    switches = {
        name: cells.astype(float)
        for name, cells in columns.items()
        if not isinstance(cells[0], str) and cells[0] in (0, 1) and set(cells.tolist()) == {0, 1}
    }
    groups: list[OneHot] = []
    while len(switches) > 1:
        first, *others = switches
        members, on = [first], switches[first]
        # Names that begin alike come first, since a rare switch can exclude a level by chance.
        for name in sorted(others, key=lambda name: -len(_stem([first, name]))):
            if not on @ switches[name] and (
                _stem([*members, name]) or not _stem(members[:2] * (len(members) > 1))
            ):
                members, on = [*members, name], on + switches[name]
        members = [name for name in switches if name in members]
        table = np.column_stack([switches[name] for name in members])
        if len(members) > 1 and _exclusive(table, members):
            groups.append(_group(table, members, {*columns, *(group.name for group in groups)}))
        for name in members if groups and groups[-1].indicators[0] == first else [first]:
            del switches[name]
    return groups


def _stem(names: list[str]) -> str:
    """Return what the names begin with, up to a separator: material_ for material_oak and material_ore."""
    letters = takewhile(lambda column: len(set(column)) == 1, zip(*names, strict=False))
    shared = "".join(column[0] for column in letters)
    return shared[: max(shared.rfind(mark) for mark in _SEPARATORS) + 1]


def _exclusive(table: np.ndarray, names: list[str]) -> bool:
    sizes = table.sum(axis=0)
    overlap = (sizes.sum() ** 2 - sizes @ sizes) / (2 * len(table))
    complete = sizes.sum() == len(table)
    # A design that turns on one switch at a time has each of them once.
    return complete or (sizes.min() > 1 and overlap >= (2.0 if _stem(names) else _CHANCE_OVERLAP))


def _group(table: np.ndarray, names: list[str], taken: set[str]) -> OneHot:
    stem = _stem(names)
    name = stem.rstrip(_SEPARATORS)
    levels = [
        member[len(stem) :].rstrip(")]" * (stem[-1:] in "([" and bool(stem))) or member for member in names
    ]
    if not name or name in taken:
        name, levels = "/".join(names), list(names)
    if table.sum() == len(table):
        return OneHot(name, tuple(levels), tuple(names), table.argmax(axis=1).astype(float))
    x = np.where(table.any(axis=1), table.argmax(axis=1), len(names)).astype(float)
    return OneHot(name, (*levels, "none of these"), (*names, None), x)
