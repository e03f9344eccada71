"""Find the lone runs that the others cannot explain."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from rotdash.core.names import listing
from rotdash.core.types import Indices, Matrix, Vector
from rotdash.core.words import digits, error_size, numbered_rows
from rotdash.data.dataset import Dataset
from rotdash.fitted.posterior import Doubt
from rotdash.fitted.validation import Validation
from rotdash.models.function import Function
from rotdash.surrogate.source import Source

Refit = Callable[[Dataset], tuple[Function, Validation]]

_FEWEST_RUNS = 15
_MOST_RUNS = 400
_ROUNDS = 3
_MATTERS = 0.5
"""A run that misses by less, in standard deviations of the ordinary runs, does little harm."""
_FAR_OUTSIDE = 3.0
"""A suspect misses the others' prediction by this many times the half-width of their 95% interval."""
_NEARBY = 0.12
"""In standard deviations, of the inputs and of the output."""
_LENIENCE = 3.0
"""A run far out in some input must miss by this many times more, since the others only extrapolate to it."""


def find_suspects(data: Dataset, validation: Validation, refit: Refit) -> tuple[list[int], list[str]]:
    """Return the rows, with a note, whose errors stand out and which a fit to the others still misses."""
    rows, left_out = _standing_out(data, validation), np.empty(0, dtype=np.intp)
    if not len(rows):
        return [], []
    # One wild run can hide a milder one, or put the blame on its neighbours.
    for _ in range(_ROUNDS):
        left_out = np.union1d(left_out, np.flatnonzero(np.isin(data.rows, rows)))
        others = _some(data.subset(np.setdiff1d(np.arange(len(data.u)), left_out)))
        function, without = refit(others)
        expected, low, high = Doubt(data.space, function, without, Source.of(others)).band(
            data.Z[left_out], 0.95
        )
        miss = data.u[left_out] - expected
        reach = np.where(miss > 0, high - expected, expected - low)
        least = np.maximum(_FAR_OUTSIDE * reach, _MATTERS * _ordinary_spread(others.u))
        wild = np.abs(miss) > least * np.where(_remote(data.X)[left_out], _LENIENCE, 1)
        wild &= ~_reached_nearby(function, data, left_out)
        if not len(rows := _standing_out(others, without, tails=True)):
            break
    # Many such runs are a feature of the output that the fit lacks.
    if not wild.any() or wild.sum() > max(3, len(data.u) / 15):
        return [], []
    found = left_out[wild]
    return data.rows[found].tolist(), [_note(data, found, expected[wild], others, without)]


def _reached_nearby(function: Function, data: Dataset, rows: Indices) -> NDArray[np.bool_]:
    """Whether the fit has a run's output a short step away, as it has when the run lies beside a jump."""
    steps = np.random.default_rng(0).normal(0, _NEARBY, (200, data.Z.shape[1])) * data.Z.std(axis=0)
    steps[:, [item.discrete for item in data.columns]] = 0
    around = np.array([function(z + steps) for z in data.Z[rows]])
    return np.abs(around - data.u[rows, None]).min(axis=1) < _NEARBY * _ordinary_spread(data.u)


def _ordinary_spread(u: Vector) -> float:
    lower, upper = np.quantile(u, [0.1, 0.9])
    return float(upper - lower) / 2.56


def _remote(X: Matrix) -> NDArray[np.bool_]:
    spreads = stats.iqr(X, axis=0) / 1.35
    return np.any(np.abs(X - np.median(X, axis=0)) > 2.5 * np.where(spreads, spreads, np.inf), axis=1)


def _standing_out(data: Dataset, validation: Validation, tails: bool = False) -> Indices:
    """Return the rows in the user's table that are worth a second fit, `tails` too if it is due anyway."""
    actual, predicted, count = validation.actual, validation.predicted, len(validation.actual)
    unit = _ordinary_spread(actual)
    if len(np.unique(data.groups)) < _FEWEST_RUNS or validation.rows is None or not unit:
        return np.empty(0, dtype=np.intp)
    misses = (np.abs(actual - predicted) / unit).clip(max=1e100)
    worst = np.argsort(-misses)[: max(3, count // 25)]
    rest = np.delete(misses, worst)
    ratio = misses[worst] / np.sqrt(np.mean(rest**2) + 1e-100)
    dominant = misses[worst] @ misses[worst] > rest @ rest
    worst = worst[(ratio > (5 if dominant else 10)) & (misses[worst] > _MATTERS)]

    # A true tail lies far out in some input, and the others already expect it to be extreme.
    remote = _remote(data.X)[np.searchsorted(data.rows, validation.rows[worst])]
    lower, middle, upper = np.quantile(predicted, [0.07, 0.5, 0.93])
    expected, seen = predicted[worst] - middle, actual[worst] - middle
    extreme = (predicted[worst] < lower) | (predicted[worst] > upper)
    tail = remote & extreme & (np.abs(seen - 1.5 * expected) < 2 * np.abs(expected))
    return validation.rows[worst[~tail | tails]]


def _some(data: Dataset) -> Dataset:
    if len(data.u) <= _MOST_RUNS:
        return data
    return data.subset(np.sort(np.random.default_rng(0).permutation(len(data.u))[:_MOST_RUNS]))


def _note(data: Dataset, found: Indices, expected: Vector, others: Dataset, without: Validation) -> str:
    unit, one = _ordinary_spread(others.u), len(found) == 1
    pairs = (
        f"{digits(a, unit, 3)} against {digits(b, unit, 3)}"
        for a, b in zip(data.u[found], expected, strict=True)
    )
    them = "it" if one else "them"
    return (
        f"The other runs cannot explain {numbered_rows(data.rows[found], 20)}: the output is "
        f"{listing(pairs, 3)} expected. {'It is' if one else 'They are'} still in the fit, whose error "
        f"without {them} would be {error_size(without.error)}. Check {them}, and if need be leave {them} out "
        f"with --exclude {','.join(map(str, data.rows[found][:50] + 1))}."
    )
