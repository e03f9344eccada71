"""One sparse solve, from checked arguments."""

import math
from contextlib import nullcontext

import numpy as np
from numpy.typing import ArrayLike

from rotdash.core.checks import finite_array, positive, whole
from rotdash.core.threads import single_threaded
from rotdash.sparse.admm import Solution, admm
from rotdash.sparse.homotopy import homotopy
from rotdash.sparse.penalties import Penalty, Regularizer, as_penalty
from rotdash.sparse.system import System

MAX_STEPS = 10_000_000

SHAPE = 0.3
"""The default γ or σ, over std(u)."""
RESOLUTION = 1e-3
"""By default one step's prox removes coefficients below this, over std(u)."""


def default_rho(penalty: Penalty, lam: float, spread: float, shape: float, finer: float = 1) -> float:
    return lam / penalty.weight(RESOLUTION * (spread / finer), shape, spread)


def solve(
    Psi: ArrayLike,
    u: ArrayLike,
    regularizer: Regularizer = "l1",
    lam: float | None = 0.01,
    rho: float | None = None,
    max_iter: int = 1000,
    tol: float = 1e-8,
    shape: float | None = None,
) -> Solution:
    """Minimise λJ(c) + ½‖Ψc − u‖², starting from zero.

    A given `rho` means plain ADMM with that ρ. It stops when both relative residuals are below `tol`, or
    after `max_iter` steps; `tol=0` runs every step. Without `rho`, "l1" is solved exactly: in each step one
    term joins or leaves the support. Where that fails, and for the other penalties, ρ follows λ and the
    scale of u.
    """
    penalty = as_penalty(regularizer)
    Psi, u = finite_array("Psi", Psi, 2), finite_array("u", u, 1)
    if len(u) != len(Psi):
        raise ValueError(f"u must hold one value for each of the {len(Psi)} rows of Psi, but has {len(u)}")
    if Psi.size == 0:
        raise ValueError(f"Psi is empty: it has shape {Psi.shape}")
    max_iter, tol = whole("max_iter", max_iter, 1, MAX_STEPS), positive("tol", tol, or_zero=True)
    spread = float(u.std() or np.abs(u).max() or 1.0)
    shape = SHAPE * spread if shape is None else positive("shape", shape)
    lam = penalty.weight(RESOLUTION / 10 * spread, shape, spread) if lam is None else positive("lam", lam)
    rho = None if rho is None else positive("rho", rho)
    with single_threaded() if Psi.size < 1e6 else nullcontext():
        system = System.factor(Psi, u) if Psi.shape[0] > Psi.shape[1] else None
        if rho is None and tol > 0 and penalty.name == "l1":
            square = (Psi, u) if system is None else (system.C.T, system.target)
            if exact := homotopy(*square, lam, max_iter, tol):
                return exact
        system = system or System.factor(Psi, u)
        if rho is None:
            entry = math.sqrt(system.e.sum() / Psi.size) or 1.0
            rho = default_rho(penalty, lam, spread / entry, shape)
        return admm(system, penalty, lam=lam, rho=rho, shape=shape, max_iter=max_iter, tol=tol)
