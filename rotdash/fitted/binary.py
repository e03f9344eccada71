"""The uncertainty of a 0/1 output, whose model is the probability of a 1."""

from dataclasses import replace
from typing import Any

import numpy as np

from rotdash.core.types import Matrix
from rotdash.fitted.validation import Validation

_CERTAIN = 1e-9


def softened(validation: Validation) -> Validation:
    """Move each 0/1 outcome halfway to its held-out probability, since its own log-odds are infinite.

    The error in the log-odds is then about 1 near the boundary, and large where a confident prediction
    failed. The half is a convention.
    """
    data, link = validation.data, validation.link
    if link.transform != "logit" or not data.binary.any():
        return validation
    p = link(validation.latent).clip(_CERTAIN, 1 - _CERTAIN)
    data = replace(data, Y=(data.Y + p) / 2, noise=0 * data.noise)
    return replace(validation, data=data, latent=link.latent(p))


def outcome_band(p: Matrix, level: float) -> Any:
    """Return limits that hold the probability, and each outcome that is too likely to be left out."""
    return np.array([np.where(p < level, 0.0, p), np.where(1 - p < level, 1.0, p)])
