"""Compare's answer in words and as a table: the runs that each penalty needs to reach an error."""

import math

import numpy as np
import pandas as pd

from rotdash.core.words import counted
from rotdash.dashboard.parts import layout
from rotdash.dashboard.parts.values import show
from rotdash.sparse.own import colours
from rotdash.sparse.penalties import AUTOMATIC, PENALTIES
from rotdash.studies import needs


def label(name: str) -> str:
    return PENALTIES[name].label if name in PENALTIES else "Automatic fit" if name == AUTOMATIC else name


class Answer:
    """From a study's whole trials, of which there must be one. With no target, it picks a telling one."""

    def __init__(self, frame: pd.DataFrame, target: float | None) -> None:
        rotated, plain = (needs.curves(frame, rotated=turned) for turned in (True, False))
        contenders = rotated or {name: curves for name, curves in plain.items() if name != AUTOMATIC}
        self.target = target or needs.telling_target(list(contenders.values()))
        self._least, self._most, self._trials = frame["M"].min(), frame["M"].max(), frame["trial"].nunique()
        self._rotated, self._plain, self._needs = (
            {name: curves.needs(self.target) for name, curves in group.items()}
            for group in (rotated, plain, contenders)
        )
        self._ranking = sorted(self._needs, key=lambda name: needs.median(self._needs[name]))
        self._fewest = needs.median(self._needs[self._ranking[0]])
        self._leaders = [name for name in self._ranking if needs.median(self._needs[name]) == self._fewest]

    def figures(self) -> list[str]:
        """Return the leader, and the runs that it needs with rotation and without."""
        first = self._ranking[0]
        leader = "none" if self._fewest == np.inf else "a tie" if self._leaders[1:] else label(first)
        groups = self._rotated, self._plain
        return [leader, *(self._runs(needs.median(group[first])) if group else "–" for group in groups)]

    def sentence(self) -> str:
        first, *others = self._ranking
        error = f"an error of {show(self.target)}"
        if self._fewest == np.inf:
            return f"No penalty reaches {error} with {self._most} runs: add a larger M, or allow more error."
        if self._fewest <= self._least:
            return (
                f"The smallest M, {self._least}, is enough for {', '.join(map(label, self._leaders))} "
                f"to reach {error}: add a smaller M, or ask for less error."
            )
        found = f"{label(first)} reaches {error} with about {self._runs(self._fewest)} runs."
        if not others:
            return found
        tests = {name: needs.sign_test(self._needs[first], self._needs[name]) for name in others}
        rival = max(others, key=lambda name: tests[name][1])
        wins, p = tests[rival]
        lead = f"It needs fewer than {label(rival)} in {wins} of {counted(self._trials, 'trial')}"
        if p <= 1 - needs.CONFIDENCE:
            return f"{found} {lead}, and its lead over every other penalty is unlikely to be chance."
        return f"{found} {lead}, but that may be chance: add trials."

    def table(self) -> str:
        names = list(dict.fromkeys([*self._ranking, *self._plain]))
        rows = (
            [label(name), self._cell(self._rotated, name), self._cell(self._plain, name)] for name in names
        )
        own = colours([name for name in self._plain if name not in (*PENALTIES, AUTOMATIC)])
        looks = {name: penalty.colour for name, penalty in PENALTIES.items()} | own
        chance = needs.interval(self._needs[self._ranking[0]])[2]
        sure = (
            f"The median of {self._trials} trials, and in brackets its {math.floor(100 * chance)}% interval."
            if self._trials > 1
            else "One trial gives no interval."
        )
        return (
            f"<p style='margin: 6px 0; font-weight: 500'>Runs needed for an error of {show(self.target)}</p>"
            + layout.table(
                ["Penalty", "With rotation", "Without"], rows, (looks.get(name, "#888") for name in names)
            )
            + f"<p style='margin: 6px 0; font-size: 0.8rem; opacity: 0.8'>{sure} Runs are interpolated "
            "between the values of M that were tried. “Without” is the fit before the first rotation.</p>"
        )

    def _cell(self, group: dict[str, np.ndarray], name: str) -> str:
        if name not in group:
            return "–"
        low, high = map(self._runs, needs.interval(group[name])[:2])
        middle = self._runs(needs.median(group[name]))
        return middle if low == high else f"{middle} ({low} to {high})"

    def _runs(self, need: float) -> str:
        if need > self._most:
            return f">\u202f{self._most}"
        return f"≤\u202f{self._least}" if need <= self._least else str(math.ceil(need))
