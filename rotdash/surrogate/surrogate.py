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
from rotdash.core.names import find_name, fold
from rotdash.core.types import Matrix, Record, Vector, frozen
from rotdash.core.words import span
from rotdash.inputs.input import Input
from rotdash.runs.data import column_names, standardize
from rotdash.surrogate import archive
from rotdash.surrogate.history import Step, expansion, nearest_plane
from rotdash.surrogate.parts.expansion import Part
from rotdash.surrogate.statistics import Directions, Sobol, Statistics
from rotdash.surrogate.summary import summary_html
from rotdash.surrogate.validation import Validation


class Surrogate:
    """What `fit`, `auto` and `load` return; do not construct one yourself.

    Statistics are of the surrogate under the inputs' laws, with the inputs independent.
    """

    def __init__(
        self,
        inputs: Sequence[Input],
        parts: Sequence[Part],
        history: Sequence[Step] | Matrix,
        validate: Callable[[], Validation] | Validation,
        description: str,
        notes: Sequence[str] = (),
    ) -> None:
        self._inputs, self._parts, self._validate = tuple(inputs), tuple(parts), validate
        self._statistics = Statistics(self._inputs, self._parts)
        self._history = history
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
        return {item.name: item.law for item in self._inputs}

    @cached_property
    def history(self) -> tuple[Step, ...]:
        """The fit after each rotation; the first is unrotated."""
        if isinstance(self._history, np.ndarray):
            return (nearest_plane(self._parts, tuple(item.family for item in self._inputs), self._history),)
        return tuple(self._history)

    @property
    def coefficients(self) -> Vector:
        return self.history[-1].coefficients

    @property
    def rotation(self) -> Matrix:
        return self.history[-1].rotation

    def predict(self, X: ArrayLike) -> Vector:
        """Return the output for each row of X. A data frame's columns are matched by name."""
        points = self._points(X)
        if notes := extrapolation_notes(self, points):
            warn(" ".join(notes))
        return evaluate(self, points)

    def _points(self, X: Any) -> Matrix:
        if hasattr(X, "to_frame") and len(self.names) > 1:
            X = X.to_frame().T  # one row of a data frame
        columns, dim = column_names(X), len(self.names)
        unnamed = self.names == tuple(f"x{i + 1}" for i in range(dim))
        # A fit to an array has no names of its own, so any others are taken by position.
        if columns is not None and (not unnamed or set(self.names) <= set(map(fold, columns))):
            X = X[[list(X.columns)[find_name(name, columns, "column")] for name in self.names]]
        points = finite_array("X", X)
        if points.ndim < 2 and (dim == 1 or points.size == dim):
            points = points.reshape(-1, dim)
        if points.ndim != 2 or points.shape[1] != dim:
            raise ValueError(f"X must have {dim} columns, one for each input, but has shape {points.shape}")
        return points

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

    def __repr__(self) -> str:
        return f"<Surrogate of {len(self.names)} inputs: {self.description}>"

    def _repr_html_(self) -> str:
        # Showing a surrogate must not start a cross-validation.
        known = vars(self).get("validation", self._validate)
        validation = known if isinstance(known, Validation) else None
        return summary_html(self.description, self._statistics, validation, self.notes)


def evaluate(model: Surrogate, X: Matrix) -> Vector:
    """Predict at checked points, without warning."""
    return model._statistics.evaluate(standardize(model._inputs, X))


def undefined(model: Surrogate, X: Matrix) -> dict[str, NDArray[np.bool_]]:
    """Return, by input, the rows in which a law of the logarithm has no value."""
    return {
        item.name: x <= item.origin
        for item, x in zip(model._inputs, X.T, strict=True)
        if item.origin is not None and (x <= item.origin).any()
    }


def extrapolation_notes(model: Surrogate, X: Matrix) -> list[str]:
    return [
        f"Input {item.name} lies outside its range, {span(item.low, item.high)}, "
        f"in {count} of {len(x)} rows: those predictions "
        f"{'are extrapolated' if item.varies else 'ignore it'}."
        for item, x in zip(model._inputs, X.T, strict=True)
        if (count := item.outside(x))
    ]


def to_record(model: Surrogate) -> Record:
    return {
        "description": model.description,
        "notes": model.notes,
        "inputs": [item.to_record() for item in model._inputs],
        "parts": [{"kind": part.kind, **part.to_record()} for part in model._parts],
        "history": {
            "basis": expansion(model.history[-1]).basis.to_record(),
            "steps": [step._to_record() for step in model.history],
        },
        "validation": vars(model.validation),
    }


def _from_record(record: Record) -> Surrogate:
    if unknown := {part["kind"] for part in record["parts"]} - Part.kinds.keys():
        raise archive.Newer(f"a part of kind {unknown.pop()!r}")
    basis = Basis.from_record(record["history"]["basis"])
    actual, predicted = (
        frozen(finite_array(key, record["validation"][key], 1)) for key in ("actual", "predicted")
    )
    model = Surrogate(
        [Input.from_record(item) for item in record["inputs"]],
        [Part.kinds[part["kind"]].from_record(part) for part in record["parts"]],
        [Step._from_record(step, basis) for step in record["history"]["steps"]],
        Validation(actual, predicted, float(finite_array("tail", record["validation"].get("tail", 0.0), 0))),
        record["description"],
        record["notes"],
    )
    if not (model._parts and model.history and len(actual) == len(predicted) > 0):
        raise ValueError("its parts, history or validation are incomplete")
    evaluate(model, np.array([[item.high for item in model._inputs]]))  # bad shapes fail now, not later
    return model


def load(path: str | os.PathLike[str]) -> Surrogate:
    """Read a surrogate that `Surrogate.save` wrote."""
    return archive.read(path, _from_record)
