"""The answer of a fit, for one output or many. The command, the page and the report all print it."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from rotdash.core.names import listing
from rotdash.core.types import Indices, Matrix, Vector
from rotdash.core.words import counted
from rotdash.fitted.fit import Fit
from rotdash.fitted.validation import GRADES, UNPROVEN, grade_of
from rotdash.inputs.space import Space
from rotdash.report.estimate import Chance, Estimate, alike, rough_percent, rounded
from rotdash.report.wording import Front, q_squared, sentences, statistics_verdict, verdict
from rotdash.statistics.estimators import Moments, Probability, Quantiles, Statistic
from rotdash.statistics.joint import joint_chance
from rotdash.statistics.statistics import Statistics

T = TypeVar("T")

QUESTIONS = ("Can I trust it?", "What comes out?", "What drives it?", "What if?", "What next?")
LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
CONFIDENCE = 0.95
INTERVAL = f"{CONFIDENCE:.0%} interval"
_DIRECTIONS, _PAIRS = 3, 5
NEGLIGIBLE = 0.005
"""A share below this is not shown: it would be written as 0.00."""
_FINEST_INDEX = 0.001
"""By convention, an index gets no digits finer than this, however narrow its interval."""
_LEAST_WEIGHT = 0.05
"""By convention, a direction's words leave out the inputs that weigh less."""
MOST_PAIRED = 60
"""With more inputs, their pairs would take longer than all the other statistics."""
_ONE_BY_ONE = 32
"""Up to this many outputs with the same limits are cheaper to take singly than along with all the rest."""
_MOST_QUANTILE_BARS = 5000
"""For more outputs, the quantiles' intervals would take minutes."""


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
    front: Front = Front.PYTHON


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

    def over(self, common: "Limits") -> "Limits":
        """Return these, with the `common` ones wherever they have none."""
        return replace(common, **{key: value for key, value in vars(self).items() if value is not None})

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
    """Its activity: its share of the mean squared gradient."""
    weights: dict[str, float]

    def __str__(self) -> str:
        """A sum of the heaviest inputs, such as 0.91·load − 0.40·width."""
        heavy = sorted(
            (item for item in self.weights.items() if abs(item[1]) >= _LEAST_WEIGHT), key=lambda w: -abs(w[1])
        )
        named = ((f"({name})" if " = " in name else name, weight) for name, weight in heavy[:5])
        terms = " ".join(f"{'+−'[weight < 0]} {abs(weight):.2f}·{name}" for name, weight in named)
        return terms.removeprefix("+ ") + " …" * (not 0 < len(heavy) <= 5)


