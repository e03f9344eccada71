"""Seeded tables of ordinary runs, clean or with one fault."""

import warnings

import numpy as np
from scipy import stats
from scipy.stats import qmc


def _distribution(kind, rng):
    if kind == "uniform":
        return stats.uniform(rng.choice([0.0, -1.0, 2.0, 100.0]), rng.choice([1.0, 2.0, 10.0]))
    if kind == "normal":
        return stats.norm(rng.choice([0.0, 10.0]), rng.choice([0.5, 1.0]))
    return stats.lognorm(rng.uniform(0.1, 0.7), scale=rng.choice([1.0, 50.0]))


DESIGNS = {"Latin": qmc.LatinHypercube, "Sobol": qmc.Sobol, "Halton": qmc.Halton}


def designed_table(seed):
    """Return a clean X and u from each kind of design in turn. Every other one is sorted by some column."""
    rng, kind = np.random.default_rng([seed, 1]), ["random", *DESIGNS][seed // 4 % 4]

    def cube(rows, dim):
        if kind == "random":
            return rng.random((rows, dim))
        # Unscrambled, a sequence starts at a corner, and a Latin hypercube takes the middles of its slices.
        with warnings.catch_warnings(action="ignore"):
            points = DESIGNS[kind](dim, scramble=rng.random() < 0.7, rng=rng).random(rows + (kind != "Latin"))
        return points[-rows:]

    X, u, _ = clean_table(seed, design=cube)
    order = (
        np.column_stack([X, u])[:, rng.integers(X.shape[1] + 1)].argsort()
        if rng.random() < 0.5
        else slice(None)
    )
    return X[order], u[order]


def clean_table(seed, rows=None, design=None):
    """Return X, u and the distributions: a smooth output, skewed half of the time, of 2 to 8 inputs."""
    rng = np.random.default_rng(seed)
    drawn = round(np.exp(rng.uniform(np.log(30), np.log(500))))
    rows = rows or drawn
    dim = int(rng.integers(2, min(8, rows // 10) + 1))
    kinds = ["uniform", "normal", "log-normal"]
    distributions = [
        _distribution(kinds[seed % 4] if seed % 4 < 3 else rng.choice(kinds), rng) for _ in range(dim)
    ]
    cube = qmc.LatinHypercube(dim, seed=rng).random(rows) if rng.random() < 0.5 else rng.random((rows, dim))
    cube = cube if design is None else design(rows, dim)
    X = np.column_stack([distribution.ppf(p) for distribution, p in zip(distributions, cube.T, strict=True)])
    Z = np.column_stack(
        [
            (x - distribution.mean()) / distribution.std()
            for distribution, x in zip(distributions, X.T, strict=True)
        ]
    )
    weights = rng.normal(size=dim) / np.arange(1, dim + 1)
    t, a, b = Z @ weights / np.linalg.norm(weights), Z[:, 0], Z[:, 1]
    shapes = [
        t + 0.3 * a * b,
        np.sin(t) + 0.2 * b**2,
        np.tanh(t) + 0.3 * Z[:, -1],
        np.sqrt(1 + t**2) + 0.5 * a,
        np.exp(0.5 * t),
        np.exp(0.8 * t) + 0.3 * b,
        (t + 1.5) ** 2,
        np.exp(0.4 * a) / (1 + 0.2 * b**2) + 0.1 * t,
    ]
    return (
        X,
        rng.choice([0.0, 0.0, 300.0]) + rng.choice([1e-3, 1.0, 20.0]) * shapes[rng.integers(8)],
        distributions,
    )


def with_outliers(u, seed):
    """Return u with one to three runs moved by 2 to 10 standard deviations, and their positions."""
    rng = np.random.default_rng(seed)
    rows = np.sort(rng.choice(len(u), rng.integers(1, 2 + min(2, len(u) // 50)), replace=False))
    u = u.copy()
    u[rows] += (
        u.std() * rng.choice([-1, 1], len(rows)) * np.exp(rng.uniform(np.log(2), np.log(10), len(rows)))
    )
    return u, rows


def with_failures(X, u, seed):
    """Return a positive output far from 0 with a failure code in some runs, and their positions."""
    rng = np.random.default_rng(seed)
    count = int(rng.choice([1, 3, len(u) // 8]))
    rows = np.sort(np.argsort(X[:, 0] if seed % 2 else rng.random(len(u)))[-count:])
    u = 100 + 40 * (u - u.min()) / np.ptp(u)
    u[rows] = rng.choice([-999, 9999, 1e30, 0, -1])
    return u, rows


REGIONS = {
    "ordered": (3, lambda X: X[:, 0] < X[:, 1]),
    "slanted": (2, lambda X: X[:, 1] > 1.6 * X[:, 0] - 0.4),
    "budget": (4, lambda X: X.sum(axis=1) < 2),
    "ring": (2, lambda X: np.abs(np.hypot(*(X - 0.5).T) - 0.42) < 0.1),
    "two corners": (3, lambda X: (X[:, 0] < 0.5) == (X[:, 2] < 0.5)),
    "curved tie": (2, lambda X: np.abs(X[:, 1] - 4 * (X[:, 0] - 0.5) ** 2) < 0.1),
}
"""Parts of the unit cube: the number of inputs, and which points lie inside."""


def within(name, rows, seed):
    dim, inside = REGIONS[name]
    X = np.random.default_rng(seed).random((100 * rows, dim))
    return X[inside(X)][:rows]
