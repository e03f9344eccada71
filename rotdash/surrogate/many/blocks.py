"""Some of a fit's outputs: one with a surrogate of its own, or several that share components.

Both kinds answer with the outputs along the last axis, but for indices, which have a row for each.
"""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, Self, TypeAlias

import numpy as np

from rotdash.api.surrogate import Surrogate, evaluate, from_record, intervals_of, to_record
from rotdash.chaos.basis import Basis
from rotdash.core.checks import finite_array
from rotdash.core.types import Checkpoint, Indices, Matrix, Record, Vector
from rotdash.data.copies import copies
from rotdash.data.outputs import blocks, varying
from rotdash.data.replicates import noise_of
from rotdash.fitted.validation import GRADES, Validation
from rotdash.models.expansion import Expansion
from rotdash.models.function import Function
from rotdash.models.link import Link
from rotdash.storage.export import Outputs
from rotdash.surrogate.errors.mixture import MixtureIntervals
from rotdash.surrogate.mixture import Mixture
from rotdash.surrogate.source import Source

_PLANE_ROWS = 500


@dataclass(frozen=True, eq=False)
class Own:
    places: Indices
    """Among all the outputs."""
    model: Surrogate

    @property
    def models(self) -> tuple[Surrogate, ...]:
        return (self.model,)

    def having(self, models: Sequence[Surrogate]) -> Self:
        return replace(self, model=models[0])

    def output(self, j: int, notes: Sequence[str]) -> Surrogate:
        return self.model

    def validation(self, j: int) -> Validation:
        return self.model.validation

    @property
    def errors(self) -> "Errors":
        return Errors.of([self.model.validation])

    def evaluate(self, X: Matrix) -> Matrix:
        return evaluate(self.model, X)[:, None]

    def interval(self, Z: Matrix, level: float) -> Any:
        return np.array(self.model._doubt.band(Z, level)[1:])[..., None]

    def run_std(self, Z: Matrix) -> Matrix:
        return self.model._doubt.output_std(Z)[:, None]

    def compute(self, checkpoint: Checkpoint) -> None:
        with self.model._statistics.interruptible(checkpoint):
            _ = self.indices

    @property
    def moments(self) -> Matrix:
        return np.array([[self.model.mean()], [self.model.std()]])

    @property
    def indices(self) -> Any:
        sobol = self.model._statistics.sobol
        return np.array([[sobol.first], [sobol.total]])

    def shares(self, kind: str) -> Any:
        """Return the "shapley" effects or the "pairs"."""
        return getattr(self.model._statistics, kind)[None]

    def ask(self, statistic: str, *arguments: Any) -> Any:
        return np.asarray(getattr(self.model, statistic)(*arguments))[..., None]

    def intervals(self, level: float, checkpoint: Checkpoint) -> Any:
        return intervals_of(self.model, level, checkpoint)

    def exported(self) -> Outputs:
        return Outputs(self.places, [self.model._function])

    def to_record(self) -> Record:
        return {"places": self.places, "surrogate": to_record(self.model)}


@dataclass(frozen=True, eq=False)
class Errors:
    """Of each output, as in a `Validation`."""

    error: Vector
    rmse: Vector
    grades: tuple[str, ...]

    @classmethod
    def of(cls, validations: Any) -> Self:
        error, rmse, grades = zip(*((v.error, v.rmse, v.grade) for v in validations), strict=True)
        return cls(np.array(error), np.array(rmse), grades)


