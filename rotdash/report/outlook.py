"""Whether more runs are worth making, and what they should gain."""

from rotdash.core.notes import Kind
from rotdash.core.types import Matrix
from rotdash.core.words import counted
from rotdash.fitted.validation import UNPROVEN
from rotdash.goals.gain import remaining_error
from rotdash.report.answer import Answer
from rotdash.report.estimate import rough_percent

_EXACT = 1e-4
"""A relative RMSE below this is about what a table's rounding leaves: a convention."""
_CLOSE = 1e-3
"""Below this, more runs change no figure whose interval comes from the distributions: a convention."""
_MOSTLY = 0.9
"""With this share from inferred distributions, a perfect surrogate narrows an interval by 5% at most."""
_LITTLE = 0.95
"""A smaller gain would be lost in the scatter of the cross-validated error."""
_UNCOVERED = (Kind.BEYOND_THE_RUNS, Kind.NARROW_RUNS, Kind.NEW_COMBINATIONS, Kind.UNSEEN_CATEGORY)
_GIVE = "come from the inferred input distributions: give the distributions to narrow them"


def _from_the_distributions(answer: Answer) -> bool:
    shares = answer.statistics.inferred_share[answer.statistics.std > 0]
    return bool(len(shares) and shares.min() > _MOSTLY)


def needless(answer: Answer) -> str:
    """Say why no more runs are needed; empty if they would help."""
    error, inferred = answer.fit.errors.max(), _from_the_distributions(answer)
    if answer.grade != "good" or error >= (_CLOSE if inferred else _EXACT) or _extrapolates(answer):
        return ""
    exact = f"the fit is as good as exact, with a relative RMSE of {rough_percent(error)}"
    return f"No more runs are needed: {exact}." + f" The intervals {_GIVE}." * inferred


def _extrapolates(answer: Answer) -> bool:
    """Cross-validation says nothing of where the distributions reach and the runs do not."""
    return any(note.kind in _UNCOVERED for note in answer.fit.warnings)


def gain(answer: Answer, X: Matrix) -> str:
    """Say what runs at X should gain, for the output with the largest error."""
    fit, runs = answer.fit, "This run" if len(X) == 1 else f"These {counted(len(X), 'run')}"
    if answer.grade == UNPROVEN or _extrapolates(answer):
        return f"{runs} would test the surrogate where the runs so far cannot show its error."
    if fit.data.binary[j := int(fit.errors.argmax())]:
        return f"{runs} should sharpen the classifier, by an amount that cannot be told in advance."
    error, left = fit.errors[j], remaining_error(fit[j], X)
    what = "the relative RMSE" + f" of {answer.outputs[j]}, the largest," * (len(fit) > 1)
    said = (
        f"{runs} should lower {what} from {rough_percent(error)} to about {rough_percent(left * error)}."
        if left < _LITTLE
        else f"{runs} should lower {what} by less than {1 - _LITTLE:.0%} of its {rough_percent(error)}."
    )
    return said + f" The intervals would hardly change, as they {_GIVE}." * _from_the_distributions(answer)
