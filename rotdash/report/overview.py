"""Many outputs' answer to the questions, as HTML: a curve as a curve, and unlike outputs side by side."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from rotdash.core.types import Indices, Matrix, Vector
from rotdash.report import figures
from rotdash.report.answer import INTERVAL, Answer
from rotdash.report.chart import BLUE, COLOURS, GREY, RED, Axis, Chart
from rotdash.report.estimate import Chance, rough, rough_percent, rounded
from rotdash.report.grid import FEW_ROWS, MOST_ROWS, cell, estimated, grid
from rotdash.report.markup import Html, beside, hint, join, table, tag
from rotdash.tables.formats.export import to_csv

_MOST_POINTS, MOST_DRAWN = 600, FEW_ROWS
_MOST_INPUTS = 60
"""Columns of a heat map."""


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


def errors(answer: Answer) -> Html:
    if not answer.is_curve:
        fit, shown = answer.fit, np.argsort(-answer.fit.errors, kind="stable")[:MOST_ROWS]
        rows = (
            (
                cell(fit.grades[j], fit.errors[j]),
                cell(rough(fit.rmse[j]), fit.rmse[j]),
                cell(rough_percent(fit.errors[j]), fit.errors[j]),
            )
            for j in shown
        )
        return join(
            grid(answer, shown, ["Output", "Fit", "Cross-validated RMSE", "Relative RMSE"], rows),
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
    levels = (0.05, 0.95) if len(answer) <= _MOST_POINTS else ()
    rows = [answer.figures(j, levels) for j in shown]
    if (above := answer.exceedance) is not None:
        for j, row in zip(shown, rows, strict=True):
            row |= answer.limits.named(Chance.of(above[:, j]), None)
    cells = (map(estimated, row.values()) for row in rows)
    return grid(answer, shown, [f"Output, with {INTERVAL}s", *rows[0]], cells)


def chance_of_all(answer: Answer) -> Html | None:
    if (chance := answer.within_all) is None:
        return None
    return tag(
        "p.figure",
        "Chance of meeting all the limits: ",
        tag("b", str(chance)),
        chance.bounded and f" ({INTERVAL} {chance.span})",
    )


def specification(answer: Answer) -> Html:
    """The chance of meeting all the limits, and each output's own, the least likely first."""
    if (within := answer.within) is None:
        return Html()
    shown = sorted(answer.limited, key=lambda j: within[0, j])[: FEW_ROWS if answer.is_curve else MOST_ROWS]
    chances = ((j, Chance.of(within[:, j])) for j in shown)
    rows = ((answer.outputs[j], answer.limits_of(j).words, str(p), p.span) for j, p in chances)
    return join(
        chance_of_all(answer),
        table(["Output", "Limits", "Chance of meeting them", INTERVAL], rows, "numbers"),
        len(shown) < len(answer.limited)
        and hint(f"These are the {len(shown):,} least likely of {len(answer.limited):,}."),
    )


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
    overlap = not answer.fit.space.independent and hint(
        "The inputs depend on one another, so their indices overlap. Each output by itself has Shapley "
        "effects."
    )
    if not answer.is_curve:
        return join(
            tag("p", answer.leaders),
            heat_map(answer),
            overlap,
            _each(
                answer,
                lambda answer, size: (
                    figures.indices(answer.strongest, width=size[0]) if answer.statistics.std[0] else None
                ),
            ),
        )
    names, total = answer.fit.space.names, answer.indices["total"]
    order = [names.index(effect.name) for effect in answer.strongest]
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


def heat_map(answer: Answer) -> Html:
    names, total, shown = answer.fit.space.names, answer.indices["total"][0], answer.sampled(MOST_ROWS)
    top = [names.index(name) for name in answer.leads][:_MOST_INPUTS]
    data = pd.DataFrame(total, columns=list(names))
    data.insert(0, "output", answer.outputs, allow_duplicates=True)

    def shaded(j: int, i: int) -> Html:
        if not np.isfinite((index := answer.index("total", j, i)).value):
            return cell("–")
        shade = f"background: {BLUE}{round(210 * min(index.value, 1)):02x}"
        return cell(rounded(index.value, -2), index.value, style=shade, title=index.whole)

    rows = ((shaded(j, i) for i in top) for j in shown)
    return tag(
        "figure.map",
        tag("figcaption", f"Total Sobol indices{figures.largest(len(top), len(names))}"),
        grid(answer, shown, ["Output", *(names[i] for i in top)], rows),
        data_name="heat-map",
        data_csv=to_csv(data),
    )


def at_point(answer: Answer, point: Vector) -> Html:
    """Every output at the profiler's point."""
    predicted = answer.fit.band(point[None])[:, 0]
    if not answer.is_curve:
        shown = answer.sampled(MOST_ROWS)
        estimates = (answer.estimate(predicted, j) for j in shown)
        rows = ((cell(str(value), value.value), cell(value.span, value.low)) for value in estimates)
        return join(
            tag("h3", "Every output at this point"), grid(answer, shown, ["Output", "Value", INTERVAL], rows)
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