@dataclass(frozen=True, eq=False)
class Shared:
    """offset + Σ componentᵣ · loadingsᵣ, clipped to each output's floor and ceiling."""

    places: Indices
    models: tuple[Surrogate, ...]
    loadings: Matrix
    offset: Vector
    floors: Vector
    ceilings: Vector
    rows: Indices
    """The rows in the user's table that the components' runs and validations hold, in order."""
    U: Matrix
    """The outputs in those rows, with NaN where there is none."""

    def having(self, models: Sequence[Surrogate]) -> Self:
        """Return the block with its components under other distributions, which changes none of its errors."""
        new = replace(self, models=tuple(models))
        vars(new)["errors"] = self.errors
        return new

    @property
    def _source(self) -> Source:
        if (source := self.models[0]._source) is None:
            raise ValueError("its components lack their runs")
        return source

    @cached_property
    def _held(self) -> tuple[Validation, Indices, Matrix, Vector, Indices]:
        """The runs that every component held out, their places in U, the components there, and the tails."""
        each: list[Any] = [model.validation for model in self.models]
        rows = reduce(np.intersect1d, [v.rows for v in each])
        picks = [np.searchsorted(v.rows, rows) for v in each]
        first = replace(each[0], points=each[0].points[picks[0]], rows=rows)
        scores = np.column_stack([v.predicted[pick] for v, pick in zip(each, picks, strict=True)])
        tails = np.array([v.tail * v.actual.std() for v in each])
        return first, np.searchsorted(self.rows, rows), scores, tails, copies(first.points)

    def held_out(self, part: slice) -> tuple[Matrix, Matrix]:
        """Return some outputs in the held-out runs, and their predictions."""
        _, places, scores, *_ = self._held
        latent = self.offset[part] + scores @ self.loadings[:, part]
        return self.U[places, part], latent.clip(self.floors[part], self.ceilings[part])

    def validation(self, j: int) -> Validation:
        first, places, scores, tails, same = self._held
        actual, latent = self.U[places, j], self.offset[j] + scores @ self.loadings[:, j]
        if not (has := np.isfinite(actual)).all():
            actual, latent, same = actual[has], latent[has], same[has]
            first = replace(first, points=first.points[has], rows=first.rows[has])  # type: ignore[index]
        size = actual.max() - actual.min()
        tail = np.linalg.norm(tails * (self.loadings[:, j] / size)) / (actual / size).std() if size else 0.0
        return replace(
            first,
            actual=actual,
            predicted=latent.clip(self.floors[j], self.ceilings[j]),
            latent=latent,
            tail=first.tail if first.blind else float(tail),
            scatter=noise_of(actual, same, same)[0] if same.max() + 1 < len(same) else 0.0,
        )

    @cached_property
    def errors(self) -> Errors:
        first, _, _, _, same = self._held
        if first.blind or same.max() + 1 < len(same):
            return Errors.of(map(self.validation, range(len(self.places))))
        error, spread = np.hstack([self._plain_errors(part) for part in blocks(*self.U.shape)])
        grades = np.array(list(GRADES))[np.searchsorted(list(GRADES.values()), error)]
        return Errors(error, error * spread, tuple(grades.tolist()))

    def _plain_errors(self, part: slice) -> Matrix:
        """Return what `validation` would give, at once for many outputs: their errors and spreads."""
        actual, predicted = self.held_out(part)
        size = np.where(varying(actual), np.nanmax(actual, axis=0) - np.nanmin(actual, axis=0), np.inf)
        seen = np.sqrt(np.nanmean(((predicted - actual) / size) ** 2, axis=0))
        tail = np.linalg.norm(self._held[3][:, None] * (self.loadings[:, part] / size), axis=0)
        spread = np.nanstd(actual / size, axis=0)
        return np.array([np.hypot(seen, tail) / spread.clip(1e-300), spread * np.nan_to_num(size, posinf=0)])

    def output(self, j: int, notes: Sequence[str]) -> Surrogate:
        space, source, validation = self.models[0]._space, self._source, self.validation(j)
        plane = Basis.total_degree((space.columns[0].family,), 1)
        parts = [
            part.scaled(float(loading))
            for model, loading in zip(self.models, self.loadings[:, j], strict=True)
            for part in model._function.parts
            if loading
        ]
        level = Expansion(plane, np.eye(1, len(space.columns)), np.array([self.offset[j], 0.0]))
        function = Function((level, *parts), Link(float(self.floors[j]), float(self.ceilings[j])))
        u = self.U[np.searchsorted(self.rows, source.rows), j]
        has = np.isfinite(u)
        source = replace(
            source,
            u=u[has],
            count=round(source.count * has.mean()),
            **{key: getattr(source, key)[has] for key in ("X", "rows", "groups")},
        )
        points, words = space.standardize(source.X[:_PLANE_ROWS]), "A sum of components that outputs share."
        return Surrogate(space, function, points, validation, words, validation.after(notes), source)

    @cached_property
    def _mixture(self) -> Mixture:
        noisy = any(model.validation.scatter for model in self.models)
        scatter = [self.validation(j).scatter for j in range(len(self.places))] if noisy else 0.0
        errors = np.hypot(self.errors.rmse, scatter)
        return Mixture(self.models, self.loadings, self.offset, errors, (self.floors, self.ceilings))

    def evaluate(self, X: Matrix) -> Matrix:
        U = np.column_stack([evaluate(model, X) for model in self.models]) @ self.loadings
        U += self.offset
        return U.clip(self.floors, self.ceilings, out=U)

    def interval(self, Z: Matrix, level: float) -> Any:
        return np.array(self._mixture.predict_interval(Z, level))

    def run_std(self, Z: Matrix) -> Matrix:
        return self._mixture.predict_std(Z)

    def compute(self, checkpoint: Checkpoint) -> None:
        self._mixture.compute(checkpoint)

    @property
    def moments(self) -> Matrix:
        return np.array([self._mixture.mean, self._mixture.std])

    @property
    def indices(self) -> Any:
        return np.array(self._mixture.indices)

    def shares(self, kind: str) -> Any:
        found = np.array(getattr(self._mixture, kind))
        for j in self._mixture.clipped:
            found[j] = getattr(self.output(j, ())._statistics, kind)
        return found

    def ask(self, statistic: str, *arguments: Any) -> Any:
        return getattr(self._mixture, statistic)(*arguments)

    def intervals(self, level: float, checkpoint: Checkpoint) -> Any:
        self.compute(checkpoint)
        return MixtureIntervals(self._mixture, level)

    def exported(self) -> Outputs:
        functions, bounds = [model._function for model in self.models], np.array([self.floors, self.ceilings])
        return Outputs(self.places, functions, self.loadings, self.offset, bounds)

    def to_record(self) -> Record:
        arrays = {
            key: _packed(getattr(self, key)) for key in ("loadings", "offset", "floors", "ceilings", "U")
        }
        return {
            "places": self.places,
            "components": list(map(to_record, self.models)),
            "rows": self.rows,
            **arrays,
        }


Block: TypeAlias = Own | Shared


def block_from_record(record: Record) -> Block:
    places = finite_array("places", record["places"], 1).astype(np.intp)
    if "surrogate" in record:
        return Own(places.reshape(1), from_record(record["surrogate"]))
    models, count = tuple(map(from_record, record["components"])), len(places)
    rows = finite_array("rows", record["rows"], 1).astype(np.intp)
    loadings, U = _unpacked(record["loadings"], len(models), count), _unpacked(record["U"], len(rows), count)
    offset, floors, ceilings = (_unpacked(record[key], count) for key in ("offset", "floors", "ceilings"))
    return Shared(places, models, finite_array("loadings", loadings), offset, floors, ceilings, rows, U)


def _packed(array: Any) -> str:
    """As a list of numbers, a large table would take five times its memory."""
    return base64.b64encode(np.ascontiguousarray(array, "<f8").data).decode()


def _unpacked(text: str, *shape: int) -> Any:
    return np.frombuffer(base64.b64decode(text), "<f8").reshape(shape)