@dataclass(frozen=True, eq=False)
class Answer:
    """A figure is a matrix with a column for each output, and three rows: the values and their intervals."""

    statistics: Statistics
    origin: Origin = field(default_factory=Origin)
    limits: Limits = field(default_factory=Limits)
    """Those of every output."""
    own_limits: Mapping[str, Limits] = field(default_factory=dict)
    """By an output's name, limits that take the place of those."""

    def __post_init__(self) -> None:
        if len(self) == 1 and self.own_limits:
            object.__setattr__(self, "limits", self.limits_of(0))
            object.__setattr__(self, "own_limits", {})

    def limits_of(self, j: int) -> Limits:
        own = self.own_limits.get(self.outputs[j])
        return self.limits if own is None else own.over(self.limits)

    @property
    def fit(self) -> Fit:
        return self.statistics.fit

    def __len__(self) -> int:
        return len(self.fit)

    def __getitem__(self, j: int) -> Self:
        return replace(self, statistics=self.statistics[j])

    def compute(self) -> None:
        """Do the slow work now. The statistics keep it."""
        _ = self.warnings, self.mean, self.indices
        if len(self) == 1:
            _ = self.quantiles, self.pairs, self.directions

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.fit.outputs if self.fit.outputs[0] else ("Output",)

    @property
    def is_curve(self) -> bool:
        return self.fit.data.positions is not None

    @property
    def subject(self) -> str:
        return self.outputs[0] if len(self) == 1 else f"{'A curve of ' * self.is_curve}{len(self):,} outputs"

    @property
    def title(self) -> str:
        data = self.fit.data
        runs = f"{counted(data.runs, 'run')} in " * bool(data.along)
        return (
            f"{self.subject} from {counted(len(data.inputs), 'input')} and {runs}{counted(data.count, 'row')}"
        )

    @cached_property
    def weights(self) -> Vector:
        """How much each output counts: along a curve by its variance, and otherwise all that vary alike."""
        std = self.statistics.std
        weights = (std / (std.max() or 1)) ** 2 if self.is_curve else (std > 0) * 1.0
        return weights / weights.sum() if weights.any() else np.full(len(std), 1 / len(std))

    @property
    def leading(self) -> int:
        """The output to show where only one can be."""
        return int(self.weights.argmax())

    def sampled(self, most: int) -> Indices:
        """Return the positions of some outputs, evenly spread."""
        return np.unique(np.linspace(0, len(self) - 1, most).round().astype(np.intp))

    @property
    def pooled_error(self) -> float:
        return float(np.hypot.reduce(np.sqrt(self.weights) * self.fit.errors))

    @property
    def grade(self) -> str:
        """Of the whole curve, or of the worst of unlike outputs."""
        grades = set(self.fit.grades)
        if self.is_curve:
            return UNPROVEN if UNPROVEN in grades else str(grade_of(self.pooled_error))
        return next(grade for grade in ("poor", "rough", UNPROVEN, "fair", "good") if grade in grades)

    @property
    def tally(self) -> list[tuple[str, int]]:
        """The grades that some output has, with their counts, the best first."""
        counts = Counter(self.fit.grades)
        return [(grade, counts[grade]) for grade in (*GRADES, UNPROVEN) if counts[grade]]

    @property
    def overall_grade(self) -> str:
        """The `grade`, but no worse than fair where most of some unlike outputs are good."""
        mostly = not self.is_curve and len(self) < 2 * self.fit.grades.count("good") < 2 * len(self)
        return "fair" if mostly else self.grade

    @property
    def standing(self) -> str:
        """Of several outputs, such as "83 of 85 are good, 1 is fair and 1 is rough"."""
        (best, count), *others = self.tally
        if not others:
            return f"{'Both' if count == 2 else f'All {count:,}'} are {best}"
        first = f"{count:,} of {len(self):,} {'is' if count == 1 else 'are'} {best}"
        *said, last = first, *(f"{n:,} {'is' if n == 1 else 'are'} {grade}" for grade, n in others)
        return f"{', '.join(said)} and {last}"

    @property
    def verdict(self) -> str:
        errors = self.fit.errors
        if len(self) == 1:
            return verdict(self.grade, errors[0], self.fit.misclassified[0])
        said = f"Of the outputs' fits, {self.standing[0].lower()}{self.standing[1:]}"
        if self.grade == UNPROVEN:
            return f"{said}: the design of the runs cannot show the error."
        largest = f"{rough_percent(errors.max())}, for {self.outputs[errors.argmax()]}"
        if not self.is_curve:
            return f"{said}. The largest relative RMSE in cross-validation is {largest}."
        pooled = f"{rough_percent(self.pooled_error)} ({q_squared(self.pooled_error)})"
        return (
            f"{said}. The relative RMSE in cross-validation is {pooled} over the whole curve, "
            f"and at most {largest}."
        )

    @property
    def statistics_verdict(self) -> str:
        """The verdict's second part. A version 1 file does not say what its statistics rest on."""
        fit = self.fit
        return (
            statistics_verdict(fit.statistics_grade, self.statistics.decisive_tails)
            if fit.data.located
            else ""
        )

    @cached_property
    def warnings(self) -> list[str]:
        return self._sentences(with_verdict=True)

    @property
    def below_the_verdict(self) -> list[str]:
        """The warnings, where the verdict stands above them and need not be said again."""
        return self._sentences(with_verdict=False)

    def _sentences(self, *, with_verdict: bool) -> list[str]:
        notes = [*self.fit.warnings, *self.fit.on_the_intervals]
        return sentences(notes, self.fit.outputs, self.origin.front, with_verdict=with_verdict)

    @cached_property
    def failed_runs(self) -> Indices:
        """For each output, how many runs gave no value of it."""
        return np.isnan(self.fit.data.Y).sum(axis=0)

    @property
    def on_the_chances(self) -> str:
        """What the chances make of failed runs; empty if none failed or no chance is asked for."""
        most = int(self.failed_runs.max())
        if not most or not (self.limited or self.limits.threshold is not None):
            return ""
        count = f"{'up to ' * bool(np.ptp(self.failed_runs))}{most:,} of {len(self.fit.data):,}"
        return (
            f"Failed runs ({count}) are not counted as misses: "
            "a chance uses the surrogate's prediction where they failed."
        )

    @property
    def left_out(self) -> list[int]:
        """The rows, from 1, that were not fitted. The warnings and notes say why."""
        data = self.fit.data
        if data.omitted or not data.located:
            return []
        every = np.arange(max(self.origin.rows, data.rows[-1] + 1))
        return [int(row) + 1 for row in np.setdiff1d(every, data.rows[data.valued])]

    def _figures(self, statistic: Statistic) -> Any:
        return np.moveaxis(self.statistics.estimate(statistic, CONFIDENCE), -1, 0)

    @cached_property
    def mean(self) -> Matrix:
        return np.array(self._figures(Moments())[0])

    @cached_property
    def std(self) -> Matrix:
        return np.array(self._figures(Moments())[1])

    @cached_property
    def quantile_values(self) -> dict[float, Vector]:
        """The quantiles alone, whose intervals would take most of the time."""
        return dict(zip(LEVELS, self.statistics.value(Quantiles(LEVELS)).T, strict=True))

    @cached_property
    def quantiles(self) -> dict[float, Matrix]:
        if len(self) > _MOST_QUANTILE_BARS:
            return {q: values * [[1], [np.nan], [np.nan]] for q, values in self.quantile_values.items()}
        return dict(zip(LEVELS, self._figures(Quantiles(LEVELS)), strict=True))

    @cached_property
    def exceedance(self) -> Matrix | None:
        threshold = self.limits.threshold
        return None if threshold is None else self._figures(Probability.above(threshold))[0]

    @cached_property
    def limited(self) -> list[int]:
        """The outputs that have a specification."""
        return [j for j in range(len(self)) if self.limits_of(j).words]

    @cached_property
    def within(self) -> Matrix | None:
        """The chance of meeting the specification; NaN for an output that has none."""
        found, groups = np.full((3, len(self)), np.nan), dict[Limits, list[int]]()
        for j in self.limited:
            groups.setdefault(self.limits_of(j), []).append(j)
        for limits, places in groups.items():
            between = Probability.between(limits.lower, limits.upper)
            if len(places) == len(self) or len(places) > _ONE_BY_ONE:
                found[:, places] = self._figures(between)[0][:, places]
            else:
                for j in places:
                    found[:, j] = self.statistics[j].estimate(between, CONFIDENCE)[:, 0, 0]
        return found if groups else None

    @cached_property
    def within_all(self) -> Chance | None:
        """The chance that the outputs meet all their specifications in the same run."""
        if self.within is None:
            return None
        every = [self.limits_of(j) for j in range(len(self))]
        low = np.array([-np.inf if limits.lower is None else limits.lower for limits in every])
        high = np.array([np.inf if limits.upper is None else limits.upper for limits in every])
        return Chance.of(joint_chance(self.fit, low, high, self.within, CONFIDENCE))

    def estimate(self, figures: Any, j: int = 0) -> Estimate:
        """Take a figure in the outputs' units."""
        return Estimate.of(
            figures[:, j], (0.005 if self.fit.data.binary[j] else 1e-6) * self.statistics.std[j]
        )

    def figures(self, j: int = 0, levels: Sequence[float] = LEVELS) -> dict[str, Estimate]:
        """Return the moments of one output, and its quantiles at these levels, by their labels."""
        named = {"Mean": self.mean, "Standard deviation": self.std}
        named |= {f"Quantile {q:.0%}": self.quantiles[q] for q in levels}
        return alike({name: self.estimate(figures, j) for name, figures in named.items()})

    def chances(self, j: int = 0) -> dict[str, Chance]:
        limits = self.limits_of(j)
        named = limits.named(self.exceedance, self.within if limits.words else None)
        return {name: Chance.of(figures[:, j]) for name, figures in named.items()}

    @cached_property
    def indices(self) -> dict[str, Any]:
        """The first and the total, each of shape (3, outputs, inputs)."""
        return dict(
            zip(("first", "total"), self.statistics.estimate_indices(CONFIDENCE).swapaxes(0, 1), strict=True)
        )

    def index(self, kind: str, j: int, i: int) -> Estimate:
        return Estimate.of(self.indices[kind][:, j, i], _FINEST_INDEX)

    @property
    def dependent(self) -> bool:
        """Whether there are Shapley effects to show."""
        return len(self) == 1 and not self.fit.space.independent and bool(self.statistics.std[0])

    @cached_property
    def strongest(self) -> list[Effect]:
        """Each input's indices, averaged over the outputs by their `weights`."""
        varying = np.flatnonzero(self.weights)
        first, total = (self.weights[varying] @ figures[:, varying] for figures in self.indices.values())
        shapley = self.statistics.shapley[0].tolist() if self.dependent else [None] * first.shape[1]
        effects = (
            Effect(
                name,
                Estimate.of(first[:, i], _FINEST_INDEX),
                Estimate.of(total[:, i], _FINEST_INDEX),
                shapley[i],
            )
            for i, name in enumerate(self.fit.space.names)
        )
        return sorted(
            effects, key=lambda e: -np.nan_to_num(e.total.value if e.shapley is None else e.shapley)
        )

    @cached_property
    def leads(self) -> dict[str, int]:
        """For how many outputs each input has the largest total index, the most first.

        Unlike outputs are counted, since an average of their indices would describe none of them.
        """
        total = np.nan_to_num(self.indices["total"][0])
        counts = np.bincount(total.argmax(axis=1)[total.any(axis=1)], minlength=total.shape[1])
        return {self.fit.space.names[i]: int(counts[i]) for i in np.lexsort((-total.max(axis=0), -counts))}

    @property
    def leaders(self) -> str:
        """Say which inputs lead, for unlike outputs."""
        (name, count), *others = self.leads.items()
        if not count:
            return "The outputs are constant, so nothing drives them."
        more = listing((f"{other} for {n:,}" for other, n in others if n), 3)
        return f"{name} is the strongest input for {count:,} of {len(self):,} outputs{more and '; '}{more}."

    @cached_property
    def pairs(self) -> list[tuple[str, str, float]] | None:
        """Of a single output, the pairs that act together most, with their indices; None among too many."""
        if len(names := self.fit.space.names) > MOST_PAIRED:
            return None
        matrix = np.triu(np.nan_to_num(self.statistics.pairs[0]), 1)
        places = zip(*np.unravel_index(np.argsort(-matrix, axis=None)[:_PAIRS], matrix.shape), strict=True)
        return [(names[i], names[j], float(matrix[i, j])) for i, j in places if matrix[i, j] >= NEGLIGIBLE]

    @cached_property
    def directions(self) -> list[Direction]:
        """Of a single output."""
        vectors, strengths = self.statistics.directions
        names = [item.name for item in self.fit.space.columns]
        strengths = strengths / (strengths[0] or 1.0)
        shares = strengths**2 / (strengths @ strengths or 1.0)
        return [
            Direction(float(share), dict(zip(names, (vector + 0.0).tolist(), strict=True)))
            for share, vector in zip(shares[:_DIRECTIONS], vectors, strict=False)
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
    for tied in space.empirical:
        said.append(f"{listing(space.names[i] for i in tied.members)} go together as they do in the runs.")
    for tie in space.sums:
        said.append(f"{listing(space.names[i] for i in tie.members)} add up to {tie.total:g}.")
    return " ".join(said) or "The inputs are taken to be independent."
