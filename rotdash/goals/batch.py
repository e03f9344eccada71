"""Choose the next runs one after another, each where it gains most after those before it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.spatial import distance
from scipy.stats import qmc

from rotdash.core.checks import whole
from rotdash.core.threads import single_threaded
from rotdash.core.types import Checkpoint, Matrix, keep_going
from rotdash.fitted.validation import Validation
from rotdash.goals.accuracy import Gain
from rotdash.goals.success import safety
from rotdash.inputs.space import Space
from rotdash.models.function import Function
from rotdash.surrogate.source import Source

MAX_BATCH = 2000
_MOST_RUNS = 2000
_RAREST = 0.002
"""No input is put farther into a tail than this."""


@dataclass(frozen=True)
class Target:
    """An output that the runs are to improve."""

    function: Function
    validation: Validation
    source: Source | None


def next_runs(
    space: Space,
    targets: Sequence[Target],
    n: int,
    made: Matrix | None = None,
    lacking: Matrix | None = None,
    checkpoint: Checkpoint = keep_going,
) -> Matrix:
    """Return n runs as X. `made` and `lacking` hold further runs, that did not fail and that did."""
    n = whole("n", n, 1, MAX_BATCH)
    sources = [target.source for target in targets if target.source is not None]
    if not sources:
        raise ValueError("this surrogate was saved in format version 1, without its runs: fit it again")
    none = sources[0].X[:0]
    failed = _without(np.vstack([none if lacking is None else lacking, *(s.failed for s in sources)]), none)
    worked = _without(np.vstack([*(s.X for s in sources), none if made is None else made]), failed)
    rng = np.random.default_rng(len(worked) + len(failed))
    with single_threaded():
        probes, X = _pool(space, n, rng)
        X = _without(X, np.vstack([worked, failed]))
        if len(X) < n:
            raise ValueError(
                f"the inputs' distributions leave only {len(X):,} likely runs that were not made: lower n"
            )
        runs, lost_runs = (
            space.standardize(rng.permutation(table)[:_MOST_RUNS]) for table in (worked, failed)
        )
        Z = space.standardize(X)
        safe, weights = np.split(safety(np.vstack([Z, probes]), runs, lost_runs) + 1e-12, [len(Z)])
        gains = []
        for target in targets:
            checkpoint()
            gains.append(Gain(target.function, target.validation, runs, Z, probes, weights, n))
        shares = [target.validation.error + 1e-9 for target in targets]
        chosen: list[int] = []
        spread = np.where(np.ptp(Z, axis=0) > 0, probes.std(axis=0) + 1e-9, 1.0)
        plain, to_batch = Z / spread, np.full(len(Z), np.inf)
        to_runs = distance.cdist(plain, runs / spread).min(axis=1)
        for _ in range(n):
            checkpoint()
            score = safe * np.average([gain() for gain in gains], axis=0, weights=shares)
            # No two runs of a batch lie much closer than a typical candidate lies to its nearest run.
            score[to_batch < 0.85 * np.median(np.minimum(to_runs, to_batch))] *= 1e-6
            score[chosen] = -1
            chosen.append(int(score.argmax()))
            to_batch = np.minimum(to_batch, np.linalg.norm(plain - plain[chosen[-1]], axis=1))
            for gain in gains:
                gain.add(chosen[-1])
    return X[chosen]


def _pool(space: Space, n: int, rng: np.random.Generator) -> tuple[Matrix, Matrix]:
    """Return a sample of the distributions as Z, and the candidates as X."""
    cube = qmc.Sobol(len(space.inputs), rng=rng).random_base2(max(11, (2 * n).bit_length()))
    probes = space.sample(cube[:1024])
    # A fit learns most from runs near the edges, where a sample of many inputs has hardly any.
    stretch = np.repeat([1, 1, 2, 3.5], len(cube) // 4)[:, None]
    scores = stretch * special.ndtri(cube.clip(1e-9, 1 - 1e-9))
    Z = space.sample(_RAREST + (1 - 2 * _RAREST) * special.ndtr(scores))
    summed = {i for tie in space.sums for i in tie.members}
    for i, item in enumerate(space.inputs):
        # An inferred distribution reaches beyond the runs, where the simulator's true range may have ended.
        if item.evidence and item.observed and item.varies and not item.discrete and i not in summed:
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
