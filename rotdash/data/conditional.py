"""Find the inputs that are empty for some category of another, and so do not apply there."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from rotdash.core.types import Indices, Matrix, Vector
from rotdash.inputs.cells import Cells
from rotdash.inputs.conditions import Condition
from rotdash.inputs.marginal import Input

Switches: TypeAlias = dict[str, NDArray[np.bool_]]
"""By the name of another column, the rows in which its value switches an input off."""

_MOST_NUMBERS = 10
"""A column of numbers can be a switch if it has no more values than this, as a discrete input has."""
_BY_CHANCE = 0.01
"""How often cells that were lost at random may fill a whole category: a convention."""


def switched_off(columns: Mapping[str, Cells]) -> dict[str, Switches]:
    """Return the columns that have no value in whole categories of others. An empty cell is NaN or None."""
    gaps = {name: empty for name, cells in columns.items() if (empty := pd.isna(cells)).any()}
    categories = {}
    for name, cells in columns.items() if gaps else ():
        codes, levels = pd.factorize(cells)
        if 1 < len(levels) <= (len(cells) / 2 if cells.dtype == object else _MOST_NUMBERS):
            categories[name] = codes
    found = {name: _switches(name, empty, categories) for name, empty in gaps.items() if not empty.all()}
    return {name: switches for name, switches in found.items() if switches}


def _switches(name: str, empty: NDArray[np.bool_], categories: Mapping[str, Indices]) -> Switches:
    """Return a few columns whose categories account for as many of the gaps as can be accounted for."""
    tried, covers = sum(codes.max() + 1 for codes in categories.values()), {}
    for switch, codes in categories.items():
        if switch != name and empty[codes < 0].all():
            rows = ~np.isin(codes, [-1, *np.unique(codes[~empty])])
            count = rows.sum()
            if count > 1 and tried * stats.hypergeom.pmf(count, len(empty), empty.sum(), count) < _BY_CHANCE:
                covers[switch] = rows
    switches, left = Switches(), empty.copy()
    for switch in sorted(covers, key=lambda switch: -covers[switch].sum()):
        if (covers[switch] & left).any():
            switches[switch], left = covers[switch], left & ~covers[switch]
    return switches


def inactive(switches: Switches) -> NDArray[np.bool_]:
    """Return the rows to which an input does not apply."""
    return np.any(list(switches.values()), axis=0)


def usable_rows(X: pd.DataFrame, among: NDArray[np.bool_]) -> tuple[NDArray[np.bool_], pd.DataFrame]:
    """Return those of some rows that have every input that applies, and the cells that are truly missing."""
    reported = X.isna()
    while True:
        missing = X.isna()
        for name, switches in switched_off({name: X[name].to_numpy()[among] for name in X}).items():
            off = inactive(switches)
            missing.loc[missing.index[among][off], name] = False
        reported[among] = missing[among]
        # Fewer rows are less evidence, so the rest are judged again, as a fit to them will judge them.
        if not (lacking := among & missing.any(axis=1).to_numpy()).any():
            return among, reported
        among = among & ~lacking


def spread_out(item: Input, x: Vector, off: NDArray[np.bool_], groups: Indices) -> Vector:
    """Return an input's whole column, from its values in the rows to which it applies.

    The other rows get independent draws from its distribution, the same for the rows of one run. No model
    sees them, and in a check of the runs they pass neither for a pile of values nor for a dependence.
    """
    whole = np.empty(len(off))
    levels = np.random.default_rng(list(item.name.encode())).permutation(groups.max() + 1)[groups[off]]
    levels = (stats.rankdata(levels) - 0.5) / off.sum()
    drawn = item.physical(item.quantile(levels)).clip(x.min(), x.max())
    repeating = len(np.unique(x)) <= len(x) / 2
    whole[~off], whole[off] = x, np.quantile(x, levels, method="inverted_cdf") if repeating else drawn
    return whole


def conditions(found: Mapping[str, Switches], inputs: Sequence[Input], X: Matrix) -> tuple[Condition, ...]:
    """Return what was found among the user's columns in terms of the inputs."""
    places = {name: i for i, item in enumerate(inputs) for name in item.indicators or [item.name]}
    made = []
    for name, switches in found.items():
        x = np.sort(X[~inactive(switches), places[name]])
        for switch, rows in switches.items():
            at = tuple(np.unique(X[rows, places[switch]]).tolist())
            made.append(Condition(places[name], places[switch], at, float(x[len(x) // 2])))
    return tuple(made)
