"""A user's own penalty, from the cost of a magnitude."""

import inspect
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from rotdash.core.checks import warn
from rotdash.core.types import Matrix, Record, Vector
from rotdash.sparse import tabulated
from rotdash.sparse.penalties import AUTOMATIC, PENALTIES, Penalty

_COLOURS = ("#AA3377", "#117733", "#882255", "#44AA99", "#CC6677", "#6699CC")
_PROBES = np.geomspace(1e-4, 1e2, 25)


@dataclass(frozen=True, eq=False, repr=False)
class OwnPenalty(Penalty):
    """The solver reads its prox from a table, so the user's functions need no compiling."""

    closed_form: Callable[[Vector, float, float], Vector] | None = None

    @property
    def compiled(self) -> Any:
        return PENALTIES["l1"].compiled  # never called: the table takes its place

    def table(self, mu: float, shape: float, scale: float) -> Matrix:
        # A coarse scale lets every rotation of a fit share one table.
        return _table(self, mu, shape, 16.0 ** np.round(np.log2(scale or 1.0) / 4))

    def prox(self, v: Vector, mu: float, shape: float) -> Vector:
        if self.closed_form is not None:
            return np.sign(v) * self.closed_form(np.abs(v), mu, shape)
        if mu == 0:
            return v
        blocks = np.split(np.abs(v), range(20_000, len(v), 20_000))
        weighted = partial(_weighted, self, mu, shape)
        return np.sign(v) * np.concatenate([tabulated.minimisers(weighted, block) for block in blocks])

    def fingerprint(self) -> Record:
        """Return numbers that tell this penalty from another of the same name."""
        values = [self.cost(_PROBES, shape) for shape in (0.03, 1.3)]
        if self.closed_form is not None:
            values.append(self.closed_form(_PROBES, 0.1, 0.7))
        return {"values": np.nan_to_num(np.concatenate(values)).tolist()}


def colours(names: Iterable[str]) -> dict[str, str]:
    """Give each name its own colour: the same in every plot, unless another name took it first."""
    chosen: dict[str, str] = {}
    for name in names:
        free = [colour for colour in _COLOURS if colour not in chosen.values()] or _COLOURS
        usual = _COLOURS[zlib.crc32(name.encode()) % len(_COLOURS)]
        chosen[name] = usual if usual in free else free[0]
    return chosen


def _weighted(penalty: Penalty, mu: float, shape: float, c: Vector) -> Vector:
    with np.errstate(over="ignore"):
        return mu * penalty.cost(c, shape)


@lru_cache(maxsize=32)
def _table(penalty: OwnPenalty, mu: float, shape: float, scale: float) -> Matrix:
    if (closed_form := penalty.closed_form) is not None:
        return tabulated.from_prox(lambda v: closed_form(v, mu, shape), scale)
    return tabulated.from_cost(partial(_weighted, penalty, mu, shape), scale)


def penalty(name: str, cost: Callable[..., Any], prox: Callable[..., Any] | None = None) -> Penalty:
    """Return the penalty J(c) = Σ cost(|cₙ|, shape). It goes wherever the name of a built-in one goes.

    Args:
        name: What tables, plots and menus call it.
        cost: `cost(c, shape)` for an array of magnitudes c ≥ 0. It may leave `shape` out.
        prox: `prox(v, mu, shape)` for an array of magnitudes, if there is a closed form; likewise.
            By default the prox is found numerically.
    """
    if not isinstance(name, str) or not name.strip() or "," in name:
        raise ValueError(f"a penalty's name must be some text without a comma, not {name!r}")
    if name in PENALTIES or name == AUTOMATIC:
        raise ValueError(f"{name!r} is the name of a built-in regularizer: choose another")
    checked = partial(_from_zero, _Checked.of(f"the cost of {name}", cost, ("c", "shape")))
    costs = checked(_PROBES, 1.0)
    if not costs.any() or costs.min() < -1e-12:
        raise ValueError(f"the cost of {name} must be least at c = 0, and above that somewhere")
    slopes = checked(np.array([1e-8, 1e-6]), 1.0) / [1e-8, 1e-6]
    own = OwnPenalty(
        name,
        label=name,
        colour=colours([name])[name],
        formula=r"\sum \mathrm{cost}(|c_n|)",
        cost=checked,
        threshold=PENALTIES["l1"].threshold,
        shrink=PENALTIES["l1"].shrink,
        shaped=not np.array_equal(costs, checked(_PROBES, 0.3)),
        needs_l1_start=bool(slopes[0] > 1.5 * slopes[1]),
    )
    if prox is None:
        return own
    closed = replace(own, closed_form=_Checked.of(f"the prox of {name}", prox, ("v", "mu", "shape")))
    v = np.linspace(0.1, 4, 40)
    theirs, best = (
        0.5 * checked(x, 0.7) + (x - v) ** 2 / 2 for x in (p.prox(v, 0.5, 0.7) for p in (closed, own))
    )
    if (theirs - best).max() > 1e-6:
        warn(
            f"The prox of {name} does not minimise mu·cost(x) + (x − v)²/2 at v = "
            f"{v[(theirs - best).argmax()]:g}, mu = 0.5 and shape = 0.7. Leave it out to have it found."
        )
    return closed


def _from_zero(cost: "_Checked", c: Any, shape: float) -> Any:
    """A constant changes no minimiser, so count the cost from that of 0."""
    costs = cost(np.r_[0.0, np.ravel(c)], shape)
    if not np.isfinite(costs[0]):
        raise ValueError(f"{cost.what} must be finite at c = 0, but is {costs[0]:g}")
    return (costs[1:] - costs[0]).reshape(np.shape(c))


@dataclass(frozen=True)
class _Checked:
    """A user's function of an array and some numbers, the last of which, the shape, it may not take."""

    what: str
    function: Callable[..., Any]
    names: tuple[str, ...]

    @classmethod
    def of(cls, what: str, function: Any, names: tuple[str, ...]) -> "_Checked":
        if not callable(function):
            raise ValueError(f"{what} must be a function of ({', '.join(names)}), not {function!r}")
        try:
            count = (
                function.nin
                if isinstance(function, np.ufunc)
                else len(inspect.signature(function).bind_partial(*names).args)
            )
        except (TypeError, ValueError):
            count = len(names) - 1
        return cls(what, function, names[:count])

    def __call__(self, x: Vector, *numbers: float) -> Vector:
        numbers = numbers[: len(self.names) - 1]
        try:
            with np.errstate(all="ignore"):
                try:
                    values = np.asarray(self.function(x.copy(), *numbers), dtype=float)
                except (TypeError, ValueError):  # it may be written for one number at a time
                    values = np.array([self.function(one, *numbers) for one in x.tolist()], dtype=float)
        except Exception as error:
            raise ValueError(f"{self.what} raised {type(error).__name__}: {error}") from error
        if values.shape != x.shape:
            raise ValueError(
                f"{self.what} must return one number for each of {len(x)} magnitudes, "
                f"but returned shape {values.shape}"
            )
        if (bad := ~(values > -np.inf)).any():
            at = zip(self.names, (x[bad.argmax()], *numbers), strict=True)
            raise ValueError(
                f"{self.what} is {'NaN' if np.isnan(values[bad][0]) else '−∞'} at "
                + ", ".join(f"{name} = {value:g}" for name, value in at)
            )
        return values
