"""Many outputs' answer to the questions, as HTML: a curve as a curve, and unlike outputs side by side."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from rotdash.core.types import Indices, Matrix, Vector
from rotdash.report import figures
from rotdash.report.answer import INTERVAL, Answer
from rotdash.report.chart import BLUE, COLOURS, GREY, RED, Axis, Chart, shortened
from rotdash.report.estimate import rough, rough_percent, rounded
from rotdash.report.markup import Html, beside, folded, hint, join, table, tag

MOST_ROWS = 40
"""Outputs in a table or a heat map."""
_MOST_POINTS, MOST_DRAWN = 600, 9


def _along(
    answer: Answer,
    name: str,
    title: str,
    label: str,
    lines: dict[str, Vector],
    *more: object,
    height: int = 270,
    width: int = 480,
) -> tuple[Chart, Vector, Indices]:
    """Return an empty chart over a curve that holds the lines, the places to draw, and their outputs."""
    shown, x = answer.sampled(_MOST_POINTS), np.asarray(answer.fit.data.positions)
    stem = re.sub(r"[\W_]*\d.*", "", answer.outputs[0])
    across = Axis.around(stem if stem and answer.outputs[-1].startswith(stem) else "position", x, margin=0.01)
    if x.min() > 0 and x.max() > 100 * x.min() and np.median(x) < x.mean() / 2:
        across = Axis(x.min(), x.max(), across.label, log=True)
    data = pd.DataFrame(np.column_stack([x, *lines.values()])[shown], columns=["position", *lines])
    data.insert(0, "output", np.array(answer.outputs, dtype=object)[shown], allow_duplicates=True)
    up = Axis.around(label, *lines.values(), *more)  # type: ignore[arg-type]
    title += f" ({len(shown)} of its {len(x):,} points)" * (len(shown) < len(x))
    return Chart(name, title, across, up, data, width, height), x[shown], shown


def _some(answer: Answer, shown: Indices) -> Html | None:
    count = len(answer)
    return (
        hint(f"These are {len(shown)} of the {count:,} outputs. The statistics' CSV and JSON have them all.")
        if len(shown) < count
        else None
    )


def errors(answer: Answer) -> Html:
    if not answer.is_curve:
        shown = np.argsort(-answer.fit.errors, kind="stable")[:MOST_ROWS]
        cells = (
            (
                answer.outputs[j],
                answer.fit.grades[j],
                rough(answer.fit.rmse[j]),
                rough_percent(answer.fit.errors[j]),
            )
            for j in shown
        )
        return join(
            table(
                ["Output, the worst first", "Fit", "Cross-validated RMSE", "Relative RMSE"], cells, "numbers"
            ),
            _some(answer, shown),
            _each(answer, lambda answer, size: figures.held_out(answer, size)[0]),
        )
    charts = []
    for name, title, label, y in (
        ("errors", "Cross-validated RMSE along the curve", "in the output's units", answer.fit.rmse),
        (
            "relative-errors",
            "Relative RMSE along the curve",
            "% of the standard deviation",
            100 * answer.fit.errors,
        ),
    ):
        chart, x, shown = _along(answer, name, title, label, {"error": y}, 0)
        chart.line(x, y[shown], BLUE)
        charts.append(chart.html())
    return beside(*charts)


def _each(answer: Answer, draw: Callable[[Answer, tuple[int, int]], Chart | None]) -> Html | None:
    """A small figure for each of a few outputs."""
    if len(answer) > MOST_DRAWN:
        return None
    charts = ((name, draw(answer[j], (340, 210))) for j, name in enumerate(answer.outputs))
    return tag("div.several", (chart.html(f"{name}: {chart.title}") for name, chart in charts if chart))


def _statistics(answer: Answer, shown: Indices) -> Html:
    rows = [
        answer.figures(j, (0.05, 0.95) if len(answer) <= _MOST_POINTS else ()) | answer.chances(j)
        for j in shown
    ]
    cells = (
        [
            answer.outputs[j],
            *([str(value), tag("div.hint", value.span)] for value in row.values()),
        ]
        for j, row in zip(shown, rows, strict=True)
    )
    return join(table([f"Output, with {INTERVAL}s", *rows[0]], cells, "numbers.broad"), _some(answer, shown))


def outcome(answer: Answer) -> Html:
    if not answer.is_curve:
        return join(
            _statistics(answer, answer.sampled(MOST_ROWS)), _each(answer, figures.output_distribution)
        )
    levels = (0.05, 0.25, 0.75, 0.95)
    q05, q25, q75, q95 = quantiles = [answer.quantile_values[q] for q in levels]
    lines = _named("mean", answer.mean) | {f"quantile {q}": y for q, y in zip(levels, quantiles, strict=True)}
    curve, x, shown = _along(
        answer, "curve", "The mean curve, and how far the outputs spread", "output", lines
    )
    curve.band(x, q05[shown], q95[shown], BLUE, 0.18)
    curve.band(x, q25[shown], q75[shown], BLUE, 0.3)
    _banded(curve, x, answer.mean[:, shown], RED, f"mean, with its {INTERVAL}")
    curve.key("middle 50%", BLUE, 0.45)
    curve.key("90%", BLUE, 0.18)
    spread, *_ = _along(
        answer,
        "spread",
        "The standard deviation along the curve",
        "standard deviation",
        _named("std", answer.std),
        0,
    )
    _banded(spread, x, answer.std[:, shown], BLUE, f"with its {INTERVAL}")
    return join(beside(curve.html(), spread.html()), _statistics(answer, answer.sampled(6)))


def _named(name: str, figures: Matrix) -> dict[str, Vector]:
    return dict(zip((name, f"{name} low", f"{name} high"), figures, strict=True))


def _banded(chart: Chart, x: Vector, figures: Matrix, colour: str, key: str) -> None:
    chart.band(x, figures[1], figures[2], colour)
    chart.line(x, figures[0], colour, 1.6)
    chart.key(key, colour)


def drivers(answer: Answer) -> Html:
    names, total = answer.fit.space.names, answer.indices["total"]
    order = [names.index(effect.name) for effect in answer.strongest]
    overlap = not answer.fit.space.independent and hint(
        "The inputs depend on one another, so their indices overlap. Each output by itself has Shapley "
        "effects."
    )
    if not answer.is_curve:
        shown = answer.sampled(MOST_ROWS)
        return join(
            tag("div.map", heat_map(answer, shown, order).html()),
            _some(answer, shown),
            overlap,
            _each(
                answer,
                lambda answer, size: (
                    figures.indices(answer.strongest, width=size[0]) if answer.statistics.std[0] else None
                ),
            ),
        )
    top = order[: len(COLOURS)]
    title = f"Total indices along the curve{figures.largest(len(top), len(order))}"
    chart, x, shown = _along(
        answer,
        "indices-along",
        title,
        "share of the variance",
        {names[i]: total[0, :, i] for i in top},
        [0, 1],
    )
    for i, colour in zip(top, COLOURS, strict=False):
        _banded(chart, x, total[:, shown, i], colour, names[i])
    weighted = figures.indices(answer.strongest, "Over the whole curve, weighted by variance")
    return join(beside(chart.html(), weighted.html()), overlap)


def heat_map(answer: Answer, shown: Indices, order: Sequence[int]) -> Chart:
    names, total, top = answer.fit.space.names, answer.indices["total"], order[: figures.MOST_BARS]
    data = pd.DataFrame(total[0], columns=list(names))
    data.insert(0, "output", answer.outputs, allow_duplicates=True)
    title = f"Total Sobol indices{figures.largest(len(top), len(order))}"
    x, y = Axis.of_names([names[i] for i in top]), Axis.of_names([answer.outputs[j] for j in shown])
    chart = Chart("heat-map", title, x, y, data, 760, 50 + 26 * len(shown), slanted=True)
    for row, j in enumerate(shown):
        for column, i in enumerate(top):
            index = answer.index("total", j, i)
            tip = f"{shortened(names[i], 60)} on {shortened(answer.outputs[j], 60)}: {index.whole}"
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


def at_point(answer: Answer, point: Vector) -> Html:
    """Every output at the profiler's point."""
    predicted = answer.fit.band(point[None])[:, 0]
    if not answer.is_curve:
        shown = answer.sampled(MOST_ROWS)
        estimates = ((answer.outputs[j], answer.estimate(predicted, j)) for j in shown)
        rows = ((name, str(value), value.span) for name, value in estimates)
        return folded(
            "Every output at this point",
            table(["Output", "Value", INTERVAL], rows, "numbers"),
            shown=len(shown) <= 6,
        )
    low, high = answer.quantile_values[0.01], answer.quantile_values[0.99]
    chart, x, shown = _along(
        answer,
        "curve-at-point",
        "The whole curve at this point",
        "output",
        _named("predicted", predicted),
        low,
        high,
        width=960,
        height=220,
    )
    chart.line(x, answer.mean[0, shown], GREY, 1, dashed=True)
    chart.key("the mean curve", GREY)
    _banded(chart, x, predicted[:, shown], RED, f"predicted, with its {INTERVAL}")
    return chart.html()
