"""Open the pickles of earlier releases, which name inner classes that have moved since.

A surrogate of a later release than 993b25d is pickled as its saved file, and needs nothing from here.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from types import ModuleType
from typing import Any, Self

import numpy as np

from rotdash.core.lazy import Lazy
from rotdash.core.notes import Kind, Note
from rotdash.core.progress import checkpoint
from rotdash.core.types import Matrix, Record, Vector
from rotdash.data.copies import copies
from rotdash.data.dataset import Dataset
from rotdash.fitted.fit import Fit
from rotdash.fitted.history import Step
from rotdash.fitted.validation import Validation
from rotdash.inputs.marginal import Input
from rotdash.inputs.space import Space
from rotdash.models.expansion import Expansion, Part
from rotdash.models.link import Link
from rotdash.models.model import Model
from rotdash.rotation.settings import Settings
from rotdash.rotation.validation import validate
from rotdash.statistics.block import BlockStatistics
from rotdash.statistics.sample import Sample
from rotdash.statistics.statistics import Statistics
from rotdash.storage.pieces import read_input, read_kernel


class _Fields:
    """Takes whatever an old object held."""


class _Statistics:
    """Behind the `pairs` of old Sobol indices."""

    space: Space
    function: Any

    def _get_pairs(self) -> Matrix:
        model = Model.of(*_parts(self.function.parts), link=self.function.link)
        return np.asarray(BlockStatistics(model, Sample(self.space, model)).pairs[0])


class _Intervals:
    """They held the workings of estimators that are gone, and not the runs that today's need."""

    def __new__(cls) -> Self:
        raise ValueError(
            "this pickle holds intervals of an earlier rotdash: ask the surrogate for them again"
        )


def _parts(old: list[Any]) -> list[Part]:
    return [read_kernel(vars(part)) if isinstance(part, _Fields) else part for part in old]


def _becoming(convert: Callable[[Record], object], base: Any = object) -> type:
    """Return a class whose unpickled objects turn into what `convert` makes of their fields."""

    class Old(base):
        def __setstate__(self, fields: Record) -> None:
            self.__dict__.update(vars(new := convert(fields)))
            self.__class__ = type(new)  # type: ignore[assignment]

    return Old


def _runs(space: Space, X: Matrix, u: Vector, noise: float = 0.0, unseen: float = 0.0) -> Dataset:
    rows, failed = np.arange(len(u)), np.zeros((len(u), 1), dtype=bool)
    bounds = np.array([[-np.inf], [np.inf]])
    return Dataset(space, X, u[:, None], ("",), rows, rows, failed, bounds, np.array([noise]), unseen=unseen)


def _validation(old: Record) -> Validation:
    X = np.full((len(old["actual"]), 1), np.nan) if old.get("points") is None else old["points"]
    tail = old.get("tail", 0.0)
    runs = _runs(Space(()), X, old["actual"], old.get("scatter", 0.0), tail * old.get("blind", False))
    if old.get("rows") is not None:
        runs = replace(runs, rows=old["rows"])
    return replace(Validation.of(runs, old["predicted"], Link(), tail), better=old.get("better"))


def _validate(old: Any, settings: Settings) -> Validation:
    space = Space(old.inputs)
    return validate(replace(_runs(space, space.physical(old.Z), old.u), groups=copies(old.Z)), settings)


def _fit(old: Record) -> Fit:
    """Like a file of version 1, it knows its runs' outputs alone."""
    held: Any = old.get("validation", old["_validate"])
    held, space = held() if callable(held) else held, Space(old["_inputs"])
    data = _runs(space, np.full((len(held.actual), len(space.inputs)), np.nan), held.actual)
    validation = Lazy.of(Validation.of(data, held.predicted, Link(), held.tail))
    notes = tuple(Note.of(Kind.OTHER, text=text) for text in old["notes"])
    fit = Fit.of(data, Model.of(*_parts(old["_parts"])), validation, old["description"], old["history"])
    return replace(fit, notes=notes)


def register(surrogate: type, validation: Callable[[Validation], object], **results: type) -> None:
    """Give the old modules' names their classes. The arguments make today's public objects."""

    def an_input(old: Record) -> Input:
        return read_input({"knots": None, "rule": None} | old | {"family": old["family"].name})

    inputs = _becoming(an_input)
    held = _becoming(lambda old: validation(_validation(old)))
    modules: dict[str, Record] = {
        # 993b25d
        "automatic.kernel_sum": {"KernelSum": _Fields},
        "chaos.expansion": {"Expansion": Expansion},
        "chaos.inputs": {"Input": inputs},
        "core.types": {"keep_going": checkpoint},
        "fitting": {},
        "fitting.data": {"Data": _Fields},
        "fitting.fit": {"validate": lambda *arguments: validation(_validate(*arguments))},
        "fitting.loop": {"Step": Step},
        "fitting.settings": {"Settings": Settings},
        "fitting.statistics": {"Statistics": _Fields, **results},
        "fitting.surrogate": {
            "Surrogate": _becoming(lambda old: surrogate(Statistics(_fit(old))), surrogate)
        },
        "fitting.validation": {"Validation": held},
        # 82c3e77
        "inputs.input": {"Input": inputs},
        "surrogate": {},
        "surrogate.errors.intervals": {"Intervals": _Intervals},
        "surrogate.function": {"Function": _Fields},
        "surrogate.history": {"Step": Step},
        "surrogate.link": {"Link": Link},
        "surrogate.many.statistics": {"ManyIntervals": _Intervals, **results},
        "surrogate.parts.expansion": {"Expansion": Expansion},
        "surrogate.parts.kernel_sum": {"KernelSum": _Fields},
        "surrogate.sampling.effects": {"Effect": _Fields},
        "surrogate.sampling.redraw": {"Redraw": _Fields},
        "surrogate.sampling.sample": dict.fromkeys(("Sample", "Effects", "Steps"), _Fields),
        "surrogate.statistics": {"Statistics": _Statistics, **results},
        "surrogate.validation": {"Validation": held},
    }
    for name, contents in modules.items():
        vars(sys.modules.setdefault(f"rotdash.{name}", ModuleType(f"rotdash.{name}"))).update(contents)
