"""One set of sample points, and a few functions' values on it, from which every statistic follows.

The numbers of points trade time for sampling error, and are conventions. The intervals take that error in.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rotdash.chaos.quadrature import sobol_points
from rotdash.core.progress import checkpoint
from rotdash.core.threads import single_threaded
from rotdash.core.types import Matrix, Vector
from rotdash.inputs.space import Space
from rotdash.models.model import Model
from rotdash.statistics.effects import Effect, Smoother, coordinate, knots_for
from rotdash.statistics.pick_freeze import PickFreeze, alone

_WORK = 2e8
"""Points times the numbers that define the functions: about a tenth of a second."""
_AT_FULL_EFFORT = 8
"""More models than this get fewer points each, or a hundred outputs would take a minute."""
_WORK_TO_DRAW = 300
"""What it costs to draw one input at one point, in those units."""


@dataclass(frozen=True, eq=False)
class Effects:
    """Each input's main effect on each function."""

    lines: tuple[Effect, ...]
    forms: Any
    """Their covariances, shape (d, r, r)."""
    rest: Matrix
    """The functions at the points, less the effects of the independent inputs."""


@dataclass(frozen=True, eq=False)
class Steps:
    """How the functions change when one input is drawn again, at as many points as that input needs."""

    pick_freeze: PickFreeze
    whole: list[Matrix]
    rest: list[Matrix]
    """Without the change in that input's main effect, if the input is independent."""


