"""The kernel k(f, h) = Π (1 − a + a·ρ(fₖ − hₖ)), and its derivatives.

At a = 1 it is a plain product; as a nears 0 it becomes a sum of functions of one feature each.
A smooth ρ(δ) is (1 + δ²/8)⁻⁴, and a rough one (1 + 8x + 21x²)/(1 + x)⁸ with x = |δ|/√14. They are the
Gaussian and the Matérn 5/2 kernel averaged over gamma-distributed scales, which unlike exp can be vectorised.
Features are stored one to a row.
"""

import numpy as np

from rotdash.core.compiled import VECTORISE, compiled
from rotdash.core.types import Indices, Matrix, Vector

_compiled = compiled(fastmath=VECTORISE, error_model="numpy")


@_compiled
def _factor(delta: float, rough: bool) -> tuple[float, float, float]:
    """Return p, q and r, for which ρ = p/q and −dρ/dδ = δ·r/q."""
    if rough:
        x = 14**-0.5 * abs(delta)
        base = 1 + x
        fourth = (base * base) * (base * base)
        return (1 + x * (8 + 21 * x)) * base, fourth * fourth * base, 1 + 9 * x
    base = 1 + 0.125 * delta * delta
    return base, (base * base) * (base * base) * base, 1.0


@_compiled
def covariance(F: Matrix, H: Matrix, a: float, rough: bool, lower: bool) -> Matrix:
    """Return k between the columns of F and of H; with `lower`, ones above the diagonal."""
    K = np.ones((F.shape[1], H.shape[1]))
    for i in range(len(K)):
        row = K[i]
        for k in range(len(F)):
            f, h = F[k, i], H[k]
            for j in range(i if lower else len(row)):
                if rough:
                    p, q, _ = _factor(f - h[j], True)
                    row[j] *= 1 - a + a * p / q
                else:  # in its lowest terms, as saved weights may amplify any other round-off
                    base = 1 + 0.125 * (f - h[j]) * (f - h[j])
                    row[j] *= 1 - a + a / ((base * base) * (base * base))
    return K


@_compiled
def slopes(F: Matrix, H: Matrix, a: float, rough: bool, E: Matrix) -> Matrix:
    """Return the derivatives of Σ Eᵢⱼ log kᵢⱼ by F."""
    by_F = np.empty_like(F)
    for i in range(len(E)):
        row = E[i]
        for k in range(len(F)):
            f, h, total = F[k, i], H[k], 0.0
            for j in range(len(row)):
                p, q, r = _factor(f - h[j], rough)
                total += row[j] * (f - h[j]) * r / (a * p + (1 - a) * q)
            by_F[k, i] = -a * total
    return by_F


@_compiled
def responses(
    F: Matrix, a: float, rough: bool, K: Matrix, G: Matrix, alpha: Vector, moves: Matrix, moved: Indices
) -> tuple[Vector, Matrix]:
    """Return ½ Σ Gᵢⱼ dKᵢⱼ and dK·alpha for each change dK of the kernel matrix K, a row for each.

    Change n adds `moves[n]` to the feature `moved[n]`, and a last change is that of a.
    Only the lower triangles of K and G are read.
    """
    count, M = moves.shape
    traces, products = np.zeros(count + 1), np.zeros((count + 1, M))
    by_f, by_a, order = np.empty(M), np.empty(M), np.argsort(moved)
    for i in range(M):
        row, g, done = K[i], G[i], 0
        by_a[:i] = 0
        for k in range(len(F)):
            f, h = F[k, i], F[k]
            for j in range(i):
                p, q, r = _factor(f - h[j], rough)
                common = row[j] / (a * p + (1 - a) * q)
                by_f[j] = a * common * r * (f - h[j])
                by_a[j] += common * (p - q)
            while done < count and moved[order[done]] == k:
                n, done = order[done], done + 1
                move, out, own, weight, trace, total = moves[n], products[n], moves[n, i], alpha[i], 0.0, 0.0
                for j in range(i):
                    change = by_f[j] * (move[j] - own)
                    trace += change * g[j]
                    total += change * alpha[j]
                    out[j] += change * weight
                traces[n] += trace
                out[i] += total
        out, weight, trace, total = products[count], alpha[i], 0.0, 0.0
        for j in range(i):
            trace += by_a[j] * g[j]
            total += by_a[j] * alpha[j]
            out[j] += by_a[j] * weight
        traces[count] += trace
        out[i] += total
    return traces, products
