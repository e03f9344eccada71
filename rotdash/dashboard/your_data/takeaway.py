"""The files that a visitor can take away."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.your_data import welcome
from rotdash.dashboard.your_data.shown import Shown, point_of
from rotdash.dashboard.your_data.state import Looking, State
from rotdash.report import record
from rotdash.report.html import to_html
from rotdash.storage import archive
from rotdash.tables.formats.export import to_csv_file


@dataclass(frozen=True)
class Download:
    label: str
    """Empty for one that has its button elsewhere."""
    ending: str
    content: Callable[[State, Looking, Any], bytes]


def _report(_: State, looking: Looking, shown: Shown) -> bytes:
    answer = shown.answer(looking, looking.output)
    return to_html(answer, point_of(answer.fit.space, looking))


FILES = {
    "report": Download("Report", "-report.html", _report),
    "surrogate": Download(
        "Surrogate", "-surrogate.json", lambda _, __, shown: archive.encode(shown.statistics.fit)
    ),
    "module": Download(
        "Python module", "_stand_in.py", lambda _, __, shown: record.to_module(shown.statistics.fit)
    ),
    "csv": Download(
        "Statistics CSV",
        "-statistics.csv",
        lambda _, looking, shown: to_csv_file(record.to_frame(shown.answer(looking, looking.output))),
    ),
    "json": Download(
        "JSON",
        "-statistics.json",
        lambda _, looking, shown: record.to_json(
            record.to_record(shown.answer(looking, looking.output))
        ).encode(),
    ),
    "runs": Download("", "-runs.csv", lambda _, __, shown: to_csv_file(shown.fit.runs)),
    "next": Download(
        "", "-next.csv", lambda state, looking, shown: to_csv_file(shown.suggested(looking, state.table)[0])
    ),
    "predictions": Download(
        "", "-predictions.csv", lambda _, looking, shown: to_csv_file(shown.predicted(looking.rows).frame)
    ),
}


def save(kind: str, state: State, looking: Looking, shown: Shown | None, job: Job) -> None:
    """Publish the file's name, its content, and any warnings about it."""
    if kind == "design":
        runs, warnings = welcome.first_design(looking)
        return job.publish(("design.csv", to_csv_file(runs), *warnings))
    if shown is None:
        raise ValueError("there is no fit to save")
    if kind == "earlier" and (earlier := shown.fit.choices.earlier):
        return job.publish((earlier.file, archive.encode(earlier.fit)))
    named = looking.rows if kind == "predictions" and looking.rows else state.files[0]
    stem = PurePath(named.name).stem
    # A module's name must be one that Python can import.
    stem = "".join(c if c.isalnum() else "_" for c in stem).lstrip("0123456789") if kind == "module" else stem
    return job.publish((stem + FILES[kind].ending, FILES[kind].content(state, looking, shown)))
