"""The kernel k(f, h) = Π (1 − a + a·(1 + (fₖ − hₖ)²/8)⁻⁴), and its derivatives.

At a = 1 it is close to a Gaussian kernel; as a nears 0 it becomes a sum of functions of one feature each.
The rational factor stands in for exp(−δ²/2) because it vectorises. Features are stored one to a row.
"""

import numpy as np

from rotdash.core.compiled import VECTORISE, compiled
from rotdash.core.types import Matrix

_compiled = compiled(fastmath=VECTORISE, error_model="numpy")


@_compiled
def covariance(F: Matrix, H: Matrix, a: float, lower: bool) -> Matrix:
    """Return k between the columns of F and of H; with `lower`, ones above the diagonal."""
    K = np.ones((F.shape[1], H.shape[1]))
    for i in range(len(K)):
        row = K[i]
        for k in range(len(F)):
            f, h = F[k, i], H[k]
            for j in range(i if lower else len(row)):
                base = 1 + 0.125 * (f - h[j]) * (f - h[j])
                row[j] *= 1 - a + a / ((base * base) * (base * base))
    return K


@_compiled
def derivatives(F: Matrix, H: Matrix, a: float, E: Matrix, lower: bool) -> tuple[Matrix, Matrix, float]:
    """Return the derivatives of Σ Eᵢⱼ log kᵢⱼ by F, H and a; with `lower`, of the sum over j < i."""
    by_F, by_H, by_a = np.zeros_like(F), np.zeros_like(H), 0.0
    for i in range(len(E)):
        row = E[i]
        for k in range(len(F)):
            f, h, out, total = F[k, i], H[k], by_H[k], 0.0
            for j in range(i if lower else len(row)):
                delta = f - h[j]
                base = 1 + 0.125 * delta * delta
                power = (base * base) * (base * base)
                common = row[j] / (base * (a + (1 - a) * power))
                total += common * delta
                out[j] += a * common * delta
                by_a += common * base * (1 - power)
            by_F[k, i] = -a * total
    return by_F, by_H, by_a
