"""ADMM for λJ(c) + ½‖Ψc − u‖², with at most one pass over the matrix a step.

With μ = λ/ρ the textbook steps are

    c ← prox(y − z; μ),   y ← (ΨᵀΨ + ρI)⁻¹(Ψᵀu + ρ(c + z)),   z ← z + c − y.

In the terms of `System`, z = −Ct for a vector t of length K, and the same iterates follow from

    c ← prox(c + Cq; μ),   Δt = (Qᵀu − Cᵀc − ρt)/(e + ρ),   t ← t + Δt,   q = t + Δt.

An entry of c that is zero stays zero until |Cₙ·q| passes the threshold. By Cauchy–Schwarz, q must first
travel a known distance, and until then row n is not read at all.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rotdash.core.compiled import VECTORISE, compiled
from rotdash.core.types import Matrix, Vector, frozen
from rotdash.sparse.penalties import Penalty, Shrink
from rotdash.sparse.ratio import ratio_prox
from rotdash.sparse.rows import add_four, add_row, aligned_zeros, four_dots, row_dot
from rotdash.sparse.system import System
from rotdash.sparse.tabulated import look_up

_CHUNK_FLOPS = 2e8
"""The work between two reports to the caller: some tens of milliseconds."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The state of a sparse solve."""

    coefficients: Vector
    iterations: int
    converged: bool
    residuals: Matrix
    """A row for each ADMM step: the primal residual ‖c − y‖/‖c‖ and the dual residual ‖Δy‖/‖z‖."""

    def after(self, earlier: "Solution | None") -> "Solution":
        """Count in the steps of the solve that this one started from."""
        if earlier is None:
            return self
        residuals = frozen(np.vstack([earlier.residuals, self.residuals]))
        return Solution(self.coefficients, earlier.iterations + self.iterations, self.converged, residuals)


def admm(
    system: System,
    penalty: Penalty,
    *,
    lam: float,
    rho: float,
    shape: float,
    max_iter: int,
    tol: float,
    start: Vector | None = None,
    monitor: Callable[[Solution], object] | None = None,
) -> Solution:
    """Run from y = `start` (zero by default) and z = 0. `monitor` sees progress, and may raise to stop."""
    C, e = system.C, system.e
    mu = lam / rho
    c = np.zeros(len(C)) if start is None else start.copy()
    state = aligned_zeros(5, len(e))
    lipschitz = np.sqrt(np.einsum("nk,nk,k->n", C, C, 1 / (e + rho)))
    # No c that fits u is shorter than this, so it stands in for ‖c‖ while c is near zero.
    floor = float(np.linalg.norm(system.target) / math.sqrt(e.max())) if e.any() else 0.0
    table = penalty.table(mu, shape, floor)
    threshold = table[0, 0] if len(table) else penalty.threshold(mu, shape)
    constants = tuple(map(float, (rho, mu, shape, threshold, floor, tol)))
    norms = penalty.minus_norm, penalty.over_norm
    chunk = max(1, int(_CHUNK_FLOPS / max(C.size, 2e4)))
    residuals = np.empty((max_iter, 2))
    done, converged = 0, False
    while done < max_iter and not converged:
        log = residuals[done : done + chunk]
        steps, converged = _steps(
            C, e, system.target, lipschitz, penalty.compiled, table, norms, constants, c, state, log
        )
        done += steps
        if monitor is not None:
            monitor(Solution(frozen(c), done, converged, residuals[:done]))
    return Solution(frozen(c), done, converged, frozen(residuals[:done]))


@compiled(fastmath=VECTORISE, error_model="numpy")
def _steps(
    C: Matrix,
    e: Vector,
    target: Vector,
    lipschitz: Vector,
    shrink: Shrink,
    table: Matrix,
    norms: tuple[bool, bool],
    constants: tuple[float, float, float, float, float, float],
    c: Vector,
    state: Matrix,
    log: Matrix,
) -> tuple[int, bool]:
    """Take up to len(log) steps, updating c and the state in place."""
    rho, mu, shape, threshold, floor, tol = constants
    minus_norm, over_norm = norms
    t, last_dt, q, fit, last_fit = state[0], state[1], state[2], state[3], state[4]
    N, K = C.shape
    new, wake, awake = np.zeros(N), np.zeros(N), np.zeros(N + 4, np.intp)
    moves, factors = np.zeros(4), np.zeros(4)
    rows = np.zeros(N, np.intp)
    travelled = 0.0
    for step in range(len(log)):
        count = 0
        for n in range(N):
            awake[count] = n
            count += wake[n] <= travelled

        # new ← prox(c + Cq) and fit ← Cᵀnew, four rows at a time while they are in the cache.
        squares = 0.0
        for at in range(0, count, 4):
            four_dots(C, awake, at, q, moves)
            kept = False
            for j in range(4):
                n, factors[j] = awake[at + j], 0.0
                v = c[n] + moves[j]
                if at + j >= count:
                    continue
                if abs(v) > threshold:
                    if len(table):
                        magnitude, rows[n] = look_up(table, abs(v), rows[n])
                    else:
                        magnitude = shrink(abs(v), mu, shape)
                    new[n] = factors[j] = math.copysign(magnitude, v)
                    squares += new[n] ** 2
                    kept = True
                else:
                    wake[n] = travelled + (threshold - abs(moves[j])) / lipschitz[n]
            if kept and not over_norm:
                add_four(fit, factors, C, awake, at)
        scale = 1.0
        if over_norm:  # its threshold depends on every entry, so no row was skipped
            ratio_prox(new, mu)
            for n in range(N):
                if new[n] != 0:
                    add_row(fit, new[n], C, n, K)
        elif minus_norm:
            if squares > 0:
                scale += mu / math.sqrt(squares)
            else:
                _keep_largest(C, q, c, new, fit, wake)

        size = dy = 0.0
        for n in range(N):
            dy += (scale * new[n] - c[n]) ** 2
            c[n], new[n] = scale * new[n], 0.0
            size += c[n] ** 2

        # As CᵀC = diag(e), the norms of y − c = CΔt, Δy and z cost only K terms.
        gap = z = dq = 0.0
        for k in range(K):
            fitted = scale * fit[k]
            dt = (target[k] - fitted - rho * t[k]) / (e[k] + rho)
            ddt = dt - last_dt[k]
            t[k] += dt
            gap += e[k] * dt**2
            dy += ddt * (2 * (fitted - last_fit[k]) + e[k] * ddt)
            z += e[k] * t[k] ** 2
            dq += (e[k] + rho) * (dt + ddt) ** 2
            q[k], last_dt[k], last_fit[k], fit[k] = t[k] + dt, dt, fitted, 0.0
        travelled += math.sqrt(dq)

        log[step, 0] = math.sqrt(gap) / max(math.sqrt(size), floor, 1e-300)
        log[step, 1] = math.sqrt(max(dy, 0.0)) / max(math.sqrt(z), threshold, 1e-300)
        if log[step, 0] < tol and log[step, 1] < tol:
            return step + 1, True
    return len(log), False


@compiled
def _keep_largest(C: Matrix, q: Vector, c: Vector, new: Vector, fit: Vector, wake: Vector) -> None:
    """Where shrinking leaves nothing, subtracting the norm keeps the first largest entry as it is."""
    N, K = C.shape
    best, value = 0, 0.0
    for n in range(N):
        v = c[n] + row_dot(C, n, q, K)
        if abs(v) > abs(value):
            best, value = n, v
    new[best], wake[best] = value, 0.0
    add_row(fit, value, C, best, K)
