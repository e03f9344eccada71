"""One fit to one sample of a test problem, as rows of figures."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from rotdash.automatic.auto import fit_automatically
from rotdash.core.types import Record
from rotdash.data.dataset import Dataset
from rotdash.data.preparation import prepare
from rotdash.fitted.history import Step, expansion
from rotdash.problems.own import OwnProblem
from rotdash.problems.problem import Problem, Reference, reference
from rotdash.rotation.loop import rotate
from rotdash.rotation.settings import Settings

SIGNIFICANT = 1e-3
"""A term counts as mattering if its coefficient is above this fraction of the largest but the constant's."""


def significant_terms(step: Step) -> int:
    sizes = np.abs(step.coefficients)
    return int(np.count_nonzero(sizes > SIGNIFICANT * sizes[1:].max(initial=0)))


@dataclass(frozen=True)
class Trial:
    """Everything that decides a run. Equal trials give equal results."""

    problem: Problem
    M: int
    seed: int
    settings: Settings
    noise: float = 0.0
    quadrature: str = "sobol"
    known: tuple[Dataset, Reference] | None = field(default=None, compare=False, repr=False)

    def data(self) -> Dataset:
        if self.known:
            return self.known[0]
        return prepare(*self.problem.sample(self.M, self.seed, noise=self.noise), **self.problem.arguments)

    def reference(self) -> Reference:
        return self.known[1] if self.known else reference(self.problem, self.quadrature)

    def evaluated(self) -> Self:
        """Run a user's function here and now, so that no worker needs it or repeats a run."""
        if not isinstance(self.problem, OwnProblem):
            return self
        label = Problem(self.problem.name, self.problem.basis)
        return replace(self, problem=label, known=(self.data(), self.reference()))

    def figures(self, step: Step) -> Record:
        """Return what is reported of one rotation."""
        error, over_std = self.reference().errors(expansion(step), standard=True)
        return {
            "rotation": step.index,
            "relative_error": error,
            "error_over_std": over_std,
            "coherence": step.coherence,
            "terms": significant_terms(step),
            "nonzero": int(np.count_nonzero(step.coefficients)),
            "iterations": step.iterations,
            "converged": step.converged,
        }

    def run(self, **options: Any) -> Iterator[tuple[Step, Record]]:
        """Yield each step with its figures. The options are those of `rotate`."""
        for step in rotate(self.data(), self.settings, **options):
            yield step, self.figures(step)

    def automatic(self) -> Record:
        """Return the errors of the automatic fit to the same samples."""
        model = fit_automatically(self.data())
        error, over_std = self.reference().errors(lambda X: model.predict(X)[:, 0])
        return {"relative_error": error, "error_over_std": over_std}

    def final_error(self) -> float:
        *_, last = rotate(self.data(), self.settings, diagnose=False)
        return self.figures(last)["relative_error"]


def fit_settings(preset: Record) -> Settings:
    """Return a preset without its inputs' distributions, which a trial takes from its problem."""
    return Settings(**{key: value for key, value in preset.items() if key not in ("basis", "inputs")})
