"""Judge the article's six claims on a study's table.

Each claim is split into parts. A part is a figure for each trial and a range in which the claim puts it.
It holds if the whole 95% confidence interval of its median lies in that range, fails if none of it does,
and is undecided otherwise. Comparisons are paired: both sides of a ratio saw the same samples.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from rotdash.reproduction.published import bases
from rotdash.sparse.penalties import PENALTIES, PUBLISHED

LATE = 5
"""The rotation after which the gain is said to end on kdv, and to go on on ridge."""


@dataclass(frozen=True)
class Part:
    what: str
    values: pd.Series
    low: float = 0.0
    high: float = math.inf

    @property
    def verdict(self) -> str:
        values = np.sort(self.values.dropna())
        # Order statistics bound the median, whatever the distribution. Under six trials none reach 95%.
        rank = int(stats.binom.ppf(0.025, len(values), 0.5))
        if rank == 0:
            return "undecided"
        lower, upper = values[rank - 1], values[-rank]
        if self.low <= lower and upper <= self.high:
            return "holds"
        return "fails" if upper < self.low or lower > self.high else "undecided"


class _Table:
    def __init__(self, frame: pd.DataFrame) -> None:
        self._groups = dict(iter(frame.groupby(["problem", "basis", "regularizer", "M"])))

    def get(
        self, case: tuple[str, str, int], penalty: str, rotation: int, column: str = "relative_error"
    ) -> pd.Series:
        """Return a figure by trial."""
        rows = self._groups[(*case[:2], penalty, case[2])]
        return rows[rows["rotation"] == rotation].set_index("trial")[column]


def _label(penalty: str) -> str:
    return PENALTIES[penalty].label


def _rotation_gains(table: _Table) -> Iterator[Part]:
    for basis in bases("ridge"):
        case = ("ridge", basis, 180)
        unrotated = table.get(case, "l1", 0)
        yield Part(f"{basis}, M = 180: error of unrotated ℓ1", unrotated, 0.25, 1.0)
        yield Part(
            f"{basis}, M = 180: unrotated over rotated ℓ1", unrotated / table.get(case, "l1", 9), low=100
        )


def _nonconvex_beats_l1(table: _Table) -> Iterator[Part]:
    for basis in bases("ridge"):
        case = ("ridge", basis, 120)
        l1 = table.get(case, "l1", 9)
        for penalty in ("l1-l2", "erf", "tl1"):
            yield Part(
                f"{basis}, M = 120: {_label(penalty)} over ℓ1", table.get(case, penalty, 9) / l1, high=1
            )
        half, l1 = (np.log10(table.get(case, penalty, 9)) for penalty in ("l1/2", "l1"))
        scatter = (half - half.median()).abs() / (l1 - l1.median()).abs().median()
        yield Part(f"{basis}, M = 120: scatter of ℓ1/2's log error over ℓ1's", scatter, low=1)


def _elliptic_ties(table: _Table) -> Iterator[Part]:
    for basis in bases("elliptic"):
        case = ("elliptic", basis, 160)
        errors = pd.concat([table.get(case, penalty, 3) for penalty in PUBLISHED], axis=1)
        yield Part(
            f"{basis}: unrotated over rotated ℓ1", table.get(case, "l1", 0) / table.get(case, "l1", 3), high=3
        )
        yield Part(f"{basis}: worst penalty over best", errors.max(axis=1) / errors.min(axis=1), high=2)


def _gain_ends(table: _Table) -> Iterator[Part]:
    for problem, M, bounds in (("kdv", 160, (0.0, 1.2)), ("ridge", 120, (1.2, math.inf))):
        for basis in bases(problem):
            gain = table.get((problem, basis, M), "l1-l2", LATE) / table.get((problem, basis, M), "l1-l2", 9)
            yield Part(
                f"{problem}, {basis}, M = {M}: ℓ1−ℓ2 at rotation {LATE} over rotation 9", gain, *bounds
            )


def _coherence_rises(table: _Table) -> Iterator[Part]:
    for problem, M in (("ridge", 160), ("elliptic", 160), ("kdv", 160), ("hd", 1000)):
        for basis in bases(problem):
            before, after = (table.get((problem, basis, M), "l1-l2", k, "coherence") for k in (0, 3))
            bounds = (0.9, 1.1) if basis == "hermite" else (1.0, math.inf)
            yield Part(
                f"{problem}, {basis}: coherence at rotation 3 over rotation 0", after / before, *bounds
            )


def _winner_follows_coherence(table: _Table) -> Iterator[Part]:
    cases = [(("hd", basis, 1000), 3, ("l1/2",)) for basis in bases("hd")]
    high = [(("ridge", "laguerre", 120), 9), (("kdv", "legendre", 160), 9), (("kdv", "hermite", 160), 9)]
    for case, rotation, winners in [*cases, *((*item, ("l1-l2", "erf")) for item in high)]:
        errors = pd.DataFrame({penalty: table.get(case, penalty, rotation) for penalty in PUBLISHED})
        ours, rival = (
            errors[names].median().idxmin() for names in (list(winners), errors.columns.difference(winners))
        )
        what = f"{case[0]}, {case[1]}: {_label(ours)} over {_label(rival)}, the best of the rest"
        yield Part(what, errors[ours] / errors[rival], high=1)


CLAIMS: dict[str, Callable[[_Table], Iterator[Part]]] = {
    "On ridge, unrotated ℓ1 stays near 50% error up to M/N = 0.4, "
    "and rotation gains orders of magnitude.": _rotation_gains,
    "With rotation, ℓ1−ℓ2, ERF and TL1 beat ℓ1 on ridge; ℓ1/2 is erratic.": _nonconvex_beats_l1,
    "On elliptic, rotation gains little and the penalties tie.": _elliptic_ties,
    "On kdv the gain ends after 3 to 5 rotations; on ridge it goes on.": _gain_ends,
    "Rotation raises coherence, except for Hermite.": _coherence_rises,
    "ℓ1/2 wins where coherence is low; ℓ1−ℓ2 and ERF win where it is high.": _winner_follows_coherence,
}


def judge(frame: pd.DataFrame) -> dict[str, list[Part]]:
    table = _Table(frame)
    return {claim: list(parts(table)) for claim, parts in CLAIMS.items()}


def overall(parts: list[Part]) -> str:
    verdicts = {part.verdict for part in parts}
    if len(verdicts) == 1:
        return {"holds": "Holds", "fails": "Does not hold", "undecided": "Undecided"}[verdicts.pop()]
    if "holds" not in verdicts:
        return "Does not hold where decided"
    return "Holds only in part" if "fails" in verdicts else "Holds where decided"
