"""Polynomial surrogates from few simulator runs, by rotating the inputs until few terms matter.

The names in `__all__` are the public API. The subpackages are internal.
"""

from rotdash.api.surrogate import Surrogate, _unpickle, load  # noqa: F401
from rotdash.api.surrogates import Surrogates
from rotdash.automatic.auto import auto
from rotdash.fitted.history import Step
from rotdash.inputs.design import design
from rotdash.problems.own import problem
from rotdash.rotation.fit import fit, iterate
from rotdash.sparse.own import penalty
from rotdash.sparse.penalties import prox
from rotdash.sparse.solve import solve
from rotdash.storage import pickles as old_pickles  # noqa: F401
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
