"""From a visitor's state to what the page shows. A worker renders, since a view may need new statistics."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rotdash.core.words import counted
from rotdash.dashboard.serving.runner import describe_error
from rotdash.dashboard.your_data import columns, welcome
from rotdash.dashboard.your_data.sheet import button, line
from rotdash.dashboard.your_data.shown import Shown
from rotdash.dashboard.your_data.state import COLUMNS, TRUST, Looking, State
from rotdash.dashboard.your_data.views import RESTORE, Questions
from rotdash.dashboard.your_data.wording import on_the_page
from rotdash.report.answer import Answer
from rotdash.report.estimate import rough, rough_percent
from rotdash.report.markup import Html, join, tag

_WELCOME = "Upload a table of your simulator's runs, or try an example."
_DOUBTFUL = {
    "runs only": " The statistics describe these runs only.",
    "extrapolated": " The statistics reach beyond the runs.",
}
"""The verdict's second part, where it must not be missed in any view."""


@dataclass(frozen=True, eq=False)
class Rendered:
    state: State
    view: str
    html: Html | None
    """None for a question that has no fit to answer it."""
    sentence: str
    figures: list[tuple[str, str]]
    space: Any = None
    """Of the answer on show."""


def render(state: State, looking: Looking, shown: Shown | None) -> Rendered:
    if not state.files:
        return Rendered(state, "", welcome.view(looking), _WELCOME, [])
    table = columns.view(state, looking) if looking.view == COLUMNS else None
    if shown is None:
        size = f"{state.data.runs:,} × {len(state.data.inputs)}" if state.data else "–"
        figures = [
            (size, "runs × inputs"),
            ("–", "RMSE"),
            ("–", "mean"),
            ("–", "standard deviation"),
        ]
        sentence = f"Read {state.name}. Check the columns and their distributions, then press Fit."
        if state.data and state.data.notes:
            sentence += (
                f" {'There is a warning' if len(state.data.notes) == 1 else 'There are warnings'} below them."
            )
        if state.fits:
            missing = looking.output or "all the outputs at once"
            sentence = f"Not fitted yet: {missing}. Press Fit, or choose another."
        return Rendered(state, looking.view, table, sentence, figures)
    try:
        answer = shown.answer(looking, looking.output)
        html, figures = table or Questions(state, looking, shown, answer).view(), _figures(answer)
    except ValueError as error:
        if not shown.distributions:
            raise
        html = join(tag("p.fault", failure("No answer", error)), line(RESTORE), table)
        sentence = "There is no answer under the changed input distributions."
        return Rendered(state, looking.view, html, sentence, [])
    warnings = counted(len(answer.warnings), "warning") if answer.warnings else "no warnings"
    unlike = len(answer) > 1 and not answer.is_curve
    fit = f"{answer.standing}, with" if unlike else f"The fit is {answer.grade}, with"
    sentence = f"{answer.title}, in {state.name}. {fit} {warnings}."
    sentence += _DOUBTFUL.get(answer.fit.statistics_grade, "")
    return Rendered(state, looking.view, html, sentence, figures, answer.fit.space)


def _figures(answer: Answer) -> list[tuple[str, str]]:
    fit, size = answer.fit, (f"{answer.fit.data.runs:,} × {len(answer.fit.space.names)}", "runs × inputs")
    if len(answer) > 1 and not answer.is_curve:
        grade, count = answer.tally[0]
        return [
            size,
            (f"{count:,} of {len(answer):,}", f"{'is' if count == 1 else 'are'} {grade}"),
            (rough_percent(float(np.median(fit.errors))), "median relative RMSE"),
            (rough_percent(fit.errors.max()), "for the worst output"),
        ]
    if len(answer) > 1:
        pooled, worst = rough_percent(answer.pooled_error), rough_percent(fit.errors.max())
        return [
            size,
            (f"{len(fit):,}", "outputs"),
            (pooled, "relative RMSE"),
            (worst, "for the worst output"),
        ]
    moments = answer.figures(levels=())
    rmse = rough(fit.rmse[0], exponent=moments["Mean"].scientific or None)
    return [
        size,
        (rmse, f"RMSE; relative {rough_percent(fit.errors[0])}"),
        *((str(e), f"{name.lower()}, {e.span}".removesuffix(", ")) for name, e in moments.items()),
    ]


def frame(
    rendered: Rendered, state: State, offered: State | None, fault: str, *, fitting: bool, live: bool
) -> str:
    """Put the page's own questions and complaints around a view. With `live`, rotations take its place."""
    html = rendered.html
    if html is None or (live and rendered.view == TRUST):
        html = tag("p", "The fit is running." if fitting else "Press Fit first.")
    toast = fault and tag("p.fault.toast", fault, role="alert")
    return str.__str__(
        join(
            tag("div", offered and _question(state, offered)), tag("div", html, data_key=rendered.view), toast
        )
    )


def _question(state: State, offered: State) -> Html:
    lost = f"{state.name}{' and its fit' * bool(state.fits and state.table)}"
    again = bool(state.table and offered.table and set(state.table.names) <= set(offered.table.names))
    single = len(state.files) == len(offered.files) == 1 and offered.files != state.files
    pairs = offered.table and single and not (again or state.example or offered.example)
    together = (
        "Join the two, as inputs and results"
        if state.table
        else "Open it, with the surrogate's distributions"
    )
    return tag(
        "div.question",
        tag(
            "p",
            f"Opening {offered.name} closes {lost}.",
            again and " The roles and distributions that you set carry over.",
        ),
        line(
            button("Open it", "replace"),
            bool(pairs) and button(together, "join"),
            button("Keep what I have", "keep"),
        ),
        role="alertdialog",
        aria_label="Close the table?",
    )


def failure(outcome: str, error: Exception) -> str:
    """Say what was not done, and why. A message may begin with a name, so it is never capitalised."""
    return (
        f"{outcome}: {on_the_page(str(error)).rstrip('.')}."
        if isinstance(error, ValueError)
        else describe_error(error)
    )
