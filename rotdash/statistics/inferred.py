"""How far a statistic may move because the inputs' distributions were inferred from a few runs.

A statistic that is the mean of φ moves by Σ E[φψ]·δ, where the ψ are an input's first orthonormal polynomials
and each δ is the error in a mean of ψ. The covariance of δ depends on how the distribution was inferred.
"""

import math

import numpy as np
from scipy import special, stats

from rotdash.core.types import Matrix, Vector
from rotdash.data.dataset import Dataset
from rotdash.fitted.posterior import standard_normals
from rotdash.inputs.marginal import Input
from rotdash.statistics.effects import coordinate

_DEGREE = 4
_MOST_RUNS = 20_000
_ASSUMED = np.array([1, 1, 0.3, 0.3])
"""A normal distribution has the runs' mean and spread. Its further moments err less: a convention."""
_HUMP_MEANS, _HUMP_STDS = np.array([0, -0.25, 0]), np.array([0.25, 0.15, 0.12])
"""The moments of those that pass for uniform in a small sample, such as beta and triangular ones."""
_SHARES, _SHARE_CHANCES = np.array([0.01, 0.2, 0.9]), np.array([0.6, 0.25, 0.15])
"""How many of a table's inputs are not uniform: mostly none, else some or nearly all."""


class Inference:
    def __init__(self, data: Dataset) -> None:
        space, self._space, self._roots = data.space, data.space, {}
        self.joint = 0
        """The number of runs from which a dependence was inferred; 0 if none was."""
        if not data.located:
            return
        if space.inferred:
            self.joint = len(np.unique(data.groups)) + data.omitted
            self.joint = min([self.joint, *(len(tied.levels) for tied in space.empirical)])
        X = data.X[:: -(-len(data) // _MOST_RUNS)]
        inferred = {
            i: (item, x if item.width > 1 else item.standardize(x))
            for i, (item, x) in enumerate(zip(space.inputs, X.T, strict=True))
            if item.evidence and item.varies
        }
        even = [_even(item, z) for item, z in inferred.values() if item.quadrature is None]
        latin = sum(even) > len(even) / 2
        others = _chances_against_uniform({i: pair for i, pair in inferred.items() if not pair[0].discrete})
        for i, (item, z) in inferred.items():
            designed = _balanced(item, z) if item.discrete else latin
            variances, axes = np.linalg.eigh(_covariance(item, z, designed, others.get(i, 1.0)))
            self._roots[i] = axes * np.sqrt(variances.clip(0))

    @property
    def marginal(self) -> bool:
        """Whether the `scores` stand for all that was inferred, and something was."""
        return bool(self._roots) and not self.joint

    def variance(self, values: Matrix, weights: Vector, scores: Matrix) -> Vector:
        """Return the variance of each column's weighted mean, given the `scores` at the same points."""
        values = values - weights @ values
        if self.joint:
            return weights @ values**2 / self.joint
        return np.sum((scores.T * weights @ values) ** 2, axis=0)

    def perturbations(self, Z: Matrix, weights: Vector, count: int) -> Matrix:
        """Return draws of the relative change in each point's weight; none if nothing was inferred."""
        rng = np.random.default_rng(0)
        if self.joint:  # as in a Bayesian bootstrap of the table itself
            return standard_normals(count, len(Z), rng) / np.sqrt(self.joint * weights)
        scores = self.scores(Z)[0]
        scores = scores[:, np.argsort(-weights @ scores**2)]
        return standard_normals(count, scores.shape[1], rng)[: count if scores.size else 0] @ scores.T

    def scores(self, Z: Matrix) -> tuple[Matrix, Vector]:
        """Return columns w such that the mean of φ has the variance Σ E[φw]², and the input of each."""
        columns, owners = [np.zeros((len(Z), 0))], []
        for i, root in self._roots.items():
            columns.append(_basis(self._space.inputs[i], coordinate(self._space, Z, i)) @ root)
            owners += [i] * root.shape[1]
        return np.hstack(columns), np.array(owners)


def _basis(item: Input, z: Vector) -> Matrix:
    """Return functions of the input with mean 0 that are orthonormal, or for categories as good as that."""
    if item.width > 1 and item.quadrature is not None:
        chances = item.quadrature[1].clip(1e-12)
        return ((z[:, None] == np.arange(item.width)) - chances) / np.sqrt(chances)
    a, b = item.recurrence(_DEGREE)
    values = [np.zeros(len(z)), np.ones(len(z))]
    for k in range(_DEGREE):
        values.append(((z - a[k]) * values[-1] - b[k] * values[-2]) / (b[k + 1] or np.inf))
    return np.column_stack(values[2:])


def _uniform(item: Input) -> bool:
    return item.quadrature is None and item.family.name == "legendre"


def _covariance(item: Input, z: Vector, designed: bool, other: float) -> Matrix:
    """Return that of δ, given the chance that a distribution taken for uniform is some other one."""
    count, moments = item.evidence, _basis(item, z).mean(axis=0)
    degrees = np.ones(len(moments)) if item.width > 1 else np.arange(1, _DEGREE + 1)
    # A designed column is far more even than a random one, in its low moments above all.
    sampling = np.diag(np.minimum(degrees**3 / 6 / count, 1) if designed else degrees**0) / count
    seen = np.outer(moments, moments)
    if not _uniform(item):
        return (sampling + seen) * (np.outer(_ASSUMED, _ASSUMED) if item.quadrature is None else 1)
    ends = _basis(item, np.array([-1.0, 1.0])) / count
    if designed:
        return 0.15**2 * ends.T @ ends + seen
    # An end that was set to a round number is most often just that.
    ends *= [[0.6 if _round(end, (item.high - item.low) / count) else 1] for end in (item.low, item.high)]
    return (1 - other) * ends.T @ ends + other * (sampling + seen)


def _round(end: float, gap: float) -> bool:
    return abs(end - round(end, -math.ceil(math.log10(gap)) - 1)) < 1e-9 * gap


def _balanced(item: Input, z: Vector) -> bool:
    sizes = np.unique(z, return_counts=True)[1]
    return item.quadrature is not None and len(sizes) == len(item.quadrature[1]) and np.ptp(sizes) == 0


def _even(item: Input, z: Vector) -> bool:
    """Whether the values are spread as in a Latin hypercube or a Sobol sequence."""
    levels = item.family.distribution.cdf(np.unique(z))
    even = (np.arange(len(levels)) + 0.5) / len(levels)
    # Cramér and von Mises' distance, which for a random sample is hardly ever this small.
    return bool(np.sum((levels - even) ** 2) < 0.012)


def _chances_against_uniform(inferred: dict[int, tuple[Input, Vector]]) -> dict[int, float]:
    """Return each input's chance of not being uniform. The more others are not, the likelier that is."""
    odds = np.array([_bayes_factor(*pair) if _uniform(pair[0]) else 1e20 for pair in inferred.values()])
    against = odds[:, None] * _SHARES
    either = against + 1 - _SHARES
    shares = special.softmax(np.log(_SHARE_CHANCES) + np.log(either).sum(axis=0))
    return dict(zip(inferred, against / either @ shares, strict=True))


def _bayes_factor(item: Input, z: Vector) -> float:
    """Weigh three rivals against a uniform input: one with a hump, a normal one, and the other scale."""
    count, x = item.evidence, item.physical(z)
    moments, noise = _basis(item, z).mean(axis=0)[:3], count**-0.5
    hump = stats.norm.logpdf(moments, _HUMP_MEANS, np.hypot(_HUMP_STDS, noise)).sum()
    hump -= stats.norm.logpdf(moments, 0, noise).sum()
    normal = count * math.log(np.ptp(z) / z.std() / math.sqrt(math.tau * math.e)) + 2
    logarithmic = -math.inf
    if x.min() > 0:
        logarithmic = count * (math.log(np.ptp(x) / np.ptp(np.log(x))) - np.log(x).mean())
        logarithmic *= 1 if item.transform.origin is None else -1
    return float(np.exp(np.minimum([hump, normal, logarithmic], 45)) @ [0.5, 0.3, 0.2])
