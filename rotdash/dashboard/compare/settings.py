"""Everything that decides a study on the Compare page."""

import param

from rotdash.core.types import Record
from rotdash.dashboard.parts import choices
from rotdash.dashboard.parts.batch import BatchSettings
from rotdash.dashboard.parts.values import Numbers
from rotdash.problems.problem import as_problem
from rotdash.sparse.penalties import AUTOMATIC, PUBLISHED


class CompareSettings(BatchSettings):
    MAIN = ("problem", "basis", "target", "regularizer", "M", "trials", "lam", "rho", "noise")
    MORE = ("seed", "parameters", "order", "rotations", "max_iter", "quadrature", "automatic")
    KEPT = ("basis", "regularizer", "trials", "noise", "seed", "parameters", "quadrature", "automatic")

    target = param.Number(
        None,
        bounds=(1e-16, 1.0),
        label="Error to reach",
        doc="0.01 is 1%. Leave it empty to have one picked.",
    )
    regularizer = param.ListSelector(objects=dict(choices.PENALTY_NAMES), default=[], label="Penalties")
    M = Numbers([2], bounds=(1, 12), doc="The numbers of runs to try, with commas between.")
    trials = param.Integer(5, bounds=(1, 200), doc="Fresh samples for each point; all penalties share them.")
    lam = param.Number(None, bounds=choices.WIDE, label="λ", doc="Leave it empty for each penalty's preset.")
    rho = param.Number(None, bounds=choices.WIDE, label="ρ", doc="Likewise.")
    parameters = param.Selector(
        objects={"Tuned": "tuned", "Published": "published"},
        doc="The published TL1 and ERF pairs were for other solvers.",
    )
    quadrature = param.Selector(
        objects={"Sobol points": "sobol", "Smolyak grid": "smolyak"},
        label="Error on",
        doc="The article uses a Smolyak grid.",
    )
    automatic = param.Boolean(label="Automatic fit", doc="also show its error")

    def defaults(self, chosen: Record) -> Record:
        sizes = as_problem(chosen["problem"]).simulator.sizes
        own = self._visit.penalties
        return {
            # From well below the usual sizes, since it is with scarce runs that the penalties differ.
            "M": sorted({max(2, sizes[0] // 2), sizes[0], sizes[-1]}),
            "regularizer": list(dict.fromkeys([*own, *(("l1", "l1-l2") if own else PUBLISHED)])),
        }

    def deciding(self) -> dict[str, str]:
        return {name: value for name, value in self.to_query().items() if name != "target"}

    def grid(self) -> Record:
        penalties = [*self.regularizer, *[AUTOMATIC] * self.automatic]
        return super().grid() | {"regularizer": penalties} | self.given("lam", "rho", "parameters")
