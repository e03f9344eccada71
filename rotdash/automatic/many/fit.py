"""A fit for each output, or components that they share."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rotdash.automatic.many.components import Components as Principal
from rotdash.automatic.selection import select
from rotdash.automatic.single import fit_single
from rotdash.core.lazy import Lazy
from rotdash.core.workers import in_parallel
from rotdash.data.dataset import Dataset
from rotdash.fitted.fit import Fit
from rotdash.fitted.validation import Validation
from rotdash.models.link import Link
from rotdash.models.model import Components, Model


def fit_outputs(data: Dataset, first: int | None, early: Callable[[Fit], object]) -> Fit:
    count = len(data.outputs)
    if count > (300 if data.positions is None else 30):
        runs = data.with_values()
        principal = Principal.of(runs.Y)
        scores = runs.with_outputs(principal.scores[:, :10])
        fits = [select(scores.select([r]), plain=True, quick=True) for r in range(len(scores.outputs))]
        parts = tuple(fit.blocks[0].model.components.parts[0] for fit in fits)
        loadings = principal.axes[: len(fits)] * principal.scale
        model = Model(
            Components(parts, np.eye(len(fits)), count), loadings, principal.offset, Link(*data.bounds)
        )
        latent = model.mix(np.hstack([fit.validation.latent for fit in fits]))
        words = f"{len(fits)} principal components that the outputs share."
        return Fit.of(data, model, Lazy.of(Validation.of(runs, latent, model.link)), words)
    fits = in_parallel(fit_single, [data.select([j]) for j in range(count)])
    blocks = tuple(replace(fit.blocks[0], places=np.array([j])) for j, fit in enumerate(fits))
    findings = Lazy.of(tuple(note for fit in fits for note in fit.findings()))
    return Fit(data, blocks, f"A fit for each output. {data.grouping}".strip(), findings=findings)
