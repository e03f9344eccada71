"""The chance that several outputs all lie within their limits."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from rotdash.chaos.quadrature import sobol_points
from rotdash.core.arrays import chunks
from rotdash.core.progress import checkpoint
from rotdash.core.threads import single_threaded
from rotdash.core.types import Matrix, Vector
from rotdash.fitted.fit import Fit
from rotdash.statistics.margins import BLOCKS

_ENTRIES = 2**24
"""Outputs times points: about a second of sorting."""
_UNEVEN = 2
"""An output's error may lie on the half of its boundary that matters, and be twice as deep: a convention."""


@single_threaded()
def joint_chance(fit: Fit, low: Vector, high: Vector, chances: Matrix, level: float) -> Vector:
    """Return the probability that low ≤ outputs ≤ high, and the two ends of its interval.

    `chances` has those three for each output alone, and NaN for one without limits. An output with chance p
    passes at the share p of the points where it lies deepest within its limits. How the outputs' errors go
    together is not known, so for an end of the interval every chance moves towards its own at once.
    """
    limited = np.isfinite(chances[0])
    log2_count = int(np.clip(np.log2(_ENTRIES / limited.sum()), 11, 15))
    Z = fit.space.sample(sobol_points(len(fit.space.inputs), log2_count))
    moved = (chances[0] + _UNEVEN * (chances - chances[0])).clip(0, 1)
    passes = np.ones((3, len(Z)), dtype=bool)
    for j, depth in _depths(fit, Z, low, high, limited):
        order = np.argsort(-depth)
        for row, chance in zip(passes, moved[:, j], strict=True):
            row[order[round(chance * len(Z)) :]] = False
    shares = passes.reshape(3, BLOCKS, -1).mean(axis=2)
    sampling = special.ndtri((1 + level) / 2) * shares[0].std(ddof=1) / np.sqrt(BLOCKS)
    value = shares[0].mean()
    alone = chances[:, limited]
    moves = np.minimum(np.abs(shares.mean(axis=1) - value), np.abs(alone - alone[0]).sum(axis=1))
    found = value + np.array([0, -1, 1]) * np.hypot(moves, sampling)
    # Fréchet's bounds, which a single output meets exactly.
    return found.clip((1 - np.sum(1 - alone, axis=1)).clip(0), alone.min(axis=1))


def _depths(fit: Fit, Z: Matrix, low: Vector, high: Vector, limited: Vector) -> Iterator[tuple[int, Vector]]:
    """Yield each limited output, and at every point how far within its limits it lies."""
    rng = np.random.default_rng(0)
    for block in fit.blocks:
        if not len(chosen := np.flatnonzero(limited[block.places])):
            continue
        components = block.model.components(Z)
        for part in chunks(len(Z), len(chosen)):
            checkpoint()
            model = block.model[chosen[part]]
            for j, y in zip(block.places[chosen[part]], model.link(model.mix(components)).T, strict=True):
                if fit.data.binary[j]:  # y is the probability of a 1, and the outcome is drawn
                    zero, one = (low[j] <= outcome <= high[j] for outcome in (0, 1))
                    yield j, y * one + (1 - y) * zero - rng.random(len(y))
                else:
                    yield j, np.minimum(y - low[j], high[j] - y)
