"""Polynomial surrogates from few simulator runs, by rotating the inputs until few terms matter.

The names in `__all__` are the public API. The subpackages are internal.
"""

from rotdash.api.fitting import auto, design, fit, iterate
from rotdash.api.surrogate import Surrogate, Surrogates, _unpickle, load  # noqa: F401
from rotdash.fitted.history import Step
from rotdash.problems.own import problem
from rotdash.sparse.own import penalty
from rotdash.sparse.penalties import prox
from rotdash.sparse.solve import solve
from rotdash.studies.engine import study
from rotdash.studies.presets import preset
from rotdash.studies.tuning import tune

__all__ = [
    "Step",
    "Surrogate",
    "Surrogates",
    "auto",
    "design",
    "fit",
    "iterate",
    "load",
    "penalty",
    "preset",
    "problem",
    "prox",
    "solve",
    "study",
    "tune",
]
