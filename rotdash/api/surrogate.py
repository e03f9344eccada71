"""A fitted stand-in for the simulator: the faces of a fit, for one output and for several."""

import os
from collections.abc import Iterable, Iterator
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any, Generic, Self, TypeVar
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from rotdash.api.results import Directions, Intervals, ManySobol, Sobol, Validation, by_argument, shaped
from rotdash.core.atomic import write_atomically
from rotdash.core.checks import check_size, probability, warn
from rotdash.core.names import find_name
from rotdash.core.notes import Note
from rotdash.core.types import Matrix, Vector
from rotdash.core.words import counted
from rotdash.data.distributions import Distributions
from rotdash.fitted.extrapolation import extrapolation
from rotdash.fitted.fit import Fit
from rotdash.fitted.history import Step, nearest_plane
from rotdash.fitted.under import under
from rotdash.goals.batch import next_runs
from rotdash.inputs.dependence import Correlation
from rotdash.report.answer import Answer, Origin
from rotdash.report.html import to_html
from rotdash.report.notebook import summary_html
from rotdash.report.record import to_module
from rotdash.report.wording import sentences
from rotdash.statistics.estimators import Probability, Quantiles, Statistic
from rotdash.statistics.statistics import Statistics
from rotdash.storage import archive

Value = TypeVar("Value", float, Vector)
"""A figure of the one output, or of each of several."""


