"""Compare the runs with a copula, and find the regions in which it puts far more or fewer of them.

Both scans take points from the copula that have the runs' own marginal distributions, so that they see the
dependence alone. Each has a chance of about 0.1% to find something in a random sample.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rotdash.chaos.quadrature import sobol_points
from rotdash.core.arrays import chunks, spread
from rotdash.core.types import Matrix, Vector

_MOST_RUNS = 1000
_MOST_PAIRED = 100
"""Among more inputs, their pairs would take too long to scan."""
_NOTABLE = 0.04
"""By convention, a region matters if it has this much probability too much or too little."""
_LEVEL = 0.02
"""Divided by the number of regions. They overlap so much that about a twentieth of it is left."""


@dataclass(frozen=True)
class Region:
    members: tuple[int, ...]
    share: float
    """The probability that it has too much or too little."""
    empty: bool
    normal: tuple[float, ...] = ()
    offset: float = 0.0
    """If it is a half-space, it is where normal·x > offset."""


def misplaced(X: Matrix, copula: Matrix, ordered: NDArray[np.bool_]) -> list[Region]:
    """Return the regions, the largest first. The columns that are not `ordered` are categories."""
    X = X[:: -(-len(X) // _MOST_RUNS)]
    variances, axes = np.linalg.eigh(copula)
    levels = special.ndtr(
        special.ndtri(sobol_points(len(copula), 11)) @ (axes * np.sqrt(variances.clip(0))) @ axes.T
    )
    probes = np.take_along_axis(
        np.sort(X, axis=0), (levels * len(X)).astype(int).clip(max=len(X) - 1), axis=0
    )
    found = _half_spaces(X, probes, ordered, copula != 0) + (
        _rectangles(X, probes) if len(copula) <= _MOST_PAIRED else []
    )
    return sorted(found, key=lambda region: (not region.normal, -region.share))


def _half_spaces(
    X: Matrix, probes: Matrix, ordered: NDArray[np.bool_], linked: NDArray[np.bool_]
) -> list[Region]:
    """Find empty ones, as a constraint leaves them. A share p is empty by chance with (1 − p)^M."""
    if ordered.sum() < 2:
        return []
    centre, scale = X.mean(axis=0), np.where(ordered, spread(X), np.inf)
    runs, probes = (X - centre) / scale, (probes - centre) / scale
    normals, found = _normals(runs, np.flatnonzero(ordered), scale), dict[tuple[object, ...], Region]()
    # Inputs that go together are warned of anyway, so their constraint needs less evidence.
    apart = np.einsum("ni,ni->n", (normals != 0) @ (1.0 - linked), normals != 0) > 0
    least = -np.expm1(
        np.log(_LEVEL / 4 / np.where(apart, len(normals), linked.sum() - len(linked) + 1e-9)) / len(X)
    )
    for part in chunks(len(probes), len(normals)):
        along = runs @ normals[part].T
        shares = np.mean(probes @ normals[part].T > along.max(axis=0) + 1e-9, axis=0)
        for k in np.flatnonzero(shares > least[part].clip(_NOTABLE)):
            members = np.flatnonzero(normal := normals[part][k])
            # A sample stops short of the constraint by about the gap between its last values.
            last = np.sort(along[:, k])[-5:]
            normal = normal[members] / scale[members]
            offset = float(last[-1] + np.ptp(last) / 2 + normal @ centre[members])
            region = Region(tuple(members.tolist()), float(shares[k]), True, tuple(normal.tolist()), offset)
            side = (region.members, *np.sign(normal))
            found[side] = max(found.get(side, region), region, key=lambda each: each.share)
    return list(found.values())


def _normals(runs: Matrix, columns: NDArray[np.intp], scale: Vector) -> Matrix:
    """Return directions across each pair of inputs, along their sum, and along which they vary least."""
    dim, angles = runs.shape[1], 32 if len(columns) <= 12 else 8
    turns = np.array([k for k in range(angles) if 4 * k % angles]) * math.tau / angles
    pairs = np.array(list(combinations(columns[:_MOST_PAIRED], 2)))
    across = np.zeros((len(pairs), len(turns), dim))
    across[np.arange(len(pairs)), :, pairs[:, 0]] = np.cos(turns)
    across[np.arange(len(pairs)), :, pairs[:, 1]] = np.sin(turns)
    wide = np.zeros((3, dim))
    wide[0, columns], wide[1, columns] = 1, scale[columns] / scale[columns].max()
    if len(runs) > 10 * len(columns):  # or the least direction is the sample's own
        least = np.linalg.eigh(runs[:, columns].T @ runs[:, columns])[1][:, 0]
        wide[2, columns] = np.sign(least) * (np.abs(least) > 0.4 * np.abs(least).max())
    return np.vstack([across.reshape(-1, dim), wide, -wide])


def _rectangles(X: Matrix, probes: Matrix) -> list[Region]:
    """Find, for each pair of inputs, the rectangle whose likelihood ratio most rejects the copula."""
    (count, dim), cuts = X.shape, int(np.clip(len(X) // 10, 3, 8 if X.shape[1] <= 20 else 4))
    edges = np.quantile(X, np.arange(1, cuts + 1) / cuts, axis=0, method="lower").T
    low, high = np.triu_indices(cuts + 1, 1)
    slices = (np.eye(cuts + 1)[high] - np.eye(cuts + 1)[low])[:, 1:]

    def shares(points: Matrix) -> tuple[Matrix, Matrix]:
        below = (points[:, :, None] <= edges).reshape(len(points), -1).astype(np.float32)
        joint = (below.T @ below).reshape(dim, cuts, dim, cuts).swapaxes(1, 2)[np.triu_indices(dim, 1)]
        return slices @ joint @ slices.T / len(points), below.mean(axis=0).reshape(dim, cuts) @ slices.T

    (seen, margins), (expected, _), (first, second) = shares(X), shares(probes), np.triu_indices(dim, 1)
    pair, a, b = off = np.nonzero(np.abs(seen - expected) > _NOTABLE)
    A, B = margins[first[pair], a], margins[second[pair], b]
    seen_cells, expected_cells = (
        np.array([p[off], A - p[off], B - p[off], 1 - A - B + p[off]]) for p in (seen, expected)
    )
    evidence = count * special.kl_div(seen_cells.clip(0), expected_cells.clip(0.5 / len(probes))).sum(axis=0)
    found = {}
    for n in np.argsort(evidence)[np.sort(evidence) > math.log(seen.size / _LEVEL)]:
        members, (has, due) = (
            (int(first[pair[n]]), int(second[pair[n]])),
            (seen_cells[:, n], expected_cells[:, n]),
        )
        empty = bool(np.any((has < 0.5 / count) & (due > _NOTABLE)))
        found[members] = Region(members, float(abs(has[0] - due[0])), empty)
    return list(found.values())
