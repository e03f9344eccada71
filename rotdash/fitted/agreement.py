"""Under distributions that were inferred from a table, a surrogate must give that table's statistics."""

import numpy as np
from scipy import special

from rotdash.chaos.quadrature import sobol_points
from rotdash.core.notes import Kind, Note
from rotdash.core.types import Matrix
from rotdash.fitted.fit import Fit

_NAMES = ("mean", "standard deviation", "5% quantile", "median", "95% quantile")
_RESAMPLES = 200
"""Enough to know a standard error to 5%."""
_FEWEST_RUNS = 10
"""Fewer say too little of their own quantiles: a convention."""
_MOST_RUNS = 500
"""Beyond this, sampling error is smaller than any disagreement that matters."""
_BEYOND_CHANCE = 3.5
"""In standard errors. One of five normal statistics passes it by chance in about 1 table of 400."""
_MATTERS = 0.15
"""A smaller difference, in standard deviations of the output, is passed over: a convention."""


def disagreement(fit: Fit) -> list[Note]:
    """Say where a fit of one output and its table differ by more than sampling explains."""
    space, data = fit.space, fit.data.single()
    inferred = all(item.evidence or not item.varies for item in space.inputs)
    if not inferred or data.constant_output or fit.data.failed.any() or len(data) < _FEWEST_RUNS:
        return []
    centre, unit = float(np.median(data.u)), data.spread
    rng = np.random.default_rng(0)
    table = np.sort((data.u - centre) / unit)
    outputs = (fit.blocks[0].model(space.sample(sobol_points(len(space.inputs), 11)))[:, 0] - centre) / unit
    # A run differs from the surrogate by the fit's error and the simulator's noise.
    normals = special.ndtri((rng.permutation(len(outputs)) + 0.5) / len(outputs))
    noise = np.hypot(data.noise[0] / unit, fit.errors[0]) * normals
    size = (_RESAMPLES, min(len(np.unique(data.groups)), _MOST_RUNS))
    own, *found = (_statistics(values[None])[:, 0] for values in (table, outputs, outputs + noise))
    with np.errstate(all="ignore"):
        by_table, by_model = (_statistics(rng.choice(values, size)) for values in (table, outputs))
        # A sample seldom shows a long tail, so the surrogate's own samples may excuse a difference too.
        low, high = np.quantile(by_model, [0.05, 0.95], axis=1)
        difference = np.abs(np.array(found) - own).min(axis=0)
        small = difference <= np.maximum(_BEYOND_CHANCE * by_table.std(axis=1), _MATTERS)
        odd = ~small & ~((own >= low) & (own <= high) & (difference < 1))
    if not odd.any():
        return []
    offsets = centre * (np.arange(len(_NAMES)) != 1)
    names = [name for name, differs in zip(_NAMES, odd, strict=True) if differs]
    ours, theirs = ((offsets + unit * figures)[odd] for figures in (found[0], own))
    return [
        Note.of(Kind.DISAGREEMENT, space.names, statistics=names, surrogate=ours, table=theirs, unit=unit)
    ]


def _statistics(samples: Matrix) -> Matrix:
    return np.vstack(
        [samples.mean(axis=1), samples.std(axis=1), np.quantile(samples, [0.05, 0.5, 0.95], axis=1)]
    )
