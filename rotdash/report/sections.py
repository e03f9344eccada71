"""The answer to each of the five questions, as HTML for the page, the report and a notebook."""

from collections.abc import Callable, Sequence

import pandas as pd

from rotdash.core.names import listing
from rotdash.core.words import span
from rotdash.inputs.space import Space
from rotdash.report import figures, overview
from rotdash.report.answer import INTERVAL, MOST_PAIRED, NEGLIGIBLE, Answer, dependence
from rotdash.report.estimate import rough, rough_percent, rounded
from rotdash.report.markup import Html, beside, folded, hint, join, table, tag
from rotdash.report.profile import Profile

_MOST_COLUMNS = 100


def warnings(notes: Sequence[str]) -> Html:
    return tag("ul.warnings", (tag("li", note) for note in notes)) if notes else Html()


def trust(answer: Answer, remedies: object = None) -> Html:
    """`remedies` are a page's buttons."""
    rows = answer.left_out
    return join(
        tag(
            "div.verdicts",
            tag("p.verdict", answer.verdict, data_grade=answer.overall_grade),
            answer.statistics_verdict
            and tag("p.verdict", answer.statistics_verdict, data_grade=answer.fit.statistics_grade),
        ),
        warnings(answer.below_the_verdict) or tag("p", "No check raised a warning."),
        remedies,
        overview.errors(answer) if len(answer) > 1 else _errors(answer),
        bool(rows) and tag("p", f"Rows left out: {listing(rows, 200)}."),
        hint(answer.fit.description),
    )


def _errors(answer: Answer) -> Html:
    size = f"{rough(answer.fit.rmse[0])}, a relative RMSE of {rough_percent(answer.fit.errors[0])}"
    charts = (chart.html() for chart in figures.held_out(answer))
    return join(beside(*charts), tag("p", f"Cross-validated RMSE of {answer.subject}: {size}."))


def outcome(answer: Answer, limits: Html | None = None) -> Html:
    """`limits` are a page's controls for several outputs' limits, in place of their table."""
    on_the_chances = answer.on_the_chances and tag("p", answer.on_the_chances)
    if len(answer) > 1:
        return join(limits or overview.specification(answer), on_the_chances, overview.outcome(answer))
    chart, inferred = (
        figures.output_distribution(answer),
        any(item.evidence for item in answer.fit.space.inputs),
    )
    rows = ((name, str(value), value.span) for name, value in (answer.figures() | answer.chances()).items())
    return join(
        beside(
            chart.html() if chart else tag("p", "The output is constant."),
            table([answer.subject, "Value", INTERVAL], rows, "numbers"),
        ),
        on_the_chances,
        hint(
            "These hold when the inputs follow their distributions. ",
            "The intervals cover the surrogate's error",
            ", and the uncertainty of the inferred input distributions. Giving those narrows the intervals."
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
    if len(answer) > 1:
        return overview.drivers(answer)
    if not answer.statistics.std[0]:
        return tag("p", "The output is constant, so nothing drives it.")
    pairs = [(f"{first} with {second}", rounded(index, -2)) for first, second, index in answer.pairs or ()]
    directions = [(str(item), f"{item.share:.0%}") for item in answer.directions if item.share >= NEGLIGIBLE]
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
        together = hint(f"Pairs are left out above {MOST_PAIRED} inputs.")
    else:
        together = tag(
            "p", f"No pair of inputs acts together on as much as {NEGLIGIBLE:.1%} of the variance."
        )
    along = table(["Directions, in inputs of unit variance", "Share of the gradient"], directions, "numbers")
    return join(
        beside(figures.indices(answer.strongest).html(), [together, along]),
        folded("Every input's indices", effects(answer), shown=whole),
    )


def profiler(
    *profiles: Profile,
    control: Callable[[int], Html] | None = None,
    beside_name: Callable[[str], object] = lambda _: None,
) -> Html:
    """Stack the profiles of some outputs through one point, with their inputs in the same places.

    A page has a `control` for an input in place of its value, and a button beside an output's name.
    """
    profile = profiles[0]
    answer = profile.answer
    inputs = answer.fit.space.inputs
    varying = sum(item.varies for item in inputs)

    def caption(i: int, first: bool) -> Html:
        levels, x = inputs[i].levels, profile.point[i]
        value = (
            control(i)
            if control and first
            else tag("span.value", f"= {brief(float(x) if levels is None else levels[int(x)])}")
        )
        return tag("label", tag("span", inputs[i].name, title=inputs[i].name), value)

    def row(each: Profile) -> Html:
        name, prediction = each.answer.subject, each.prediction
        charts = zip(each.curves, each.charts(), strict=True)
        return join(
            tag(
                "p.figure",
                f"{name} at this point: ",
                tag("b", str(prediction)),
                prediction.bounded and f" ({INTERVAL} {prediction.span}) ",
                beside_name(name),
            ),
            tag(
                "div.profiler", (chart.html(caption(curve.index, each is profile)) for curve, chart in charts)
            ),
        )

    return join(
        tag("div", map(row, profiles)),
        warnings(profile.notes),
        hint(
            f"Each curve moves one input through the red point. The band is its {INTERVAL}, and no run lies "
            f"in the grey. ",
            f"These are {len(profile.curves)} of {varying} inputs, the strongest first."
            if len(profile.curves) < varying
            else "The strongest input comes first.",
        ),
    )


def input_distributions(space: Space) -> Html:
    rows = (
        (
            item.name,
            space.descriptions[item.name],
            "inferred" if item.evidence else "given",
            span(*item.observed) if item.observed and not item.levels else "",
        )
        for item in space.inputs
    )
    return join(
        table(["Input", "Distribution", "Source", "Range of the runs"], rows),
        tag("p", dependence(space)),
    )


def frame(rows: pd.DataFrame) -> Html:
    shown = rows.iloc[:, :_MOST_COLUMNS]
    header = [*shown.columns, *["…"] * (rows.shape[1] > _MOST_COLUMNS)]
    return table(header, (map(brief, row) for row in shown.to_numpy(object)), "wide")


def brief(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}" if value == value else ""
    return str(value) if len(str(value)) <= 40 else f"{str(value)[:39]}…"
