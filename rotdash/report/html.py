"""An answer as one HTML file, which has no script and asks for nothing else."""

from importlib.metadata import version

from rotdash.core.types import Vector
from rotdash.goals.batch import next_runs
from rotdash.report import outlook, overview, sections
from rotdash.report.answer import QUESTIONS, Answer
from rotdash.report.findings import findings
from rotdash.report.markup import Html, hint, join, tag
from rotdash.report.profile import MOST_CURVES, Profile, strongest_inputs, typical
from rotdash.report.style import STYLE

_FEWEST, _GROWTH, _MOST = 5, 0.15, 20
"""A batch adds this share to the runs, so that its gain shows, within what a page can list."""
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_PAGE = """
body { max-width: 1000px; margin: 0 auto; padding: 16px 24px 48px; font-family: system-ui, sans-serif;
       color: #1a1a1a; background: white }
h1 { margin: 16px 0 4px; font-size: 1.6rem; font-weight: 500 }
h2 { margin: 32px 0 8px; padding-bottom: 2px; font-size: 1.25rem; font-weight: 500;
     border-bottom: 2px solid #0b3a57 }
.findings { font-size: 1.1rem }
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


def to_html(answer: Answer, point: Vector | None = None) -> bytes:
    """The profiler goes through `point`."""
    origin, point = answer.origin, typical(answer.fit.space) if point is None else point
    few = not answer.is_curve and len(answer) <= overview.MOST_DRAWN
    profiles = (_profiler(answer[j], point) for j in (range(len(answer)) if few else [answer.leading]))
    what_if = join(not few and overview.at_point(answer, point), profiles)
    parts = sections.trust(answer), sections.outcome(answer), sections.drivers(answer, whole=True), what_if
    answers = zip(QUESTIONS, [*parts, _next(answer)], strict=True)
    release = f"rotdash {version('rotdash')}"
    body = [
        tag("h1", answer.title),
        hint(origin.file and f"From {origin.file}. ", f"Made by {release}."),
        tag("p.findings", " ".join(findings(answer))),
        (tag("section", tag("h2", question), part) for question, part in answers),
        tag(
            "section",
            tag("h2", "What this rests on"),
            tag("h3", "The inputs' distributions"),
            sections.input_distributions(answer.fit.space),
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


def _profiler(answer: Answer, point: Vector) -> Html:
    return sections.profiler(Profile.through(answer, point, strongest_inputs(answer)[:MOST_CURVES]))


def _next(answer: Answer) -> Html:
    first = "Settle the warnings above first. " * bool(answer.warnings)
    if reason := outlook.needless(answer):
        return tag("p", reason)
    try:
        X = next_runs(answer.fit, max(_FEWEST, min(round(_GROWTH * answer.fit.data.count), _MOST)))
    except ValueError as error:
        return tag("p", f"No runs can be suggested: {str(error).rstrip('.')}.")
    return join(tag("p", first, outlook.gain(answer, X)), sections.frame(answer.fit.space.decode(X)))
