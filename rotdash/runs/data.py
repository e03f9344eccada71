"""Check a user's runs, and bring their inputs to standard variables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from rotdash.chaos.families import FAMILIES, Family
from rotdash.core.checks import choose, finite_array
from rotdash.core.types import Indices, Matrix, Vector, frozen
from rotdash.core.words import span
from rotdash.inputs.inference import DATA, infer_law
from rotdash.inputs.input import Input
from rotdash.runs.copies import copies

MAX_INPUTS = 2000

Laws: TypeAlias = Sequence[Any] | Mapping[str, Any] | None
"""By column or by name: a scipy.stats law, "data" for the column's own quantiles, or None to infer one."""


@dataclass(frozen=True, eq=False)
class Data:
    """Runs that are ready to fit."""

    inputs: tuple[Input, ...]
    Z: Matrix
    u: Vector
    notes: tuple[str, ...] = ()
    """What the user should know before trusting a fit to these runs."""

    @property
    def varying(self) -> Indices:
        return np.flatnonzero([item.varies for item in self.inputs])

    @property
    def families(self) -> tuple[Family, ...]:
        """One for each input that varies."""
        return tuple(item.family for item in self.inputs if item.varies)

    @property
    def constant_output(self) -> bool:
        return bool(np.ptp(self.u) <= 4 * np.spacing(np.abs(self.u).max()))

    @property
    def spread(self) -> float:
        """std(u), safe from overflow and underflow; 0 for a constant output."""
        return 0.0 if self.constant_output else float(np.ptp(self.u) * (self.u / np.ptp(self.u)).std())

    def subset(self, rows: Indices) -> Self:
        return replace(self, Z=self.Z[rows], u=self.u[rows])

    def without_copies(self) -> Self:
        """Keep, of each run and its copies, the one with the middle output."""
        group = copies(self.Z)
        sizes = np.bincount(group)
        return self.subset(np.sort(np.lexsort((self.u, group))[sizes.cumsum() - sizes // 2 - 1]))


def prepare(
    X: ArrayLike,
    u: ArrayLike,
    *,
    basis: str | None = None,
    inputs: Laws = None,
    names: Sequence[str] | None = None,
) -> Data:
    """Return the runs as `Data`. With a `basis`, X holds that family's standard variables already."""
    names = column_names(X) if names is None else names
    points, outputs = finite_array("X", X, 2), finite_array("u", u)
    if outputs.ndim == 2 and outputs.shape[1] == 1:
        outputs = outputs[:, 0]
    if outputs.shape != (len(points),):
        raise ValueError(
            f"u must hold one value for each of the {len(points)} rows of X, but has shape {outputs.shape}"
        )
    if len(points) < 2:
        raise ValueError(f"X must have at least 2 rows, but has {len(points)}")
    if not 1 <= points.shape[1] <= MAX_INPUTS:
        raise ValueError(f"X must have from 1 to {MAX_INPUTS:,} columns, but has {points.shape[1]:,}")
    names = [f"x{i + 1}" for i in range(points.shape[1])] if names is None else list(names)
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise ValueError(f"X has more than one column named {', '.join(repeated)}")

    family = None if basis is None else choose("basis", basis, FAMILIES)
    laws = _law_list(inputs, names)
    # A repeated run is no further evidence of a law, or of a correlation.
    distinct = np.sort(np.unique(points + 0.0, axis=0, return_index=True)[1])
    resolved = tuple(
        _input(name, x, infer_law(x[distinct]) if law is None and family is None else law, family)
        for name, x, law in zip(names, points.T, laws, strict=True)
    )
    if not any(item.varies for item in resolved):
        raise ValueError("no column of X varies, so there is nothing to fit")
    data = Data(resolved, frozen(standardize(resolved, points)), frozen(outputs))
    return replace(data, notes=(*_notes(data, points), *_dependence(data.subset(distinct))))


def column_names(X: Any) -> list[str] | None:
    """Return a data frame's column names, unless they are only positions."""
    columns = list(getattr(X, "columns", []))
    return None if columns == list(range(len(columns))) else [str(name) for name in columns]


def standardize(inputs: Sequence[Input], X: Matrix) -> Matrix:
    return np.column_stack([item.standardize(x) for item, x in zip(inputs, X.T, strict=True)])


def _law_list(inputs: Laws, names: list[str]) -> list[Any]:
    if inputs is None:
        return [None] * len(names)
    if isinstance(inputs, Mapping):
        for name in inputs:
            choose("column in inputs,", name, dict.fromkeys(names))
        return [inputs.get(name) for name in names]
    if isinstance(inputs, str) or not hasattr(inputs, "__len__"):
        raise ValueError(f"inputs must be a list with one law for each of the {len(names)} columns of X")
    if len(inputs) != len(names):
        raise ValueError(f"inputs has {len(inputs)} laws, but X has {len(names)} columns")
    return list(inputs)


def _input(name: str, x: Vector, law: Any, family: Family | None) -> Input:
    own_quantiles = isinstance(law, str) and law == DATA
    given = None if law is None or own_quantiles else Input.from_law(name, law)
    if np.ptp(x) == 0:
        return Input.constant(name, float(x[0]))
    if given is not None:
        if family not in (None, given.family):
            raise ValueError(
                f"basis {family.name!r} contradicts the law of {name} in inputs: leave basis out"
            )
        if given.outside(x) >= max(2, len(x) - 1):
            raise ValueError(
                f"input {name} runs from {span(x.min(), x.max())}, outside its law, {given.law}; "
                "check the law's parameters (scipy.stats.uniform takes the lower bound and the width)"
            )
        return given
    return Input.from_data(name, x) if own_quantiles or family is None else Input.standard(name, family)


def _notes(data: Data, X: Matrix) -> list[str]:
    notes = []
    if data.constant_output:
        notes.append("The output is constant, so its variance is 0 and the Sobol indices are undefined.")
    for item, x, z in zip(data.inputs, X.T, data.Z.T, strict=True):
        if not item.varies:
            notes.append(
                f"Input {item.name} is {x[0]:g} in every row: the fit ignores it, and its index is 0."
            )
        elif count := item.outside(x):
            notes.append(f"Input {item.name} lies outside its law, {item.law}, in {count} of {len(x)} rows.")
        elif len(x) >= 40 and item.rule is None and np.ptp(item.family.law.cdf([z.min(), z.max()])) < 0.6:
            notes.append(
                f"Input {item.name} runs only from {span(x.min(), x.max())}, a small part of its law, "
                f"{item.law}: the statistics rest on extrapolation."
            )
    return notes


def _dependence(data: Data) -> list[str]:
    """Name the most correlated pair of inputs, unless chance would explain it."""
    M, dim = len(data.u), len(data.varying)
    if dim < 2 or M < 8:
        return []
    ranks = stats.rankdata(data.Z[:: -(-M // 5000), data.varying], axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        correlations = np.triu(np.nan_to_num(np.corrcoef(ranks.T)), 1)
    pair = np.unravel_index(np.abs(correlations).argmax(), correlations.shape)
    scores = -special.ndtri(np.array([1e-3, 1e-2]) / (dim * (dim - 1)))
    rare, unusual = np.tanh(scores * np.sqrt(1.06 / (len(ranks) - 3)))
    # A strong correlation does more harm than a false alarm, so it needs less evidence.
    if abs(correlations[pair]) <= min(max(rare, 0.1), max(unusual, 0.35)):
        return []
    first, second = (data.inputs[data.varying[i]].name for i in pair)
    return [
        f"Inputs {first} and {second} are correlated ({correlations[pair]:.2f}). Predictions hold, "
        "but the moments and Sobol indices assume independence."
    ]
