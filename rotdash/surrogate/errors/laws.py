"""How far a statistic may move because the inputs' laws were inferred from a few runs.

A statistic that is the mean of φ moves by Σ E[φψ]·δ, where the ψ are an input's first orthonormal polynomials
and each δ is the error in a mean of ψ. The covariance of δ depends on how the law was inferred.
"""

import math

import numpy as np
from scipy import special

from rotdash.core.types import Matrix, Vector
from rotdash.inputs.input import Input
from rotdash.inputs.space import Space
from rotdash.surrogate.sampling.effects import coordinate
from rotdash.surrogate.source import Source

_DEGREE = 4
_ASSUMED = np.array([1, 1, 0.3, 0.3])
_OTHER_SHAPE = 0.1
"""The odds, before the runs are seen, that a law which passes for uniform is something else."""
_HOW_DIFFERENT = 0.25
"""How far the moments of such a law typically lie from the uniform one's."""


class LawDoubt:
    def __init__(self, space: Space, source: Source | None) -> None:
        self._space, self._roots = space, {}
        self.joint = 0
        """The number of runs from which a dependence was inferred; 0 if none was."""
        if source is None:
            return
        if space.inferred:
            self.joint = len(np.unique(source.groups)) * source.count // len(source.groups)
        inferred = {
            i: (item, x if item.width > 1 else item.standardize(x))
            for i, (item, x) in enumerate(zip(space.inputs, source.X.T, strict=True))
            if item.evidence and item.varies
        }
        told = [_even(item, z) for item, z in inferred.values() if item.rule is None]
        latin = sum(told) > len(told) / 2
        for i, (item, z) in inferred.items():
            designed = _balanced(item, z) if item.discrete else latin
            variances, axes = np.linalg.eigh(_covariance(item, z, designed))
            self._roots[i] = axes * np.sqrt(variances.clip(0))

    def scores(self, Z: Matrix) -> tuple[Matrix, Vector]:
        """Return columns w such that the mean of φ has the variance Σ E[φw]², and the input of each."""
        columns, owners = [np.zeros((len(Z), 0))], []
        for i, root in self._roots.items():
            columns.append(_basis(self._space.inputs[i], coordinate(self._space, Z, i)) @ root)
            owners += [i] * root.shape[1]
        return np.hstack(columns), np.array(owners)


def _basis(item: Input, z: Vector) -> Matrix:
    """Return functions of the input with mean 0 that are orthonormal, or for categories as good as that."""
    if item.width > 1 and item.rule is not None:
        chances = item.rule[1].clip(1e-12)
        return ((z[:, None] == np.arange(item.width)) - chances) / np.sqrt(chances)
    a, b = item.recurrence(_DEGREE)
    values = [np.zeros(len(z)), np.ones(len(z))]
    for k in range(_DEGREE):
        values.append(((z - a[k]) * values[-1] - b[k] * values[-2]) / (b[k + 1] or np.inf))
    return np.column_stack(values[2:])


def _covariance(item: Input, z: Vector, designed: bool) -> Matrix:
    """Return that of δ. A designed column follows its law far more closely than a random one."""
    count, moments = item.evidence, _basis(item, z).mean(axis=0)
    degrees = np.ones(len(moments)) if item.width > 1 else np.arange(1, _DEGREE + 1)
    sampling = np.diag(np.minimum(degrees**2 / count, 1) if designed else degrees**0) / count
    if item.rule is not None:
        return sampling + np.outer(moments, moments)
    if item.family.name != "legendre":
        # The mean and the spread are the runs' own. The rest of the shape is assumed.
        return (sampling + np.outer(moments, moments)) * np.outer(_ASSUMED, _ASSUMED)
    ends = _basis(item, np.array([-1.0, 1.0])) / count * (0.3 if designed else 1)
    # An end that was set to a round number is most often just that.
    ends *= [[0.6 if _round(end, (item.high - item.low) / count) else 1] for end in (item.low, item.high)]
    odds = _odds_against_uniform(z, moments, count) * (not designed)
    other = float(special.expit(math.log(odds + 1e-300)))
    return (1 - other) * ends.T @ ends + other * (sampling + np.outer(moments, moments))


def _round(end: float, gap: float) -> bool:
    return abs(end - round(end, -math.ceil(math.log10(gap)) - 1)) < 1e-9 * gap


def _balanced(item: Input, z: Vector) -> bool:
    sizes = np.unique(z, return_counts=True)[1]
    return item.rule is not None and len(sizes) == len(item.rule[1]) and np.ptp(sizes) == 0


def _even(item: Input, z: Vector) -> bool:
    """Whether the values are spread as in a Latin hypercube or a Sobol sequence."""
    levels = item.family.law.cdf(np.unique(z))
    even = (np.arange(len(levels)) + 0.5) / len(levels)
    # Cramér and von Mises' distance, which for a random sample is hardly ever this small.
    return bool(np.sum((levels - even) ** 2) < 0.012)


def _odds_against_uniform(z: Vector, moments: Vector, count: int) -> float:
    """Weigh two rivals: a law with slightly different moments, and a normal one."""
    spread = count * _HOW_DIFFERENT**2
    smooth = count * np.sum(moments[:3] ** 2) / 2 * spread / (1 + spread) - 1.5 * math.log1p(spread)
    normal = count * math.log(np.ptp(z) / z.std() / math.sqrt(math.tau * math.e)) + 2
    return _OTHER_SHAPE * math.exp(min(smooth, 50)) + 0.5 * math.exp(min(normal, 50))
