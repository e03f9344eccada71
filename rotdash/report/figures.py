"""The figures of one output's answer."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import ndimage

from rotdash.core.types import Vector
from rotdash.core.words import span
from rotdash.report.answer import NEGLIGIBLE, Answer, Effect
from rotdash.report.chart import BLUE, GREY, ORANGE, RED, Axis, Chart, spans_decades
from rotdash.report.estimate import rough

MOST_BARS = 12
SIZE = (480, 270)
_MOST_POINTS, _STEPS = 1000, 200


def held_out(answer: Answer, size: tuple[int, int] = SIZE) -> list[Chart]:
    """Each run against its prediction while held out, and the errors, which show a good fit's faults."""
    validation, output = answer.fit.validation, answer.subject
    (actual, predicted), rows = validation.pairs(), validation.data.rows[validation.held]
    data = pd.DataFrame({"row": rows + 1, "run": actual[:, 0], "predicted": predicted[:, 0]})
    data["error"], data["suspect"] = data["predicted"] - data["run"], np.isin(rows, answer.fit.outliers)
    data = data.dropna(ignore_index=True)
    worst = data["error"].abs().rank(ascending=False, method="first") <= 20
    shown = data[(data.index % -(-len(data) // _MOST_POINTS) == 0) | worst | data["suspect"]]
    some = f" ({len(shown):,} of {len(data):,}, with the worst)" * (len(shown) < len(data))
    x = Axis.around(f"{output} in the run", data["run"])
    y = Axis.around("predicted", data["run"], data["predicted"])
    if spans_decades(*data[["run", "predicted"]].stack().agg(["min", "max"])):
        x = Axis(data["run"].min(), data["run"].max(), x.label, log=True).widened(0.04)
        y = Axis(
            min(x.low, data["predicted"].min()), max(x.high, data["predicted"].max()), "predicted", log=True
        )
    missed = Axis.around("predicted − run", data["error"], -data["error"])
    charts = {
        "predicted": Chart("held-out", f"Runs predicted while held out{some}", x, y, shown, *size),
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
                chart.key("outlier", RED)
    return list(charts.values())


def output_distribution(answer: Answer, size: tuple[int, int] = SIZE) -> Chart | None:
    """The surrogate's density over the histogram of the runs; None for a constant output."""
    if answer.fit.data.binary[0]:
        return _outcomes(answer, size)
    limits, runs, outputs = answer.limits, answer.fit.data.single().u, answer.statistics.sampled
    low, high = np.quantile(outputs, [0.001, 0.999])
    if high - low <= 1000 * np.spacing(max(abs(low), abs(high))):
        return None
    # The chance of lying on a floor or a ceiling is no density, and would dwarf the rest.
    link = answer.fit.blocks[0].model.link
    atoms = {
        end: share
        for end in np.append(link.low, link.high)
        if NEGLIGIBLE < (share := np.mean(outputs == end)) < 1
    }
    log = spans_decades(low, high) and not atoms
    near = runs[
        (runs > 0 if log else runs > 3 * low - 2 * high)
        & (runs < high + 2 * (high - low) * (10 if log else 1))
    ]
    ends = np.r_[low, high, near]
    across = Axis(ends.min(), ends.max(), answer.subject, log=log)

    def density(values: Vector, count: int, bins: int) -> Vector:
        free = values[~np.isin(values, list(atoms)) & (values >= across.low)]
        width = np.log10(across.high / across.low) if log else across.high - across.low
        return np.histogram(across.fraction(free), bins, (0, 1))[0] / count * bins / width

    bins = int(np.clip(1.5 * np.sqrt(len(near)) / np.ptp(across.fraction([low, high])), 6, 40))
    edges, heights = across.value(np.linspace(0, 1, bins + 1)), density(near, len(runs), bins)
    x = across.value((np.arange(_STEPS) + 0.5) / _STEPS)
    curve = ndimage.gaussian_filter1d(density(outputs, len(outputs), _STEPS), 2.0)
    middles = across.value((np.arange(bins) + 0.5) / bins)
    series = (("surrogate", x, curve), ("runs", middles, heights))
    data = pd.concat(pd.DataFrame({"series": name, "output": at, "density": y}) for name, at, y in series)
    up = Axis(0, 1.05 * data["density"].max() or 1, "density per decade" if log else "density")
    title = "Distribution of the output" + "".join(
        f", {share:.0%} at {end:g}" for end, share in atoms.items()
    )
    chart = Chart("distribution", title, across.widened(0.02), up, data, *size)
    for k, height in enumerate(heights):
        tip = f"Runs from {span(edges[k], edges[k + 1])}"
        chart.box(tuple(across.value([(k + 0.03) / bins, (k + 0.97) / bins])), (0, height), GREY, 0.45, tip)
    chart.key("the runs" + f" ({len(runs) - len(near)} further out)" * (len(near) < len(runs)), GREY, 0.45)
    chart.key("the surrogate", BLUE)
    if (
        limits.words
        and len(inside := np.unique(np.clip(x, limits.lower, limits.upper).clip(x[0], x[-1]))) > 1
    ):
        chart.band(inside, 0 * inside, np.interp(inside, x, curve), ORANGE, 0.45)
        chart.key("within the limits", ORANGE, 0.45)
    for limit in vars(limits).values():
        if limit is not None and across.low <= limit <= across.high:
            chart.line(limit, [0, up.high], ORANGE, 1.5, dashed=True)
    for end in atoms:
        chart.line(end, [0, up.high], BLUE, 4)
    chart.line(x, curve, BLUE)
    return chart


def _outcomes(answer: Answer, size: tuple[int, int]) -> Chart:
    """The probabilities of 0 and of 1, beside their shares of the runs."""
    shares = {"the runs": answer.fit.data.single().u.mean(), "the surrogate": answer.statistics.mean[0]}
    rows = [(name, y, p if y else 1 - p) for name, p in shares.items() for y in (0, 1)]
    data = pd.DataFrame(rows, columns=["series", "output", "probability"])
    x, up = Axis.of_names(["0", "1"]), Axis(0, 1, "probability")
    chart = Chart("distribution", "Distribution of the output", x, up, data, *size)
    for (name, p), left, colour in zip(shares.items(), (-0.3, 0.0), (GREY, BLUE), strict=True):
        for y, height in enumerate((1 - p, p)):
            chart.box((y + left, y + left + 0.3), (0, height), colour, 0.7, f"{y} in {name}: {height:.1%}")
        chart.key(name, colour, 0.7)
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
    dependent = effects[0].shapley is not None
    chart.key("total: unexplained without it" if dependent else "total, with interactions", BLUE)
    chart.key("first: explained by it" if dependent else "first: alone", ORANGE)
    return chart
