"""Lesson 0: a polynomial chaos in one input stands in for the simulator."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import param
from bokeh.events import Tap

from rotdash.chaos.basis import Basis
from rotdash.chaos.families import FAMILIES
from rotdash.core.types import Matrix, Vector
from rotdash.core.words import counted
from rotdash.dashboard.learn.lesson import BLUE, HEIGHT, RED, RIDGE, Lesson
from rotdash.dashboard.parts.values import brief
from rotdash.dashboard.plots.figure import GREY, LivePlot
from rotdash.dashboard.serving.pool import Job

MOST_RUNS = 40
NEAR_BEST = 2.0
"""Within this factor of the best error that the degree allows, the lesson blames the degree, not the runs."""

_GRID = np.linspace(-1, 1, 201)
_NODES, _WEIGHTS = FAMILIES["legendre"].gauss(40)
_PLACES = tuple(2 * ((0.5 + np.arange(MOST_RUNS) * (5**0.5 - 1) / 2) % 1) - 1)
"""Steps of the golden ratio, so that any number of the first runs is evenly spread."""


def simulator(x: Vector) -> Vector:
    return 1 + np.exp(x / 2) * np.sin(4 * x + 1)


def _psi(x: Vector, degree: int) -> Matrix:
    return Basis.total_degree((FAMILIES["legendre"],), degree).matrix(x[:, None])


@dataclass(frozen=True, eq=False)
class Chaos:
    places: Vector
    coefficients: Vector
    exact: Vector
    """The simulator's own coefficients, which give the best polynomial of this degree."""

    def error(self, coefficients: Vector) -> float:
        u = simulator(_NODES)
        residual = _psi(_NODES, len(coefficients) - 1) @ coefficients - u
        return float(np.sqrt(_WEIGHTS @ residual**2 / (_WEIGHTS @ u**2)))


def fit(places: Vector, degree: int) -> Chaos:
    coefficients = np.linalg.lstsq(_psi(places, degree), simulator(places))[0].astype(float)
    return Chaos(places, coefficients, _psi(_NODES, degree).T @ (_WEIGHTS * simulator(_NODES)))


class Surrogates(Lesson):
    tab, title = "Surrogates", "A polynomial in place of the simulator"
    text = r"""
    A simulator turns an input $\xi$ into an output $u$, and one run may take hours. The input is uncertain,
    here anywhere from −1 to 1, and we want to know what comes out. So we make $M$ runs and fit a cheap
    formula to them, a <b>surrogate</b>, to ask instead.

    A <b>polynomial chaos</b> is one such formula, and nothing in it is chaotic:
    $$u(\xi) \approx c_0 + c_1 \psi_1(\xi) + \cdots + c_p \psi_p(\xi)$$
    Each <b>term</b> is a fixed polynomial $\psi_n$ of degree $n$, times an unknown <b>coefficient</b>
    $c_n$. Least squares picks the coefficients that pass closest to the runs.

    The $\psi_n$ are orthonormal under the input's distribution: for a uniform input, they are Legendre's.
    So the mean of the output is just $c_0$, and its variance is $c_1^2 + \cdots + c_p^2$."""
    questions = (
        (
            "Keep the degree at 3 and add runs. Why does the error stop falling?",
            "No cubic can follow this curve. More runs only bring the fit closer to the best cubic, whose "
            "coefficients are ringed. To do better, raise the degree.",
        ),
        (
            "Now take 8 runs and raise the degree to 12. What goes wrong?",
            "Each run gives one equation, and from degree 8 on the unknowns outnumber them. The fit passes "
            "through every run and strays between them. With many inputs the unknowns run into hundreds, "
            "so this is the usual case, and the next lesson shows the way out.",
        ),
    )
    experiments = (("a cubic in 12 inputs, with 455 unknowns", RIDGE | {"controls": "M"}),)
    captions = ("runs for the unknowns", "relative error", "mean c₀; true mean")

    M = param.Integer(8, bounds=(1, MOST_RUNS), label="Runs M")
    degree = param.Integer(3, bounds=(0, 12), label="Degree p")
    places = param.List(list(_PLACES), precedence=-1, doc="The inputs of the runs; the first M are made.")

    def build(self) -> list[LivePlot]:
        curve = LivePlot("surrogate", "Click to add a run", "input ξ", "output u", log=False, height=HEIGHT)
        bars = LivePlot("chaos", "Coefficients; the truth is ringed", "n", "c", log=False, height=HEIGHT)
        self._bars = bars
        self._curve, self._runs = curve.source("x", "y"), curve.source("x", "y")
        self._terms = bars.source("x", "y", "exact")
        truth = simulator(_GRID)

        def named(name: str) -> dict[str, Any]:
            return {"name": name, "legend_label": name}

        curve.figure.line("x", "y", source=self._curve, color=BLUE, line_width=3, **named("surrogate"))
        curve.figure.line(_GRID, truth, color=GREY, line_width=2, line_dash="dashed", **named("simulator"))
        curve.figure.scatter("x", "y", source=self._runs, color=RED, size=9, **named("runs"))
        curve.figure.legend.update(location="top_left", border_line_color=None, spacing=0, padding=4)
        curve.figure.on_event(Tap, lambda event: self.add_run(event.x))
        curve.frame([_GRID], [truth - 0.3, truth + 1])
        bars.figure.vbar("x", 0.6, "y", source=self._terms, color=BLUE, name="fitted")
        ring = {"size": 13, "fill_color": None, "line_color": GREY, "line_width": 2}
        bars.figure.scatter("x", "exact", source=self._terms, name="truth", **ring)
        bars.whole_x_ticks()
        return [curve, bars]

    def add_run(self, x: float) -> None:
        """Make a run at this input. When there is room for no more, it replaces the last."""
        if abs(x) <= 1:
            kept = min(self.M, MOST_RUNS - 1)
            self.param.update(places=[*self.places[:kept], x, *self.places[kept:-1]], M=kept + 1)

    @staticmethod
    def compute(job: Job, M: int, degree: int, places: list[float]) -> Chaos:
        return fit(np.array(places[:M]), degree)

    def draw(self, chaos: Chaos) -> tuple[list[str], str]:
        c, M, N = chaos.coefficients, len(chaos.places), len(chaos.coefficients)
        self._curve.data = {"x": _GRID, "y": _psi(_GRID, N - 1) @ c}
        self._runs.data = {"x": chaos.places, "y": simulator(chaos.places)}
        self._terms.data = {"x": np.arange(N), "y": c, "exact": chaos.exact}
        self._bars.frame([[-0.3, self.param.degree.bounds[1] + 0.3]], [c, chaos.exact, [-1, 1.2]])
        error, best = chaos.error(c), chaos.error(chaos.exact)
        if M < N:
            sentence = f"{counted(M, 'run')} cannot fix {N} unknowns: many polynomials fit equally well."
        elif error < NEAR_BEST * best:
            sentence = f"No polynomial of degree {N - 1} has an error below {brief(best)}: raise the degree."
        else:
            sentence = f"Degree {N - 1} could reach {brief(best)}: add runs where the surrogate strays."
        return [f"{M} for {N}", brief(error), f"{c[0]:.3f}; {_WEIGHTS @ simulator(_NODES):.3f}"], sentence
