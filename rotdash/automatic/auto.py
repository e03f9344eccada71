"""The automatic way from a dataset to a fit."""

from collections.abc import Callable

from rotdash.automatic.many.fit import fit_outputs
from rotdash.automatic.single import fit_single
from rotdash.data.dataset import Dataset
from rotdash.fitted.fit import Fit


def fit_automatically(data: Dataset, first: int | None = None, early: Callable[[Fit], object] = id) -> Fit:
    """If outputs are fitted one by one, that at position `first` leads, and `early` gets its fit."""
    return fit_outputs(data, first, early) if data.outputs[1:] else fit_single(data)
