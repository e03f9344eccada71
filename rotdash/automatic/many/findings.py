"""The checks of outputs that share their components, of which there are too many to check each."""

from functools import partial

import numpy as np

from rotdash.automatic.selection import select
from rotdash.core.arrays import chunks, first_of_each
from rotdash.core.notes import Kind, Note
from rotdash.core.progress import stage
from rotdash.core.types import Matrix
from rotdash.fitted.findings import examine
from rotdash.fitted.fit import Block, Fit

_WITNESSES = 2
"""The outputs that are checked, each for another run. Each may cost a fit."""
_SPREAD_SHARE = 0.2
"""Of an output's spread, added to its usual miss so that an exact fit's round-off does not stand out."""


def examine_shared(fit: Fit) -> list[Note]:
    """Examine the outputs in which some run is missed by most. An outlying run or cell shows there."""
    blocks, notes = [block for block in fit.blocks if block.model.shared], list[Note]()
    if not blocks:
        return notes
    worst, rows, places = np.hstack(
        [_worst_misses(block, part) for block in blocks for part in chunks(len(fit.data), len(block.places))]
    )
    order = np.argsort(-worst, kind="stable")
    for j in places[order[first_of_each(rows[order])[:_WITNESSES]]]:
        with stage(1.0, 1.0, "Checking the runs that stand out"):
            found = examine(one := fit[int(j)], partial(select, quick=True))
            # A quick fit is too sure of itself to accuse a run.
            notes += examine(one, select) if any(note.kind == Kind.OUTLIERS for note in found) else found
    return notes


def _worst_misses(block: Block, part: slice) -> Matrix:
    """Return each output's largest miss over its usual one, the run that has it, and its position."""
    validation = block.validation()
    actual, predicted = validation.data.Y[:, part], validation.link[part](validation.latent[:, part])
    misses = np.nan_to_num(np.abs(predicted - actual))
    spreads = np.median(np.nan_to_num(np.abs(predicted - np.nanmean(predicted, axis=0))), axis=0)
    usual = np.median(misses, axis=0) + _SPREAD_SHARE * spreads
    worst = misses.max(axis=0) / np.where(usual > 0, usual, np.inf)
    return np.array([worst, misses.argmax(axis=0), block.places[part]])
