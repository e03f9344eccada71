"""The menus that several pages share. New problems, bases and penalties appear here by themselves."""

import param

from rotdash.chaos.families import FAMILIES
from rotdash.problems.simulators import SIMULATORS
from rotdash.sparse.penalties import PENALTIES

PENALTY_NAMES = {penalty.label: name for name, penalty in PENALTIES.items()}
MAX_SEED = 2**32 - 1


class ProblemChoice(param.Parameterized):
    problem = param.Selector(objects=list(SIMULATORS), default="ridge", doc="The simulator to approximate.")
    basis = param.Selector(
        objects={family.label: name for name, family in FAMILIES.items()},
        default="legendre",
        doc="The polynomials, and with them the inputs' law.",
    )


class PenaltyChoice(ProblemChoice):
    regularizer = param.Selector(
        objects=PENALTY_NAMES, default="l1-l2", label="Penalty", doc="What pushes coefficients to zero."
    )
    M = param.Integer(120, bounds=(2, 20_000), softbounds=(10, 400), step=10, doc="runs of the simulator")
    seed = param.Integer(0, bounds=(0, MAX_SEED), doc="Picks the random samples.")


def sample_range(problem: str) -> tuple[int, int]:
    """Return the ends of the slider for M."""
    return 10, max(400, 2 * SIMULATORS[problem].samples)
