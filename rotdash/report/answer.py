"""The answer for one output."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from rotdash.api.surrogate import Surrogate, intervals_of
from rotdash.core.names import listing
from rotdash.core.types import Checkpoint, keep_going
from rotdash.core.words import counted
from rotdash.inputs.space import Space
from rotdash.report.estimate import Chance, Estimate, rough, rough_percent, rounded

T = TypeVar("T")

QUESTIONS = ("Can I trust it?", "What comes out?", "What drives it?", "What if?", "What next?")
LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
CONFIDENCE = 0.95
_DIRECTIONS, _PAIRS = 3, 5
_LEAST_PAIR = 0.005
MOST_PAIRED = 60
"""With more inputs, their pairs would take longer than all the other statistics."""
_NONE = (math.nan, math.nan)


@dataclass(frozen=True)
class Origin:
    """Where the runs came from, as far as that is known."""

    file: str = ""
    rows: int = 0
    """How many the table has, fitted or not."""
    notes: tuple[str, ...] = ()
    """How the table was read."""
    command: str = ""
    """What makes the answer again."""


@dataclass(frozen=True)
class Limits:
    """The chances that are asked for: of an output above a threshold, and of one within a specification."""

    lower: float | None = None
    upper: float | None = None
    threshold: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and not math.isfinite(value):
                raise ValueError(f"the {name}{' limit' * (name != 'threshold')} must be finite, not {value}")
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise ValueError(f"the lower limit, {self.lower:g}, is above the upper limit, {self.upper:g}")

    @property
    def words(self) -> str:
        """The specification; empty if there is none."""
        if self.lower is None:
            return "" if self.upper is None else f"at most {self.upper:.12g}"
        return (
            f"at least {self.lower:.12g}"
            if self.upper is None
            else f"from {self.lower:.12g} to {self.upper:.12g}"
        )

    def named(self, exceedance: T | None, within: T | None) -> dict[str, T]:
        chances = {f"Chance above {self.threshold or 0:.12g}": exceedance, f"Chance {self.words}": within}
        return {name: chance for name, chance in chances.items() if chance is not None}


@dataclass(frozen=True)
class Effect:
    name: str
    first: Estimate
    total: Estimate
    shapley: float | None = None
    """Only under dependence, where the indices no longer share out the variance."""


@dataclass(frozen=True)
class Direction:
    share: float
    """Of the mean squared slope."""
    weights: dict[str, float]

    def __str__(self) -> str:
        """A sum of the heaviest inputs, such as 0.91·load − 0.40·width."""
        heavy = sorted(
            (item for item in self.weights.items() if abs(item[1]) >= 0.05), key=lambda w: -abs(w[1])
        )
        named = ((f"({name})" if " = " in name else name, weight) for name, weight in heavy[:5])
        terms = " ".join(f"{'+−'[weight < 0]} {abs(weight):.2f}·{name}" for name, weight in named)
        return terms.removeprefix("+ ") + " …" * (not 0 < len(heavy) <= 5)


@dataclass(frozen=True, eq=False)
class Answer:
    """Every figure is computed when it is first asked for, and kept."""

    model: Surrogate
    output: str
    origin: Origin = field(default_factory=Origin)
    limits: Limits = field(default_factory=Limits)

    def compute(self, checkpoint: Checkpoint = keep_going) -> None:
        """Do the slow work now, in a way that can be interrupted."""
        with self.model._statistics.interruptible(checkpoint):
            for name in ("mean", "std", "quantiles", "effects", "pairs", "directions"):
                checkpoint()
                getattr(self, name)

    @property
    def runs(self) -> int:
        return self.model._source.count if self.model._source else len(self.model.validation.actual)

    @property
    def title(self) -> str:
        return f"{self.output} from {counted(len(self.model.names), 'input')} and {counted(self.runs, 'row')}"

    @property
    def error(self) -> str:
        validation = self.model.validation
        return f"{rough(validation.rmse)}, or {rough_percent(validation.error)} of the standard deviation"

    @property
    def doubts(self) -> list[str]:
        return self.model.validation.after([*self.model.notes, *self._bars[1]])

    @property
    def grade(self) -> str:
        return self.model.validation.grade

    @property
    def suspects(self) -> list[int]:
        return list(self.model.suspects)

    @property
    def failures(self) -> bool:
        """Whether runs were left out for a failure code."""
        return bool(self.model._source and len(self.model._source.failed))

    @property
    def left_out(self) -> list[int]:
        return missing_rows(self.model, self.origin.rows)

    @cached_property
    def _bars(self) -> tuple[Any, list[str]]:
        """The intervals, or why there are none: a version 1 file may hold too little."""
        try:
            return (
                bars := intervals_of(self.model, CONFIDENCE, self.model._statistics.sample.checkpoint)
            ), list(bars.notes)
        except ValueError as error:
            return None, [f"There are no intervals: {str(error).rstrip('.')}."]

    @property
    def bars(self) -> Any:
        return self._bars[0]

    def estimate(self, value: float, ends: Any) -> Estimate:
        """Return a figure in the output's units. Without an interval, the held-out error sets its digits."""
        if ends is None:
            return Estimate(
                float(value), finest=max(self.model.validation.rmse / 10, 1e-6 * self.model.std())
            )
        return Estimate(float(value), float(ends[0]), float(ends[1]), 1e-6 * self.model.std())

    @cached_property
    def mean(self) -> Estimate:
        return self.estimate(self.model.mean(), self.bars and self.bars.mean)

    @cached_property
    def std(self) -> Estimate:
        return self.estimate(self.model.std(), self.bars and self.bars.std)

    @cached_property
    def quantiles(self) -> dict[float, Estimate]:
        return {q: self.estimate(self.model.quantile(q), self.bars and self.bars.quantile(q)) for q in LEVELS}

    @cached_property
    def exceedance(self) -> Chance | None:
        if (threshold := self.limits.threshold) is None:
            return None
        ends = self.bars.exceedance(threshold) if self.bars else _NONE
        return Chance(float(self.model.exceedance(threshold)), *map(float, ends))

    @cached_property
    def within(self) -> Chance | None:
        """The chance of meeting the specification."""
        if not self.limits.words:
            return None
        lower, upper = self.limits.lower, self.limits.upper
        ends = self.bars.between(lower, upper) if self.bars else _NONE
        return Chance(float(self.model.between(lower, upper)), *map(float, ends))

    @property
    def statistics(self) -> dict[str, Estimate]:
        named = {"Mean": self.mean, "Standard deviation": self.std}
        return named | {f"Quantile {q:.0%}": estimate for q, estimate in self.quantiles.items()}

    @property
    def chances(self) -> dict[str, Chance]:
        return self.limits.named(self.exceedance, self.within)

    @cached_property
    def effects(self) -> list[Effect]:
        """In the order of the inputs."""
        model, bars = self.model, self.bars
        sobol, unknown = model._statistics.sobol, np.full((len(model.names), 2), np.nan)
        first, total = (bars.sobol_first, bars.sobol_total) if bars else (unknown, unknown)
        shapley = None if model._space.independent or not model.std() else model.shapley()
        finest = 0.001 if bars else 0.01
        return [
            Effect(
                name,
                Estimate(float(sobol.first[i]), float(first[i][0]), float(first[i][1]), finest),
                Estimate(float(sobol.total[i]), float(total[i][0]), float(total[i][1]), finest),
                None if shapley is None else float(shapley[i]),
            )
            for i, name in enumerate(model.names)
        ]

    @property
    def dependent(self) -> bool:
        return self.effects[0].shapley is not None

    @property
    def strongest(self) -> list[Effect]:
        return sorted(
            self.effects, key=lambda e: -np.nan_to_num(e.total.value if e.shapley is None else e.shapley)
        )

    @cached_property
    def pairs(self) -> list[tuple[str, str, float]] | None:
        """The pairs that act together most, with their second-order indices; None if there are too many."""
        if len(self.model.names) > MOST_PAIRED:
            return None
        matrix, names = np.triu(np.nan_to_num(self.model._statistics.sobol.pairs), 1), self.model.names
        places = zip(*np.unravel_index(np.argsort(-matrix, axis=None)[:_PAIRS], matrix.shape), strict=True)
        return [(names[i], names[j], float(matrix[i, j])) for i, j in places if matrix[i, j] >= _LEAST_PAIR]

    @cached_property
    def directions(self) -> list[Direction]:
        found = self.model.directions()
        strengths = found.strengths / (found.strengths[0] or 1.0)
        shares = strengths**2 / (strengths @ strengths or 1.0)
        return [
            Direction(float(share), dict(zip(found.names, (vector + 0.0).tolist(), strict=True)))
            for share, vector in zip(shares[:_DIRECTIONS], found.vectors, strict=False)
            if share > 1e-6
        ]


def dependence(space: Space) -> str:
    """Say how the inputs depend on one another."""
    said = []
    if space.correlation is not None:
        upper = np.triu(space.correlation, 1)
        places = sorted(zip(*np.nonzero(upper), strict=True), key=lambda place: -abs(upper[place]))
        pairs = (f"{space.names[i]} with {space.names[j]} {rounded(upper[i, j], -2)}" for i, j in places)
        said.append(f"Correlation, {'inferred' if space.inferred else 'as given'}: {listing(pairs, 8)}.")
    for tie in space.sums:
        said.append(f"{listing(space.names[i] for i in tie.members)} add up to {tie.total:g}.")
    return " ".join(said) or "The inputs are taken to be independent."


def missing_rows(model: Surrogate, count: int) -> list[int]:
    """Return the rows, from 1, of a table of so many that were not fitted. The doubts and notes say why."""
    source = model._source
    if source is None or source.count > len(source.rows):
        return []
    return (np.setdiff1d(np.arange(max(count, source.rows.max())), source.rows) + 1).tolist()
