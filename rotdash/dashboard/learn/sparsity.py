"""Lesson 1: a sparse polynomial comes back from fewer runs than it has unknowns."""

from dataclasses import dataclass

import numpy as np
import param

from rotdash.chaos.basis import Basis
from rotdash.chaos.families import FAMILIES
from rotdash.core.types import Vector
from rotdash.dashboard.learn.lesson import BLUE, HEIGHT, RIDGE, Lesson
from rotdash.dashboard.parts.values import brief
from rotdash.dashboard.plots.figure import GREY, LivePlot
from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.serving.slow import wait_for_solver
from rotdash.drawing.saving import REPEAT
from rotdash.sparse.penalties import PENALTIES
from rotdash.sparse.solve import solve

DIM = 6
BASIS = Basis.total_degree((FAMILIES["legendre"],) * DIM, 3)
N = len(BASIS)
RECOVERED = 1e-3


@dataclass(frozen=True, eq=False)
class Recovery:
    truth: Vector
    fits: tuple[Vector, Vector]
    """By least squares, and by ℓ1."""

    @property
    def errors(self) -> list[float]:
        """The basis is orthonormal, so these are also the polynomials' relative errors."""
        return [float(np.linalg.norm(fit - self.truth) / np.linalg.norm(self.truth)) for fit in self.fits]


def recover(M: int, terms: int, seed: int = 0) -> Recovery:
    """A larger M extends the same runs, and more terms the same polynomial."""
    rng = np.random.default_rng(seed)
    truth = rng.choice([-1, 1], N) * rng.uniform(0.4, 1, N) * (rng.permutation(N) < terms)
    Psi = BASIS.matrix(rng.uniform(-1, 1, (M, DIM)))
    u = Psi @ truth
    return Recovery(truth, (np.linalg.lstsq(Psi, u)[0], solve(Psi, u, "l1", lam=1e-6).coefficients))


class Sparsity(Lesson):
    tab, title = "Sparsity", "Fewer runs than unknowns"
    text = rf"""
    A cubic in {DIM} inputs has $N = {N}$ coefficients, and each run of the simulator gives one equation:
    $$u(\xi_q) = \sum_{{n=1}}^{{N}} c_n \psi_n(\xi_q), \quad q = 1, \ldots, M$$
    or $\Psi c = u$. With fewer than $N$ runs, countless polynomials pass through them all. Least squares
    takes the one with the smallest $\|c\|_2$, which smears the answer over every term.

    If only a few terms are there, ask for the smallest $\|c\|_1$ instead:
    $$\underset{{c}}{{\min}} \; \lambda \|c\|_1 + \tfrac{{1}}{{2}} \|\Psi c - u\|_2^2$$
    This prefers exact zeros. The runs that it needs grow with the terms that are there, and only
    slowly with $N$."""
    questions = (
        (
            "Lower $M$ until ℓ1 fails. Does its error grow slowly, or all at once?",
            "Almost at once. With enough runs the true polynomial has the smallest ℓ1 norm of all that "
            "fit, and comes back exactly. With a few less, another one has.",
        ),
        (
            "Then double the terms. How many runs does it need now?",
            f"More, but still fewer than the {N} that least squares needs. The cost follows the terms that "
            "are there, so it pays to make them few. That is what rotating does.",
        ),
    )
    experiments = (
        (
            "816 unknowns from 160 runs of a diffusion problem",
            RIDGE | {"problem": "elliptic", "regularizer": "l1", "lam": 1e-5, "M": 160, "rotations": 0}
            | {"controls": "M"},
        ),
    )  # fmt: skip
    captions = ("runs for the unknowns", "error of least squares", "error of ℓ1")

    M = param.Integer(40, bounds=(5, 100), label="Runs M")
    terms = param.Integer(5, bounds=(1, 40), label="Terms that are there")

    def build(self) -> list[LivePlot]:
        plots, self._source = [], LivePlot.source("x", "truth", "least_squares", "l1")
        for name, title, colour in (
            ("least_squares", "Least squares", GREY),
            ("l1", "ℓ1", PENALTIES["l1"].colour),
        ):
            plot = LivePlot(name, f"{title}; the truth is ringed", "term", "c", log=False, height=HEIGHT)
            plot.figure.scatter("x", name, source=self._source, size=6, color=colour, name=title)
            plot.figure.segment("x", 0, "x", name, source=self._source, color=colour, tags=[REPEAT])
            plot.figure.scatter(
                "x",
                "truth",
                source=self._source,
                size=13,
                fill_color=None,
                line_color=BLUE,
                line_width=2,
                name="truth",
            )
            plot.frame([[0, N - 1]], [[-1.2, 1.2]])
            plots.append(plot)
        return plots

    @staticmethod
    def compute(job: Job, M: int, terms: int) -> tuple[int, Recovery]:
        wait_for_solver(job, "l1")
        return M, recover(M, terms)

    def draw(self, result: tuple[int, Recovery]) -> tuple[list[str], str]:
        M, recovery = result
        truth = np.where(recovery.truth, recovery.truth, np.nan)
        self._source.data = dict(zip(self._source.data, (np.arange(N), truth, *recovery.fits), strict=True))
        squares, l1 = recovery.errors
        if squares < RECOVERED:
            sentence = "With a run for every unknown, least squares is exact and sparsity is not needed."
        elif l1 < RECOVERED:
            sentence = "Both pass through every run, but only ℓ1 has found the true polynomial."
        else:
            sentence = "Too few runs for so many terms: both pass through every run, and both are wrong."
        return [f"{M} for {N}", brief(squares), brief(l1)], sentence
