"""The page before there is a table, with a first design for those who have no runs yet."""

import pandas as pd

from rotdash.dashboard.your_data.sheet import button, field, labelled, line
from rotdash.dashboard.your_data.state import Looking
from rotdash.inputs.design import first_runs, space_of
from rotdash.inputs.forms import parse_distribution
from rotdash.report.markup import Html, folded, hint, join, tag
from rotdash.report.wording import Front, sentences
from rotdash.tables.formats import limits
from rotdash.tables.planning import to_fill

MOST_PLANNED = 5000


def view(looking: Looking) -> Html:
    return join(
        tag(
            "p",
            "The table needs a row for each run, and a column for each input and for each result. Or "
            "choose two files, one of inputs and one of results, or a saved surrogate.",
        ),
        hint(
            "CSV or other text, .xlsx, .npy, .npz, .mat or Parquet, with up to "
            f"{limits.MAX_BYTES // 10**6} MB, {limits.MAX_ROWS:,} rows and {limits.MAX_INPUTS} inputs. "
            "It stays in the server's memory for this visit only."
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
                "Also loguniform(1, 100), lognormal(mean=5, std=2), triangular(1, 2, 4) or integers(1, 15). "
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
