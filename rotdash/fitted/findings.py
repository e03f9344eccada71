"""The checks that need a finished fit."""

from rotdash.core.notes import Kind, Note
from rotdash.fitted.errors import outside_causes, uneven_errors
from rotdash.fitted.fit import CAUSES, Fit
from rotdash.fitted.outliers import Refit, find_outliers
from rotdash.fitted.validation import GRADES


def examine(fit: Fit, refit: Refit) -> tuple[Note, ...]:
    """Check a fit of one output. `refit` is called only if some run stands out."""
    if fit.data.binary[0]:  # whose misses are all alike in size, and say nothing of a single run
        return tuple(note.about(*fit.outputs) for note in outside_causes(fit))
    known = [note for note in fit.data.notes if note.kind in CAUSES]
    notes = outside_causes(fit)
    explained = [row for note in notes if note["how"] != "drift" for row in note.rows]
    explained += [row for note in fit.data.notes if note.kind == Kind.JUMP_TO_ZERO for row in note.rows]
    odd = find_outliers(fit, refit, explained)
    if not (known or notes) and min([fit.errors[0], *(note["error"] for note in odd)]) > GRADES["fair"]:
        notes = uneven_errors(fit)
        # Where the fit misses many runs, the one that it misses most is no outlier.
        odd = [note for note in odd if not any(set(note.rows) <= set(region.rows) for region in notes)]
    notes += odd
    return tuple(note.about(*fit.outputs) for note in notes)