class Face(Generic[Value]):
    """Statistics are of the surrogate, under the inputs' distributions and their dependence."""

    def __init__(self, statistics: Statistics) -> None:
        self._statistics, self._fit = statistics, statistics.fit
        # A manual fit makes these two checks on first use, and then warns of what they show, once.
        self._error_warned, self._findings_warned = self._fit.validated, self._fit.findings.ready

    @property
    def names(self) -> tuple[str, ...]:
        """The inputs' names: a data frame's columns, or x1, x2, …."""
        return self._fit.space.names

    @property
    def laws(self) -> dict[str, str]:
        """Each input's distribution in words, whether given or inferred."""
        return self._fit.space.descriptions

    @property
    def description(self) -> str:
        """How the surrogate was made, in words."""
        return self._fit.description

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Every warning about the answer. After `fit`, the first use runs the cross-validation."""
        return tuple(sentences(self._fit.warnings, self._fit.outputs))

    @property
    def suspects(self) -> tuple[int, ...]:
        """The positions, from 0, of the outliers: runs that the others cannot explain."""
        return self._examined().outliers

    @property
    def error_estimate(self) -> Value:
        """The cross-validated RMSE over the output's standard deviation."""
        return shaped(self._validated().errors)

    def _validated(self) -> Fit:
        if not self._error_warned:
            warn_of(self._fit.on_the_error)
            self._error_warned = True
        return self._fit

    def _examined(self) -> Fit:
        fit = self._validated()
        if not self._findings_warned:
            warn_of(fit.findings())
            self._findings_warned = True
        return fit

    def _points(self, X: ArrayLike) -> Matrix:
        points = self._fit.space.encode(X)
        check_size("the predictions", len(points), len(self._fit))
        warn_of(extrapolation(self._fit.data, points))
        return points

    def predict(self, X: ArrayLike) -> Vector:
        """Return the output for each row of X. A data frame's columns are matched by name."""
        return np.asarray(shaped(self._fit.predict(self._points(X))))

    def predict_interval(self, X: ArrayLike, level: float = 0.95) -> tuple[Vector, Vector]:
        """Return, for each row of X, the limits between which a run there lies with this probability."""
        points, level = self._points(X), probability("level", level)
        warn_of(self._fit.on_the_intervals)
        _, low, high = shaped(self._validated().band(points, level))
        return low, high

    def intervals(self, level: float = 0.95) -> Intervals:
        """Return the limits between which the simulator's own statistics lie with this probability."""
        bars = Intervals(self._statistics, level)
        warn_of(self._validated().on_the_intervals)
        return bars

    def under(self, inputs: Distributions = None, *, correlation: Correlation = None) -> Self:
        """Return the same fit under other distributions, or another correlation. What is left out stays.

        A single value in place of a distribution holds that input fixed.
        """
        fit, notes = under(self._fit, inputs, correlation)
        warn_of(notes)
        return type(self)(Statistics(fit))

    def mean(self) -> Value:
        return shaped(self._statistics.mean)

    def std(self) -> Value:
        return shaped(self._statistics.std)

    def variance(self) -> Value:
        return self.std() * self.std()

    def _value(self, statistic: Statistic, *arguments: Any) -> Any:
        """A single number is a NumPy scalar, as it is from `np.quantile`."""
        return np.asarray(by_argument(self._statistics.value(statistic), *arguments))[()]

    def quantile(self, q: ArrayLike) -> Any:
        """Return the output's quantile for a probability, or for each of several."""
        return self._value(Quantiles.of(q), q)

    def exceedance(self, threshold: ArrayLike) -> Any:
        """Return the probability that the output is above a threshold, or above each of several.

        Failed runs do not count as misses: the surrogate's prediction stands in where they failed.
        """
        return self._value(Probability.above(threshold), threshold)

    def between(self, low: ArrayLike | None = None, high: ArrayLike | None = None) -> Any:
        """Return the probability that low ≤ output ≤ high. Either limit may be left out.

        Failed runs do not count as misses: the surrogate's prediction stands in where they failed.
        """
        return self._value(Probability.between(low, high), low, high)

    def shapley(self) -> Vector:
        """Return each input's Shapley effect: a share of the variance. They always add up to 1."""
        self._warn_if_constant("Shapley effects")
        return np.array(shaped(self._statistics.shapley, 0))

    def _pairs(self) -> Any:
        """Pickled Sobol indices name this method."""
        return shaped(self._statistics.pairs, 0).copy()

    def _warn_if_constant(self, what: str) -> None:
        if len(self._fit) == 1 and not self.std():
            warn(f"The surrogate is constant, so its {what} are undefined.")

    def suggest(self, n: int) -> Any:
        """Return the n runs to make next, in physical units: a data frame if X was one, or else an array.

        They are no sample of the distributions, so give the next fit its `inputs`: those, or this surrogate.
        """
        return self._fit.space.as_given(next_runs(self._validated(), n))

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write a Python module whose `predict(X)` needs NumPy alone."""
        write_atomically(path, to_module(self._validated()))

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the answer, with its figures and its warnings, as one HTML file that opens offline."""
        command = f"model.report({Path(path).name!r})  # in Python; model.save and rd.load keep the surrogate"
        self._validated()
        write_atomically(path, to_html(Answer(self._statistics, Origin(command=command))))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the surrogate, with its runs and its validation, for `load`."""
        archive.write(path, self._examined())

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (archive.encode(self._examined()),)

    def _repr_html_(self) -> str:
        return summary_html(Answer(self._statistics))


class Surrogate(Face[float]):
    """What `fit`, `auto` and `load` return for one output; do not construct one yourself."""

    @cached_property
    def history(self) -> tuple[Step, ...]:
        """The fit after each rotation; the first is unrotated."""
        return self._fit.history or (nearest_plane(self._fit.blocks[0].model, self._fit.data),)

    @property
    def coefficients(self) -> Vector:
        return self.history[-1].coefficients

    @property
    def rotation(self) -> Matrix:
        return self.history[-1].rotation

    @cached_property
    def validation(self) -> Validation:
        """Predictions of held-out runs. After `fit`, the first use runs the cross-validation."""
        return Validation.of(self._validated().validation)

    def density(self) -> tuple[Vector, Vector]:
        """Return output values and their probability density, for a plot of the central 99.8%."""
        if self._fit.data.binary[0]:
            raise ValueError("the output is 0 or 1, so it has no density: its mean is the probability of a 1")
        outputs, (low, high) = self._statistics.sampled, self.quantile([0.001, 0.999])
        if high - low <= 1000 * np.spacing(max(abs(low), abs(high))):
            raise ValueError("the output is constant, so it has no density")
        counts, edges = np.histogram(outputs, 200, (low - (high - low) / 20, high + (high - low) / 20))
        smooth = ndimage.gaussian_filter1d(counts / len(outputs), 2.0)
        return (edges[1:] + edges[:-1]) / 2, smooth / np.diff(edges)

    def sobol(self) -> Sobol:
        """Return the first-order, total and second-order Sobol indices of the original inputs."""
        self._warn_if_constant("Sobol indices")
        first, total = self._statistics.indices[:, 0]
        return Sobol(self.names, first, total, self._pairs)

    def directions(self) -> Directions:
        """Return the combinations of inputs along which the output varies, strongest first."""
        return Directions(tuple(item.name for item in self._fit.space.columns), *self._statistics.directions)

    def __repr__(self) -> str:
        return f"<Surrogate of {len(self.names)} inputs: {self.description}>"


class Surrogates(Face[Vector]):
    """What `auto` and `load` return for several outputs; do not construct one yourself.

    It answers as a `Surrogate` does. Values have the k outputs along their last axis, and indices have a row
    for each. `model["Lift"]` or `model[0]` is one output's `Surrogate`, with the same answers and its notes
    in full.
    """

    def __init__(self, statistics: Statistics) -> None:
        super().__init__(statistics)
        self._faces = WeakValueDictionary[int, Surrogate]()

    @property
    def outputs(self) -> tuple[str, ...]:
        """The outputs' names: a data frame's columns, or y1, y2, …."""
        return self._fit.outputs

    @property
    def positions(self) -> Vector | None:
        """Where each output lies along a curve; None for unlike quantities."""
        return self._fit.data.positions

    def __len__(self) -> int:
        return len(self.outputs)

    def __iter__(self) -> Iterator[str]:
        return iter(self.outputs)

    def __getitem__(self, key: str | float) -> Surrogate:
        """Return an output by its name, or by its position if the key is a whole number."""
        j = self._position(key)
        return self._faces.setdefault(j, Surrogate(self._statistics[j]))

    def _position(self, key: str | float) -> int:
        if not isinstance(key, Integral):
            try:
                return find_name(str(key), self.outputs, "output")
            except ValueError as error:
                raise KeyError(str(error)) from None
        if not -len(self) <= int(key) < len(self):
            raise IndexError(f"there is no output at position {key}: the surrogate has {len(self):,}")
        return int(key) % len(self)

    def sobol(self) -> ManySobol:
        """Return each output's Sobol indices, NaN for a constant one, and their variance-weighted means."""
        first, total = self._statistics.indices
        return ManySobol(self.names, first, total, self._pairs, self.outputs, self.std())

    def __repr__(self) -> str:
        inputs = counted(len(self.names), "input")
        return f"<Surrogates of {len(self):,} outputs from {inputs}: {self.description}>"


def face(fit: Fit) -> Surrogate | Surrogates:
    return (Surrogates if len(fit) > 1 else Surrogate)(Statistics(fit))


def fit_of(model: Face[Any]) -> Fit:
    return model._fit  # noqa: SLF001  (private to users, not to this module)


def warn_of(notes: Iterable[Note], outputs: tuple[str, ...] = ()) -> None:
    for sentence in sentences(notes, outputs):
        warn(sentence)


def load(path: str | os.PathLike[str]) -> Surrogate | Surrogates:
    """Read the `Surrogate`, or the `Surrogates` of many outputs, that `save` wrote.

    Only the file tells which, so a type checker needs an `isinstance` for what only one of them has.
    """
    return face(archive.read(path))


def _unpickle(content: bytes) -> Surrogate | Surrogates:
    return face(archive.decode(content, "the pickled surrogate"))


# Pickles name this function, so it lives at a place that no move of a module changes.
_unpickle.__module__ = "rotdash"
