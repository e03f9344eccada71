"""The rotation loop, as a generator of immutable steps."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from rotdash.chaos.basis import Basis, count_terms
from rotdash.core.checks import check_size
from rotdash.core.progress import checkpoint
from rotdash.core.threads import single_threaded
from rotdash.core.types import Matrix, Vector, frozen
from rotdash.core.workers import alongside
from rotdash.data.dataset import Dataset
from rotdash.fitted.history import Step, principal_directions
from rotdash.rotation.settings import Settings, default_order
from rotdash.sparse.admm import Solution, admm
from rotdash.sparse.coherence import coherence
from rotdash.sparse.system import System

SETTLED = 1e-3
"""The early stop: the relative change in the coefficients from one rotation to the next."""
_WORTH_A_THREAD = 1e6
"""The coherence of a smaller Ψ takes milliseconds."""


def basis_for(data: Dataset, settings: Settings) -> Basis:
    """Return the basis of a fit, refusing one that is too large before anything is built."""
    M, dim = len(data.valued), len(data.varying)
    order = settings.order or default_order(M, dim)
    N = count_terms(dim, order)
    check_size(f"Psi, of {M:,} samples by {N:,} terms,", M, N)
    return Basis.total_degree(data.families, int(order))


def rotate(
    data: Dataset,
    settings: Settings,
    *,
    monitor: Callable[[Solution], object] | None = None,
    diagnose: bool = True,
) -> Iterator[Step]:
    """Yield the unrotated fit, then the fit after each rotation.

    `monitor` sees each solve's progress. Without `diagnose` the coherence is skipped, and is NaN.
    """
    basis, data = basis_for(data, settings), data.single()
    dim = len(data.varying)
    # Inputs that never vary take no part: they are the last rows of every rotation.
    axes = np.eye(len(data.columns))[np.argsort([not item.varies for item in data.columns], kind="stable")]
    Z = data.Z[:, data.varying]

    std = data.spread or 1.0
    offset = float(np.median(data.u) if data.constant_output else data.u.mean() * settings.centred)
    unit = std if settings.lam is None else 1.0
    u = np.zeros(len(Z)) if data.constant_output else (data.u - offset) / unit
    if settings.lam is None:
        # Rotation amplifies the round-off left by a change of units. This grid, far below the default
        # λ's own bias, removes it.
        u = np.round(u * 2.0**22) / 2.0**22

    def report(solution: Solution) -> None:
        checkpoint()
        if monitor is not None:
            monitor(solution)

    def run(
        system: System, stage: Settings, start: Vector | None, before: Solution | None = None
    ) -> Solution:
        lam, rho, shape = stage.parameters(std, unit)
        solution = admm(
            system, stage.penalty, lam=lam, rho=rho, shape=shape, max_iter=stage.max_iter, tol=stage.tol,
            start=start, monitor=lambda progress: report(progress.after(before)),
        )  # fmt: skip
        return solution.after(before)

    def solve(system: System, start: Vector | None) -> Solution:
        if not settings.starts_on_l1 or settings.max_iter < 2:
            return run(system, settings, start)
        lead = run(system, Settings(regularizer="l1", max_iter=settings.max_iter // 2), start)
        rest = replace(settings, max_iter=settings.max_iter - lead.iterations)
        return run(system, rest, lead.coefficients, lead)

    def diagnosed(points: Matrix, start: Vector | None) -> tuple[Solution, float]:
        Psi = basis.matrix(points)
        measure = partial(coherence, Psi) if diagnose else lambda: np.nan
        with alongside(measure, worth_it=diagnose and Psi.size > _WORTH_A_THREAD) as alike:
            system = System.factor(Psi, u)
            del Psi, measure
            return solve(system, start), alike()

    A, previous = np.eye(dim), None
    for index in range(settings.rotations + 1):
        with single_threaded():
            points = Z @ A.T
            solution, alike = diagnosed(points, previous if settings.warm_start else None)
            c = solution.coefficients
            if not np.isfinite(c).all():
                raise ValueError("the solve overflowed: rescale u, or leave lam and rho out")
            directions, strengths = principal_directions(basis.gradients(points, c) @ A)
            rotation = np.vstack([A @ axes[:dim], axes[dim:]])
        coefficients = unit * c
        coefficients[0] += offset
        yield Step(
            index,
            frozen(rotation),
            frozen(coefficients),
            frozen(np.pad(unit * strengths, (0, len(axes) - dim))),
            alike,
            solution.iterations,
            solution.converged,
            solution.residuals,
            basis,
        )
        change = np.inf if previous is None else np.linalg.norm(c - previous)
        if settings.early_stop and change <= SETTLED * np.linalg.norm(c):
            return
        previous = c
        if strengths.any():
            A = directions
