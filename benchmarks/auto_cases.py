"""The cases on which `rd.auto` is measured."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special, stats

import rotdash as rd
from rotdash.chaos.families import FAMILIES

TEST_ROWS = 4000


@dataclass(frozen=True)
class Case:
    name: str
    M: int
    distributions: list | None
    draw: Callable
    """From a random generator, runs (X, u) in random order: the first M to fit, the rest to test."""
    distributions_given: bool = True

    def split(self, seed):
        X, u = self.draw(np.random.default_rng(seed))
        return X[: self.M], u[: self.M], X[self.M :][:TEST_ROWS], u[self.M :][:TEST_ROWS]


def simulated(name, function, distributions, M, *, noise=0.0, distributions_given=True):
    """Noise, as a fraction of std(u), is added to the fitted runs only: the error is against the truth."""

    def draw(rng):
        X = np.column_stack([distribution.ppf(rng.random(M + TEST_ROWS)) for distribution in distributions])
        u = np.array(function(X))
        u[:M] += noise * u.std() * rng.standard_normal(M)
        return X, u

    return Case(name + (f", {noise:.0%} noise" if noise else ""), M, distributions, draw, distributions_given)


def problem(name, basis, M):
    function = rd.problem(name, basis)
    return simulated(f"{name} {basis}", function, [FAMILIES[basis].distribution] * function.dim, M)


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
    for name, outputs, M, distributions in (
        ("NACA0012", ("Lift", "Drag"), 150, [_uniform(-0.01, 0.01)] * 18),
        ("ONERA-M6", ("Lift", "Drag"), 150, [_uniform(-0.05, 0.05)] * 50),
        ("SingleDiodePV-Pmax", ("Pmax",), 80, diode),
    ):
        table = pd.read_csv(Path(folder) / f"{name}.txt")
        columns = list(table.columns[1 : len(distributions) + 1])
        for output in outputs:
            rows = table.drop_duplicates(columns)[[*columns, output]].to_numpy()
            cases.append(Case(f"{name} {output}", M, distributions, partial(shuffled, rows)))
    return cases


ROBUST_GASP = {
    "cardiac3": 0.0308, "cardiac4": 0.295, "engineering1": 0.0749, "jetscape": 0.115, "buffalo": 0.0146,
}  # fmt: skip
"""Its recorded errors on `emulated`: see docs/accuracy.md."""


def read_table(folder, name):
    """Return the inputs that vary, and all the outputs."""
    path = Path(folder) / name
    if name == "buffalo":
        X, U = np.hsplit(pd.read_csv(path.with_suffix(".csv")).to_numpy(float)[:, 1:], [6])
    elif name == "jetscape":
        X, U = np.loadtxt(path / "Design.dat"), np.loadtxt(next(path.glob("Prediction*"))).T
    else:
        X, U = (pd.read_csv(path / f"{part}.csv").to_numpy(float) for part in ("parameters", "outputs"))
    return X[:, np.ptp(X, axis=0) > 0], U


def table(folder, name, output, M):
    X, U = read_table(folder, name)

    def draw(rng):
        order = rng.permutation(len(X))
        return X[order], U[order, output]

    return Case(f"{name} {output}", M, None, draw, distributions_given=False)


def emulated(folder):
    """The outputs on which RobustGaSP was recorded."""
    sizes = zip(ROBUST_GASP, (0, 0, 0, 10, 0), (150, 150, 60, 45, 40), strict=True)
    return [table(folder, *size) for size in sizes]


def other_outputs(folder):
    """Further outputs of the same simulators, at a regular stride."""
    return [
        table(folder, name, output, M)
        for name, outputs, M in (
            ("cardiac3", (5, 15, 25), 80),
            ("engineering1", (1,), 40),
            ("jetscape", (0, 5), 35),
            ("buffalo", range(10, 85, 15), 40),
            ("reactiondiffusion1", (500, 1700), 35),
        )
        for output in outputs
    ]


def rough():
    """Outputs that are not smooth. None is a polynomial under its transform, which would be found exactly."""

    def smooth(X):
        return np.sin(2 * X[:, 0]) + X[:, 1] * np.exp(X[:, 2] / 2) + 1 / (1 + X[:, 3] + X[:, 4] / 2)

    def across(X):
        return X @ [0.7, -0.5, 0.4, 0.0, 0.3] - 0.4

    functions = {
        "floor": lambda X: np.maximum(smooth(X) - 2, 0),
        "floor and ceiling": lambda X: smooth(X).clip(1.5, 2.4),
        "decades": lambda X: 10 ** (3 * smooth(X) - 9),
        "fraction": lambda X: special.expit(8 * (smooth(X) - 2)),
        "kink": lambda X: smooth(X) / 2 + 2 * np.abs(across(X)),
        "jump": lambda X: smooth(X) + (across(X) > 0),
    }
    return [simulated(name, function, [_uniform(0, 1)] * 5, 120) for name, function in functions.items()]


def _uniform(low, high):
    return stats.uniform(low, high - low)


_DISTRIBUTIONS = {
    "uniform": _uniform,
    "normal": stats.norm,
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "triangular": lambda low, high, mode: stats.triang((mode - low) / (high - low), low, high - low),
}


def standard(name, *arguments, M=None, **options):
    import uqtestfuns  # only these cases need it

    function = getattr(uqtestfuns, name)(*arguments)
    distributions = [
        _DISTRIBUTIONS[distribution.distribution](*distribution.parameters)
        for distribution in function.prob_input.marginals
    ]
    return simulated(name, function, distributions, M or 10 * len(distributions), **options)


def functions():
    """Functions of uqtestfuns. They helped to tune `rd.auto`."""
    return [
        standard("Borehole"),
        standard("Ishigami", M=40),
        standard("WingWeight", distributions_given=False),
        standard("OTLCircuit", distributions_given=False),
        standard("Piston", noise=0.05),
        standard("Friedman10D", noise=0.1, distributions_given=False),
        standard("SobolG", 8),
        standard("RobotArm", distributions_given=False),
        standard("Sulfur"),
        standard("Welch20D", distributions_given=False),
        standard("Franke1", M=30),
        standard("DetteExp", distributions_given=False),
        standard("DampedOscillator"),
        standard("UndampedOscillator", distributions_given=False),
        standard("Dette8D", distributions_given=False),
        standard("DetteCurved"),
        standard("GenzCornerPeak", 6, distributions_given=False),
        standard("SobolLevitan", 8, noise=0.02),
        standard("MorrisM", 10, distributions_given=False),
        standard("Rosenbrock", 5),
        standard("LimNonPoly", distributions_given=False),
        standard("Ackley", 4),
        standard("LinkletterSine", noise=0.1, distributions_given=False),
        standard("BratleyD", 6, noise=0.05),
    ]
