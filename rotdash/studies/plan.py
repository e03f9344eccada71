"""A study's plan: a grid of settings, each to be run on the same numbered trials."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, fields
from itertools import product
from typing import Any, Self

import numpy as np

from rotdash.chaos.basis import count_terms
from rotdash.core.checks import check_size, choose, positive, whole
from rotdash.core.types import Record
from rotdash.problems.problem import QUADRATURES
from rotdash.problems.problem import problem as make_problem
from rotdash.problems.simulators import SIMULATORS
from rotdash.rotation.settings import Settings
from rotdash.studies.presets import preset
from rotdash.studies.trial import Trial, fit_settings

MAX_RUNS = 1_000_000
MAX_CASES = 100_000

AUTOMATIC = "auto"
"""In place of a regularizer: the automatic fit, which takes no settings."""
SETTINGS = tuple(field.name for field in fields(Settings))
CASE = tuple(dict.fromkeys(("problem", "basis", "regularizer", "M", "N", "noise", *SETTINGS)))
_DEFAULTS: Record = {
    "problem": "ridge",
    "basis": "legendre",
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

    @classmethod
    def of(cls, *grids: Mapping[str, Any], trials: int, seed: int = 0, quadrature: str = "sobol") -> Self:
        """Check and expand grids, in which every list of values is an axis."""
        trials, seed = whole("trials", trials, 1), whole("seed", seed, 0)
        choose("quadrature", quadrature, QUADRATURES)
        cases: list[Record] = []
        asked = tuple({name: _axis(name, values) for name, values in sorted(grid.items())} for grid in grids)
        for axes in asked:
            size = len(cases) + math.prod(map(len, axes.values()))
            if size > MAX_CASES or size * trials > MAX_RUNS:
                raise ValueError(
                    f"{size:,} settings × {trials:,} trials is above the limit of {MAX_CASES:,} settings "
                    f"and {MAX_RUNS:,} runs"
                )
            cases += (_case(dict(zip(axes, values, strict=True))) for values in product(*axes.values()))
        cases = list({tuple(case.items()): case for case in cases}.values())
        return cls(asked, tuple(cases), trials, seed, quadrature)

    def __len__(self) -> int:
        return len(self.cases) * self.trials

    def trial(self, number: int) -> Trial:
        """Return one run. Numbers go through every case of trial 0 first, so early results cover the grid."""
        index, position = divmod(number, len(self.cases))
        case = self.cases[position]
        given = {name: case[name] for name in SETTINGS if name in case}
        settings = Settings() if case["regularizer"] == AUTOMATIC else Settings(**given)
        problem = make_problem(case["problem"], case["basis"])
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


def _case(given: Record) -> Record:
    chosen = _DEFAULTS | given
    automatic = chosen["regularizer"] == AUTOMATIC
    penalty = _DEFAULTS["regularizer"] if automatic else chosen["regularizer"]
    ready = preset(chosen["problem"], chosen["basis"], penalty, parameters=chosen["parameters"])
    settings = fit_settings(
        ready | {name: given[name] for name in SETTINGS if name in given and not automatic}
    )
    simulator = SIMULATORS[chosen["problem"]]
    M = simulator.samples if chosen["M"] is None else whole("M", chosen["M"], 2)
    N = count_terms(simulator.dim, whole("order", settings.order, 1))
    check_size(f"Psi, of {M:,} samples by {N:,} terms,", M, N)
    noise = positive("noise", chosen["noise"], or_zero=True)
    labels = {name: chosen[name] for name in ("problem", "basis", "regularizer")}
    return {**labels, "M": M, "N": N, "noise": noise, **({} if automatic else vars(settings))}
