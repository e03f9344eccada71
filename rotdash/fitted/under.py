"""Other distributions for the inputs of a surrogate that is already fitted."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from scipy import special

from rotdash.chaos.quadrature import sobol_points
from rotdash.core.checks import finite_array
from rotdash.core.lazy import Lazy
from rotdash.core.names import listing
from rotdash.core.notes import Kind, Note
from rotdash.core.types import Matrix, frozen
from rotdash.data.dataset import Dataset
from rotdash.data.distributions import Distributions, by_name
from rotdash.fitted.extrapolation import beyond
from rotdash.fitted.fit import Fit
from rotdash.inputs import dependence
from rotdash.inputs.cells import values
from rotdash.inputs.dependence import Correlation
from rotdash.inputs.discrete import categories, input_of
from rotdash.inputs.marginal import Input
from rotdash.inputs.space import Space

_SCORES = np.linspace(-7, 7, 1401)
"""The normal scores at which a new distribution is tabulated. They leave out 3e-12 of its probability."""
_NEGLIGIBLE = 1e-4
"""A tail of this probability may lie where the surrogate is undefined: a convention."""
_ENDS = np.array([_NEGLIGIBLE, 1 - _NEGLIGIBLE])
_NOTABLE = 0.02
"""The share of a distribution that may lie beyond the runs without a warning: a convention."""
_WELL_BEYOND = 1.3
"""Along a principal axis of the runs, in units of the farthest run: a convention."""
_ON_A_DISTRIBUTION = (
    Kind.OUTSIDE_DISTRIBUTION,
    Kind.NARROW_RUNS,
    Kind.BEYOND_THE_RUNS,
    Kind.SUM_BINDS,
    Kind.CHOSEN_LEVELS,
    Kind.RUNS_IN_SEQUENCE,
)
_ON_THE_CORRELATION = (Kind.CORRELATION_FOLLOWED, Kind.CORRELATION_IGNORED)


def under(fit: Fit, inputs: Distributions, correlation: Correlation = None) -> tuple[Fit, list[Note]]:
    """Return the fit under other distributions, and its new notes. It loses those on what was replaced."""
    space, new = _changed(fit.data, inputs, correlation)
    replaced = {a.name for a, b in zip(fit.space.inputs, space.inputs, strict=True) if a is not b}

    def current(notes: tuple[Note, ...]) -> tuple[Note, ...]:
        return tuple(
            replace(note, kind=Kind.REGION_IGNORED)
            if note.kind == Kind.REGION_FOLLOWED and not space.empirical
            else note
            for note in notes
            if not (note.kind in _ON_A_DISTRIBUTION and note.inputs and replaced.issuperset(note.inputs))
            and not (note.kind in _ON_THE_CORRELATION and correlation is not None)
            and not (
                note.kind in (Kind.WEIGHTS_USED, Kind.WEIGHTS_IGNORED) and replaced.issuperset(space.names)
            )
            and note.kind != Kind.NEW_COMBINATIONS  # which was judged anew
        )

    data, findings = replace(fit.data, space=space, notes=current(fit.data.notes)), fit.findings
    later = Lazy.of(current(findings())) if findings.ready else Lazy(lambda: current(findings()))
    return replace(fit, data=data, notes=(*current(fit.notes), *new), findings=later), new


def _changed(data: Dataset, inputs: Distributions, correlation: Correlation) -> tuple[Space, list[Note]]:
    """Return the space with new distributions. The standard variables stay, and so does the model."""
    space = data.space
    distributions = by_name(inputs, space.names)
    items = tuple(
        _with_distribution(item, distributions[item.name]) if item.name in distributions else item
        for item in space.inputs
    )
    summed = np.eye(len(items), dtype=bool)
    for tie in space.sums:
        summed[np.ix_(tie.members, tie.members)] = True
    for tie in space.sums:
        least, most = np.sum([items[i].physical(items[i].quantile(_ENDS)) for i in tie.members], axis=0)
        if not least - 1e-9 * abs(least) <= tie.total <= most + 1e-9 * abs(most):
            raise ValueError(
                f"inputs {listing(space.names[i] for i in tie.members)} add up to {tie.total:g}, "
                "which the new distributions do not allow"
            )
    new = replace(space, inputs=items)
    if correlation is not None:
        matrix = dependence.given(correlation, space.names)
        matrix = np.eye(len(items)) if matrix is None else matrix
        # The members of a sum cannot be independent.
        matrix = dependence.repaired(np.where(summed & (matrix == 0), space.copula, matrix))
        plain = np.count_nonzero(matrix) == len(items)
        new = replace(new, correlation=None if plain else frozen(matrix), inferred=False, empirical=())

    Z = new.sample(sobol_points(len(items), 11))
    X, notes = new.physical(Z), []
    for old, item, x in zip(space.inputs, items, X.T, strict=True):
        # Judged as if the old distribution were a guess, by the runs alone.
        outside = beyond(replace(old, evidence=1), x, data.count).mean()
        if item is not old and outside > _NOTABLE:
            ends = old.observed or (old.low, old.high)
            notes.append(Note.of(Kind.BEYOND_THE_RUNS, [item.name], share=outside, range=ends))
    if not notes and data.located and not (space.independent and new.independent):
        outside = _off_the_runs(data.Z[data.valued], Z)
        # Few runs leave some points outside even under their own distribution.
        if outside > 2.5 * _NOTABLE + 3 / len(data.valued):
            notes.append(Note.of(Kind.NEW_COMBINATIONS, share=outside))
    loose = [item for item, row in zip(items, summed, strict=True) if row.sum() > 1 and item.low < item.high]
    if bound := [item.name for item in loose if item.name in distributions]:
        notes.append(Note.of(Kind.SUM_BINDS, bound))
    return new, notes


def _off_the_runs(runs: Matrix, Z: Matrix) -> float:
    """Return the share of the points that lie well beyond all runs along one of the runs' principal axes."""
    centre, stds = runs.mean(axis=0), runs.std(axis=0)
    runs, Z = ((points - centre) / np.where(stds, stds, np.inf) for points in (runs, Z))
    axes = np.linalg.svd(runs, full_matrices=False)[2][: len(runs) // 4].T
    limits = _WELL_BEYOND * np.abs(runs @ axes).max(axis=0) + 0.01
    return float((np.abs(Z @ axes) > limits).any(axis=1).mean())


def _with_distribution(old: Input, distribution: Any) -> Input:
    name = old.name
    if not old.varies:
        raise ValueError(
            f"input {name} never varied in the runs, so the surrogate cannot follow a distribution for it"
        )
    if old.levels is not None and old.quadrature is not None:
        return _with_chances(
            old, distribution if isinstance(distribution, Mapping) else _certainly(old, distribution)
        )
    if isinstance(distribution, Real):
        new = Input.constant(name, float(finite_array(f"inputs: the value of {name}", float(distribution))))
    elif (new := input_of(name, distribution)).levels is not None:
        raise ValueError(f"input {name} is a number, so its distribution cannot list categories")
    density = np.exp(-(_SCORES**2) / 2)
    nodes, weights = new.quadrature or (new.quantile(special.ndtr(_SCORES)), density / density.sum())
    x = new.physical(nodes)
    if (origin := old.transform.origin) is not None:
        if (lost := weights[x <= origin].sum()) > _NEGLIGIBLE:
            raise ValueError(
                f"the surrogate needs input {name} above {origin:g}, as it works with its logarithm, "
                f"but {lost:.2%} of the new distribution is not"
            )
        x, weights = x[x > origin], weights[x > origin] / (1 - lost)
    quadrature = (old.standardize(x), weights)
    return replace(
        old,
        distribution=new.distribution,
        low=new.low,
        high=new.high,
        quadrature=quadrature,
        discrete=new.discrete,
        evidence=0,
    )


def _certainly(old: Input, level: Any) -> Mapping[Any, float]:
    if not isinstance(level, str | Real | np.bool_):
        raise ValueError(
            f"input {old.name} has categories, so it needs a table of their probabilities, or one of them"
        )
    return {level: 1.0}


def _with_chances(old: Input, table: Mapping[Any, float]) -> Input:
    levels, (nodes, before) = old.levels or (), old.quadrature or ((), ())
    places = values(old, np.array(list(table), dtype=object)).astype(int)
    checked = input_of(old.name, {f"level {k}": p for k, p in enumerate(table.values())})
    chances = np.bincount(places, checked.quadrature and checked.quadrature[1], len(before)).astype(float)
    likely = np.flatnonzero(chances)
    words = categories(old.name, [levels[k] for k in likely], chances[likely]).distribution
    return replace(old, distribution=words, quadrature=(np.asarray(nodes), chances), evidence=0)
