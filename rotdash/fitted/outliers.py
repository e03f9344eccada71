"""Find the lone runs that the others cannot explain.

The thresholds are conventions. benchmarks/checks.py counts the outliers they find, and their false alarms.
"""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from rotdash.core.notes import Kind, Note
from rotdash.core.types import Indices, Matrix, Vector
from rotdash.data.causes import Place, explain, inputs_of, locate
from rotdash.data.dataset import Dataset
from rotdash.data.failures import located
from rotdash.fitted.errors import held_out
from rotdash.fitted.fit import Fit
from rotdash.fitted.validation import GRADES
from rotdash.models.model import Model

Refit = Callable[[Dataset], Fit]
"""Fits other runs of the same output in the same way."""

_FEWEST_RUNS = 15
"""Among fewer runs, an outlier cannot be told from the shape of the output."""
_MOST_RUNS = 400
"""The most runs of a refit, which bounds its time."""
_ROUNDS = 3
_MATTERS = 0.5
"""A run that misses by less, in standard deviations of the ordinary runs, does little harm."""
_FAR_OUTSIDE = 3.0
"""An outlier misses the others' prediction by this many times the half-width of their 95% interval."""
_NEARBY = 0.12
"""In standard deviations, of the inputs and of the output."""
_LENIENCE = 3.0
"""A run far out in some input must miss by this many times more, since the others only extrapolate to it."""
_REMOTE = 2.5
"""Far out, in robust standard deviations from the median."""
_TOGETHER = 0.06
"""The chance at which runs count as neighbours. It is high: to exclude a breakdown is the worse mistake."""
_NORMAL_IQR, _NORMAL_10_TO_90 = 1.35, 2.56
"""The distances between these quantiles of a standard normal distribution."""


def find_outliers(fit: Fit, refit: Refit, explained: Collection[int] = ()) -> list[Note]:
    """Name the runs of one output whose errors stand out, and which a fit to the others still misses.

    Those that lie together are a breakdown, and no outliers. The `explained` rows have their cause already.
    """
    data = fit.data.single()
    rows, left_out = _standing_out(fit), np.empty(0, dtype=np.intp)
    if np.isin(rows, list(explained)).all():
        return []
    # One outlier can hide a milder one, or put the blame on its neighbours.
    for _ in range(_ROUNDS):
        left_out = np.union1d(left_out, np.flatnonzero(np.isin(data.rows, rows)))
        others = _some(data.subset(np.setdiff1d(np.arange(len(data)), left_out)))
        without, unit = refit(others), _robust_std(others.u)
        expected, low, high = without.band(data.X[left_out])[..., 0]
        miss = data.u[left_out] - expected
        least = np.maximum(
            _FAR_OUTSIDE * np.where(miss > 0, high - expected, expected - low), _MATTERS * unit
        )
        far = np.abs(miss) > least * np.where(_remote(data.X)[left_out], _LENIENCE, 1)
        far &= ~_reached_nearby(without.blocks[0].model, data, left_out)
        if without.errors[0] > GRADES["fair"]:
            # Where the others rise steeply too, and are fitted badly, a run is only the farthest of them.
            far &= (
                np.sign(miss) * (expected - np.median(others.u)) < _REMOTE * stats.iqr(others.u) / _NORMAL_IQR
            )
        if not len(rows := _standing_out(without, tails=True)):
            break
    # Many such runs are a feature of the output that the fit lacks.
    if not far.any() or far.sum() > max(3, len(data) / 15):
        return []
    far &= ~np.isin(data.rows[left_out], list(explained))
    lone, notes = np.isin(np.arange(len(data)), left_out[far]), []

    def values(marked: NDArray[np.bool_]) -> dict[str, Any]:
        sizes = {"actual": data.u[marked], "expected": expected[marked[left_out]]}
        return sizes | {"unit": unit, "error": without.errors[0]}

    # The rows of one run are each other's neighbours, whatever went wrong with it.
    firsts = np.lexsort([~lone, data.groups])[np.unique(np.sort(data.groups), return_index=True)[1]]
    inputs = inputs_of(data.inputs, data.X)
    if (
        lone[firsts].sum() > 1
        and (place := locate(lone[firsts], [c[firsts] for c in inputs], (), _TOGETHER)).together
    ):
        near = lone.copy()
        if place.parts and not place.every:
            by_name = {c.name: c.values for c in inputs}
            near &= np.any([part.holds(by_name[part.candidate.name]) for part in place.parts], axis=0)
        notes.append(located(Kind.BREAKDOWN, near, data, place, **values(near)))
        lone &= ~near
    if lone.any():
        # A remark or a status that no word gave away may mark just these runs.
        marks = [
            each
            for c in data.passed_over
            if c.unordered and ((each := explain(lone, c)).members == lone).all()
        ]
        place = Place(tuple(each for each in marks[:1] if each.candidate.source == "column"), every=True)
        notes.append(located(Kind.OUTLIERS, lone, data, place, **values(lone)))
    return notes


def _reached_nearby(model: Model, data: Dataset, rows: Indices) -> NDArray[np.bool_]:
    """Whether the fit has a run's output a short step away, as it has when the run lies beside a jump."""
    steps = np.random.default_rng(0).normal(0, _NEARBY, (200, data.Z.shape[1])) * data.Z.std(axis=0)
    steps[:, [item.discrete for item in data.columns]] = 0
    around = np.array([model(z + steps)[:, 0] for z in data.Z[rows]])
    return np.abs(around - data.u[rows, None]).min(axis=1) < _NEARBY * _robust_std(data.u)


def _robust_std(u: Vector) -> float:
    lower, upper = np.quantile(u, [0.1, 0.9])
    return float(upper - lower) / _NORMAL_10_TO_90


def _remote(X: Matrix) -> NDArray[np.bool_]:
    stds = stats.iqr(X, axis=0) / _NORMAL_IQR
    return np.any(np.abs(X - np.median(X, axis=0)) > _REMOTE * np.where(stds, stds, np.inf), axis=1)


def _standing_out(fit: Fit, tails: bool = False) -> Indices:
    """Return the rows in the user's table that are worth a second fit, `tails` too if it is due anyway."""
    data, predicted = held_out(fit)
    actual, count, unit = data.u, len(data), _robust_std(data.u)
    if len(np.unique(data.groups)) < _FEWEST_RUNS or not unit:
        return np.empty(0, dtype=np.intp)
    misses = (np.abs(actual - predicted) / unit).clip(max=1e100)
    worst = np.argsort(-misses)[: max(3, count // 25)]
    rest = np.delete(misses, worst)
    ratio = misses[worst] / np.sqrt(np.mean(rest**2) + 1e-100)
    dominant = misses[worst] @ misses[worst] > rest @ rest
    worst = worst[(ratio > (5 if dominant else 10)) & (misses[worst] > _MATTERS)]

    # A true tail lies far out in some input, and the others already expect it to be extreme.
    remote = _remote(data.X)[worst]
    lower, middle, upper = np.quantile(predicted, [0.07, 0.5, 0.93])
    expected, seen = predicted[worst] - middle, actual[worst] - middle
    extreme = (predicted[worst] < lower) | (predicted[worst] > upper)
    tail = remote & extreme & (np.abs(seen - 1.5 * expected) < 2 * np.abs(expected))
    return data.rows[worst[~tail | tails]]


def _some(data: Dataset) -> Dataset:
    if len(data.u) <= _MOST_RUNS:
        return data
    return data.subset(np.sort(np.random.default_rng(0).permutation(len(data.u))[:_MOST_RUNS]))
