"""Check a user's runs, and bring their inputs to standard variables."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from rotdash.chaos.families import Family
from rotdash.core.checks import finite_array
from rotdash.core.types import Indices, Matrix, Vector, frozen
from rotdash.data.bounds import Bounds, find_bounds, given_bounds
from rotdash.data.copies import copies
from rotdash.data.distributions import Distributions
from rotdash.data.failures import failure_codes, failure_note
from rotdash.data.points import MAX_INPUTS, Points, prepare_inputs, reaching, table_of
from rotdash.data.replicates import noise_of
from rotdash.inputs.dependence import Correlation
from rotdash.inputs.input import Input
from rotdash.inputs.space import Space

__all__ = [
    "MAX_INPUTS",
    "Bounds",
    "Correlation",
    "Dataset",
    "Distributions",
    "prepare",
    "prepare_inputs",
    "with_output",
]

CONSTANT = "The output is constant, so its variance is 0 and the Sobol indices are undefined."


@dataclass(frozen=True, eq=False)
class Dataset:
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
    grouping: str = ""
    """What the groups are, in a sentence, if they are more than copies."""
    output: str = ""
    """The output's name, if it has one."""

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
        return _constant(self.u)

    @property
    def spread(self) -> float:
        return spread_of(self.u)

    def subset(self, rows: Indices) -> Self:
        return replace(self, **{key: getattr(self, key)[rows] for key in ("X", "Z", "u", "rows", "groups")})

    def without_copies(self) -> Self:
        """Keep, of each run and its copies, the one with the middle output."""
        group = copies(self.Z)
        sizes = np.bincount(group)
        return self.subset(np.sort(np.lexsort((self.u, group))[sizes.cumsum() - sizes // 2 - 1]))


def spread_of(u: Vector) -> float:
    """Return std(u), safe from overflow and underflow; 0 for a constant output."""
    return 0.0 if _constant(u) else float(np.ptp(u) * (u / np.ptp(u)).std())


def _constant(u: Vector) -> bool:
    return bool(np.ptp(u) <= 4 * np.spacing(np.abs(u).max()))


def prepare(
    X: ArrayLike, u: ArrayLike, *, bounds: Bounds = None, keep_failures: bool = False, **about: Any
) -> Dataset:
    """Return the runs as `Dataset`. The other arguments are those of `prepare_inputs`."""
    count, outputs = len(table_of(X)), finite_array("u", u)
    if outputs.ndim == 2 and outputs.shape[1] == 1:
        outputs = outputs[:, 0]
    if outputs.shape != (count,):
        raise ValueError(
            f"u must hold one value for each of the {count} rows of X, but has shape {outputs.shape}"
        )
    points = prepare_inputs(X, outputs[:, None], **about)
    name = next(iter(getattr(u, "columns", ())), getattr(u, "name", None))
    data = with_output(points, outputs, bounds=bounds, keep_failures=keep_failures)
    return replace(data, output=name if isinstance(name, str) else "")


def with_output(points: Points, u: Vector, *, bounds: Bounds = None, keep_failures: bool = False) -> Dataset:
    """Return the runs of one output, which is NaN in a run that lacks it."""
    kept = np.flatnonzero(np.isfinite(u))
    if len(kept) < 2:
        raise ValueError(f"the output must have a value in at least 2 rows, but has {len(kept)}")
    codes = [] if keep_failures else failure_codes(u[kept], points.same[kept], given_bounds(bounds))
    failed = np.isin(u[kept], codes)
    notes = (
        [failure_note(codes, failed, points.rows[kept], points.space.inputs, points.X[kept])] if codes else []
    )
    lost, kept = points.X[kept[failed]], kept[~failed]
    space, arrays = points.space, (points.X, points.Z, u, points.rows, points.groups)
    if len(kept) < len(u):
        space, arrays = reaching(space, points.X[kept]), tuple(array[kept] for array in arrays)  # type: ignore[assignment]
    X, Z, u, rows, groups = map(frozen, arrays)
    limits, on_bounds = find_bounds(u, groups, bounds)
    scatter, on_scatter = noise_of(u, points.same[kept], rows)
    data = Dataset(
        space, X, Z, u, rows, groups, frozen(lost), limits, scatter, points.unseen, (), points.grouping
    )
    if data.constant_output:
        notes.append(CONSTANT)
    return replace(data, notes=(*notes, *points.notes, *on_bounds, *on_scatter))
