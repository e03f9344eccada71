"""Check many outputs of the same runs, and say what was found once for all of them."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rotdash.core.checks import check_size
from rotdash.core.names import find_name, listing
from rotdash.core.types import Checkpoint, Indices, Matrix, Vector, keep_going
from rotdash.core.words import numbered_rows
from rotdash.data.bounds import Bounds, find_bounds, given_bounds
from rotdash.data.dataset import CONSTANT, Dataset, with_output
from rotdash.data.failures import failure_codes, failure_note
from rotdash.data.points import Points, prepare_inputs
from rotdash.data.replicates import noise_of

ManyBounds: TypeAlias = Bounds | Mapping[str, Bounds]
"""One pair for all outputs, or a pair for some by name."""

MAX_OUTPUTS = 200_000
FEWEST_VALUES = 3
_BLOCK_CELLS = 2**18


@dataclass(frozen=True, eq=False)
class Outputs:
    points: Points
    names: tuple[str, ...]
    given: Matrix
    """As the user gave them, with NaN for what is missing."""
    U: Matrix
    """With NaN for failure codes too."""
    floors: Vector
    ceilings: Vector
    notes: dict[int, list[str]]
    """By output, what the checks found."""
    bounds: Sequence[Bounds]
    """As the user gave them."""

    @cached_property
    def varies(self) -> NDArray[np.bool_]:
        return varying(self.U)

    def data(self, j: int) -> Dataset:
        """Return the runs of one output."""
        data = with_output(self.points, self.U[:, j], bounds=self.bounds[j], keep_failures=True)
        failed = np.isnan(self.U[:, j]) & np.isfinite(self.given[:, j])
        notes = dict.fromkeys([*self.notes.get(j, ()), *data.notes])
        return replace(
            data,
            bounds=(float(self.floors[j]), float(self.ceilings[j])),
            failed=self.points.X[failed],
            notes=tuple(notes),
        )

    def along_a_curve(self) -> Self:
        """Give a floor or a ceiling that some outputs reach, and none passes, to the others too."""
        free, notes = np.array([pair is None for pair in self.bounds]), dict(self.notes)
        limits = [self.floors.copy(), self.ceilings.copy()]
        for ends, end, word in zip(
            limits, (np.nanmin(self.U), np.nanmax(self.U)), ("floor", "ceiling"), strict=True
        ):
            if (ends[free] == end).any():
                others = np.flatnonzero(free & np.isinf(ends))
                ends[others] = end
                note = f"The {word} of {end:g}, which the curve reaches elsewhere, is taken to hold here too."
                notes |= {j: [*notes.get(j, ()), note] for j in others.tolist()}
        return replace(self, floors=limits[0], ceilings=limits[1], notes=notes)


def is_many(u: Any) -> bool:
    """A single column is one output."""
    try:
        shape = np.shape(u)
    except ValueError:
        return False
    return len(shape) > 1 and math.prod(shape[1:]) > 1


def named_outputs(U: Any, rows: int) -> tuple[Matrix, tuple[str, ...]]:
    """Return a user's outputs as a matrix, and their names. A field is laid in a row."""
    shape = np.shape(U)
    if shape[0] != rows:
        turn = ": transpose it" * (shape[-1] == rows)
        raise ValueError(f"u must have a row for each of the {rows} rows of X, but has shape {shape}{turn}")
    if (count := math.prod(shape[1:])) > MAX_OUTPUTS:
        raise ValueError(f"u has {count:,} outputs, above the limit of {MAX_OUTPUTS:,}")
    check_size("u", rows, count)
    names = (
        [str(name) for name in U.columns] if hasattr(U, "columns") else [f"y{j + 1}" for j in range(count)]
    )
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise ValueError(f"u has more than one column named {listing(repeated)}")
    try:
        if np.iscomplexobj(U):
            raise TypeError("it is complex")
        matrix = U.to_numpy(float, na_value=np.nan) if hasattr(U, "iloc") else np.asarray(U, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"u must hold real numbers only: {error}") from None
    matrix = matrix.reshape(rows, count)
    return np.where(np.isinf(matrix), np.nan, matrix) if np.isinf(matrix).any() else matrix, tuple(names)


