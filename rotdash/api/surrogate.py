"""A fitted stand-in for the simulator."""

import os
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from rotdash.chaos.basis import Basis
from rotdash.core.atomic import write_atomically
from rotdash.core.checks import finite_array, warn
from rotdash.core.types import Checkpoint, Matrix, Record, Vector, keep_going
from rotdash.data.distributions import Distributions
from rotdash.fitted.extrapolation import beyond_the_runs
from rotdash.fitted.findings import Findings
from rotdash.fitted.history import Step, expansion, nearest_plane
from rotdash.fitted.posterior import Doubt
from rotdash.fitted.under import changed, outdated
from rotdash.fitted.validation import Validation
from rotdash.goals.batch import Target, next_runs
from rotdash.inputs.dependence import Correlation
from rotdash.inputs.space import Space
from rotdash.models.function import Function
from rotdash.statistics.inferred import Inference
from rotdash.statistics.intervals import Intervals, checked_level, limits, probabilities
from rotdash.statistics.statistics import Directions, Sobol, Statistics
from rotdash.storage import archive
from rotdash.storage.export import module
from rotdash.surrogate.source import Source


class Surrogate:
    """What `fit`, `auto` and `load` return; do not construct one yourself.

    Statistics are of the surrogate under the inputs' distributions and their dependence.
    """

    def __init__(
        self,
        space: Space,
        function: Function,
        history: Sequence[Step] | Matrix,
        validate: Callable[[], Validation] | Validation,
        description: str,
        notes: Sequence[str] = (),
        source: Source | None = None,
        suspects: Sequence[int] | Callable[[Validation], Findings] = (),
    ) -> None:
        self._space, self._function, self._validate, self._source = space, function, validate, source
        self._statistics = Statistics(space, function, version_1=source is None)
        self._history = history
        self._suspects = suspects
        self.description = description
        """How the surrogate was made, in words."""
        self.notes = tuple(notes)
        """The warnings given when it was fitted."""

    @property
    def names(self) -> tuple[str, ...]:
        """The inputs' names: a data frame's columns, or x1, x2, …."""
        return self._statistics.names

    @property
    def laws(self) -> dict[str, str]:
        """Each input's distribution in words, whether given or inferred."""
        return {item.name: item.distribution for item in self._space.inputs}

    @cached_property
    def history(self) -> tuple[Step, ...]:
        """The fit after each rotation; the first is unrotated."""
        if isinstance(self._history, np.ndarray):
            families = tuple(item.family for item in self._space.columns)
            return (nearest_plane(self._function, families, self._history),)
        return tuple(self._history)

    @property
    def coefficients(self) -> Vector:
        return self.history[-1].coefficients

    @property
    def rotation(self) -> Matrix:
        return self.history[-1].rotation

    def predict(self, X: ArrayLike) -> Vector:
        """Return the output for each row of X. A data frame's columns are matched by name."""
        points = self._space.encode(X)
        if notes := extrapolation_notes(self, points):
            warn(" ".join(notes))
        return evaluate(self, points)

    def predict_interval(self, X: ArrayLike, level: float = 0.95) -> tuple[Vector, Vector]:
        """Return, for each row of X, the limits between which a run there lies with this probability."""
        points, level = self._space.encode(X), checked_level(level)
        for note in (*extrapolation_notes(self, points), *self._doubt.notes):
            warn(note)
        return band(self, points, level)[1:]

    def intervals(self, level: float = 0.95) -> Intervals:
        """Return the limits between which the simulator's own statistics lie with this probability."""
        bars = intervals_of(self, level)
        for note in bars.notes:
            warn(note)
        return bars

    @cached_property
    def _doubt(self) -> Doubt:
        return Doubt(self._space, self._function, self.validation, self._source)

    def under(self, inputs: Distributions = None, *, correlation: Correlation = None) -> "Surrogate":
        """Return the same fit under other distributions, or another correlation. What is left out stays as it is.

        A single value in place of a distribution holds that input fixed.
        """
        model, notes = with_distributions(self, inputs, correlation)
        for note in notes:
            warn(note)
        return model

    def mean(self) -> float:
        return self._statistics.mean

    def variance(self) -> float:
        return self.std() * self.std()

    def std(self) -> float:
        return self._statistics.std

    def quantile(self, q: ArrayLike) -> Any:
        """Return the output's quantile for a probability, or for each of several."""
        return np.quantile(self._statistics.outputs, probabilities(q))

    def exceedance(self, threshold: ArrayLike) -> Any:
        """Return the probability that the output is above a threshold, or above each of several."""
        outputs = self._statistics.outputs
        return 1 - np.searchsorted(outputs, finite_array("threshold", threshold), side="right") / len(outputs)

    def between(self, low: ArrayLike | None = None, high: ArrayLike | None = None) -> Any:
        """Return the probability that low ≤ output ≤ high. Either limit may be left out."""
        return self._statistics.between(*limits(low, high))

    def density(self) -> tuple[Vector, Vector]:
        """Return output values and their probability density, for a plot of the central 99.8%."""
        outputs, (low, high) = self._statistics.outputs, self.quantile([0.001, 0.999])
        if high - low <= 1000 * np.spacing(max(abs(low), abs(high))):
            raise ValueError("the output is constant, so it has no density")
        counts, edges = np.histogram(outputs, 200, (low - (high - low) / 20, high + (high - low) / 20))
        smooth = ndimage.gaussian_filter1d(counts / len(outputs), 2.0)
        return (edges[1:] + edges[:-1]) / 2, smooth / np.diff(edges)

    def sobol(self) -> Sobol:
        """Return the first-order, total and second-order Sobol indices of the original inputs."""
        if self.std() == 0:
            warn("The surrogate is constant, so its Sobol indices are undefined.")
        return self._statistics.sobol

    def shapley(self) -> Vector:
        """Return each input's Shapley effect: a share of the variance. They always add up to 1."""
        if self.std() == 0:
            warn("The surrogate is constant, so its Shapley effects are undefined.")
        return self._statistics.shapley

    def directions(self) -> Directions:
        """Return the combinations of inputs along which the output varies, strongest first."""
        return self._statistics.directions

    @cached_property
    def validation(self) -> Validation:
        """Predictions of held-out runs. After `fit`, the first use runs the cross-validation."""
        if isinstance(self._validate, Validation):
            return self._validate
        validation = self._validate()
        for note in validation.after(()):
            warn(note)
        return validation

    @cached_property
    def suspects(self) -> tuple[int, ...]:
        """The positions, from 0, of the runs that the others cannot explain. It needs the `validation`."""
        if not callable(self._suspects):
            return tuple(self._suspects)
        found = self._suspects(self.validation)
        self.notes += found.notes
        for note in found.notes:
            warn(note)
        return found.suspects

    @property
    def error_estimate(self) -> float:
        """The cross-validated root-mean-square error over std(u)."""
        return self.validation.error

    def suggest(self, n: int) -> Any:
        """Return the n runs to make next, in physical units: a data frame if X was one, or else an array.

        They are no sample of the distributions, so give the next fit its `inputs`: the distributions, or this surrogate.
        """
        return self._space.as_given(next_runs(self._space, self._targets(), n))

    def _targets(self) -> list[Target]:
        return [Target(self._function, self.validation, self._source)]

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write a Python module whose `predict(X)` needs NumPy alone."""
        write_atomically(path, self._module().encode())

    def _module(self) -> str:
        about = {"VERDICT": self.validation.verdict, "NOTES": list(self.notes)}
        return module(self._space, about, self._function)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the answer, with its figures and its doubts, as one HTML file that opens offline."""
        from rotdash.report.html import write_report  # which is built on this module

        write_report(self, path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the surrogate, with its history and validation, for `load`."""
        archive.write(path, to_record(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (archive.encode(to_record(self)),)

    def __repr__(self) -> str:
        return f"<Surrogate of {len(self.names)} inputs: {self.description}>"

    def _repr_html_(self) -> str:
        from rotdash.report.notebook import summary_html  # which is built on this module

        return summary_html(self)


def evaluate(model: Surrogate, X: Matrix) -> Vector:
    """Predict at checked points, without warning."""
    return model._function(model._space.standardize(X))


def band(model: Surrogate, X: Matrix, level: float = 0.95) -> tuple[Vector, Vector, Vector]:
    """Return the prediction and its limits at checked points, without warning."""
    return model._doubt.band(model._space.standardize(X), level)


def predict_std(model: Surrogate, X: ArrayLike) -> Vector:
    """Return the standard deviation of a new run about the prediction, for each of a user's rows."""
    return model._doubt.output_std(model._space.standardize(model._space.encode(X)))


def intervals_of(model: Surrogate, level: float = 0.95, checkpoint: Checkpoint = keep_going) -> Intervals:
    """Like `Surrogate.intervals`, but it can be interrupted, and its warnings are only left in `notes`."""
    level, distributions = checked_level(level), Inference(model._space, model._source)
    with model._statistics.interruptible(checkpoint):
        checkpoint()
        return Intervals(model._statistics, model._doubt, distributions, level)


def with_distributions(
    model: Surrogate, inputs: Distributions, correlation: Correlation = None
) -> tuple[Surrogate, list[str]]:
    """Like `Surrogate.under`, but the new warnings are returned. They are among its `notes` too."""
    space, notes = changed(model._space, model._source, inputs, correlation)
    new = object.__new__(Surrogate)
    vars(new).update(vars(model))
    vars(new).pop("_doubt", None)
    new._space, new._statistics = space, Statistics(space, model._function, version_1=model._source is None)
    new.notes = (*(note for note in model.notes if not outdated(note, model._space, space)), *notes)
    return new, notes


def undefined(model: Surrogate, X: Matrix) -> dict[str, NDArray[np.bool_]]:
    """Return, by input, the rows in which a distribution of the logarithm has no value."""
    return {
        item.name: x <= item.origin
        for item, x in zip(model._space.inputs, X.T, strict=True)
        if item.origin is not None and (x <= item.origin).any()
    }


def extrapolation_notes(model: Surrogate, X: Matrix) -> list[str]:
    return beyond_the_runs(model._space.inputs, X, model._source.count if model._source else 0)


def to_record(model: Surrogate) -> Record:
    return {
        "description": model.description,
        "suspects": model.suspects,
        "notes": model.notes,
        **model._space.to_record(),
        **model._function.to_record(),
        "runs": model._source and vars(model._source),
        "history": {
            "basis": expansion(model.history[-1]).basis.to_record(),
            "steps": [step._to_record() for step in model.history],
        },
        "validation": model.validation.to_record(),
    }


def from_record(record: Record) -> Surrogate:
    basis = Basis.from_record(record["history"]["basis"])
    model = Surrogate(
        Space.from_record(record),
        Function.from_record(record),
        [Step._from_record(step, basis) for step in record["history"]["steps"]],
        Validation.from_record(record["validation"]),
        record["description"],
        record["notes"],
        Source.from_record(record["runs"]) if record.get("runs") else None,
        record.get("suspects", ()),
    )
    if not model.history:
        raise ValueError("its history is empty")
    evaluate(model, np.array([[item.high for item in model._space.inputs]]))  # bad shapes fail now, not later
    return model


def from_any_record(record: Record) -> Any:
    """Return a `Surrogate`, or `Surrogates` for a record of many outputs."""
    if "blocks" not in record:
        return from_record(record)
    from rotdash.api.surrogates import Surrogates  # which is built on this module

    return Surrogates._from_record(record)


def load(path: str | os.PathLike[str]) -> Any:
    """Read the `Surrogate`, or the `Surrogates` of many outputs, that `save` wrote."""
    return archive.read(path, from_any_record)


def _unpickle(content: bytes) -> Any:
    return archive.decode(content, from_any_record, "the pickled surrogate")


# Pickles name this function, so it lives at a place that no move of a module changes.
_unpickle.__module__ = "rotdash"
