"""Choose the transform of the output under which the runs are easiest to predict."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rotdash.automatic.entrant import rms
from rotdash.automatic.exact import promises
from rotdash.automatic.units import Units
from rotdash.core.types import Indices, Vector
from rotdash.data.dataset import Dataset
from rotdash.models.gaussian.learning import kernel
from rotdash.models.link import Link
from rotdash.models.sparse import sparse
from rotdash.models.training import Training

_MAX_ROWS = 200
FEWEST_ROWS = 12
"""The most runs on which a transform is tried, and the fewest that can show one. They are conventions."""
FACTORS = 3.0
"""Over a smaller ratio of the largest value to the least, the logarithm is close to a line."""
MOST_REACH = 20.0
"""How far a logarithm may pass the runs before its output grows only linearly. It is a convention."""
_TRIMMED = 2
"""This many of the highest and of the lowest runs have no say, since they may be outliers."""
_FRACTIONS = ((0.0, 1.0), (0.0, 100.0), (-1.0, 1.0))
"""The usual ranges of a share, a percentage and a correlation."""
_TERM = 5.0
_WORTH_A_TRIAL = 0.15
CLEAR_GAIN = 0.3
_DECISIVE = 1.0
_TOGETHER = 1.4
"""These are conventions, in the log likelihood of one run. A process warps a mild skew away by itself."""


def best_units(data: Dataset) -> Units:
    plain = Units.of(data, Link(*data.bounds[:, 0]))
    free = plain.runs.free
    rows = np.sort(free[plain.runs.y[free].argsort()][_TRIMMED:-_TRIMMED])
    if len(np.unique(plain.runs.y[rows])) < FEWEST_ROWS or not plain.unit:
        return plain
    options = [Units.of(data, link, slack) for link, slack in _links(data)]
    if not options:
        return plain
    other = min(options, key=lambda units: _rough_loss(units, rows))
    promise = _rough_loss(plain, rows) - _rough_loss(other, rows)
    if promise < _WORTH_A_TRIAL:
        return plain
    (loss, error), (new_loss, new_error) = (_trial(units, rows[:_MAX_ROWS]) for units in (plain, other))
    gain = loss - new_loss
    if gain < (CLEAR_GAIN if new_error < 1.1 * error else _DECISIVE) or gain + promise < _TOGETHER:
        return plain
    return plain if any(promise.exact for promise in promises(plain.runs.subset(slice(_MAX_ROWS)))) else other


def words(link: Link) -> str:
    """Return a sentence on what was fitted in place of the output, or nothing."""
    if link.transform == "logit":
        places = 2 - math.floor(math.log10(link.scale) + 0.1)
        ends = " and ".join(
            f"{round(end, places) + 0.0:g}" for end in (link.origin, link.origin + link.scale)
        )
        return f"The output levels off towards {ends}, so its logit between them was fitted."
    if link.transform == "log":
        what = "its size" if link.scale < 0 else "it"
        what = f"its distance from {link.origin:.4g}" if abs(link.origin) > 1e-3 * abs(link.scale) else what
        return f"The output varies by factors, so the logarithm of {what} was fitted."
    return ""


def _links(data: Dataset) -> Iterator[tuple[Link, float]]:
    """Yield the transforms whose range holds every run, each with how far its ends may be off."""
    values, (low, high) = np.unique(data.u), data.bounds[:, 0].tolist()
    least, most = float(values[0]), float(values[-1])

    # No latent value reaches an end, so one that has runs on it is moved out a little, and clipped at.
    def below(end: float) -> float:
        return end if end < least else least - float(values[1] - least) / 2

    def above(end: float) -> float:
        return end if end > most else most + float(most - values[-2]) / 2

    def within(bottom: float, top: float) -> Link:
        return Link(bottom if bottom == least else low, top if top == most else high)

    for origin, sign in ((low if low > -math.inf else 0.0, 1), (high if high < math.inf else 0.0, -1)):
        near, far = sorted(sign * (value - origin) for value in (least, most))
        if near >= 0 and far > FACTORS * near:
            link = within(origin, high) if sign > 0 else within(low, origin)
            link = replace(
                link, transform="log", origin=(below if sign > 0 else above)(origin), scale=sign * far
            )
            if link.origin not in (least, most):
                yield replace(link, reach=min(float(np.ptp(link.latent(values))), MOST_REACH)), 0.0
    for bottom, top in ((low, high), *_FRACTIONS):
        if bottom <= least and most <= top and top - bottom < 2 * (most - least):
            if below(bottom) < least and above(top) > most:
                link = replace(within(bottom, top), transform="logit", origin=below(bottom))
                yield replace(link, scale=above(top) - link.origin), 0.0
            if max(least - bottom, top - most) < (most - least) / 20:
                return
            break
    # Where an output levels off the runs crowd, so their spacing there shows how near the ends are.
    under, over = float(values[_TRIMMED + 1] - least), float(most - values[-_TRIMMED - 2])
    if max(under, over) < (most - least) / 50 and least - under / 2 < least and most + over / 2 > most:
        yield Link(low, high, "logit", least - under / 2, most - least + (under + over) / 2), max(under, over)


def _loss(units: Units, runs: Training, predictions: Vector) -> float:
    """Return minus the log likelihood of one run's output, if its latent error is normal."""
    slopes = replace(units.link, low=-math.inf, high=math.inf).slope(units.latent(runs.y))
    deviations = np.sqrt(runs.noises)
    size = rms((predictions - runs.y) / deviations) + 1e-12
    return math.log(units.unit * size) + float(np.log(slopes * deviations).mean())


def _rough_loss(units: Units, rows: Indices) -> float:
    """Return the loss of a plane, with a parabola in each input if the runs allow."""
    runs = units.runs.subset(rows[: 5 * _MAX_ROWS])
    X = runs.X[:, np.argsort(-np.abs((runs.y - runs.y.mean()) @ runs.X))[: len(runs) // 2]]
    Psi = np.column_stack([np.ones(len(X)), X, *[X**2] * (len(X) > 6 * X.shape[1])])
    weights = runs.noises**-0.5
    return _loss(units, runs, Psi @ np.linalg.lstsq(Psi * weights[:, None], runs.y * weights)[0])


def _trial(units: Units, rows: Indices) -> tuple[float, float]:
    """Return the loss of the better of two quick candidates, and its error in the output's units."""
    runs = units.runs.subset(rows)
    polynomial, results = sparse(runs), []
    # The polynomial's terms were chosen with the run that is left out, so each is charged for.
    for model, price in ((polynomial, _TERM * polynomial.unknowns / len(runs)), (kernel(runs), 0.0)):
        predictions = model.held_out(runs, np.arange(len(runs)))
        misses = units.output(predictions) - units.output(runs.y)
        results.append((_loss(units, runs, predictions) + price, float(np.hypot.reduce(misses))))
    return min(results)
