"""Look for a polynomial that leaves nothing to fit, before the candidates are compared."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from rotdash.automatic.entrant import rms
from rotdash.core.types import Vector
from rotdash.models.censoring import censored, is_censored
from rotdash.models.polynomial import Polynomial
from rotdash.models.ridge import ridge
from rotdash.models.sparse import sparse
from rotdash.models.training import Structure, Training

POLYNOMIALS: dict[str, Callable[[Training], Polynomial]] = {
    "sparse polynomial": sparse,
    "ridge polynomial": ridge,
}

_EXACT = 1e-11
"""Round-off, as least squares amplifies it."""
_ROUNDED = 1e-6
"""What a short polynomial of low degree leaves if the table was saved with about 7 digits."""
_SPARE_RUNS = 3
"""A model must have this many fewer unknowns than there are runs, before a close fit means anything."""


@dataclass(frozen=True, eq=False)
class Promise:
    """A polynomial's leave-one-out predictions, which flatter it: its terms were chosen on all the runs."""

    name: str
    model: Structure
    predictions: Vector
    error: float
    exact: bool


def promises(runs: Training) -> Iterator[Promise]:
    free = runs.subset(runs.free) if is_censored(runs) else runs
    for name, candidate in POLYNOMIALS.items():
        found = free.learned(candidate)
        if found.unknowns + _SPARE_RUNS <= len(free) or not runs.y.any():
            model = censored(candidate)(runs) if is_censored(runs) else found
            predictions = model.held_out(runs, np.arange(len(runs)))
            error = rms(runs.errors(predictions))
            short = 3 * found.unknowns <= len(free) and found.basis.order <= 4
            yield Promise(name, model, predictions, error, error < (_ROUNDED if short else _EXACT))
