"""Coherence: how alike the two most alike columns of a matrix are."""

import numpy as np

from rotdash.core.progress import checkpoint
from rotdash.core.types import Matrix

_BLOCK = 512


def coherence(Psi: Matrix) -> float:
    """Return the largest |cosine| between two different columns; columns of zeros do not count.

    The pair is found in single precision, block by block, and its cosine is then taken in double.
    """
    columns = Psi.T
    norms = np.sqrt(np.einsum("nq,nq->n", columns, columns))
    norms[norms == 0] = np.inf
    unit = np.divide(columns, norms[:, None], out=np.empty(columns.shape, np.float32), casting="unsafe")
    largest, pair = 0.0, None
    for i in range(0, len(unit), _BLOCK):
        for j in range(i, len(unit), _BLOCK):
            checkpoint()
            cosines = unit[i : i + _BLOCK] @ unit[j : j + _BLOCK].T
            if i == j:
                np.fill_diagonal(cosines, 0)
            row, column = np.unravel_index(np.abs(cosines, out=cosines).argmax(), cosines.shape)
            if cosines[row, column] > largest:
                largest, pair = cosines[row, column], (i + row, j + column)
    if pair is None:
        return 0.0
    first, second = (columns[n] / norms[n] for n in pair)
    return min(1.0, abs(float(first @ second)))
