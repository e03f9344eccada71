"""One output's answer to each of the five questions, as HTML for the page, the report and a notebook."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from rotdash.core.names import listing
from rotdash.core.words import span
from rotdash.report import figures
from rotdash.report.answer import CONFIDENCE, MOST_PAIRED, Answer, dependence
from rotdash.report.estimate import rounded
from rotdash.report.markup import Html, beside, folded, hint, join, table, tag
from rotdash.report.profile import Profile

INTERVAL = f"{CONFIDENCE:.0%} interval"
_MOST_COLUMNS = 100


def verdict(grade: str, sentence: str) -> Html:
    return tag("p.verdict", sentence, data_grade=grade)


def doubts(notes: Sequence[str]) -> Html:
    return tag("ul.doubts", (tag("li", note) for note in notes)) if notes else Html()


def trust(answer: Answer, remedies: object = None) -> Html:
    """`remedies` are a page's buttons."""
    validation, rows = answer.model.validation, answer.left_out
    return join(
        verdict(validation.grade, validation.verdict),
        doubts([note.removeprefix(validation.verdict) for note in answer.doubts])
        or tag("p", "No check raised a doubt."),
        remedies,
        beside(*(chart.html() for chart in figures.held_out(answer))),
        tag("p", f"Cross-validated error of {answer.output}: {answer.error}."),
        bool(rows) and tag("p", f"Rows left out: {listing(rows, 200)}."),
        hint(answer.model.description),
    )


def statistics(answer: Answer) -> Html:
    rows = ((name, str(value), value.span) for name, value in (answer.statistics | answer.chances).items())
    return table([answer.output, "Value", INTERVAL], rows, "numbers")


def outcome(answer: Answer) -> Html:
    chart = figures.distribution(answer)
    inferred = any(item.evidence for item in answer.model._space.inputs)
    return join(
        beside(chart.html() if chart else tag("p", "The output is constant."), statistics(answer)),
        hint(
            "These hold when the inputs follow their distributions. The intervals take in the surrogate's error",
            ", and the doubt about the distributions that were inferred. Giving the distributions narrows them."
            if inferred
            else ".",
        ),
    )


def effects(answer: Answer, most: int | None = None) -> Html:
    header = ["Input", "Total", INTERVAL, "First", INTERVAL, *["Shapley"] * answer.dependent]
    rows = [
        [e.name, str(e.total), e.total.span, str(e.first), e.first.span]
        + ([] if e.shapley is None else [rounded(e.shapley, -2)])
        for e in answer.strongest
    ]
    more = [[f"{len(rows) - most} more"]] if most and len(rows) > most else []
    return table(header, [*rows[:most], *more], "numbers")


def drivers(answer: Answer, *, whole: bool = False) -> Html:
    """With `whole`, nothing is folded away."""
    if not answer.model.std():
        return tag("p", "The output is constant, so nothing drives it.")
    pairs = [(f"{first} with {second}", rounded(index, -2)) for first, second, index in answer.pairs or ()]
    directions = [(str(item), f"{item.share:.0%}") for item in answer.directions if item.share >= 0.005]
    if answer.dependent:
        together = join(
            table(
                ["Input", "Shapley effect"],
                ((e.name, rounded(e.shapley or 0, -2)) for e in answer.strongest[: figures.MOST_BARS]),
                "numbers",
            ),
            hint(
                "The inputs depend on one another, so their indices overlap. Shapley effects share out the "
                "variance, and add up to 1."
            ),
        )
    elif pairs:
        together = table(["Pairs that act together", "Share of the variance"], pairs, "numbers")
    elif answer.pairs is None:
        together = hint(f"Pairs are left out above {MOST_PAIRED} inputs. In Python, sobol().pairs has them.")
    else:
        together = tag("p", "No pair of inputs acts together on as much as 0.5% of the variance.")
    along = table(["Directions, in inputs of unit variance", "Share of the slope²"], directions, "numbers")
    return join(
        beside(figures.indices(answer.strongest).html(), [together, along]),
        folded("Every input's indices", effects(answer), shown=whole),
    )


def profiler(profile: Profile, control: Callable[[int], Html] | None = None) -> Html:
    """`control` returns a page's field for an input, which then stands in place of its value."""
    answer, prediction = profile.answer, profile.prediction
    inputs = answer.model._space.inputs
    varying = sum(item.varies for item in inputs)

    def caption(i: int) -> Html:
        levels, x = inputs[i].levels, profile.point[i]
        value = (
            control(i)
            if control
            else tag("span.value", f"= {brief(float(x) if levels is None else levels[int(x)])}")
        )
        return tag("label", tag("span", inputs[i].name, title=inputs[i].name), value)

    charts = zip(profile.curves, profile.charts(), strict=True)
    return join(
        tag(
            "p.figure",
            f"{answer.output} at this point: ",
            tag("b", str(prediction)),
            prediction.bounded and f" ({INTERVAL} {prediction.span})",
        ),
        tag("div.profiler", (chart.html(caption(curve.index)) for curve, chart in charts)),
        doubts(profile.notes),
        hint(
            f"Each curve moves one input through the red point. The band is its {INTERVAL}, and no run lies "
            f"in the grey. ",
            f"These are {len(profile.curves)} of {varying} inputs, the strongest first."
            if len(profile.curves) < varying
            else "The strongest input comes first.",
        ),
    )


def distributions(model: Any) -> Html:
    """The distributions of a surrogate of one output or many."""
    rows = (
        (
            item.name,
            item.distribution,
            "inferred" if item.evidence else "given",
            span(*item.observed) if item.observed and not item.levels else "",
        )
        for item in model._space.inputs
    )
    return join(
        table(["Input", "Distribution", "Source", "Range of the runs"], rows),
        tag("p", dependence(model._space)),
    )


def frame(rows: pd.DataFrame) -> Html:
    shown = rows.iloc[:, :_MOST_COLUMNS]
    header = [*shown.columns, *["…"] * (rows.shape[1] > _MOST_COLUMNS)]
    return table(header, (map(brief, row) for row in shown.to_numpy(object)), "wide")


def brief(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}" if value == value else ""
    return str(value) if len(str(value)) <= 40 else f"{str(value)[:39]}…"
