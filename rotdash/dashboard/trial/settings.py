"""Everything that decides a run on the Explore page."""

from dataclasses import fields

import param

from rotdash.core.types import Record
from rotdash.dashboard.parts import choices
from rotdash.dashboard.parts.linked import LinkedSettings
from rotdash.problems.problem import as_problem, reference
from rotdash.rotation.settings import Settings
from rotdash.sparse.penalties import as_penalty
from rotdash.sparse.solve import SHAPE
from rotdash.studies.presets import preset, rounded, table
from rotdash.studies.trial import Trial


class ExploreSettings(LinkedSettings):
    """Choosing a problem, basis, penalty or set of parameters loads its preset."""

    MAIN = ("problem", "basis", "regularizer", "lam", "rho", "M", "seed")
    MORE = (
        "parameters", "order", "rotations", "max_iter", "shape", "noise",
        "early_stop", "warm_start", "l1_start", "center", "automatic",
    )  # fmt: skip
    CHOICES = ("problem", "basis", "regularizer", "parameters")
    KEPT = ("seed", "noise", "automatic")

    regularizer = choices.penalty_menu()
    M = choices.samples_slider()
    lam = param.Number(
        1.0,
        bounds=choices.WIDE,
        softbounds=(1e-10, 1e3),
        label="λ",
        doc="the penalty's weight; more keeps fewer terms",
    )
    rho = param.Number(
        1.0,
        bounds=choices.WIDE,
        softbounds=(1e-6, 1e5),
        label="ρ",
        doc="each step of the solver, ADMM, cuts terms by λ/ρ",
    )
    parameters = param.Selector(
        objects={"Tuned": "tuned", "Published": "published"},
        doc="The published TL1 and ERF pairs were for other solvers, and do badly here.",
    )
    order = param.Integer(3, bounds=(1, 60), doc="The polynomial's total degree.")
    rotations = param.Integer(9, bounds=(0, 50), doc="The most rotations after the first fit.")
    max_iter = param.Integer(
        1, bounds=(1, 100_000), label="Step cap", doc="The solver's most steps in one fit."
    )
    shape = param.Number(
        1.0, bounds=choices.WIDE, doc="Where the penalty flattens out; small is more like counting terms."
    )
    early_stop = param.Boolean(doc="end once the coefficients settle")
    warm_start = param.Boolean(doc="begin each solve from the last one")
    l1_start = param.Boolean(label="ℓ1 start", doc="spend half of each solve on ℓ1")
    center = param.Boolean(label="Centre", doc="take out the output's mean first")
    automatic = param.Boolean(label="Automatic fit", doc="also show its error")

    def defaults(self, chosen: Record) -> Record:
        problem, regularizer = as_problem(chosen["problem"], chosen["basis"]), chosen["regularizer"]
        usual = {"M": problem.simulator.samples, "order": problem.order}
        if self.pending:
            return usual
        published = (problem.name, problem.basis, as_penalty(regularizer).name) in table("published")
        values = preset(problem, None, regularizer, parameters=chosen["parameters"] if published else "tuned")
        values["shape"] = values["shape"] or rounded(SHAPE * reference(problem).std)
        return usual | {name: value for name, value in values.items() if name in self.param}

    @property
    def unpublished(self) -> bool:
        """Whether published parameters were asked for where there are none."""
        combination = self.chosen.name, self.chosen.basis, as_penalty(self.regularizer).name
        return self.parameters == "published" and combination not in table("published")

    def trial(self) -> Trial:
        options = {
            field.name: getattr(self, field.name) for field in fields(Settings) if field.name in self.param
        }
        if not as_penalty(self.regularizer).shaped:
            options["shape"] = None
        return Trial(self.chosen, self.M, self.seed, Settings(**options), self.noise)
