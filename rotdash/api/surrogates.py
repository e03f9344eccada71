"""A fitted stand-in for a simulator with many outputs."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rotdash.api.surrogate import Surrogate, _unpickle, extrapolation_notes, with_distributions
from rotdash.core.atomic import write_atomically
from rotdash.core.checks import check_size, finite_array, warn
from rotdash.core.names import find_name
from rotdash.core.types import Checkpoint, Matrix, Record, Vector, frozen, keep_going
from rotdash.core.words import counted
from rotdash.data.distributions import Distributions
from rotdash.fitted.under import outdated
from rotdash.goals.batch import Target, next_runs
from rotdash.inputs.dependence import Correlation
from rotdash.inputs.space import Space
from rotdash.statistics.intervals import checked_level
from rotdash.storage import archive
from rotdash.storage.export import module
from rotdash.surrogate.many.blocks import Block, block_from_record
from rotdash.surrogate.many.notes import badly_fitted, summarised
from rotdash.surrogate.many.statistics import ManyIntervals, ManySobol, gathered

_REMEMBERED = 64


@dataclass(frozen=True, eq=False, repr=False)
class Surrogates:
    """What `auto` returns for several outputs; do not construct one yourself.

    It answers as a `Surrogate` does. Values have the k outputs along their last axis, and indices have a row
    for each. `model["Lift"]` or `model[0]` is one output's `Surrogate`.
    """

    outputs: tuple[str, ...]
    """The outputs' names: a data frame's columns, or y1, y2, …."""
    positions: Vector | None
    """Where each output lies along a curve; None for unlike quantities."""
    description: str
    """How the surrogate was made, in words."""
    suspects: tuple[int, ...]
    """The positions, from 0, of the runs that the others cannot explain."""
    _blocks: tuple[Block, ...]
    _common: tuple[str, ...]
    """The warnings that concern no one output."""
    _remarks: Mapping[int, Sequence[str]]
    """By output, its other warnings, but for that of a bad fit."""
    _made: dict[int, Surrogate] = field(default_factory=dict, init=False)

    @cached_property
    def _lead(self) -> Surrogate:
        """The fit with the most runs speaks for the inputs."""
        models = (block.models[0] for block in self._blocks)
        return max(models, key=lambda model: model._source.count if model._source else 0)

    @property
    def _space(self) -> Space:
        return self._lead._space

    @property
    def names(self) -> tuple[str, ...]:
        """The inputs' names."""
        return self._lead.names

    @property
    def laws(self) -> dict[str, str]:
        """Each input's distribution in words, whether given or inferred."""
        return self._lead.laws

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Every doubt about this answer, as a summary. Each output's `Surrogate` has its own in full."""
        return (*self._common, *summarised(self.outputs, self._remarks), *self._badly_fitted)

    @property
    def _badly_fitted(self) -> list[str]:
        return badly_fitted(self.outputs, self.error_estimate, self._grades)

    def __len__(self) -> int:
        return len(self.outputs)

    def __iter__(self) -> Iterator[str]:
        return iter(self.outputs)

    def __getitem__(self, key: str | float) -> Surrogate:
        """Return an output by its name, or by its position if the key is a whole number."""
        if isinstance(key, Integral) and not -len(self) <= int(key) < len(self):
            raise IndexError(f"there is no output at position {key}: the surrogate has {len(self):,}")
        try:
            j = (
                int(key) % len(self)
                if isinstance(key, Integral)
                else find_name(str(key), self.outputs, "output")
            )
        except ValueError as error:
            raise KeyError(str(error)) from None
        if (model := self._made.get(j)) is None:
            if len(self._made) >= _REMEMBERED:
                self._made.clear()
            block = next(block for block in self._blocks if j in block.places)
            model = block.output(
                int(block.places.searchsorted(j)), (*self._common, *self._remarks.get(j, ()))
            )
            model._source = model._source and replace(model._source, output=self.outputs[j])
            self._made[j] = model
        return model

    def _gather(self, question: Callable[[Block], Any], axis: int = -1) -> Any:
        return gathered(self._blocks, map(question, self._blocks), axis)

    def _points(self, X: ArrayLike) -> Matrix:
        points = self._space.encode(X)
        check_size("the predictions", len(points), len(self))
        for note in extrapolation_notes(self._lead, points):
            warn(note)
        return points

    def predict(self, X: ArrayLike) -> Matrix:
        """Return the outputs, shape (n, k), for the rows of X. A data frame's columns are matched by name."""
        return self._evaluate(self._points(X))

    def predict_interval(self, X: ArrayLike, level: float = 0.95) -> tuple[Matrix, Matrix]:
        """Return the limits, each of shape (n, k), between which a run lies with this probability."""
        return self._limits(self._points(X), checked_level(level))

    def _evaluate(self, X: Matrix) -> Matrix:
        """Predict at checked points, without warning; so do the next two."""
        return self._gather(lambda block: block.evaluate(X))

    def _limits(self, X: Matrix, level: float) -> tuple[Matrix, Matrix]:
        Z = self._space.standardize(X)
        return tuple(self._gather(lambda block: block.interval(Z, level)))

    def _run_std(self, X: Matrix) -> Matrix:
        Z = self._space.standardize(X)
        return self._gather(lambda block: block.run_std(Z))

    def _compute(self, checkpoint: Checkpoint) -> None:
        """Do the sampling now, in a way that can be interrupted."""
        for block in self._blocks:
            block.compute(checkpoint)

    @cached_property
    def error_estimate(self) -> Vector:
        """Each output's cross-validated root-mean-square error over its standard deviation."""
        return frozen(self._gather(lambda block: block.errors.error))

    @cached_property
    def _rmse(self) -> Vector:
        return frozen(self._gather(lambda block: block.errors.rmse))

    @cached_property
    def _grades(self) -> list[str]:
        return list(self._gather(lambda block: np.array(block.errors.grades, dtype=object)))

    @cached_property
    def _moments(self) -> Matrix:
        return frozen(self._gather(lambda block: block.moments))

    def mean(self) -> Vector:
        return self._moments[0]

    def std(self) -> Vector:
        return self._moments[1]

    def variance(self) -> Vector:
        return self.std() * self.std()

    def quantile(self, q: ArrayLike) -> Any:
        """Return each output's quantile for a probability, or a row of them for each of several."""
        return self._gather(lambda block: block.ask("quantile", q))

    def exceedance(self, threshold: ArrayLike) -> Any:
        """Return the probability that each output is above a threshold, or a row for each of several."""
        return self._gather(lambda block: block.ask("exceedance", threshold))

    def between(self, low: ArrayLike | None = None, high: ArrayLike | None = None) -> Any:
        """Return, for each output, the probability that low ≤ output ≤ high. Either may be left out."""
        return self._gather(lambda block: block.ask("between", low, high))

    def sobol(self) -> ManySobol:
        """Return each output's Sobol indices, NaN for a constant one, and their variance-weighted means."""
        first, total = frozen(self._gather(lambda block: block.indices, 1))
        return ManySobol(self.names, self.outputs, first, total, self.std(), self._pairs)

    def _pairs(self) -> Any:
        return self._gather(lambda block: block.shares("pairs"), 0)

    def shapley(self) -> Matrix:
        """Return each output's Shapley effects, shape (k, d)."""
        return self._gather(lambda block: block.shares("shapley"), 0)

    def intervals(self, level: float = 0.95) -> ManyIntervals:
        """Return the limits between which the simulator's own statistics lie with this probability."""
        return self._intervals(level, keep_going)

    def _intervals(self, level: float, checkpoint: Checkpoint) -> ManyIntervals:
        return ManyIntervals(self._blocks, checked_level(level), checkpoint)

    def under(self, inputs: Distributions = None, *, correlation: Correlation = None) -> "Surrogates":
        """Return the same fit under other distributions, or another correlation. What is left out stays as it is."""
        model, notes = self._with_distributions(inputs, correlation)
        for note in notes:
            warn(note)
        return model

    def _with_distributions(
        self, inputs: Distributions, correlation: Correlation = None
    ) -> tuple["Surrogates", list[str]]:
        lead, notes = with_distributions(self._lead, inputs, correlation)
        blocks = tuple(
            block.having([with_distributions(model, inputs, correlation)[0] for model in block.models])
            for block in self._blocks
        )
        kept = (note for note in self._common if not outdated(note, self._space, lead._space))
        return replace(self, _blocks=blocks, _common=(*kept, *notes)), notes

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the answer, with its figures and its doubts, as one HTML file that opens offline."""
        from rotdash.report.html import write_report  # which is built on this module

        write_report(self, path)

    def suggest(self, n: int) -> Any:
        """Return the n runs to make next for all the outputs together, as `Surrogate.suggest` does."""
        return self._space.as_given(next_runs(self._space, self._targets(), n))

    def _targets(self) -> list[Target]:
        """Up to six outputs, from the worst on, each standing for an equal part of the summed error."""
        order = np.argsort(-self.error_estimate)
        sums = self.error_estimate[order].cumsum()
        chosen = order[np.unique(sums.searchsorted(sums[-1] * np.arange(6) / 6))] if len(self) > 6 else order
        return [target for j in chosen for target in self[j]._targets()]

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write a Python module whose `predict(X)` needs NumPy alone."""
        write_atomically(path, self._module().encode())

    def _module(self) -> str:
        about = {"NOTES": list(self.notes), "OUTPUTS": list(self.outputs)}
        return module(self._space, about, [block.exported() for block in self._blocks])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write all the outputs to one file, for `load`."""
        archive.write(path, self._to_record())

    def _to_record(self) -> Record:
        return {
            "outputs": self.outputs,
            "positions": self.positions,
            "description": self.description,
            "suspects": self.suspects,
            "notes": self._common,
            "output_notes": [[j, notes] for j, notes in self._remarks.items() if notes],
            "blocks": [block.to_record() for block in self._blocks],
        }

    @classmethod
    def _from_record(cls, record: Record) -> "Surrogates":
        outputs, blocks = tuple(record["outputs"]), tuple(map(block_from_record, record["blocks"]))
        if not np.array_equal(np.sort(np.concatenate([b.places for b in blocks])), np.arange(len(outputs))):
            raise ValueError("its blocks do not hold each output once")
        positions = record["positions"] and finite_array("positions", record["positions"]).reshape(
            len(outputs)
        )
        words, notes, remarks = record["description"], tuple(record["notes"]), dict(record["output_notes"])
        return cls(outputs, positions, words, tuple(record["suspects"]), blocks, notes, remarks)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (archive.encode(self._to_record()),)

    def __repr__(self) -> str:
        inputs = counted(len(self.names), "input")
        return f"<Surrogates of {len(self):,} outputs from {inputs}: {self.description}>"

    def _repr_html_(self) -> str:
        from rotdash.report.notebook import summary_html  # which is built on this module

        return summary_html(self)
