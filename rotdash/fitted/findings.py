"""The checks that need a finished fit."""

from rotdash.core.notes import Note
from rotdash.fitted.errors import outside_causes, uneven_errors
from rotdash.fitted.fit import CAUSES, Fit
from rotdash.fitted.outliers import Refit, find_outliers


def examine(fit: Fit, refit: Refit) -> tuple[Note, ...]:
    """Check a fit of one output. `refit` is called only if some run stands out."""
    if fit.data.binary[0]:  # whose misses are all alike in size, and say nothing of a run
        return ()
    notes = outside_causes(fit)
    notes += find_outliers(fit, refit, [row for note in notes if note["how"] != "drift" for row in note.rows])
    if not notes and fit.grades[0] in ("rough", "poor") and not any(n.kind in CAUSES for n in fit.data.notes):
        notes = uneven_errors(fit)
    return tuple(note.about(*fit.outputs) for note in notes)
