"""A fitted stand-in for the simulator."""

import os
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from rotdash.chaos.basis import Basis
from rotdash.core.checks import finite_array, warn
from rotdash.core.types import Matrix, Record, Vector
from rotdash.inputs.space import Space
from rotdash.surrogate import archive
from rotdash.surrogate.extrapolation import beyond_the_runs
from rotdash.surrogate.function import Function
from rotdash.surrogate.history import Step, expansion, nearest_plane
from rotdash.surrogate.source import Source
from rotdash.surrogate.statistics import Directions, Sobol, Statistics
from rotdash.surrogate.summary import summary_html
from rotdash.surrogate.validation import Validation


class Surrogate:
    """What `fit`, `auto` and `load` return; do not construct one yourself.

    Statistics are of the surrogate under the inputs' laws and their dependence.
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
        suspects: Sequence[int] = (),
    ) -> None:
        self._space, self._function, self._validate, self._source = space, function, validate, source
        self._statistics = Statistics(space, function)
        self._history = history
        self.suspects = tuple(suspects)
        """The positions, from 0, of the runs that the others cannot explain."""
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
        """Each input's law in words, whether given or inferred."""
        return {item.name: item.law for item in self._space.inputs}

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

    def mean(self) -> float:
        return self._statistics.mean

    def variance(self) -> float:
        return self.std() * self.std()

    def std(self) -> float:
        return self._statistics.std

    def quantile(self, q: ArrayLike) -> Any:
        """Return the output's quantile for a probability, or for each of several."""
        levels = finite_array("q", q)
        if ((levels < 0) | (levels > 1)).any():
            raise ValueError(f"q must lie between 0 and 1, not {q!r}")
        return np.quantile(self._statistics.outputs, levels)

    def exceedance(self, threshold: ArrayLike) -> Any:
        """Return the probability that the output is above a threshold, or above each of several."""
        outputs = self._statistics.outputs
        return 1 - np.searchsorted(outputs, finite_array("threshold", threshold), side="right") / len(outputs)

    def density(self) -> tuple[Vector, Vector]:
        """Return output values and their probability density, for a plot of the central 99.8%."""
        outputs, (low, high) = self._statistics.outputs, self.quantile([0.001, 0.999])
        if high - low <= 1000 * np.spacing(max(abs(low), abs(high))):
            raise ValueError("the output is constant, so it has no density")
        counts, edges = np.histogram(outputs, 200, (low - (high - low) / 20, high + (high - low) / 20))
        smooth = ndimage.gaussian_filter1d(counts / len(outputs), 2.0)
        return (edges[1:] + edges[:-1]) / 2, smooth / np.diff(edges)

    def sobol(self) -> Sobol:
        """Return the first-order and total Sobol indices of the original inputs."""
        if self.std() == 0:
            warn("The surrogate is constant, so its Sobol indices are undefined.")
        return self._statistics.sobol

    def directions(self) -> Directions:
        """Return the combinations of inputs along which the output varies, strongest first."""
        return self._statistics.directions

    @cached_property
    def validation(self) -> Validation:
        """Predictions of held-out runs. After `fit`, the first use runs the cross-validation."""
        if isinstance(self._validate, Validation):
            return self._validate
        validation = self._validate()
        if validation.warning:
            warn(validation.warning)
        return validation

    @property
    def error_estimate(self) -> float:
        """The cross-validated root-mean-square error over std(u)."""
        return self.validation.error

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the surrogate, with its history and validation, for `load`."""
        archive.write(path, to_record(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (archive.encode(to_record(self)),)

    def __repr__(self) -> str:
        return f"<Surrogate of {len(self.names)} inputs: {self.description}>"

    def _repr_html_(self) -> str:
        # Showing a surrogate must not start a cross-validation.
        known = vars(self).get("validation", self._validate)
        validation = known if isinstance(known, Validation) else None
        return summary_html(self.description, self._statistics, validation, self.notes)


def evaluate(model: Surrogate, X: Matrix) -> Vector:
    """Predict at checked points, without warning."""
    return model._function(model._space.standardize(X))


def undefined(model: Surrogate, X: Matrix) -> dict[str, NDArray[np.bool_]]:
    """Return, by input, the rows in which a law of the logarithm has no value."""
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
        "notes": model.notes,
        "suspects": model.suspects,
        **model._space.to_record(),
        **model._function.to_record(),
        "runs": model._source and vars(model._source),
        "history": {
            "basis": expansion(model.history[-1]).basis.to_record(),
            "steps": [step._to_record() for step in model.history],
        },
        "validation": model.validation.to_record(),
    }


def _from_record(record: Record) -> Surrogate:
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


def load(path: str | os.PathLike[str]) -> Surrogate:
    """Read a surrogate that `Surrogate.save` wrote."""
    return archive.read(path, _from_record)


def _unpickle(content: bytes) -> Surrogate:
    return archive.decode(content, _from_record, "the pickled surrogate")


# Pickles name this function, so it lives at a place that no move of a module changes.
_unpickle.__module__ = "rotdash"