def blocks(rows: int, columns: int) -> list[slice]:
    """Return columns that are worked on together, so that no second copy of a table is made."""
    width = max(_BLOCK_CELLS // max(rows, 1), 1)
    return [slice(start, start + width) for start in range(0, columns, width)]


def prepare_outputs(
    X: Any,
    given: Matrix,
    names: Sequence[str],
    /,
    *,
    bounds: ManyBounds = None,
    keep_failures: bool = False,
    checkpoint: Checkpoint = keep_going,
    **about: Any,
) -> Outputs:
    """Return the runs ready to fit. The other arguments are those of `prepare_inputs`."""
    if lacking := [names[j] for j in np.flatnonzero(np.isfinite(given).sum(axis=0) < FEWEST_VALUES).tolist()]:
        raise ValueError(
            f"an output needs a value in at least {FEWEST_VALUES} rows: leave out {listing(lacking)}"
        )
    points = prepare_inputs(X, given, **about)
    stated = _by_output(bounds, names)
    floors, ceilings = np.transpose([given_bounds(pair) for pair in stated])
    odd = np.concatenate([_odd(given[:, part]) for part in blocks(*given.shape)])
    odd |= (np.nanmin(given, axis=0) < floors) | (np.nanmax(given, axis=0) > ceilings)
    examined = np.flatnonzero(odd)
    failed = {} if keep_failures else _failures(points, given, examined, stated, checkpoint)
    U = given.copy() if failed else given
    notes: dict[int, list[str]] = {}
    for j in sorted({*examined.tolist(), *failed}):
        checkpoint()
        has, said = np.isfinite(given[:, j]), notes.setdefault(j, [])
        if j in failed:
            codes, where = np.unique(given[failed[j], j]).tolist(), np.isin(np.flatnonzero(has), failed[j])
            said.append(failure_note(codes, where, points.rows[has], points.space.inputs, points.X[has]))
            U[failed[j], j] = np.nan
        if not has.all():
            said.append(
                f"There is no value in {numbered_rows(points.rows[~has], 20)}, so the rest were fitted."
            )
        kept = np.isfinite(U[:, j])
        try:
            (floors[j], ceilings[j]), on_bounds = find_bounds(U[kept, j], points.groups[kept], stated[j])
        except ValueError as error:
            raise ValueError(f"{names[j]}: {error}") from None
        said += on_bounds
    for j in np.flatnonzero(~varying(U)).tolist():
        notes.setdefault(j, []).append(CONSTANT)
    if points.same.max() + 1 < len(U):
        for j, u in enumerate(U.T):
            has = np.isfinite(u)
            notes.setdefault(j, []).extend(noise_of(u[has], points.same[has], points.rows[has])[1])
    return Outputs(points, tuple(names), given, U, floors, ceilings, notes, stated)


def varying(U: Matrix) -> NDArray[np.bool_]:
    low, high = np.nanmin(U, axis=0), np.nanmax(U, axis=0)
    return high - low > 4 * np.spacing(np.maximum(-low, high))


def _by_output(bounds: ManyBounds, names: Sequence[str]) -> list[Bounds]:
    if not isinstance(bounds, Mapping):
        return [bounds] * len(names)
    chosen = {find_name(str(name), names, "output"): pair for name, pair in bounds.items()}
    return [chosen.get(j) for j in range(len(names))]


def _odd(U: Matrix) -> NDArray[np.bool_]:
    """Mark the outputs that may have a gap, a failure code or a bound. The others need no closer look."""
    piled = [(end(U, axis=0) == U).sum(axis=0) > 2 for end in (np.min, np.max)]
    typed = (np.round(U, 3) == U) & ((np.abs(U) >= 9) | (U == 0) | (U == -1)) | (np.abs(U) > 1e15)
    return np.asarray(piled[0] | piled[1] | (typed | np.isnan(U)).any(axis=0))


def _failures(
    points: Points, U: Matrix, examined: Indices, bounds: Sequence[Bounds], checkpoint: Checkpoint
) -> dict[int, Indices]:
    """Return, by output, the runs that hold a failure code. The outputs bear witness for one another."""
    found, floors = {}, set()
    for j in examined.tolist():
        checkpoint()
        has = np.isfinite(U[:, j])
        u = U[has, j]
        if codes := failure_codes(u, points.same[has], given_bounds(bounds[j])):
            found[j] = np.flatnonzero(np.isin(U[:, j], codes))
        elif np.ptp(u):
            floors |= set(find_bounds(u, points.groups[has], None)[0])
    votes = Counter((row, U[row, j]) for j, rows in found.items() for row in rows.tolist())
    varies = varying(U)
    whole = np.zeros(len(U), dtype=bool)
    for (row, code), count in votes.items():
        same = np.count_nonzero(U[row, varies] == code) if 4 * count >= varies.sum() else 0
        whole[row] |= same == np.count_nonzero(np.isfinite(U[row, varies])) > 1
    # Ahead of a front, an output stays on the floor that the later ones reach gradually.
    failed = {j: rows[whole[rows] | ~np.isin(U[rows, j], list(floors))] for j, rows in found.items()}
    if whole.any():
        failed |= {
            j: np.union1d(failed.get(j, []), np.flatnonzero(whole & np.isfinite(U[:, j]))).astype(np.intp)
            for j in np.flatnonzero(varies).tolist()
        }
    return {j: rows for j, rows in failed.items() if len(rows)}
