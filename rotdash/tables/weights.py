"""A column that weighs the runs, as a quadrature or importance sampling leaves it."""

import re
from typing import Any

import numpy as np
import pandas as pd

from rotdash.core.names import fold
from rotdash.core.notes import Kind, Note
from rotdash.core.types import Vector
from rotdash.tables.formats.column import Column

WEIGHTS = "weights of the runs"
_NAME = re.compile(
    r"(?:(?:sampl\w*|importance|is|quad\w*|gauss|run|point|node)[_ .-]?)?(?:w|wt|wgt|weights?)|prob\w*"
)


def is_weights(column: Column) -> bool:
    """A weight may as well be a mass. So the values must add up as weights do, or vary as no mass does."""
    w = column.values[np.isfinite(column.values)]
    if column.kind != "number" or len(w) < 3 or not _NAME.fullmatch(fold(column.name)) or not np.ptp(w):
        return False
    # Gauss rules add up to 1, 2, √π or √(2π) for each input, unless the weights are scaled to a mean of 1.
    totals = np.append(np.power.outer([2, np.pi**0.5, (2 * np.pi) ** 0.5], np.arange(9)), len(w))
    # Importance weights have a mean near 1, and most of them lie far below it.
    ratios = 0 < 100 * w.min() < w.max() and 0.2 < w.mean() < 5 and np.median(w) < 0.6 * w.mean()
    return bool(np.isclose(w.sum(), totals, rtol=1e-4).any() or (ratios and fold(column.name)[0] != "p"))


def weighted(
    name: str, w: Vector, X: pd.DataFrame, given: dict[str, Any]
) -> tuple[dict[str, Any], list[Note]]:
    """Return the distributions and a note. The weights of a grid give each input's probabilities."""
    if given.keys() >= set(X):
        return given, []
    shares = pd.Series(w / w.sum(), X.index)
    margins = {key: shares.groupby(X[key]).sum() for key in X}
    product = np.prod([X[key].map(margin) for key, margin in margins.items()], axis=0)
    used = bool(w.min() > 0 and np.allclose(product, shares, rtol=1e-3, atol=1e-3 * shares.max() / len(w)))
    tables = {key: margin.to_dict() for key, margin in margins.items()} if used else {}
    return tables | given, [Note.of(Kind.WEIGHTS_USED if used else Kind.WEIGHTS_IGNORED, column=name)]
