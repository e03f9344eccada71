"""The least-squares term ½‖Ψc − u‖², factored once for every λ and ρ."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from rotdash.core.progress import checkpoint
from rotdash.core.types import Matrix, Vector
from rotdash.sparse.rows import aligned_zeros

_BLOCK_FLOPS = 2e9


@dataclass(frozen=True, eq=False)
class System:
    """With ΨΨᵀ = Q diag(e) Qᵀ over its K = min(M, N) leading directions: C = ΨᵀQ, e and Qᵀu.

    K is padded with zeros to a whole number of vector registers.
    """

    C: Matrix
    e: Vector
    target: Vector

    @classmethod
    def factor(cls, Psi: Matrix, u: Vector) -> Self:
        M, N = Psi.shape
        K = min(M, N)
        C = aligned_zeros(N, K)
        e, target = aligned_zeros(2, K)
        block = max(512, int(_BLOCK_FLOPS / K**2))
        tall = Psi if M > N else Psi.T
        gram = np.zeros((K, K))
        for start in range(0, len(tall), block):
            gram += tall[start : start + block].T @ tall[start : start + block]
            checkpoint()
        if not np.isfinite(gram.trace()):
            raise ValueError("Psi is too large to square in floating point: lower the order or rescale it")
        values, vectors = np.linalg.eigh(gram)
        e[:K] = np.maximum(values, 0)
        if M > N:
            root = np.sqrt(e[:K])
            C[:, :K] = vectors * root
            np.divide(vectors.T @ (u @ Psi), root, out=target[:K], where=root > 0)
        else:
            target[:K] = u @ vectors
            for start in range(0, N, block):
                checkpoint()
                np.matmul(tall[start : start + block], vectors, out=C[start : start + block, :K])
        return cls(C, e, target)
