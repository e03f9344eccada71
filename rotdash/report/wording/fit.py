"""The words for how good a fit is."""

import math

from rotdash.core.names import listing
from rotdash.core.notes import Kind, Note
from rotdash.core.words import error_size, percent
from rotdash.fitted.validation import UNPROVEN
from rotdash.report.wording.front import Front, Words

_MEANINGS = {
    "good": "The surrogate can be trusted",
    "fair": "The surrogate is fair, enough for the mean, the spread and the leading inputs",
    "rough": "The surrogate is rough, and good only for the mean and for ranking the inputs",
    "poor": "The surrogate is too poor to trust",
}
_OF_A_CLASSIFIER = {
    "good": "The classifier can be trusted",
    "fair": "The classifier is fair, enough for the overall probability and the leading inputs",
    "rough": "The classifier is rough, and good only for the overall probability and for ranking the inputs",
    "poor": "The classifier tells the outcomes apart poorly, and is good only for the overall probability",
}


def verdict(grade: str, error: float, misclassified: float = math.nan) -> str:
    """Say how far the fit of one output can be trusted. A 0/1 output has a share of `misclassified` runs."""
    if grade == UNPROVEN:
        return "The surrogate is unproven: it fits the runs, but their design cannot show its error."
    if not math.isnan(misclassified):
        return (
            f"{_OF_A_CLASSIFIER[grade]}: it gets {percent(1 - misclassified)} of the held-out runs right "
            f"(Brier skill score {1 - error**2:.2f})."
        )
    size = f"{error_size(error)} of the output's standard deviation ({q_squared(error)})"
    return f"{_MEANINGS[grade]}: its cross-validated RMSE is {size}."


def q_squared(error: float) -> str:
    """Write 1 − (relative RMSE)², to the first digit in which it differs from 1."""
    if not 0.003 < error < 1:
        return "Q² > 0.9999" if error < 1 else "Q² < 0"
    return f"Q² = {1 - error**2:.{max(2, -math.floor(2 * math.log10(error)))}f}"


def poor_remedy(note: Note) -> str:
    if note["outliers"]:
        return "Look first at the runs that the others cannot explain."
    if note.values.get("explained"):
        return "Look first at the cause that another warning names."
    if not math.isnan(note["misclassified"][0]):
        return "It needs more runs of the rarer outcome, unless chance or a missing input has a part in it."
    return "It needs more runs, or an input is missing from the table."


def poor_fits(note: Note) -> str:
    count, poor = len(note.outputs), note["grades"].count("poor")
    trust = (
        f", {poor:,} of them too poorly to trust"
        if 0 < poor < count
        else ", too poorly to trust" * bool(poor)
    )
    worst = (
        f"{name} {percent(round(error, 2))}" for name, error in zip(note.outputs, note["errors"], strict=True)
    )
    explained = note.values.get("explained", 0)
    remedy = "Look first at the causes that other warnings name." * bool(explained)
    if explained < count:
        remedy += (
            f"{f' For the other {count - explained:,}, that' if explained else 'That'} needs more runs, "
        )
        remedy += "or an input is missing from the table."
    return (
        f"{count:,} of {note['of']:,} outputs {'are' if count > 1 else 'is'} fitted badly{trust}. Their "
        f"relative RMSE in cross-validation: {listing(worst, 5)}. {remedy}"
    )


def _better_rotation(note: Note, front: Front) -> str:
    best = note["rotation"]
    how = front.pick(f"rotations={best}", f"--rotations {best}", f"{best} rotations")
    return (
        f"The last rotation is not the best: on held-out runs its relative RMSE is {percent(note['error'])}, "
        f"and that of rotation {best} is {percent(note['its'])}. Fit again with {how} to keep that one."
    )


WORDS: Words = {
    Kind.POOR_FIT: lambda n, _: (
        f"{verdict(n['grades'][0], n['errors'][0], n['misclassified'][0])} {poor_remedy(n)}"
    ),
    Kind.BETTER_ROTATION: _better_rotation,
    Kind.ZERO_COEFFICIENTS: lambda _, front: (
        "Every coefficient but the constant is zero: "
        + front.pick("lam is too large, or rho", "--lam is too large, or --rho", "λ is too large, or ρ")
        + " too small."
    ),
    Kind.TOO_MANY_COMPONENTS: lambda n, _: (
        f"The outputs need more than the {n['most']} components that they may share, which counts in their "
        f"errors. Fit at most {n['alone']} at a time, and each can have a fit of its own."
    ),
    Kind.RUNS_UNKNOWN: lambda *_: (
        "This surrogate was saved in format version 1, which keeps neither its runs nor whether its "
        "distributions were inferred. Its intervals therefore do not widen away from the runs, and take the "
        "distributions as exact. Fit it again for full intervals."
    ),
}
