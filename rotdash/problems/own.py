"""A user's own function as a problem."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from rotdash.chaos.basis import MAX_ORDER, Basis, count_terms
from rotdash.chaos.quadrature import sobol_points
from rotdash.core.checks import check_size, whole
from rotdash.core.names import listing
from rotdash.core.types import Matrix, Record, Vector
from rotdash.inputs.design import space_of
from rotdash.inputs.space import Space
from rotdash.problems.problem import Problem, as_problem, reference
from rotdash.problems.simulators import SIMULATORS, Simulator

MIXED = "mixed"
"""The `basis` of a problem whose inputs have different families."""


class _Once:
    """Calls a user's function for runs that it has not seen, one call at a time, and checks the result."""

    def __init__(self, name: str, function: Callable[..., Any]) -> None:
        self.name, self.function = name, function
        self.known: dict[bytes, float] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Once, (self.name, self.function), {"known": self.known}

    def __call__(self, X: Matrix) -> Vector:
        keys = [row.tobytes() for row in X]
        if any(key not in self.known for key in keys):
            with self._lock:
                if new := {key: k for k, key in enumerate(keys) if key not in self.known}:
                    self.known.update(zip(new, self._outputs(X[list(new.values())]).tolist(), strict=True))
        u = np.array([self.known[key] for key in keys])
        if (bad := ~np.isfinite(u)).any():
            raise ValueError(
                f"the function of {self.name} returned {'NaN' if np.isnan(u[bad][0]) else 'infinity'} for "
                f"{bad.sum():,} of {len(u):,} runs, the first at ({listing(f'{x:.6g}' for x in X[bad][0])}): "
                "it must be finite over the whole support of the inputs' distributions"
            )
        return u

    def _outputs(self, X: Matrix) -> Vector:
        contract = (
            f"it gets X of shape {X.shape}, a row for each run, and must return {len(X):,} real numbers"
        )
        try:
            result = self.function(X)
        except Exception as error:
            raise ValueError(
                f"the function of {self.name} raised {type(error).__name__}: {error} ({contract})"
            ) from error
        try:
            u = np.asarray(result)
        except ValueError:
            u = np.array(None)
        if u.dtype.kind not in "biuf":
            what = "complex numbers" if u.dtype.kind == "c" else f"{result!r:.60}"
            raise ValueError(f"the function of {self.name} returned {what}: {contract}")
        if u.shape not in ((len(X),), (len(X), 1)):
            raise ValueError(f"the function of {self.name} returned shape {u.shape}: {contract}")
        return u.astype(float).ravel()


@dataclass(frozen=True)
class OwnProblem(Problem):
    """Its X is in physical units."""

    own: Simulator = field(repr=False)
    space: Space = field(repr=False)
    laws: tuple[Any, ...] = field(repr=False, compare=False)
    """The inputs' distributions as given. Scripts copied from Explore use this name."""
    reference_size: int

    @property
    def simulator(self) -> Simulator:
        return self.own

    @property
    def arguments(self) -> Record:
        return {"inputs": list(self.laws)}

    def at(self, levels: Matrix) -> Matrix:
        return self.space.physical(self.space.at(levels))

    def standardize(self, X: Matrix) -> Matrix:
        return self.space.standardize(X)

    def quadrature(self, kind: str) -> tuple[Matrix, Vector]:
        if kind != "sobol":
            raise ValueError(f'{self.name} is not a built-in problem, so its quadrature must be "sobol"')
        size = self.reference_size
        return self.at(sobol_points(self.dim, (size - 1).bit_length())[:size]), np.full(size, 1 / size)

    def coefficients(self) -> Vector:
        """Return the output's coefficients in the unrotated basis, by least squares on the reference set."""
        return self._least_squares

    @cached_property
    def _least_squares(self) -> Vector:
        known = reference(self)
        basis = Basis.total_degree(tuple(item.family for item in self.space.inputs), self.order)
        if len(known.values) < 2 * len(basis):
            raise ValueError(f"the coefficients of {self.name} need reference={2 * len(basis)} or more")
        check_size("Psi, on the reference set,", len(known.values), len(basis))
        return np.linalg.lstsq(basis.matrix(known.standard), known.values)[0].astype(float)

    def fingerprint(self) -> Record:
        """Return what tells this problem from another of the same name. It takes no runs of its own."""
        u = reference(self).values
        waves = np.cos(np.outer(np.arange(1, 9), np.arange(len(u))))
        return {
            "inputs": [item.distribution for item in self.space.inputs],
            "order": self.order,
            "samples": self.simulator.samples,
            "reference": self.reference_size,
            "values": [u.mean(), u.std(), *(u.std() + waves @ (u - u.mean()) / np.sqrt(len(u)) / 10)],
        }


