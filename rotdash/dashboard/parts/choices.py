"""The menus that several pages share. New problems, bases and penalties appear here by themselves."""

from collections.abc import Iterable
from typing import Any

import param

from rotdash.chaos.families import FAMILIES
from rotdash.problems.own import OwnProblem
from rotdash.problems.problem import Problem, as_problem
from rotdash.problems.simulators import SIMULATORS
from rotdash.sparse.own import OwnPenalty
from rotdash.sparse.penalties import PENALTIES, as_penalty

MAX_SEED = 2**32 - 1
WIDE = (1e-30, 1e30)

_WORDS = {
    "ridge": ("One hidden direction", "a ridge function"),
    "elliptic": ("Diffusion in a rod", "a diffusion model"),
    "kdv": ("A randomly forced wave", "a solitary wave"),
    "hd": ("A hundred inputs", "a large quadratic"),
}
"""A problem's title, and its name within a sentence."""

PROBLEM_NAMES = {f"{_WORDS[name][0]} ({name})" if name in _WORDS else name: name for name in SIMULATORS}
BASIS_NAMES = {family.label: name for name, family in FAMILIES.items()}
PENALTY_NAMES = {penalty.label: name for name, penalty in PENALTIES.items()}


class Menu(param.Selector):
    """It holds the built-in names, and takes in any object of the `own` kind that it is set to."""

    __slots__ = ("own",)

    def __init__(self, own: type, **options: Any) -> None:
        self.own = own
        super().__init__(**options)

    def _validate(self, val: Any) -> None:
        if isinstance(val, self.own):
            extend(self, [val])
        super()._validate(val)


def extend(menu: param.Selector, items: Iterable[Any]) -> None:
    """Put a user's own problems or penalties first in a menu."""
    if new := {item.name: item for item in items if not isinstance(item, str) and item not in menu.objects}:
        menu.objects = new | {label: value for label, value in menu.names.items() if label not in new}


def problem_entry(problem: object) -> Any:
    """Return what stands for a problem in its menu."""
    found = as_problem(problem)
    return found if isinstance(found, OwnProblem) else found.name


def penalty_entry(penalty: object) -> Any:
    found = as_penalty(penalty)
    return found if isinstance(found, OwnPenalty) else found.name


def penalty_menu() -> Menu:
    doc = "What pushes coefficients to zero."
    return Menu(OwnPenalty, objects=dict(PENALTY_NAMES), default="l1-l2", label="Penalty", doc=doc)


def samples_slider() -> param.Integer:
    return param.Integer(120, bounds=(2, 20_000), softbounds=(10, 400), step=10, doc="runs of the simulator")


def subject(problem: Problem) -> str:
    """Return words such as "a ridge function with 12 inputs"."""
    name = _WORDS[problem.name][1] if problem.name in _WORDS else problem.name
    return f"{name} with {problem.dim} input{'s' * (problem.dim > 1)}"
