"""What if: the output along each input, with all the others held at one point."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rotdash.core.types import Matrix, Vector
from rotdash.core.words import digits
from rotdash.fitted.extrapolation import extrapolation
from rotdash.inputs.marginal import Input
from rotdash.inputs.space import Space
from rotdash.report.answer import Answer
from rotdash.report.chart import BLUE, GREY, RED, Axis, Chart, spans_decades
from rotdash.report.estimate import Estimate
from rotdash.report.wording import sentences

MOST_CURVES, MOST_STACKED = 12, 8
_STEPS = 33
_DECADES = 100
"""By convention, a positive input that spans more than this factor gets a logarithmic axis."""


@dataclass(frozen=True, eq=False)
class Curve:
    index: int
    """The input's position."""
    axis: Axis
    x: Vector
    values: Matrix
    """Three rows: the prediction, and the ends of its interval."""


@dataclass(frozen=True, eq=False)
class Profile:
    answer: Answer
    point: Vector
    prediction: Estimate
    curves: list[Curve]

    @classmethod
    def through(cls, answer: Answer, point: Vector, shown: list[int]) -> "Profile":
        space = answer.fit.space
        axes = [axis_of(space, i, point[i]) for i in shown]
        grids = [_grid(space.inputs[i], axis) for i, axis in zip(shown, axes, strict=True)]
        rows = [point[None], *(moved(space, point, i, x) for i, x in zip(shown, grids, strict=True))]
        values = answer.fit.band(np.vstack(rows))[..., 0]
        here, *blocks = np.split(values, np.cumsum([len(block) for block in rows])[:-1], axis=1)
        prediction = answer.estimate(here)
        return cls(answer, point, prediction, list(map(Curve, shown, axes, grids, blocks)))

    @property
    def notes(self) -> list[str]:
        return sentences(extrapolation(self.answer.fit.data, self.point[None]))

    def charts(self) -> list[Chart]:
        """All share the output's axis, which holds its likely values so that it stays put under a drag."""
        likely = [self.answer.quantile_values[q][0] for q in (0.01, 0.99)]
        seen = Axis.around("", likely, *(curve.values[0] for curve in self.curves))
        room = seen.high - seen.low
        bands = (curve.values.clip(seen.low - room / 2, seen.high + room / 2) for curve in self.curves)
        y = Axis.around("", likely, *bands)
        middles = np.concatenate([likely, *(curve.values[0] for curve in self.curves)])
        if spans_decades(*likely) and middles.min() > 0:
            y = Axis(middles.min(), middles.max(), log=True).widened(0.08)
        return [self._chart(curve, y) for curve in self.curves]

    def _chart(self, curve: Curve, y: Axis) -> Chart:
        item, (middle, low, high) = self.answer.fit.space.inputs[curve.index], curve.values
        output, here, axis = self.answer.subject, self.point[curve.index], curve.axis
        data = pd.DataFrame(curve.values.T, columns=[output, "low", "high"])
        data.insert(0, item.name, item.levels or curve.x, allow_duplicates=True)
        chart = Chart(f"profile-{curve.index + 1}", f"{output} against {item.name}", axis, y, data, 260, 170)
        if item.observed is not None and item.levels is None:
            for ends in ((axis.low, item.observed[0]), (item.observed[1], axis.high)):
                if ends[0] < ends[1]:
                    chart.box(ends, (y.low, y.high), GREY, 0.22, "No run lies here")
        if item.discrete:
            for x, bottom, top in zip(curve.x, low, high, strict=True):
                chart.line(x, [bottom, top], BLUE, 1.5)
            chart.dots(curve.x, middle, BLUE, 3.5)
        else:
            chart.band(curve.x, low, high, BLUE)
            chart.line(curve.x, middle, BLUE)
        chart.line([axis.low, axis.high], self.prediction.value, RED, 0.8, dashed=True)
        chart.line(here, [y.low, y.high], RED, 0.8, dashed=True)
        chart.dots(here, self.prediction.value, RED, 5)
        chart.handle(data_drag=curve.index)
        return chart


def strongest_inputs(*answers: Answer) -> list[int]:
    """Return the positions of the inputs that vary, by the best rank that each has for any of the outputs."""
    space = answers[0].fit.space
    places = {name: i for i, name in enumerate(space.names) if space.inputs[i].varies}
    ranks = zip(*(answer.strongest for answer in answers), strict=True)
    return list(dict.fromkeys(places[e.name] for rank in ranks for e in rank if e.name in places))


def typical(space: Space) -> Vector:
    """Return the point with each input at its median, and each category at its mode."""
    point = space.physical(space.at(np.full((1, len(space.inputs)), 0.5)))[0]
    tied = {i for tie in space.sums for i in tie.members}.union(*(each.members for each in space.empirical))
    for i, item in enumerate(space.inputs):
        if item.levels is not None and item.quadrature is not None:
            point[i] = item.quadrature[1].argmax()
        elif item.varies and i not in tied:
            point[i] = value_at(item, axis_of(space, i, point[i]), point[i])
    return point


def moved(space: Space, point: Vector, index: int, x: Vector) -> Matrix:
    """Return the point with one input at each of the values. Inputs tied to it by a sum make up the rest."""
    X = np.tile(point, (len(x), 1))
    X[:, index] = x
    for tie in space.sums:
        if index in tie.members:
            rest = [i for i in tie.members if i != index]
            shares = all(space.inputs[i].low >= 0 for i in rest) and point[rest].sum() > 0
            weights = point[rest] if shares else np.ones(len(rest))
            X[:, rest] += np.outer(tie.total - X[:, tie.members].sum(axis=1), weights / weights.sum())
    return X


def axis_of(space: Space, index: int, here: float) -> Axis:
    """Span the input's runs, the bulk of its distribution, and the point."""
    item = space.inputs[index]
    if item.levels is not None:
        return Axis.of_names(item.levels)
    bulk = item.physical(item.quantile(np.array([0.002, 0.998])))
    low, high = min(bulk[0], *(item.observed or bulk)), max(bulk[1], *(item.observed or bulk))
    if item.discrete:
        return Axis.around("", [low, high, here], margin=0.08, whole=float(low).is_integer())
    origin = item.transform.origin
    log = origin == 0 and high > _DECADES * low
    # A margin shows where the runs end. It must not cross a zero that they keep to one side of.
    wide = Axis(low, high, log=log).value([-0.04, 1.04])
    floor = origin if origin is not None else 0.0 if low >= 0 else -np.inf
    for tie in space.sums:
        if index in tie.members and all(space.inputs[i].low >= 0 for i in tie.members):
            wide[1] = min(wide[1], tie.total)
    return Axis(min(here, wide[0] if wide[0] > floor else low), max(here, wide[1]), log=log)


def value_at(item: Input, axis: Axis, x: float) -> float:
    """Return the nearest value that the input takes, with no more digits than a hand can aim at."""
    if item.discrete:
        values = _values(item)
        return float(values[np.abs(values - x).argmin()])
    short = float(digits(x, x if axis.log else axis.high - axis.low, 3))
    return short if axis.low <= short <= axis.high else float(x)


def _values(item: Input) -> Vector:
    return item.physical(item.quadrature[0]) if item.quadrature else np.empty(0)


def _grid(item: Input, axis: Axis) -> Vector:
    if not item.discrete:
        return axis.value(np.linspace(0, 1, _STEPS))
    values = _values(item)
    values = values[(values >= axis.low) & (values <= axis.high)]
    return values if item.levels else values[:: -(-len(values) // _STEPS)]
