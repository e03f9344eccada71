"""The cases on which `rd.auto` is measured."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import uqtestfuns
from scipy import stats

import rotdash as rd
from rotdash.chaos.families import FAMILIES

TEST_ROWS = 4000


@dataclass(frozen=True)
class Case:
    name: str
    M: int
    laws: list
    draw: Callable
    """From a random generator, runs (X, u) in random order: the first M to fit, the rest to test."""
    laws_given: bool = True

    def split(self, seed):
        X, u = self.draw(np.random.default_rng(seed))
        return X[: self.M], u[: self.M], X[self.M :][:TEST_ROWS], u[self.M :][:TEST_ROWS]


def simulated(name, function, laws, M, *, noise=0.0, laws_given=True):
    """Noise, as a fraction of std(u), is added to the fitted runs only: the error is against the truth."""

    def draw(rng):
        X = np.column_stack([law.ppf(rng.random(M + TEST_ROWS)) for law in laws])
        u = np.array(function(X))
        u[:M] += noise * u.std() * rng.standard_normal(M)
        return X, u

    return Case(name + (f", {noise:.0%} noise" if noise else ""), M, laws, draw, laws_given)


def problem(name, basis, M):
    function = rd.problem(name, basis)
    return simulated(f"{name} {basis}", function, [FAMILIES[basis].law] * function.dim, M)


def problems():
    return [
        problem(name, basis, 160)
        for name in ("ridge", "elliptic", "kdv")
        for basis in ("legendre", "hermite", "laguerre")[: 3 if name == "ridge" else 2]
    ]


def exact():
    ridges = [problem("ridge", basis, 60) for basis in ("legendre", "hermite", "laguerre")]
    return ridges + [problem("hd", basis, 400) for basis in ("legendre", "hermite")]


def tables(folder):
    def shuffled(rows, rng):
        rows = rng.permutation(rows)
        return rows[:, :-1], rows[:, -1]

    diode = [
        _uniform(0.05989, 0.23958), stats.loguniform(2.2e-11, 2.2e-7), _uniform(1, 2),
        _uniform(0.16625, 0.665), _uniform(93.75, 375),
    ]  # fmt: skip
    cases = []
    for name, outputs, M, laws in (
        ("NACA0012", ("Lift", "Drag"), 150, [_uniform(-0.01, 0.01)] * 18),
        ("ONERA-M6", ("Lift", "Drag"), 150, [_uniform(-0.05, 0.05)] * 50),
        ("SingleDiodePV-Pmax", ("Pmax",), 80, diode),
    ):
        table = pd.read_csv(Path(folder) / f"{name}.txt")
        columns = list(table.columns[1 : len(laws) + 1])
        for output in outputs:
            rows = table.drop_duplicates(columns)[[*columns, output]].to_numpy()
            cases.append(Case(f"{name} {output}", M, laws, partial(shuffled, rows)))
    return cases


def _uniform(low, high):
    return stats.uniform(low, high - low)


_LAWS = {
    "uniform": _uniform,
    "normal": stats.norm,
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "triangular": lambda low, high, mode: stats.triang((mode - low) / (high - low), low, high - low),
}


def standard(name, *arguments, M=None, **options):
    function = getattr(uqtestfuns, name)(*arguments)
    laws = [_LAWS[law.distribution](*law.parameters) for law in function.prob_input.marginals]
    return simulated(name, function, laws, M or 10 * len(laws), **options)


def functions():
    """The functions that the method was developed on."""
    return [
        standard("Borehole"),
        standard("Ishigami", M=40),
        standard("WingWeight", laws_given=False),
        standard("OTLCircuit", laws_given=False),
        standard("Piston", noise=0.05),
        standard("Friedman10D", noise=0.1, laws_given=False),
        standard("SobolG", 8),
        standard("RobotArm", laws_given=False),
        standard("Sulfur"),
        standard("Welch20D", laws_given=False),
        standard("Franke1", M=30),
        standard("DetteExp", laws_given=False),
    ]


def unseen():
    """Functions that were first run when the method was finished."""
    return [
        standard("DampedOscillator"),
        standard("UndampedOscillator", laws_given=False),
        standard("Dette8D", laws_given=False),
        standard("DetteCurved"),
        standard("GenzCornerPeak", 6, laws_given=False),
        standard("SobolLevitan", 8, noise=0.02),
        standard("MorrisM", 10, laws_given=False),
        standard("Rosenbrock", 5),
        standard("LimNonPoly", laws_given=False),
        standard("Ackley", 4),
        standard("LinkletterSine", noise=0.1, laws_given=False),
        standard("BratleyD", 6, noise=0.05),
    ]
