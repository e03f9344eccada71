"""Many outputs' answer to the questions, as HTML: a curve as a curve, and unlike outputs side by side."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from rotdash.core.names import listing
from rotdash.core.types import Indices, Matrix, Vector
from rotdash.report import figures, sections
from rotdash.report.answer import Answer
from rotdash.report.chart import BLUE, COLOURS, GREY, RED, Axis, Chart, shortened
from rotdash.report.estimate import rough, rough_percent, rounded
from rotdash.report.many import Answers
from rotdash.report.markup import Html, beside, folded, hint, join, table, tag
from rotdash.tables.predictions import with_intervals

MOST_ROWS = 40
"""Outputs in a table or a heat map."""
_MOST_POINTS, MOST_DRAWN = 600, 9


def _along(
    answers: Answers,
    name: str,
    title: str,
    label: str,
    lines: dict[str, Vector],
    *more: object,
    height: int = 270,
    width: int = 480,
) -> tuple[Chart, Vector, Indices]:
    """Return an empty chart over a curve that holds the lines, the places to draw, and their outputs."""
    model, shown = answers.model, answers.sampled(_MOST_POINTS)
    x = np.arange(1.0, len(model) + 1) if model.positions is None else model.positions
    stem = re.sub(r"[\W_]*\d.*", "", model.outputs[0])
    across = Axis.around(stem if stem and model.outputs[-1].startswith(stem) else "position", x, margin=0.01)
    if x.min() > 0 and x.max() > 100 * x.min() and np.median(x) < x.mean() / 2:
        across = Axis(x.min(), x.max(), across.label, log=True)
    data = pd.DataFrame(np.column_stack([x, *lines.values()])[shown], columns=["position", *lines])
    data.insert(0, "output", np.array(model.outputs, dtype=object)[shown], allow_duplicates=True)
    up = Axis.around(label, *lines.values(), *more)  # type: ignore[arg-type]
    title += f" ({len(shown)} of its {len(x):,} points)" * (len(shown) < len(x))
    return Chart(name, title, across, up, data, width, height), x[shown], shown


def _some(answers: Answers, shown: Indices) -> Html | None:
    count = len(answers.model)
    return (
        hint(f"These are {len(shown)} of the {count:,} outputs. The statistics' CSV and JSON have them all.")
        if len(shown) < count
        else None
    )


def trust(answers: Answers, remedies: object = None) -> Html:
    model, rows = answers.model, answers.left_out
    if model.positions is None:
        shown = np.argsort(-answers.errors, kind="stable")[:MOST_ROWS]
        cells = (
            (model.outputs[j], model._grades[j], rough(model._rmse[j]), rough_percent(answers.errors[j]))
            for j in shown
        )
        errors = join(
            table(["Output, the worst first", "Fit", "Held-out error", "Of its spread"], cells, "numbers"),
            _some(answers, shown),
            _each(answers, lambda answer, size: figures.held_out(answer, size)[0]),
        )
    else:
        charts = []
        for name, title, label, y in (
            ("errors", "Held-out error along the curve", "in the output's units", model._rmse),
            (
                "relative-errors",
                "The same, beside each output's spread",
                "% of the standard deviation",
                100 * answers.errors,
            ),
        ):
            chart, x, shown = _along(answers, name, title, label, {"error": y}, 0)
            chart.line(x, y[shown], BLUE)
            charts.append(chart.html())
        errors = beside(*charts)
    return join(
        sections.verdict(answers.grade, answers.verdict),
        sections.doubts(answers.doubts) or tag("p", "No check raised a doubt."),
        remedies,
        errors,
        bool(rows) and tag("p", f"Rows left out: {listing(rows, 200)}."),
        hint(model.description),
    )


def _each(answers: Answers, draw: Callable[[Answer, tuple[int, int]], Chart | None]) -> Html | None:
    """A small figure for each of a few outputs."""
    if len(answers.model) > MOST_DRAWN:
        return None
    charts = ((name, draw(answers[name], (340, 210))) for name in answers.model.outputs)
    return tag("div.several", (chart.html(f"{name}: {chart.title}") for name, chart in charts if chart))


def _statistics(answers: Answers, shown: Indices) -> Html:
    rows = [answers.statistics(j, (0.05, 0.95) if len(answers.model) <= _MOST_POINTS else ()) for j in shown]
    cells = (
        [
            answers.model.outputs[j],
            *([str(value), tag("div.hint", value.span)] for value in row.values()),
        ]
        for j, row in zip(shown, rows, strict=True)
    )
    return join(
        table([f"Output, with {sections.INTERVAL}s", *rows[0]], cells, "numbers.broad"), _some(answers, shown)
    )


def outcome(answers: Answers) -> Html:
    if answers.model.positions is None:
        return join(_statistics(answers, answers.sampled(MOST_ROWS)), _each(answers, figures.distribution))
    levels = (0.05, 0.25, 0.75, 0.95)
    q05, q25, q75, q95 = quantiles = [answers.spread[q] for q in levels]
    lines = _named("mean", answers.mean) | {
        f"quantile {q}": y for q, y in zip(levels, quantiles, strict=True)
    }
    curve, x, shown = _along(
        answers, "curve", "The mean curve, and how far the outputs spread", "output", lines
    )
    curve.band(x, q05[shown], q95[shown], BLUE, 0.18)
    curve.band(x, q25[shown], q75[shown], BLUE, 0.3)
    _banded(curve, x, answers.mean[:, shown], RED, f"mean, with its {sections.INTERVAL}")
    curve.key("middle 50%", BLUE, 0.45)
    curve.key("90%", BLUE, 0.18)
    spread, *_ = _along(
        answers,
        "spread",
        "The standard deviation along the curve",
        "standard deviation",
        _named("std", answers.std),
        0,
    )
    _banded(spread, x, answers.std[:, shown], BLUE, f"with its {sections.INTERVAL}")
    return join(beside(curve.html(), spread.html()), _statistics(answers, answers.sampled(6)))


def _named(name: str, figures: Matrix) -> dict[str, Vector]:
    return dict(zip((name, f"{name} low", f"{name} high"), figures, strict=True))


def _banded(chart: Chart, x: Vector, figures: Matrix, colour: str, key: str) -> None:
    chart.band(x, figures[1], figures[2], colour)
    chart.line(x, figures[0], colour, 1.6)
    chart.key(key, colour)


def drivers(answers: Answers) -> Html:
    model, total = answers.model, answers.indices["total"]
    order = [model.names.index(effect.name) for effect in answers.strongest]
    overlap = not model._space.independent and hint(
        "The inputs depend on one another, so their indices overlap. Each output by itself has Shapley "
        "effects."
    )
    if model.positions is None:
        shown = answers.sampled(MOST_ROWS)
        return join(
            tag("div.map", heat_map(answers, shown, order).html()),
            _some(answers, shown),
            overlap,
            _each(
                answers,
                lambda answer, size: (
                    figures.indices(answer.strongest, width=size[0]) if answer.std.value else None
                ),
            ),
        )
    top = order[: len(COLOURS)]
    title = f"Total indices along the curve{figures.largest(len(top), len(order))}"
    chart, x, shown = _along(
        answers,
        "indices-along",
        title,
        "share of the variance",
        {model.names[i]: total[0, :, i] for i in top},
        [0, 1],
    )
    for i, colour in zip(top, COLOURS, strict=False):
        _banded(chart, x, total[:, shown, i], colour, model.names[i])
    weighted = figures.indices(answers.strongest, "Over the whole curve, weighted by variance")
    return join(beside(chart.html(), weighted.html()), overlap)


def heat_map(answers: Answers, shown: Indices, order: Sequence[int]) -> Chart:
    model, total, top = answers.model, answers.indices["total"], order[: figures.MOST_BARS]
    data = pd.DataFrame(total[0], columns=list(model.names))
    data.insert(0, "output", model.outputs, allow_duplicates=True)
    title = f"Total Sobol indices{figures.largest(len(top), len(order))}"
    x, y = Axis.of_names([model.names[i] for i in top]), Axis.of_names([model.outputs[j] for j in shown])
    chart = Chart("heat-map", title, x, y, data, 760, 50 + 26 * len(shown), slanted=True)
    for row, j in enumerate(shown):
        for column, i in enumerate(top):
            index = answers.index("total", j, i)
            tip = f"{shortened(model.names[i], 60)} on {shortened(model.outputs[j], 60)}: {index.whole}"
            known = np.isfinite(index.value)
            chart.box(
                (column - 0.49, column + 0.49),
                (row - 0.47, row + 0.47),
                BLUE if known else GREY,
                0.05 + 0.85 * index.value if known else 0.1,
                tip,
            )
            chart.write(column, row, rounded(index.value, max(min(index.place, -1), -2)) if known else "–")
    return chart


def at_point(answers: Answers, point: Vector) -> Html:
    """Every output at the profiler's point."""
    predicted = np.array(with_intervals(answers.model, point[None]))[:, 0]
    if answers.model.positions is None:
        shown = answers.sampled(MOST_ROWS)
        estimates = ((answers.model.outputs[j], answers.estimate(predicted, j)) for j in shown)
        rows = ((name, str(value), value.span) for name, value in estimates)
        return folded(
            "Every output at this point",
            table(["Output", "Value", sections.INTERVAL], rows, "numbers"),
            shown=len(shown) <= 6,
        )
    low, high = answers.spread[0.01], answers.spread[0.99]
    chart, x, shown = _along(
        answers,
        "curve-at-point",
        "The whole curve at this point",
        "output",
        _named("predicted", predicted),
        low,
        high,
        width=960,
        height=220,
    )
    chart.line(x, answers.mean[0, shown], GREY, 1, dashed=True)
    chart.key("the mean curve", GREY)
    _banded(chart, x, predicted[:, shown], RED, f"predicted, with its {sections.INTERVAL}")
    return chart.html()
