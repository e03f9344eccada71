"""Find the rows that belong to one run, and so must be held out together.

The shares by which a design is recognised are conventions, which allow for some runs that are missing.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from rotdash.core.notes import Kind, Note
from rotdash.core.types import Indices, Matrix, Vector

_FEWEST = 5
"""With fewer groups there is nothing to cross-validate."""
_SWEEP = 8
"""An input that takes this many values in every run is a time or the like."""


def one_run(X: Matrix, same: Indices, unordered: NDArray[np.bool_]) -> tuple[Indices, str, bool]:
    """Number the rows by their run; say what the runs are, and whether the table is in long form.

    `same` numbers the rows by their copies.
    """
    first = np.unique(same, return_index=True)[1]
    varying = np.ptp(X, axis=0) > 0
    X, unordered = X[first][:, varying], unordered[varying]
    codes = level_codes(X)
    free = _untied(codes)
    X, codes, unordered = X[:, free], codes[:, free], unordered[free]
    if X.shape[1] < 2 or np.count_nonzero(codes.max(axis=0) < 0.8 * len(X)) == 0:
        return same, "", False
    if (runs := _long_form(X, codes, unordered)) is not None:
        return runs[same], f"The rows are pieces of {runs.max() + 1:,} runs, each held out whole.", True
    if (blocks := _blocks(codes)) is not None:
        return blocks[same], f"The rows form {blocks.max() + 1:,} blocks, each held out whole.", False
    return same, "", False


def long_form_note(names: Sequence[str], X: Matrix, runs: Indices) -> Note:
    """Name the inputs that change within a run, the likeliest time first: that which changes in most rows,
    and of those the one with the fewest values."""
    moves = np.count_nonzero(X[np.unique(runs, return_index=True)[1][runs]] != X, axis=0)
    order = np.lexsort((level_codes(X).max(axis=0), -moves))
    return Note.of(Kind.LONG_FORM, (names[i] for i in order if moves[i]), runs=runs.max() + 1, of=len(X))


def level_codes(X: Matrix) -> NDArray[np.intp]:
    """Return each cell's rank among the different values of its column."""
    return np.array([np.unique(x, return_inverse=True)[1] for x in X.T], dtype=np.intp).reshape(-1, len(X)).T


def one_step_apart(codes: NDArray[np.intp]) -> Indices:
    """Number the different rows so that two which differ in one input alone share a number."""
    marks = np.random.default_rng(0).integers(2**63, size=(codes.max() + 1, codes.shape[1]), dtype=np.uint64)
    hashes = np.take_along_axis(marks, codes, axis=0)
    return _joined(hashes.sum(axis=1, keepdims=True) - hashes)


def inputs_moved(codes: NDArray[np.intp], groups: Indices) -> Indices:
    """Count, for each group, the inputs that vary within it."""
    leader = np.unique(groups, return_index=True)[1][groups]
    return np.sum([np.bincount(groups, column) > 0 for column in (codes != codes[leader]).T], axis=0)


def _untied(codes: NDArray[np.intp]) -> list[int]:
    """Return one of each set of columns that rise or fall together, and so are a single setting."""
    first: dict[bytes, int] = {}
    for c, column in enumerate(codes.T):
        first.setdefault(min(column.tobytes(), (column.max() - column).tobytes()), c)
    return list(first.values())


def _joined(keys: NDArray[np.integer]) -> Indices:
    """Number the rows so that two with the same key in any column share a number."""
    leaders = []
    for key in keys.T:
        _, first, slot = np.unique(key, return_index=True, return_inverse=True)
        leaders.append(first[slot])
    count = len(keys)
    links = (np.ones(keys.size), (np.tile(np.arange(count), len(leaders)), np.concatenate(leaders)))
    return sparse.csgraph.connected_components(sparse.coo_array(links, (count, count)), directed=False)[1]


def _long_form(X: Matrix, codes: NDArray[np.intp], unordered: NDArray[np.bool_]) -> Indices | None:
    """Return the runs of a table in which the settings stay while a time or a place changes."""
    count, levels = len(X), codes.max(axis=0) + 1
    repeating = np.flatnonzero((levels >= _FEWEST) & (levels <= count / 2) & ~unordered)
    # Settings drawn at random change all at once, so each of them parts the rows in the same way.
    best, most = None, 1
    for c in repeating[np.unique(levels[repeating], return_index=True)[1]]:
        leader = np.unique(codes[:, c], return_index=True)[1][codes[:, c]]
        along = np.count_nonzero((codes[leader] == codes).all(axis=0) & (levels > levels[c] / 2) & ~unordered)
        if along > most or (along == most > 1 and not _regular(X[:, c])):
            best, most = codes[:, c], int(along)
    # Otherwise one input may run through the same values for every setting of the others.
    for t in sorted(
        np.flatnonzero((levels >= _SWEEP) & (levels <= count / _FEWEST)), key=lambda t: -levels[t]
    )[:3]:
        rest = np.delete(np.arange(len(levels)), t)
        runs = np.unique(codes[:, rest], axis=0, return_inverse=True)[1].ravel()
        crossed = _FEWEST <= runs.max() + 1 <= 1.5 * count / levels[t]
        drawn = [not unordered[c] and not _regular(X[:, c]) for c in rest]
        # A category or a code that one run alone has could not be predicted without that run.
        shared = levels[rest].max() <= min(runs.max() / 2 + 1, levels[t] / 2)
        if crossed and not unordered[t] and (any(drawn) or (shared and best is None)):
            return runs
    return best


def _regular(x: Vector) -> bool:
    """Whether a column's values are whole numbers, a grid or a quadrature's nodes, and so no random draws."""
    values = np.unique(x)
    scales = [values, np.log(values)] if values[0] > 0 else [values]
    symmetric = any(np.ptp(y + y[::-1]) < 0.01 * np.ptp(y) for y in scales)
    return symmetric or all(float(f"{value:.2g}") == value or value.is_integer() for value in values[:50])


def _blocks(codes: NDArray[np.intp]) -> Indices | None:
    """Return the blocks of a design that changes one input at a time from many starts, as Saltelli's does."""
    blocks = one_step_apart(codes)
    sizes, dim = np.bincount(blocks), codes.shape[1]
    if sizes[inputs_moved(codes, blocks) >= 2].sum() < 0.7 * len(codes) or sizes.max() > len(codes) / _FEWEST:
        return None
    # A Saltelli block has two starts, which share single values.
    whole = _joined(np.column_stack([blocks, codes[:, codes.max(axis=0) >= len(sizes) / 2]]))
    blocks = whole if np.bincount(whole).max() <= min(4 * dim + 4, len(codes) / _FEWEST) else blocks
    return blocks.astype(np.intp)
