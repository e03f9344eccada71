"""The words for what the outputs of the runs hold."""

import shlex

from rotdash.core.names import listing
from rotdash.core.notes import Kind, Note
from rotdash.core.words import numbered_rows, span
from rotdash.report.wording.front import Front, Words


def _wrapped_angle(note: Note, front: Front) -> str:
    turn = "360" if note["turn"] == 360 else "2π"
    seen = f"The output runs from {span(note['low'], note['high'])}, and looks like an angle that wraps."
    if note["now"] is None:
        return (
            f"{seen} Its mean and spread then depend on where the circle is cut, and a fit must follow a "
            f"jump of {turn} that is not real. Fit its sine and its cosine instead, or unwrap it."
        )
    how = front.pick('give bounds="none"', "give --bounds none", "set the bounds of the output to None")
    return (
        f"{seen} It was unwrapped to run from {span(*note['now'])}, as predictions, statistics and limits "
        f"now do. If it is no angle, {how}."
    )


def _long_form(note: Note, front: Front) -> str:
    along = note.inputs[0]
    how = front.pick(
        f"give u a row for each run and a column for each {along}, as a data frame's pivot does",
        f"give --curves {shlex.quote(along)}",
        f"press “Fit curves along {along}”",
    )
    return (
        f"The {note['of']:,} rows are {note['runs']:,} runs, each at several values of "
        f"{listing(note.inputs)}. That is taken as an uncertain input, so the statistics mix all its values. "
        f"For those at each value, {how}."
    )


WORDS: Words = {
    Kind.LONG_FORM: _long_form,
    Kind.WRAPPED_ANGLE: _wrapped_angle,
    Kind.BOUND_FOUND: lambda n, _: (
        f"The output is exactly {n['value']:g} in {n['count']:,} of {n['of']:,} rows. That is taken as its "
        f"{n['side']}, which no prediction passes. Give the bounds to confirm or change it."
    ),
    Kind.BOUND_SHARED: lambda n, _: (
        f"The {n['side']} of {n['value']:g}, which the curve reaches elsewhere, is taken to hold here too."
    ),
    Kind.CONSTANT_OUTPUT: lambda *_: (
        "The output is constant, so its variance is 0 and the Sobol indices are undefined."
    ),
    Kind.UNEQUAL_COPIES: lambda n, _: (
        f"Runs with equal inputs have different outputs in {numbered_rows(n.rows)}. "
        "Check them for a missing input, or repeat more runs to measure the simulator's noise."
    ),
    Kind.NOISE: lambda n, _: (
        f"Runs with equal inputs show noise with a standard deviation of {n['noise']:.3g}, "
        "which is not counted as the fit's error. The statistics are those of the mean response; "
        f"single runs have a standard deviation of {n['std']:.3g} in the table."
    ),
}