def problem(
    function: str | Callable[..., Any] | None = None,
    basis: str | None = None,
    *,
    inputs: Any = None,
    order: int | None = None,
    name: str | None = None,
    samples: int | None = None,
    reference: int | None = None,
) -> Problem:
    """Return a test problem by its name, or make one of your own. Yours goes wherever a built-in name goes.

    Args:
        function: "ridge", "elliptic", "kdv" or "hd". Or `function(X) -> u`, where X has a row for each run
            and is in physical units. No run is evaluated twice.
        basis: For a built-in problem, the family whose distribution its inputs have ("legendre").
        inputs: A scipy.stats distribution for each column of X, in a list or by name.
        order: The polynomial's total degree (2).
        name: What tables, plots and menus call it. By default, the function's name.
        samples: The M of a study or a page that gives none. By default, fewer than there are terms.
        reference: The number of runs on which errors are measured (2,048).
    """
    if function is None or (isinstance(function, str | Problem) and inputs is None):
        chosen = as_problem(name if function is None else function, basis)
        if any(value is not None for value in (inputs, order, samples, reference, function and name)):
            raise ValueError(f"{chosen.name} is defined already: it takes no argument but basis")
        return chosen
    if not callable(function):
        raise ValueError(f"a problem with inputs needs a function of X, not {function!r}")
    if inputs is None or basis is not None:
        raise ValueError(
            "give your problem inputs, with a scipy.stats distribution for each column of X, and no basis"
        )
    space = space_of(inputs)
    for item in space.inputs:
        if item.levels is not None or not item.varies:
            raise ValueError(
                f"input {item.name} of a problem must be a number that varies, not {item.distribution}"
            )
    if name is None:
        name = getattr(function, "__name__", "").strip("_")
        name = f"my-{name}" if name in SIMULATORS else name if name.isidentifier() else "my-problem"
    if not isinstance(name, str) or not name.strip() or name in SIMULATORS:
        raise ValueError(f"name must be some text that names no built-in problem, not {name!r}")
    dim, order = len(space.inputs), whole("order", 2 if order is None else order, 1, MAX_ORDER)
    usual = max(20, min(round(0.8 * count_terms(dim, order)), 5 * dim * order))
    M = usual if samples is None else whole("samples", samples, 4)
    size = whole("reference", 2048 if reference is None else reference, 8, 2**20)
    check_size("the reference set", 2 * size, dim)
    words = ((getattr(function, "__name__", "") and function.__doc__) or "").strip().partition("\n")[0]
    simulator = Simulator(
        name,
        _Once(name, function),
        dim,
        order,
        samples=M,
        sizes=tuple(dict.fromkeys(round(M * share) for share in (0.7, 0.85, 1, 1.15))),
        rotations=9,
        formula=words or "your own function",
    )
    families = {item.family.name for item in space.inputs}
    distributions = tuple(inputs.values() if isinstance(inputs, Mapping) else inputs)
    family = families.pop() if len(families) == 1 else MIXED
    return OwnProblem(name, family, simulator, space, distributions, size)
