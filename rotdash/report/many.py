"""The answer for many outputs: a curve, or unlike quantities."""

import copy
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rotdash.api.surrogate import Surrogate
from rotdash.api.surrogates import Surrogates
from rotdash.core.types import Checkpoint, Indices, Matrix, Vector, keep_going
from rotdash.core.words import counted
from rotdash.fitted.validation import GRADES
from rotdash.report.answer import CONFIDENCE, LEVELS, Answer, Effect, Limits, Origin, missing_rows
from rotdash.report.estimate import Chance, Estimate, rough_percent
from rotdash.surrogate.many.statistics import ManyIntervals

_MOST_QUANTILE_BARS = 5000
"""For more outputs, the quantiles' intervals would take minutes."""


@dataclass(frozen=True, eq=False)
class Answers:
    """A figure of the outputs is a matrix with three rows: the values, and the ends of their intervals."""

    model: Surrogates
    origin: Origin = field(default_factory=Origin)
    limits: Limits = field(default_factory=Limits)

    def __getitem__(self, output: str) -> Answer:
        return Answer(self.model[output], output, self.origin, self.limits)

    def compute(self, checkpoint: Checkpoint = keep_going) -> None:
        """Do the slow work now, in a way that can be interrupted."""
        self.model._compute(checkpoint)
        vars(self)["bars"] = self.model._intervals(CONFIDENCE, checkpoint)

    @property
    def runs(self) -> int:
        return Answer(self.model._lead, "").runs

    @property
    def title(self) -> str:
        outputs = self.model.outputs
        what = (
            f"{len(outputs):,} outputs"
            if self.model.positions is None
            else f"A curve of {len(outputs):,} outputs"
        )
        return f"{what} from {counted(len(self.model.names), 'input')} and {counted(self.runs, 'row')}"

    @property
    def errors(self) -> Vector:
        return self.model.error_estimate

    @cached_property
    def weights(self) -> Vector:
        """How much each output counts: along a curve by its variance, and otherwise all that vary alike."""
        std = self.model.std()
        weights = (std / (std.max() or 1)) ** 2 if self.model.positions is not None else (std > 0) * 1.0
        return weights / weights.sum() if weights.any() else np.full(len(std), 1 / len(std))

    @property
    def pooled_error(self) -> float:
        return float(np.sqrt(self.weights @ self.errors**2))

    @cached_property
    def grade(self) -> str:
        """Of the whole curve, or of the worst of unlike outputs."""
        grades = set(self.model._grades)
        if self.model.positions is None:
            return next(grade for grade in ("poor", "rough", "unproven", "fair", "good") if grade in grades)
        pooled = next((grade for grade, most in GRADES.items() if self.pooled_error <= most), "poor")
        return "unproven" if "unproven" in grades else pooled

    @property
    def verdict(self) -> str:
        counts, worst = Counter(self.model._grades), int(self.errors.argmax())
        tally = ", ".join(
            f"{grade} for {counts[grade]:,}" for grade in (*GRADES, "unproven") if counts[grade]
        )
        said = (
            f"The fit is {self.grade} for every output"
            if len(counts) == 1
            else f"Of the outputs, the fit is {tally}"
        )
        if self.grade == "unproven":
            return f"{said}: the design of the runs cannot show the error."
        largest = (
            f"{rough_percent(self.errors[worst])} of its standard deviation, for {self.model.outputs[worst]}"
        )
        if self.model.positions is None:
            return f"{said}. The largest cross-validated error is {largest}."
        pooled = f"{rough_percent(self.pooled_error)} of the spread"
        return f"{said}. The cross-validated error is {pooled} over the whole curve, and at most {largest}."

    @property
    def doubts(self) -> list[str]:
        return list(dict.fromkeys([*self.model.notes, *self.bars.notes]))

    @property
    def suspects(self) -> list[int]:
        return list(self.model.suspects)

    @property
    def failures(self) -> bool:
        notes = (note for remarks in (self.model._common, *self.model._remarks.values()) for note in remarks)
        return any("--keep-failures" in note for note in notes)

    @property
    def left_out(self) -> list[int]:
        return missing_rows(self.model._lead, self.origin.rows)

    @property
    def leading(self) -> str:
        """The output to show where only one can be."""
        return self.model.outputs[int(self.weights.argmax())]

    def sampled(self, most: int) -> Indices:
        """Return the positions of some outputs, evenly spread."""
        return np.unique(np.linspace(0, len(self.model) - 1, most).round().astype(np.intp))

    @cached_property
    def bars(self) -> ManyIntervals:
        return self.model._intervals(CONFIDENCE, keep_going)

    @cached_property
    def mean(self) -> Matrix:
        return np.array([self.model.mean(), *self.bars.mean])

    @cached_property
    def std(self) -> Matrix:
        return np.array([self.model.std(), *self.bars.std])

    @cached_property
    def spread(self) -> dict[float, Vector]:
        """The quantiles alone, whose intervals would take most of the time."""
        return dict(zip(LEVELS, self.model.quantile(LEVELS), strict=True))

    @cached_property
    def quantiles(self) -> dict[float, Matrix]:
        values = np.array(list(self.spread.values()))
        ends = self.bars.quantile(LEVELS) if len(self.model) <= _MOST_QUANTILE_BARS else [values * np.nan] * 2
        figures = np.array([values, *ends])
        return {q: figures[:, k] for k, q in enumerate(LEVELS)}

    @cached_property
    def exceedance(self) -> Matrix | None:
        threshold = self.limits.threshold
        return (
            None
            if threshold is None
            else np.array([self.model.exceedance(threshold), *self.bars.exceedance(threshold)])
        )

    @cached_property
    def within(self) -> Matrix | None:
        ends = self.limits.lower, self.limits.upper
        return np.array([self.model.between(*ends), *self.bars.between(*ends)]) if self.limits.words else None

    @cached_property
    def indices(self) -> dict[str, Any]:
        """The first and the total, each of shape (3, outputs, inputs)."""
        sobol, bars = self.model.sobol(), self.bars
        kinds = {"first": (sobol.first, bars.sobol_first), "total": (sobol.total, bars.sobol_total)}
        return {kind: np.array([value, ends[..., 0], ends[..., 1]]) for kind, (value, ends) in kinds.items()}

    @cached_property
    def strongest(self) -> list[Effect]:
        """Each input's indices, averaged over the outputs by their `weights`."""
        first, total = (self.weights @ np.nan_to_num(figures) for figures in self.indices.values())
        effects = (
            Effect(name, Estimate.of(first[:, i], 0.001), Estimate.of(total[:, i], 0.001))
            for i, name in enumerate(self.model.names)
        )
        return sorted(effects, key=lambda effect: -effect.total.value)

    def estimate(self, figures: Matrix, j: int) -> Estimate:
        return Estimate.of(figures[:, j], 1e-6 * self.model.std()[j])

    def index(self, kind: str, j: int, i: int) -> Estimate:
        return Estimate.of(self.indices[kind][:, j, i], 0.001)

    def statistics(self, j: int, levels: Sequence[float] = ()) -> dict[str, Estimate]:
        """Return the main figures of one output, with the quantiles at these levels."""
        named = {"Mean": self.mean, "Standard deviation": self.std}
        named |= {f"Quantile {q:.0%}": self.quantiles[q] for q in levels}
        chances = self.limits.named(self.exceedance, self.within)
        return {name: self.estimate(figures, j) for name, figures in named.items()} | {
            name: Chance.of(figures[:, j]) for name, figures in chances.items()
        }

    @property
    def frame(self) -> pd.DataFrame:
        """Every figure, with a row for each output."""
        model = self.model
        figures = {
            "mean": self.mean,
            "std": self.std,
            **{f"quantile {q}": v for q, v in self.quantiles.items()},
        }
        figures |= {"exceedance": self.exceedance, "specification": self.within}  # type: ignore[dict-item]
        for kind, indices in self.indices.items():
            figures |= {f"sobol_{kind} {name}": indices[..., i] for i, name in enumerate(model.names)}
        columns: dict[str, Any] = {
            "output": model.outputs,
            "position": model.positions,
            "grade": model._grades,
        }
        columns |= {"error_estimate": self.errors, "rmse": model._rmse}
        for name, rows in figures.items():
            if rows is not None:
                columns |= {name: rows[0], f"{name} low": rows[1], f"{name} high": rows[2]}
        return pd.DataFrame({name: column for name, column in columns.items() if column is not None})


def outputs_of(model: Surrogate | Surrogates) -> tuple[str, ...]:
    if isinstance(model, Surrogates):
        return model.outputs
    return ((model._source and model._source.output) or "Output",)


def answer_of(
    model: Surrogate | Surrogates,
    origin: Origin | None = None,
    limits: Limits | None = None,
) -> Answer | Answers:
    origin, limits = origin or Origin(), limits or Limits()
    if isinstance(model, Surrogates):
        return Answers(model, origin, limits)
    return Answer(model, outputs_of(model)[0], origin, limits)


def restated(answer: Answer | Answers, origin: Origin, limits: Limits) -> Answer | Answers:
    """Return the answer with another origin and other limits, keeping the figures that depend on neither."""
    new = copy.copy(answer)
    vars(new).update(origin=origin, limits=limits)
    if limits != answer.limits:
        for name in ("exceedance", "within"):
            vars(new).pop(name, None)
    return new
