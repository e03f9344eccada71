"""Where the surrogate's error is large and where it is small."""

import numpy as np

from rotdash.core.types import Checkpoint, Indices, Matrix, Vector
from rotdash.inputs.space import Space
from rotdash.surrogate.errors.gaps import Gaps
from rotdash.surrogate.function import Function
from rotdash.surrogate.source import Source

MAX_CENTRES = 400


class Profile:
    """The error's variance, up to a factor."""

    def __init__(
        self,
        space: Space,
        function: Function,
        source: Source,
        Z: Matrix,
        rows: Indices,
        latent: Vector,
        errors: Vector,
        scatter: float,
        checkpoint: Checkpoint,
    ) -> None:
        chosen = np.random.default_rng(0).permutation(len(source.X))[:MAX_CENTRES]
        centres = space.standardize(source.X[chosen])
        stds = centres.std(axis=0)
        slopes = function.gradients(centres) * stds
        slopes /= np.abs(slopes).max() or 1.0
        weights = np.sqrt(np.mean(slopes**2, axis=0))
        weights = weights + 0.02 * (weights.mean() or 1.0)
        self.gaps = Gaps(centres, 0.3 * np.sqrt(weights / weights.sum()) / np.where(stds, stds, np.inf), 1e-6)
        group = dict(zip(source.rows.tolist(), source.groups.tolist(), strict=True))
        groups = np.array([group.get(row, -1) for row in rows.tolist()])
        self.held_out = self.gaps.held_out(Z, groups, source.groups[chosen])

    def __call__(self, Z: Matrix, latent: Vector) -> Vector:
        return self.gaps(Z)
