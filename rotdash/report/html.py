"""An answer as one HTML file, which has no script and asks for nothing else."""

import os
from importlib.metadata import version
from pathlib import Path
from typing import Any

from rotdash.core.atomic import write_atomically
from rotdash.core.types import Vector
from rotdash.goals.batch import next_runs
from rotdash.report import overview, sections
from rotdash.report.answer import QUESTIONS, Answer, Origin
from rotdash.report.many import Answers, answer_of
from rotdash.report.markup import Html, hint, join, tag
from rotdash.report.profile import MOST_CURVES, Profile, strongest_inputs, typical
from rotdash.report.style import STYLE

_SUGGESTED = 5
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_PAGE = """
body { max-width: 1000px; margin: 0 auto; padding: 16px 24px 48px; font-family: system-ui, sans-serif;
       color: #1a1a1a; background: white }
h1 { margin: 16px 0 4px; font-size: 1.6rem; font-weight: 500 }
h2 { margin: 32px 0 8px; padding-bottom: 2px; font-size: 1.25rem; font-weight: 500;
     border-bottom: 2px solid #0b3a57 }
h2, h3, summary, p.figure { break-after: avoid }
summary { list-style: none; font-weight: 600 }
@page { margin: 16mm }
@media print {
  html { font-size: 13px }
  body { max-width: none; padding: 0; print-color-adjust: exact }
  .answer .scroll { overflow: visible }
  .answer .beside { grid-template-columns: 1fr 1fr; break-inside: avoid }
  .answer .several { grid-template-columns: repeat(3, 1fr) }
  .answer .profiler { grid-template-columns: repeat(4, 1fr) }
  .answer .wide :is(td, th) { white-space: normal; overflow-wrap: anywhere }
}
"""


def to_html(answer: Answer | Answers, point: Vector | None = None) -> bytes:
    """The profiler goes through `point`."""
    model, origin = answer.model, answer.origin
    point = typical(model._space) if point is None else point
    if isinstance(answer, Answers):
        few = answer.model.positions is None and len(answer.model) <= overview.MOST_DRAWN
        profiles = (
            _profiler(answer[name], point) for name in (answer.model.outputs if few else [answer.leading])
        )
        what_if = join(not few and overview.at_point(answer, point), profiles)
        parts = [overview.trust(answer), overview.outcome(answer), overview.drivers(answer), what_if]
    else:
        parts = [
            sections.trust(answer),
            sections.outcome(answer),
            sections.drivers(answer, whole=True),
            _profiler(answer, point),
        ]
    answers = zip(QUESTIONS, [*parts, _next(answer)], strict=True)
    release = f"rotdash {version('rotdash')}"
    body = [
        tag("h1", answer.title),
        hint(origin.file and f"From {origin.file}. ", f"Made by {release}."),
        (tag("section", tag("h2", question), part) for question, part in answers),
        tag(
            "section",
            tag("h2", "What this rests on"),
            tag("h3", "The inputs' distributions"),
            sections.distributions(model),
        ),
        bool(origin.notes)
        and [tag("h3", "How the table was taken"), tag("ul", (tag("li", note) for note in origin.notes))],
        tag("h3", f"To make it again, with {release}"),
        tag("pre", origin.command),
    ]
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("link", rel="icon", href="data:,"),
        tag("title", answer.title),
        tag("style", Html(STYLE + _PAGE)),
    ]
    return f"<!DOCTYPE html>\n{tag('html', tag('head', head), tag('body.answer', body), lang='en')}\n".encode(
        errors="replace"
    )


def write_report(model: Any, path: str | os.PathLike[str]) -> None:
    command = f"model.report({Path(path).name!r})  # in Python; model.save and rd.load keep the surrogate"
    write_atomically(path, to_html(answer_of(model, origin=Origin(command=command))))


def _profiler(answer: Answer, point: Vector) -> Html:
    return sections.profiler(Profile.through(answer, point, strongest_inputs(answer)[:MOST_CURVES]))


def _next(answer: Answer | Answers) -> Html:
    try:
        runs = answer.model._space.decode(next_runs(answer.model._space, answer.model._targets(), _SUGGESTED))
    except ValueError as error:
        return tag("p", f"No runs can be suggested: {str(error).rstrip('.')}.")
    first = "Settle the doubts above. " if answer.doubts else ""
    return join(
        tag("p", f"{first}To narrow the intervals, make these runs next and fit again:"), sections.frame(runs)
    )
