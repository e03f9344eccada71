"""Read and check the outputs of the runs: failure codes, missing values, bounds and noise."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotdash.core.arrays import chunks, varying
from rotdash.core.checks import check_size, finite_array
from rotdash.core.names import find_name, listing
from rotdash.core.notes import Kind, Note
from rotdash.core.progress import checkpoint
from rotdash.core.types import Indices, Matrix
from rotdash.data.angles import may_wrap, unwrapped
from rotdash.data.bounds import Bounds, ManyBounds, find_bounds, given_bounds, zero_or_one
from rotdash.data.causes import Mask, Place
from rotdash.data.curve import positions
from rotdash.data.dataset import Dataset
from rotdash.data.failures import failure_codes, is_jump, located, place_of
from rotdash.data.replicates import noise_of

MAX_OUTPUTS = 200_000
_FEWEST_VALUES = 3
_ALL_EXAMINED = 300
"""Among more outputs than this, a quick screen picks those that are worth a closer look."""
_LOCATED = 100
"""So many different sets of failed runs are located, which bounds the time."""


def is_many(u: Any) -> bool:
    """A single column is one output."""
    try:
        shape = np.shape(u)
    except ValueError:
        return False
    return len(shape) > 1 and math.prod(shape[1:]) > 1


def named_outputs(u: Any, rows: int) -> tuple[Matrix, tuple[str, ...]]:
    """Return a copy of a user's outputs as a matrix, and their names. A field is laid in a row.

    Only several outputs, or a data frame of one, may lack a value.
    """
    if is_many(u):
        return _several(u, rows)
    if hasattr(u, "isna") and u.shape == (rows, 1) and u.isna().any(axis=None):
        return _several(u, rows)[0], (name if isinstance(name := u.columns[0], str) else "",)
    values = finite_array("u", u)
    if values.shape not in ((rows,), (rows, 1)):
        raise ValueError(
            f"u must hold one value for each of the {rows} rows of X, but has shape {values.shape}"
        )
    name = next(iter(getattr(u, "columns", ())), getattr(u, "name", None))
    return values.reshape(rows, 1).copy(), (name if isinstance(name, str) else "",)


def _several(U: Any, rows: int) -> tuple[Matrix, tuple[str, ...]]:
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
    finite = np.isfinite(matrix)
    if lacking := [names[j] for j in np.flatnonzero(finite.sum(axis=0) < _FEWEST_VALUES).tolist()]:
        raise ValueError(
            f"an output needs a value in at least {_FEWEST_VALUES} rows: leave out {listing(lacking)}"
        )
    return np.where(finite, matrix, np.nan), tuple(names)


def checked_outputs(data: Dataset, same: Indices, bounds: ManyBounds, keep_failures: bool) -> Dataset:
    """Return the dataset without its failure codes, and with its bounds, its noise and the notes on them.

    Rows with one number in `same` have equal inputs. The dataset's Y is changed in place.
    """
    Y, names, stated = data.Y, data.outputs, _by_output(bounds, data.outputs)
    binary = zero_or_one(Y)
    stated = [(0, 1) if flag and pair is None else pair for flag, pair in zip(binary, stated, strict=True)]
    limits = np.transpose([given_bounds(pair) for pair in stated])
    examined = np.arange(len(names)) if len(names) <= _ALL_EXAMINED else _screened(Y, limits)
    coded, jumps = ({}, {}) if keep_failures else _failures(data, same, examined[~binary[examined]], stated)
    lost, noise = np.isnan(np.fmax.reduce(Y, axis=1)), np.zeros(len(names))
    failed = np.broadcast_to(lost[:, None], Y.shape)
    failed, note_on = np.array(failed) if coded else failed, _locator(data)
    common = [note_on(Kind.NO_RESULT, lost)] if lost.any() else []
    found: dict[int, list[Note]] = {}
    for j in sorted({*examined.tolist(), *coded}):
        checkpoint()
        has, notes = np.isfinite(Y[:, j]), found.setdefault(j, [])
        if j in coded:
            failed[coded[j], j] = True
            notes.append(note_on(Kind.FAILURE_CODE, failed[:, j] & has, codes=np.unique(Y[coded[j], j])))
            Y[coded[j], j] = np.nan
            if stated[j] is None and zero_or_one(Y[:, [j]]).item():
                binary[j], stated[j] = True, (0, 1)
        if not (has | lost).all():
            notes.append(note_on(Kind.MISSING_VALUES, ~(has | lost)))
        kept = np.isfinite(Y[:, j])
        if stated[j] is None and (turn := may_wrap(Y[:, [j]]).item()):
            # Cut in different places, the outputs of a curve would no longer join.
            alone = positions(names, Y) is None
            Y[kept, j], on_wrap = unwrapped(Y[kept, j], turn, data.Z[kept], may_cut=alone)
            notes += on_wrap
        try:
            limits[:, j], on_bounds = find_bounds(Y[kept, j], data.groups[kept], stated[j])
        except ValueError as error:
            raise ValueError(f"{names[j]}: {error}" if names[1:] else str(error)) from None
        if j in jumps:
            on_bounds = [note for note in on_bounds if note["value"] != 0]
            notes.append(note_on(Kind.JUMP_TO_ZERO, jumps[j]))
        notes += on_bounds
    for j in np.flatnonzero(~varying(Y)).tolist():
        found.setdefault(j, []).append(Note(Kind.CONSTANT_OUTPUT))
    for j in range(len(names) if same.max() + 1 < len(Y) else 0):
        noise[j], on_noise = noise_of(Y[:, j], same, data.rows)
        found.setdefault(j, []).extend(n for n in on_noise if not (binary[j] and n.kind == Kind.NOISE))
    Y.flags.writeable = False
    said = (*data.notes, *common, *(note.about(names[j]) for j in sorted(found) for note in found[j]))
    data = replace(data, failed=failed, bounds=limits, noise=noise, positions=positions(names, Y), notes=said)
    return (data if data.positions is None else _along_a_curve(data, stated)).observed()


def _locator(data: Dataset) -> Callable[..., Note]:
    """Return `located` for these runs. Many outputs often lack the same ones, which are then located once."""

    @cache
    def place(marked: bytes) -> Place | None:
        return place_of(np.frombuffer(marked, bool), data) if place.cache_info().currsize < _LOCATED else None

    def note_on(kind: Kind, marked: Mask, **values: Any) -> Note:
        if found := place(marked.tobytes()):
            return located(kind, marked, data, found, **values)
        return Note.of(kind, (), data.rows[marked], of=len(data), **values)

    return note_on


def _along_a_curve(data: Dataset, stated: Sequence[Bounds]) -> Dataset:
    """Give a floor or a ceiling that some outputs reach, and none passes, to the others too."""
    free, bounds, notes = np.array([pair is None for pair in stated]), data.bounds.copy(), list(data.notes)
    for ends, end, side in zip(
        bounds, (np.nanmin(data.Y), np.nanmax(data.Y)), ("floor", "ceiling"), strict=True
    ):
        if (ends[free] == end).any() and len(others := np.flatnonzero(free & np.isinf(ends))):
            ends[others] = end
            notes.append(
                Note.of(Kind.BOUND_SHARED, side=side, value=end).about(*(data.outputs[j] for j in others))
            )
    return replace(data, bounds=bounds, notes=tuple(notes))


def _by_output(bounds: ManyBounds, names: Sequence[str]) -> list[Bounds]:
    if not isinstance(bounds, Mapping):
        return [bounds] * len(names)
    chosen = {find_name(str(name), names, "output"): pair for name, pair in bounds.items()}
    return [chosen.get(j) for j in range(len(names))]


def _screened(Y: Matrix, limits: Matrix) -> Indices:
    """Return the outputs that may have a missing value, a failure code or a bound, or pass their bounds."""
    odd = np.concatenate([_odd(Y[:, part]) for part in chunks(*Y.shape)])
    return np.flatnonzero(
        odd | (may_wrap(Y) > 0) | (np.nanmin(Y, axis=0) < limits[0]) | (np.nanmax(Y, axis=0) > limits[1])
    )


def _odd(U: Matrix) -> NDArray[np.bool_]:
    piled = [(end(U, axis=0) == U).sum(axis=0) > 2 for end in (np.min, np.max)]
    typed = (np.round(U, 3) == U) & ((np.abs(U) >= 9) | (U == 0) | (U == -1)) | (np.abs(U) > 1e15)
    return np.asarray(piled[0] | piled[1] | (typed | np.isnan(U)).any(axis=0))


def _failures(
    data: Dataset, same: Indices, examined: Indices, bounds: Sequence[Bounds]
) -> tuple[dict[int, Indices], dict[int, Mask]]:
    """Return, by output, the runs that hold a failure code, and those whose 0 only looks like one.

    The outputs bear witness for one another.
    """
    U, found, floors = data.Y, {}, set()
    for j in examined.tolist():
        checkpoint()
        has = np.isfinite(U[:, j])
        u = U[has, j]
        if codes := failure_codes(u, same[has], given_bounds(bounds[j])):
            found[j] = np.flatnonzero(np.isin(U[:, j], codes))
        elif U.shape[1] > 1 and np.ptp(u):
            floors |= set(find_bounds(u, data.groups[has], None)[0])
    votes = Counter((row, U[row, j]) for j, rows in found.items() for row in rows.tolist())
    varies = varying(U)
    whole = np.zeros(len(U), dtype=bool)
    for (row, code), count in votes.items():
        alike = np.count_nonzero(U[row, varies] == code) if 4 * count >= varies.sum() else 0
        whole[row] |= alike == np.count_nonzero(np.isfinite(U[row, varies])) > 1
    # Ahead of a front, an output stays on the floor that the later ones reach gradually.
    failed = {j: rows[whole[rows] | ~np.isin(U[rows, j], list(floors))] for j, rows in found.items()}
    if whole.any():
        failed |= {
            j: np.union1d(failed.get(j, []), np.flatnonzero(whole & np.isfinite(U[:, j]))).astype(np.intp)
            for j in np.flatnonzero(varies).tolist()
        }
    jumps, judged = {}, dict[bytes, bool]()
    for j, rows in failed.items():
        zero = np.isin(np.arange(len(U)), rows) & (U[:, j] == 0)
        # Outputs that are 0 in the same runs are so for one reason.
        if (key := zero.tobytes()) not in judged:
            judged[key] = is_jump(np.where(np.isin(U[:, j], U[rows, j]), np.nan, U[:, j]), zero, data)
        if judged[key]:
            jumps[j], failed[j] = zero, rows[~zero[rows]]
    return {j: rows for j, rows in failed.items() if len(rows)}, jumps
