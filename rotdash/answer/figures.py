"""The figures of one output's answer."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rotdash.answer.answer import Answer, Effect
from rotdash.answer.chart import BLUE, GREY, ORANGE, RED, Axis, Chart
from rotdash.answer.estimate import rough

MOST_BARS = 12
SIZE = (480, 270)
_MOST_POINTS = 1000


def held_out(answer: Answer, size: tuple[int, int] = SIZE) -> list[Chart]:
    """Each run against its prediction while held out, and the errors, which show a good fit's faults."""
    validation, output = answer.model.validation, answer.output
    rows = np.arange(len(validation.actual)) if validation.rows is None else validation.rows
    data = pd.DataFrame({"row": rows + 1, "run": validation.actual, "predicted": validation.predicted})
    data["error"], data["suspect"] = data["predicted"] - data["run"], np.isin(rows, answer.model.suspects)
    worst = data["error"].abs().rank(ascending=False, method="first") <= 20
    shown = data[(data.index % -(-len(data) // _MOST_POINTS) == 0) | worst | data["suspect"]]
    some = f" ({len(shown):,} of {len(data):,}, with the worst)" * (len(shown) < len(data))
    x = Axis.around(f"{output} in the run", data["run"])
    predicted = Axis.around("predicted", data["run"], data["predicted"])
    missed = Axis.around("predicted − run", data["error"], -data["error"])
    charts = {
        "predicted": Chart("held-out", f"Runs predicted while held out{some}", x, predicted, shown, *size),
        "error": Chart("errors", "Their errors", x, missed, shown, *size),
    }
    for column, chart in charts.items():
        chart.line([x.low, x.high], [x.low, x.high] if column == "predicted" else 0, GREY, 1)
        for suspect, runs in shown.groupby("suspect"):
            tips = [
                f"Row {row}: off by {rough(e)}" for row, e in zip(runs["row"], runs["error"], strict=True)
            ]
            chart.dots(runs["run"], runs[column], RED if suspect else BLUE, 4 if suspect else 2.8, tips)
            if suspect:
                chart.key("suspect", RED)
    return list(charts.values())


def distribution(answer: Answer, size: tuple[int, int] = SIZE) -> Chart | None:
    """The surrogate's density over the histogram of the runs; None for a constant output."""
    model, limits = answer.model, answer.limits
    try:
        x, density = model.density()
    except ValueError:
        return None
    runs = model.validation.actual if model._source is None else model._source.u
    room = x[-1] - x[0]
    near = runs[(runs > x[0] - 2 * room) & (runs < x[-1] + 2 * room)]
    bins = int(np.clip(1.5 * np.sqrt(len(near)) * (np.ptp(near) / room if len(near) else 1), 6, 40))
    counts, edges = np.histogram(
        near if len(near) else x[[0, -1]], bins, weights=None if len(near) else [0, 0]
    )
    heights = counts / len(runs) / np.diff(edges)
    data = pd.concat(
        [
            pd.DataFrame({"series": "surrogate", "output": x, "density": density}),
            pd.DataFrame({"series": "runs", "output": (edges[1:] + edges[:-1]) / 2, "density": heights}),
        ]
    )
    across, up = (
        Axis.around(answer.output, x, edges, margin=0.01),
        Axis(0, 1.05 * data["density"].max(), "density"),
    )
    chart = Chart("distribution", "Distribution of the output", across, up, data, *size)
    gap = 0.03 * (edges[1] - edges[0])
    for left, right, height, count in zip(edges, edges[1:], heights, counts, strict=False):
        chart.box((left + gap, right - gap), (0, height), GREY, 0.45, f"{count} of the runs")
    chart.key(
        "the runs" + f" ({len(runs) - len(near)} lie further out)" * (len(near) < len(runs)), GREY, 0.45
    )
    chart.key("the surrogate", BLUE)
    if limits.words:
        low, high = (
            (-np.inf if limits.lower is None else limits.lower),
            (np.inf if limits.upper is None else limits.upper),
        )
        inside = np.unique(x.clip(low, high).clip(x[0], x[-1]))
        chart.band(inside, 0 * inside, np.interp(inside, x, density), ORANGE, 0.45)
        if len(inside) > 1:
            chart.key("within the limits", ORANGE, 0.45)
    for limit in vars(limits).values():
        if limit is not None and across.low < limit < across.high:
            chart.line(limit, [0, up.high], ORANGE, 1.5, dashed=True)
    chart.line(x, density, BLUE)
    return chart


def largest(shown: int, count: int) -> str:
    """Return the end of a title, which says so if some inputs are left off."""
    return f": the {shown} largest of {count} inputs" * (shown < count)


def indices(effects: Sequence[Effect], title: str = "Sobol indices", width: int = SIZE[0]) -> Chart:
    """Draw the first of the effects, which come strongest first, and say so if there are more."""
    shown = effects[:MOST_BARS]
    title += largest(len(shown), len(effects))
    columns = ["input", "first", "first low", "first high", "total", "total low", "total high"]
    rows = [(e.name, *(v for i in (e.first, e.total) for v in (i.value, i.low, i.high))) for e in effects]
    data = pd.DataFrame(rows, columns=columns)
    top = float(np.nan_to_num(data[columns[1:]].to_numpy(float)).max())
    x, y = Axis(0, 1.04 * top or 1, "share of the variance"), Axis.of_names([e.name for e in shown])
    chart = Chart("indices", title, x, y, data, width, 70 + 26 * max(len(shown), 3))
    for k, effect in enumerate(shown):
        for index, place, colour, kind in (
            (effect.total, k - 0.18, BLUE, "total"),
            (effect.first, k + 0.18, ORANGE, "first"),
        ):
            chart.box(
                (0, index.value),
                (place - 0.17, place + 0.17),
                colour,
                1,
                f"{effect.name}, {kind}: {index.whole}",
            )
            if index.bounded:
                chart.line([index.low, index.high], place, "currentColor", 1.2)
                for end in (index.low, index.high):
                    chart.line(end, [place - 0.1, place + 0.1], "currentColor", 1.2)
    chart.key("total, with interactions", BLUE)
    chart.key("first: alone", ORANGE)
    return chart
