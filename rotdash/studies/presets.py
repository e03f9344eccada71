"""Ready-made settings for every problem, basis and penalty."""

import csv
import math
from functools import cache
from pathlib import Path
from typing import TypeAlias

from rotdash.core.checks import choose
from rotdash.core.types import Record
from rotdash.problems.problem import Problem, as_problem, reference
from rotdash.problems.simulators import SIMULATORS
from rotdash.rotation.settings import Settings
from rotdash.sparse.penalties import Regularizer, as_penalty

Combination: TypeAlias = tuple[str, str, str]
"""A problem, a basis and a regularizer."""

FILES = {name: Path(__file__).with_name(f"{name}_parameters.csv") for name in ("tuned", "published")}

_STEP_BUDGET = 2e9
"""A tuned solve takes the published 2N steps, or as many as cost this many multiplications."""
_MORE_ROTATIONS = {"ridge": 12}
"""With scarce samples the ridge's error still halves with each rotation after the published nine."""


@cache
def table(parameters: str) -> dict[Combination, dict[str, str]]:
    with choose("parameters", parameters, FILES).open(encoding="utf-8") as file:
        return {(row["problem"], row["basis"], row["regularizer"]): row for row in csv.DictReader(file)}


def preset(
    problem: str | Problem,
    basis: str | None = None,
    regularizer: Regularizer = "l1-l2",
    *,
    parameters: str = "tuned",
) -> Record:
    """Return keyword arguments for `fit` that suit a problem. `basis` is "legendre" by default.

    With `parameters="published"` they are the article's: its λ and ρ, and 2N steps a solve, each from
    zero. Its TL1 and ERF pairs were for other solvers, and do badly here. For a problem or a penalty of
    your own they follow the output's scale.
    """
    problem = as_problem(problem, basis)
    settings, penalty = scaled_defaults(problem, regularizer), as_penalty(regularizer).name
    row = table(parameters).get((problem.name, problem.basis, penalty))
    if row is not None:
        settings |= {"lam": float(row["lambda"]), "rho": float(row["rho"])}
    if parameters == "published":
        if row is None:
            raise ValueError(
                f"no parameters were published for {problem.name}, {problem.basis} and {penalty}"
            )
        plain = {"center": False, "warm_start": False, "l1_start": False}
        return settings | {"max_iter": 2 * count(problem), **plain}
    settings["rotations"] = _MORE_ROTATIONS.get(problem.name, settings["rotations"])
    if row is not None:
        settings["center"] = row["center"] == "True"
        if row["shape"]:
            settings["shape"] = float(row["shape"])
    return settings


def scaled_defaults(problem: Problem, regularizer: Regularizer) -> Record:
    """Return the settings that follow from the output's scale alone, as `fit` has them by default."""
    spread = reference(problem).std
    defaults, simulator = Settings(regularizer=regularizer), problem.simulator
    lam, rho, shape = map(rounded, defaults.parameters(spread))
    N = count(problem)
    steps = 2 * N if problem.name in SIMULATORS else max(2 * N, defaults.max_iter)
    return {
        **problem.arguments,
        "order": simulator.order,
        "regularizer": regularizer,
        "lam": lam,
        "rho": rho,
        "shape": shape if defaults.penalty.shaped else None,
        "rotations": simulator.rotations,
        "early_stop": False,
        "max_iter": min(steps, max(100, int(round(_STEP_BUDGET / (N * simulator.samples), -2)))),
        "center": True,
        "warm_start": True,
        "l1_start": defaults.starts_on_l1,
    }


def count(problem: Problem) -> int:
    """Return N, the number of terms at the problem's usual order."""
    return math.comb(problem.dim + problem.order, problem.order)


def rounded(value: float) -> float:
    """Keep two significant digits, so that a setting can be read and typed exactly."""
    return float(f"{value:.2g}")
