"""Lesson 6: what λ and ρ do to a whole run, and where the method fails."""

from typing import Any

import param

from rotdash.dashboard.learn.lesson import HEIGHT, RIDGE, Lesson
from rotdash.dashboard.parts import widgets
from rotdash.dashboard.parts.values import brief
from rotdash.dashboard.plots.figure import LivePlot
from rotdash.dashboard.plots.history import Error
from rotdash.dashboard.plots.spectra import Coefficients
from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.trial import report
from rotdash.dashboard.trial.run import Run, work
from rotdash.dashboard.trial.settings import ExploreSettings


def _like_explore(name: str, softbounds: tuple[float, float]) -> param.Number:
    own = ExploreSettings.param[name]
    return param.Number(RIDGE[name], bounds=own.bounds, softbounds=softbounds, label=own.label, doc=own.doc)


class Parameters(Lesson):
    tab, title = "λ and ρ", "Two dials, and where the method fails"
    text = r"""
    This is the whole method, on 120 runs of 12 inputs with 455 unknowns. After each rotation it solves
    $$\underset{c}{\min} \; \lambda J(c) + \tfrac{1}{2} \|\Psi c - u\|_2^2$$
    by ADMM. $\lambda$ says what is wanted: a larger one gives fewer terms and biases them more. $\rho$ says
    how to get there: each step shrinks by $\mu = \lambda/\rho$.

    The steps are limited, so both matter. If $\mu$ is tiny, the solve ends before the fit is sparse. If it
    is huge, the true terms are cut as well. Between the two lies a wide valley.

    No setting helps when the runs are too few for the first fit to point the way, or when no polynomial
    of this degree is close to $u$."""
    questions = (
        (
            r"Lower $\lambda$ to 1e-8, and the fit fails. Can $\rho$ alone repair it?",
            r"Yes: lower $\rho$ to about 1e-6. Each step shrank too little for the fit to become sparse in "
            r"time, and a smaller $\rho$ brings $\mu$ back into the valley.",
        ),
        (
            r"Then try $\lambda = 10$. How does that failure differ?",
            "Before, too many terms were left; now too few are. The penalty outweighs the runs and cuts "
            r"true terms, so it is $\lambda$ that has to change.",
        ),
    )
    experiments = (
        ("this run, with every control", RIDGE),
        ("too few runs", RIDGE | {"M": 30, "controls": "lam,rho,M"}),
        (
            "a soliton that no quartic follows",
            RIDGE | {"problem": "kdv", "basis": "hermite", "M": 160, "rotations": 3, "controls": "lam,rho"},
        ),
    )
    captions = ("relative error", "terms are not zero", "of them matter", "μ = λ/ρ")

    lam = _like_explore("lam", (1e-8, 1e2))
    rho = _like_explore("rho", (1e-7, 1e4))

    def control(self, parameter: param.Parameter) -> Any:
        return widgets.slider(parameter, log=True)

    def build(self) -> list[LivePlot]:
        self._plots = Coefficients(), Error()
        for plot in self._plots:
            plot.figure.height = plot.pane.height = HEIGHT
        return list(self._plots)

    @staticmethod
    def compute(job: Job, lam: float, rho: float) -> Run:
        work(ExploreSettings(**RIDGE | {"lam": lam, "rho": rho}).trial(), job)
        return job.snapshot

    def draw(self, run: Run) -> tuple[list[str], str]:
        for plot in self._plots:
            plot.show(run.trace, len(run.figures) - 1, {})
        last = run.figures[-1]
        terms = f"{last['nonzero']} of {len(run.trace.frames[-1].step.coefficients)}"
        return [
            brief(last["relative_error"]),
            terms,
            str(last["terms"]),
            brief(self.lam / self.rho),
        ], report.diagnosis(run)
