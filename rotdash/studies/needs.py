"""How many runs each penalty needs to reach an error, and how sure a study is of that."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from rotdash.core.types import Matrix, Vector

CONFIDENCE = 0.9
"""Of an interval, and of a lead. Five trials are the fewest that can give it."""


@dataclass(frozen=True, eq=False)
class Curves:
    """One method's errors, with a row for each trial and a column for each M. A failed fit's is infinite."""

    sizes: Vector
    errors: Matrix

    def needs(self, target: float) -> Vector:
        """Return for each trial the M from which its error stays within the target.

        It is interpolated on logarithmic axes. It is the smallest size where even that suffices, and
        infinite where the largest does not.
        """
        return np.array([self._crossing(errors, target) for errors in self.errors])

    def _crossing(self, errors: Vector, target: float) -> float:
        above = np.flatnonzero(errors > target)
        if not len(above):
            return float(self.sizes[0])
        if (last := above[-1]) == len(errors) - 1:
            return np.inf
        (high, low), (fewer, more) = errors[last : last + 2], self.sizes[last : last + 2]
        share = np.log(high / target) / np.log(high / low) if low > 0 and high < np.inf else 1.0
        return float(more * (fewer / more) ** (1 - share))


def curves(frame: pd.DataFrame, *, rotated: bool) -> dict[str, Curves]:
    """Return each regularizer's last fits, or else its first, from whole trials of one problem.

    The automatic fit has no rotations, so it counts as unrotated.
    """
    turns = frame["rotations"] > 0
    rows = frame[frame["final"] & turns] if rotated else frame.drop_duplicates(["regularizer", "M", "trial"])
    found = {}
    for name, group in rows.groupby("regularizer", sort=False):
        table = group.pivot(index="trial", columns="M", values="relative_error").fillna(np.inf)
        found[str(name)] = Curves(table.columns.to_numpy(float), table.to_numpy(float))
    return found


def telling_target(methods: list[Curves]) -> float:
    """Return a round error that as many trials as possible cross between the smallest M and the largest."""
    errors = np.vstack([method.errors for method in methods])
    targets = np.array([float(f"{digit}e{power}") for power in range(-16, 1) for digit in (1, 2, 5)])
    crossed = ((errors[:, :1] > targets) & (errors[:, -1:] <= targets)).sum(axis=0)
    best = targets[crossed == crossed.max()]
    typical = np.clip(np.median(errors), targets[0], targets[-1])
    return float(best[np.abs(np.log(best / typical)).argmin()])


def median(needs: Vector) -> float:
    """Of an even number, the larger of the middle two: a mean would be wrong where either is only a bound."""
    return float(np.sort(needs)[len(needs) // 2])


def interval(needs: Vector) -> tuple[float, float, float]:
    """Return two order statistics, and the chance that they enclose the median of all possible trials.

    They are the closest pair that has `CONFIDENCE`, or with too few trials the extremes.
    """
    ordered, n = np.sort(needs), len(needs)
    chances = 1 - 2 * stats.binom.cdf(np.arange(n), n, 0.5)
    k = max(int((chances >= CONFIDENCE).sum()) - 1, 0)
    return float(ordered[k]), float(ordered[-1 - k]), float(chances[k])


def sign_test(needs: Vector, others: Vector) -> tuple[int, float]:
    """Return in how many trials the first method needs fewer runs, and the p-value of so large a lead.

    It is doubled, as for a two-sided test, because the leader was picked from the same trials.
    """
    wins, losses = int((needs < others).sum()), int((needs > others).sum())
    return wins, min(1.0, 2 * float(stats.binom.sf(wins - 1, wins + losses, 0.5)))