class Sample:
    """The r functions are a model's shared components, or else its one output.

    They are centred and scaled to unit variance. A variance of wᵀf is then wᵀ·form·w.
    """

    def __init__(self, space: Space, model: Model, among: int = 1) -> None:
        """`among` models share the time."""
        self.space, self.alone, self.shared = space, alone(space), model.shared
        self._functions = model.components if model.shared else model
        size = sum(map(_size, model.components.parts))
        affordable = np.log2(
            _WORK * min(1, _AT_FULL_EFFORT / among) / (size + _WORK_TO_DRAW * len(space.inputs))
        )
        self.log2_count = int(np.clip(affordable.round(), 13 + (affordable > 11.5), 17))

    def outputs_at(self, Z: Matrix) -> Matrix:
        return np.ascontiguousarray(self._functions(Z).T)

    def values_at(self, Z: Matrix) -> Matrix:
        return self._scaled(self.outputs_at(Z))

    def _scaled(self, outputs: Matrix) -> Matrix:
        return (outputs - self.means[:, None]) / np.where(self.stds, self.stds, np.inf)[:, None]

    @cached_property
    def points(self) -> Matrix:
        with single_threaded():
            return self.space.sample(sobol_points(len(self.space.inputs), self.log2_count))

    @cached_property
    def outputs(self) -> Matrix:
        return self.outputs_at(self.points)

    @cached_property
    def means(self) -> Vector:
        return np.where(np.ptp(self.outputs, axis=1), self.outputs.mean(axis=1), self.outputs[:, 0])

    @cached_property
    def stds(self) -> Vector:
        # The squares of a very large or very small output would leave the floating-point range.
        unit = np.ptp(self.outputs, axis=1)
        return unit * ((self.outputs - self.means[:, None]) / np.where(unit, unit, 1.0)[:, None]).std(axis=1)

    @cached_property
    def values(self) -> Matrix:
        return self._scaled(self.outputs)

    @cached_property
    def covariance(self) -> Matrix:
        return _form(self.values, self.values)

    @cached_property
    def effects(self) -> Effects:
        space, count = self.space, len(self.values)
        dim, pieces = len(space.inputs), min(len(self.points) // 512, 128)
        rest, forms = self.values.copy(), np.zeros((dim, count, count))
        lines: dict[int, Effect] = {}
        # An input that follows the runs has only so many different neighbourhoods.
        most = {i: max(len(tied.levels) // 15, 3) for tied in space.empirical for i in tied.members}
        # In a second pass, each independent input is fitted without the noise that the others' effects make.
        for i in [*self.alone, *self.alone, *np.setdiff1d(np.arange(dim), self.alone)]:
            checkpoint()
            x = coordinate(space, self.points, i)
            smoother = Smoother(
                lines[i].knots
                if i in lines
                else knots_for(space.inputs[i], x, min(most.get(i, pieces), pieces)),
                x,
            )
            if i in lines:
                rest += lines[i](x)
            heights, fitted = smoother.fit(rest)
            level = fitted.mean(axis=1, keepdims=True)
            lines[i], fitted = Effect(smoother.knots, heights - level), fitted - level
            forms[i] = _form(fitted, fitted)
            if i in self.alone:
                rest -= fitted
        return Effects(tuple(lines[i] for i in range(dim)), forms, rest)

    def effect(self, i: int, Z: Matrix) -> Matrix:
        return self.effects.lines[i](coordinate(self.space, Z, i))

    def log2_share(self, times: float, among: int) -> int:
        """The number of points at which so many steps cost so many times the sample itself."""
        return self.log2_count + round(np.log2(times / (among + 1)))

    @cached_property
    @single_threaded()
    def steps(self) -> Steps:
        """A first look at every input shows which have much left to sample, and those get the points."""
        dim = len(self.space.inputs)
        few = max(5, self.log2_share(0.25, dim))
        first = self._steps([few] * dim)
        left = np.array([np.mean(rest**2, axis=1).sum() for rest in first.rest])
        left += 0.1 * np.mean(self.effects.rest**2) * np.trace(self.effects.forms, axis1=1, axis2=2)
        # Where little is left, half the points are plenty.
        times = np.clip(8 * left.sum(), 0.5, 2 if self.space.independent else 4)
        wanted = self.log2_count + np.log2(times * left / (left.sum() or 1) + 1e-9).round()
        return self._steps(wanted.clip(few, max(few, self.log2_count - 2)).astype(int).tolist(), first)

    def _steps(self, log2_counts: list[int], known: Steps | None = None) -> Steps:
        pick_freeze = PickFreeze(self.space, max(log2_counts))
        start, steps = self.values_at(pick_freeze.A), Steps(pick_freeze, [], [])
        summed = [i for tie in self.space.sums for i in tie.members]
        for i, log2_count in enumerate(log2_counts):
            whole, count = start[:, :0] if known is None else known.whole[i], 2**log2_count
            if i in summed:  # it cannot change alone
                whole = np.zeros_like(start[:, :count])
            elif count > whole.shape[1]:
                rows = slice(whole.shape[1], count)
                whole = np.hstack(
                    [whole, self.values_at(next(pick_freeze.along([i], rows))[0]) - start[:, rows]]
                )
            main = self.effect(i, pick_freeze.B[:count]) - self.effect(i, pick_freeze.A[:count])
            steps.whole.append(whole)
            steps.rest.append(whole - main * (i in self.alone))
        return steps

    @cached_property
    def forms(self) -> tuple[Any, Any]:
        """The first-order and the total variances, each of shape (d, r, r).

        A main effect is known from all the points, so only the rest of a total is left to the fewer steps.
        """
        effects, steps = self.effects, self.steps
        first, total = effects.forms.copy(), np.array([_form(rest, rest) / 2 for rest in steps.rest])
        noise = np.mean(effects.rest**2, axis=1).sum() / len(self.points)
        for i in self.alone:
            if not steps.whole[i].any() and np.trace(first[i]) < 1000 * noise + 1e-9:
                first[i] = total[i] = 0
            elif np.trace(total[i]) / steps.rest[i].shape[1] < noise:
                # The others' interactions blur a weak input's effect, and the steps show by how much.
                cross = _form(steps.whole[i] - steps.rest[i], steps.rest[i])
                first[i] += (cross + cross.T) / 2
            total[i] += first[i]
        return first, total

    def unit(self, weights: Matrix) -> Matrix:
        """Scale each row w so that wᵀf has unit variance; NaN where it is constant."""
        variance = np.sum(weights @ self.covariance * weights, axis=1)
        return weights / np.sqrt(np.where(variance > 0, variance, np.nan))[:, None]

    @property
    def interactions(self) -> Vector:
        """Each input's total index less its first-order one, the functions weighted by their variance."""
        first, total = np.nan_to_num(self.indices(np.eye(len(self.stds))))
        weights = (self.stds / (self.stds.max() or 1.0)) ** 2
        return weights @ (total - first) / (weights.sum() or 1.0)

    def indices(self, weights: Matrix) -> tuple[Matrix, Matrix]:
        """Return the first-order and total indices of wᵀf for each row w; NaN where it is constant."""
        unit = self.unit(weights)
        first, total = (
            np.array([np.sum(unit @ form * unit, axis=1) for form in forms]).T.clip(0, 1)
            for forms in self.forms
        )
        first[:, self.alone] = np.minimum(first, total)[:, self.alone]
        return first, total


def _form(left: Matrix, right: Matrix) -> Matrix:
    return np.einsum("rn,sn->rs", left, right) / left.shape[1]


def _size(part: object) -> int:
    return sum(int(np.count_nonzero(value)) for value in vars(part).values() if isinstance(value, np.ndarray))
