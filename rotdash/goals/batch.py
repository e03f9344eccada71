"""Choose the next runs one after another, each where it helps most after those before it."""

import numpy as np
from scipy import special
from scipy.spatial import distance
from scipy.stats import qmc

from rotdash.core.checks import whole
from rotdash.core.progress import checkpoint
from rotdash.core.threads import single_threaded
from rotdash.core.types import Indices, Matrix
from rotdash.data.dataset import Dataset
from rotdash.fitted.fit import Fit
from rotdash.fitted.posterior import Posterior
from rotdash.goals.accuracy import VarianceReduction
from rotdash.goals.success import success
from rotdash.inputs.conditions import gated
from rotdash.inputs.space import Space

MAX_BATCH = 2000
_MOST_RUNS = 2000
_RAREST = 0.002
"""No input is put farther into a tail than this."""
_MOST_OUTPUTS = 6
_APART = 0.85
"""No two runs of a batch lie closer than this, over a typical candidate's distance from its nearest run."""


@single_threaded()
def next_runs(fit: Fit, n: int, runs: Dataset | None = None) -> Matrix:
    """Return n runs as X. `runs` are the fit's own, with any that were made or have failed since."""
    n, space, runs = whole("n", n, 1, MAX_BATCH), fit.space, fit.data if runs is None else runs
    if not runs.located:
        raise ValueError("this surrogate was saved in format version 1, without its runs: fit it again")
    failed = _without(runs.X[runs.failed.any(axis=1)], runs.X[:0])
    worked = _without(runs.X, failed)
    rng = np.random.default_rng(len(worked) + len(failed))
    probes, X = _pool(space, n, rng)
    # The candidates come from standard variables, and so may differ from a run by round-off.
    X = _without(space.held(X), space.held(np.vstack([runs.X, space.physical(runs.Z)])))
    if len(X) < n:
        remedy = "ask for fewer" if len(X) else "give continuous distributions, to look between the levels"
        raise ValueError(
            f"the inputs' distributions leave only {len(X):,} likely runs that were not made: {remedy}"
        )
    made, lost = (space.standardize(rng.permutation(table)[:_MOST_RUNS]) for table in (worked, failed))
    Z, outputs = space.standardize(X), _leading(fit)
    succeeds, weights = np.split(success(np.vstack([Z, probes]), made, lost) + 1e-12, [len(Z)])
    scores = [
        VarianceReduction(_knowing(fit[j].blocks[0].posterior, made), Z, probes, weights, n) for j in outputs
    ]
    chosen: list[int] = []
    spread = np.where(np.ptp(Z, axis=0) > 0, probes.std(axis=0) + 1e-9, 1.0)
    plain, to_batch = Z / spread, np.full(len(Z), np.inf)
    to_runs = distance.cdist(plain, made / spread).min(axis=1)
    for _ in range(n):
        checkpoint()
        score = succeeds * np.average([each() for each in scores], axis=0, weights=fit.errors[outputs] + 1e-9)
        score[to_batch < _APART * np.median(np.minimum(to_runs, to_batch))] *= 1e-6
        score[chosen] = -1
        chosen.append(int(score.argmax()))
        to_batch = np.minimum(to_batch, np.linalg.norm(plain - plain[chosen[-1]], axis=1))
        for each in scores:
            each.add(chosen[-1])
    return X[chosen]


def _leading(fit: Fit) -> Indices:
    """Return a few outputs, from the worst on, each standing for an equal part of the summed error."""
    order = np.argsort(-fit.errors)
    if len(order) <= _MOST_OUTPUTS:
        return order
    sums = fit.errors[order].cumsum()
    return order[np.unique(sums.searchsorted(sums[-1] * np.arange(_MOST_OUTPUTS) / _MOST_OUTPUTS))]


def _knowing(posterior: Posterior, Z: Matrix) -> Posterior:
    checkpoint()
    posterior, further = posterior.proportional(), _without(Z, posterior.kriging.centres)
    return posterior.condition(further) if len(further) else posterior


def _pool(space: Space, n: int, rng: np.random.Generator) -> tuple[Matrix, Matrix]:
    """Return a sample of the distributions as Z, and the candidates as X."""
    cube = qmc.Sobol(len(space.inputs), rng=rng).random_base2(max(11, (2 * n).bit_length()))
    probes = gated(space.sample(cube[:1024]), space.gates)
    # A fit learns most from runs near the edges, where a sample of many inputs has hardly any.
    stretch = np.repeat([1, 1, 2, 3.5], len(cube) // 4)[:, None]
    scores = stretch * special.ndtri(cube.clip(1e-9, 1 - 1e-9))
    Z = space.sample(_RAREST + (1 - 2 * _RAREST) * special.ndtr(scores))
    tied = {i for tie in space.sums for i in tie.members}.union(*(each.members for each in space.empirical))
    for i, item in enumerate(space.inputs):
        # An inferred distribution reaches beyond the runs, where the simulator's true range may have ended.
        if item.evidence and item.observed and item.varies and not item.discrete and i not in tied:
            z = Z[:, column := int(np.searchsorted(space.owner, i))]
            ends = np.array([z.min(), z.max()])
            Z[:, column] = np.interp(z, ends, item.standardize(np.array(item.observed)).clip(*ends))
    X = space.physical(Z)
    low, high = np.array([(item.low, item.high) for item in space.inputs]).T
    inside = ((low <= X) & (high >= X) | [item.discrete or not item.varies for item in space.inputs]).all(
        axis=1
    )
    return probes, X[inside] if inside.sum() > n else X


def _without(X: Matrix, made: Matrix) -> Matrix:
    """Return the distinct rows of X that are not among those made."""
    first = np.unique(np.vstack([made, X]), axis=0, return_index=True)[1] - len(made)
    return X[np.sort(first[first >= 0])]
