"""The page before there is a table, with a first design for those who have no runs yet."""

import pandas as pd

from rotdash.dashboard.your_data.sheet import button, field, labelled, line, upload
from rotdash.dashboard.your_data.state import Looking
from rotdash.inputs.design import first_runs, space_of
from rotdash.inputs.forms import parse_distribution
from rotdash.report.answer import QUESTIONS
from rotdash.report.chart import BLUE, GREY, ORANGE
from rotdash.report.markup import Html, folded, hint, join, tag
from rotdash.report.wording import Front, sentences
from rotdash.tables.formats import limits
from rotdash.tables.planning import to_fill

MOST_PLANNED = 5000
_PROMISES = (
    (
        "The error on runs that the fit did not see, and any faults in the table.",
        {GREY: "M8 56L112 6", BLUE: "M18 53h0M30 43h0M42 41h0M53 32h0M66 30h0M78 20h0M90 18h0M103 9h0"},
    ),
    (
        "The mean, the spread and the chance of meeting your limits.",
        {BLUE: "M6 56C30 56 34 8 52 8S76 56 114 56", ORANGE: "M86 8V58"},
    ),
    (
        "Each input's share of the variance, alone and with others.",
        {BLUE: "M10 8H110M10 28H64M10 48H30", ORANGE: "M10 15H92M10 35H50M10 55H20"},
    ),
    (
        "Drag an input, and watch the results follow.",
        {GREY: "M66 6V58", BLUE: "M6 54Q70 50 114 8", ORANGE: "M65 40h0"},
    ),
    (
        "The runs to make and what they should gain, a report, and the surrogate as code.",
        {GREY: "M22 40h0M40 16h0M50 48h0M66 30h0M92 44h0M84 14h0", ORANGE: "M10 10h0M110 22h0M74 56h0"},
    ),
)
"""For each question, what its answer holds, and a sketch as an SVG path for each colour. It shows no data."""


def _promise(question: str, words: str, sketch: dict[str, str]) -> Html:
    paths = (
        tag("path", d=path, stroke=colour, stroke_width=7 if path.endswith("h0") else 4 if "H" in path else 2)
        for colour, path in sketch.items()
    )
    picture = tag("svg", paths, viewBox="0 0 120 62", fill="none", stroke_linecap="round", aria_hidden="true")
    return tag("div", picture, tag("b", question), hint(words))


def view(looking: Looking) -> Html:
    return join(
        tag(
            "div.drop",
            tag("p.figure", tag("b", "Drop a table here")),
            upload("Choose a file", "open", multiple=True),
            tag(
                "p",
                "It needs a row for each run, and a column for each input and for each result. "
                "Or choose two files, one of inputs and one of results, or a saved surrogate.",
            ),
            hint(
                "CSV or other text, .xlsx, .npy, .npz, .mat or Parquet, with up to "
                f"{limits.MAX_BYTES // 10**6} MB, {limits.MAX_ROWS:,} rows and {limits.MAX_INPUTS} inputs. "
                "It stays in the server's memory for this visit only."
            ),
        ),
        tag("h3", "What you will get"),
        tag(
            "div.promises",
            (_promise(question, *rest) for question, rest in zip(QUESTIONS, _PROMISES, strict=True)),
        ),
        hint(
            "The examples are made from formulas: the flow of water through a borehole, and the swing of a "
            "damped spring over time."
        ),
        folded(
            "No runs yet? Plan the first ones",
            tag("p", "Write each input and its distribution on a line:"),
            tag(
                "textarea",
                looking.plan,
                rows=6,
                data_act="plan",
                aria_label="Inputs and their distributions",
                spellcheck="false",
            ),
            line(
                labelled(field, "Runs", "planned", looking.planned),
                button("Download the design", "save", "design"),
            ),
            hint(
                "Also 1.0 +- 0.1, loguniform(1, 100), weibull(2, 8), triangular(1, 2, 4), integers(1, 15) "
                "or a fixed number. "
                "About ten runs for each input make a good start. Fill in the results, and upload the file."
            ),
        ),
    )


def planned_distributions(plan: str) -> dict[str, str]:
    """Return each input's distribution as text."""
    distributions = {}
    for text in filter(None, map(str.strip, plan.splitlines())):
        name, sign, distribution = (part.strip() for part in text.partition("="))
        if not (name and sign) or name in distributions:
            raise ValueError(
                f"each line needs a new name and a distribution, as in load = uniform(1, 2), "
                f"not {text[:60]!r}"
            )
        distributions[name] = distribution
    limits.within(len(distributions), limits.MAX_INPUTS, "inputs")
    return distributions


def first_design(looking: Looking) -> tuple[pd.DataFrame, list[str]]:
    """Return the runs, and the warnings."""
    distributions = {
        name: parse_distribution(name, text) for name, text in planned_distributions(looking.plan).items()
    }
    space = space_of(distributions)
    X, warnings = first_runs(space, looking.planned, 0)
    return to_fill(space, X), sentences(warnings, front=Front.PAGE)
