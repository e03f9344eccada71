"""The checks that need a finished fit."""

from rotdash.core.notes import Note
from rotdash.fitted.fit import Fit
from rotdash.fitted.outliers import Refit, find_outliers


def examine(fit: Fit, refit: Refit) -> tuple[Note, ...]:
    """Check a fit of one output. `refit` is called only if some run stands out."""
    if fit.data.binary[0]:  # whose misses are all alike in size, and say nothing of a run
        return ()
    notes = find_outliers(fit, refit)
    return tuple(note.about(*fit.outputs) for note in notes)
