"""A study's plan: a grid of settings, each to be run on the same numbered trials."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, fields
from itertools import product
from typing import Any, Self

import numpy as np

from rotdash.chaos.basis import count_terms
from rotdash.core.checks import check_size, choose, positive, whole
from rotdash.core.types import Record
from rotdash.problems.own import OwnProblem
from rotdash.problems.problem import QUADRATURES, Problem, as_problem
from rotdash.rotation.settings import Settings
from rotdash.sparse.own import OwnPenalty
from rotdash.sparse.penalties import AUTOMATIC
from rotdash.studies.presets import preset
from rotdash.studies.trial import Trial, fit_settings

MAX_RUNS = 1_000_000
MAX_CASES = 100_000

SETTINGS = tuple(item.name for item in fields(Settings))
CASE = tuple(dict.fromkeys(("problem", "basis", "regularizer", "M", "N", "noise", *SETTINGS)))
_DEFAULTS: Record = {
    "problem": "ridge",
    "basis": None,
    "regularizer": "l1-l2",
    "M": None,
    "noise": 0.0,
    "parameters": "tuned",
}


@dataclass(frozen=True)
class Plan:
    grids: tuple[Record, ...]
    """What was asked for: a list of values for each setting that was given."""
    cases: tuple[Record, ...]
    """Every setting of each point of the grid, with its preset filled in."""
    trials: int
    seed: int
    quadrature: str
    own: Mapping[tuple[str, str], Any] = field(default_factory=dict)
    """The user's own problems and penalties, by setting and name. Grids and cases hold only their names."""

    @classmethod
    def of(cls, *grids: Mapping[str, Any], trials: int, seed: int = 0, quadrature: str = "sobol") -> Self:
        """Check and expand grids, in which every list of values is an axis."""
        trials, seed = whole("trials", trials, 1), whole("seed", seed, 0)
        choose("quadrature", quadrature, QUADRATURES)
        cases: list[Record] = []
        asked = tuple({name: _axis(name, values) for name, values in sorted(grid.items())} for grid in grids)
        own = _own(asked)
        for axes in asked:
            size = len(cases) + math.prod(map(len, axes.values()))
            if size > MAX_CASES or size * trials > MAX_RUNS:
                raise ValueError(
                    f"{size:,} settings × {trials:,} trials is above the limit of {MAX_CASES:,} settings "
                    f"and {MAX_RUNS:,} runs"
                )
            cases += (_case(dict(zip(axes, values, strict=True))) for values in product(*axes.values()))
        cases = list({tuple(case.items()): case for case in cases}.values())
        named = tuple({name: list(map(_named, axis)) for name, axis in axes.items()} for axes in asked)
        return cls(named, tuple(cases), trials, seed, quadrature, own)

    def __len__(self) -> int:
        return len(self.cases) * self.trials

    def trial(self, number: int) -> Trial:
        """Return one run. Numbers go through every case of trial 0 first, so early results cover the grid."""
        index, position = divmod(number, len(self.cases))
        case = {name: self.own.get((name, value), value) for name, value in self.cases[position].items()}
        given = {name: case[name] for name in SETTINGS if name in case}
        settings = Settings() if case["regularizer"] == AUTOMATIC else Settings(**given)
        problem = as_problem(case["problem"], case["basis"])
        return Trial(problem, case["M"], self.seed + index, settings, case["noise"], self.quadrature)

    def automatic(self, number: int) -> bool:
        return bool(self.cases[number % len(self.cases)]["regularizer"] == AUTOMATIC)

    def labels(self, number: int) -> Record:
        """Return the columns that say which run this is."""
        index, position = divmod(number, len(self.cases))
        return {**self.cases[position], "trial": index, "seed": self.seed + index}

    def __iter__(self) -> Iterator[int]:
        return iter(range(len(self)))


def _axis(name: str, values: Any) -> list[Any]:
    choose("setting", name, dict.fromkeys([*_DEFAULTS, *SETTINGS]))
    if isinstance(values, str) or not isinstance(values, Collection):
        values = [values]
    if len(values) > MAX_CASES:
        raise ValueError(f"{name} has {len(values):,} values, above the limit of {MAX_CASES:,}")
    axis = list(dict.fromkeys(value.item() if isinstance(value, np.generic) else value for value in values))
    if not axis:
        raise ValueError(f"{name} is an empty list")
    return axis


def _own(grids: tuple[Record, ...]) -> dict[tuple[str, str], Any]:
    own: dict[tuple[str, str], Any] = {}
    for setting, value in ((name, value) for axes in grids for name in axes for value in axes[name]):
        if (
            isinstance(value, OwnProblem | OwnPenalty)
            and own.setdefault((setting, value.name), value) != value
        ):
            raise ValueError(f"two values of {setting} are named {value.name!r}: give each its own name")
    return own


def _named(value: Any) -> Any:
    if isinstance(value, OwnProblem | OwnPenalty):
        return value.name
    return [value.name, value.basis] if isinstance(value, Problem) else value


def _case(given: Record) -> Record:
    chosen = _DEFAULTS | given
    automatic = chosen["regularizer"] == AUTOMATIC
    penalty = _DEFAULTS["regularizer"] if automatic else chosen["regularizer"]
    problem = as_problem(chosen["problem"], chosen["basis"])
    # Before the preset, which runs the problem's function.
    M = problem.simulator.samples if chosen["M"] is None else whole("M", chosen["M"], 2)
    noise = positive("noise", chosen["noise"], or_zero=True)
    ready = preset(problem, None, penalty, parameters=chosen["parameters"])
    settings = fit_settings(
        ready | {name: given[name] for name in SETTINGS if name in given and not automatic}
    )
    N = count_terms(problem.dim, whole("order", settings.order, 1))
    check_size(f"Psi, of {M:,} samples by {N:,} terms,", M, N)
    labels = {"problem": problem.name, "basis": problem.basis, "regularizer": _named(chosen["regularizer"])}
    return {**labels, "M": M, "N": N, "noise": noise, **({} if automatic else vars(settings)), **labels}
