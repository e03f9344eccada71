"""Open the pickles of the first release, which name inner classes that have moved since.

Later pickles hold the saved form, and need nothing from here.
"""

import sys
from types import ModuleType
from typing import Any

import numpy as np

from rotdash.api.surrogate import Surrogate
from rotdash.data.copies import copies
from rotdash.data.dataset import Dataset
from rotdash.fitted.history import Step
from rotdash.fitted.validation import Validation
from rotdash.inputs.input import Input
from rotdash.inputs.space import Space
from rotdash.models.expansion import Expansion, Part
from rotdash.models.function import Function
from rotdash.rotation.settings import Settings
from rotdash.rotation.validation import validate
from rotdash.statistics.statistics import Directions, Sobol


class _Fields:
    """Takes whatever an old object held."""


class _Surrogate:
    def __setstate__(self, old: dict[str, Any]) -> None:
        parts = (
            Part.kinds["kernel"].from_record(vars(p)) if isinstance(p, _Fields) else p for p in old["_parts"]
        )
        validation = old.get("validation", old["_validate"])
        arguments = (old["history"], validation, old["description"], old["notes"])
        self.__class__ = Surrogate  # type: ignore[assignment]
        Surrogate.__init__(self, Space(old["_inputs"]), Function(tuple(parts)), *arguments)  # type: ignore[arg-type]


def _validate(old: Any, settings: Settings) -> Validation:
    space = Space(old.inputs)
    X = space.physical(old.Z)
    return validate(Dataset(space, X, old.Z, old.u, np.arange(len(X)), copies(old.Z), X[:0]), settings)


_MOVED: dict[str, dict[str, object]] = {
    "automatic.kernel_sum": {"KernelSum": _Fields},
    "chaos.expansion": {"Expansion": Expansion},
    "chaos.inputs": {"Input": Input},
    "fitting": {},
    "fitting.data": {"Data": _Fields},
    "fitting.fit": {"validate": _validate},
    "fitting.loop": {"Step": Step},
    "fitting.settings": {"Settings": Settings},
    "fitting.statistics": {"Statistics": _Fields, "Sobol": Sobol, "Directions": Directions},
    "fitting.surrogate": {"Surrogate": _Surrogate},
    "fitting.validation": {"Validation": Validation},
}
for _name, _contents in _MOVED.items():
    sys.modules[f"rotdash.{_name}"] = _module = ModuleType(f"rotdash.{_name}")
    vars(_module).update(_contents)
