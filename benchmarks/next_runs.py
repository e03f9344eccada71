"""The error of `design` and four batches of `suggest`, over that of one Latin hypercube of the same size."""

import warnings

import numpy as np
from scipy import stats

import rotdash as rd
from benchmarks.measure import show

SEEDS = range(5)


def _box(*ends):
    return [stats.uniform(low, high - low) for low, high in ends]


def _borehole(rw, r, Tu, Hu, Tl, Hl, L, Kw):
    ratio = np.log(r / rw)
    return 2 * np.pi * Tu * (Hu - Hl) / (ratio * (1 + 2 * L * Tu / (ratio * rw**2 * Kw) + Tu / Tl))


def _circuit(b1, b2, f, c1, c2, beta):
    gain = beta * (c2 + 9)
    return ((12 * b2 / (b1 + b2) + 0.74) * gain + 11.35 * f + 0.74 * f * gain / c1) / (gain + f)


def _piston(M, S, V0, k, P0, Ta, T0):
    A = P0 * S + 19.62 * M - k * V0 / S
    V = S / (2 * k) * (np.sqrt(A**2 + 4 * k * P0 * V0 * Ta / T0) - A)
    return 2 * np.pi * np.sqrt(M / (k + S**2 * P0 * V0 * Ta / (T0 * V**2)))


def _wing(Sw, Wf, A, sweep, q, taper, tc, Nz, Wd, Wp):
    cos = np.cos(np.radians(sweep))
    shape = (A / cos**2) ** 0.6 * q**0.006 * taper**0.04 * (100 * tc / cos) ** -0.3
    return 0.036 * Sw**0.758 * Wf**0.0035 * shape * (Nz * Wd) ** 0.49 + Sw * Wp


def _arm(*x):
    return np.abs(np.sum(np.array(x[4:]) * np.exp(1j * np.cumsum(x[:4], axis=0)), axis=0))


def _franke(x, y):
    x, y = 9 * x, 9 * y
    hills = 0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4) + 0.75 * np.exp(
        -((x + 1) ** 2) / 49 - (y + 1) / 10
    )
    return (
        hills
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )


def _hartmann(*x):
    A = np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]])
    P = 1e-4 * np.array([[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]])
    return -np.exp(-np.sum(A * (np.transpose(x)[:, None] - P) ** 2, axis=2)) @ [1, 1.2, 3, 3.2]


def _cantilever(E, X, Y, w, t):
    return 4e6 / (E * w * t) * np.hypot(Y / t**2, X / w**2)


UNIT = _box((0, 1))
FUNCTIONS = {
    "borehole": (
        _borehole,
        _box(
            (0.05, 0.15),
            (100, 5e4),
            (63070, 115600),
            (990, 1110),
            (63.1, 116),
            (700, 820),
            (1120, 1680),
            (9855, 12045),
        ),
    ),
    "circuit": (_circuit, _box((50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300))),
    "piston": (
        _piston,
        _box((30, 60), (0.005, 0.02), (0.002, 0.01), (1e3, 5e3), (9e4, 11e4), (290, 296), (340, 360)),
    ),
    "wing weight": (
        _wing,
        _box(
            (150, 200),
            (220, 300),
            (6, 10),
            (-10, 10),
            (16, 45),
            (0.5, 1),
            (0.08, 0.18),
            (2.5, 6),
            (1700, 2500),
            (0.025, 0.08),
        ),
    ),
    "robot arm": (_arm, _box((0, 2 * np.pi)) * 4 + UNIT * 4),
    "cantilever": (
        _cantilever,
        [
            stats.norm(2.9e7, 1.45e6),
            stats.norm(500, 100),
            stats.norm(1000, 100),
            *[stats.lognorm(0.1, scale=3)] * 2,
        ],
    ),
    "Ishigami": (
        lambda x, y, z: np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2,
        _box((-np.pi, np.pi)) * 3,
    ),
    "Friedman": (
        lambda a, b, c, d, e: 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e,
        UNIT * 5,
    ),
    "Franke": (_franke, UNIT * 2),
    "Branin": (
        lambda x, y: (
            (y - 5.1 * (x / 2 / np.pi) ** 2 + 5 * x / np.pi - 6) ** 2 + (10 - 1.25 / np.pi) * np.cos(x) + 10
        ),
        _box((-5, 10), (0, 15)),
    ),
    "Hartmann": (_hartmann, UNIT * 3),
    "Sobol's g": (
        lambda *x: np.prod(
            [(abs(4 * v - 2) + a) / (1 + a) for v, a in zip(x, (0, 1, 4.5, 9, 99), strict=True)], 0
        ),
        UNIT * 5,
    ),
    "corner peak": (
        lambda *x: (1 + np.array([0.9, 0.6, 0.4, 0.3]) @ x) ** -5 + 0.05 * np.sin(3 * x[3]),
        UNIT * 4,
    ),
    "narrow peak": (
        lambda *x: 1 / np.prod(1 + 36 * (np.array(x).T - [0.4, 0.6, 0.5]) ** 2, axis=1),
        UNIT * 3,
    ),
}


def _physical(distributions, cube):
    return np.column_stack(
        [distribution.ppf(p) for distribution, p in zip(distributions, cube.T, strict=True)]
    )


def error(name, seed, sequential):
    """Return the root-mean-square error over std(u), with 10 runs for each input and at least 40."""
    function, distributions = FUNCTIONS[name]
    M = max(40, 10 * len(distributions))
    with warnings.catch_warnings(action="ignore"):
        if sequential:
            X = rd.design(distributions, M // 2, seed=seed)
            for batch in np.array_split(range(M - M // 2), 4):
                X = np.vstack([X, rd.auto(X, function(*X.T), distributions).suggest(len(batch))])
        else:
            X = _physical(distributions, stats.qmc.LatinHypercube(len(distributions), rng=seed).random(M))
        test = _physical(distributions, np.random.default_rng(99).random((4000, len(distributions))))
        misses = rd.auto(X, function(*X.T), distributions).predict(test) - function(*test.T)
    return np.sqrt(np.mean(misses**2)) / function(*test.T).std()


def main() -> None:
    rows = []
    for name in FUNCTIONS:
        once, stepwise = (stats.gmean([error(name, seed, way) for seed in SEEDS]) for way in (False, True))
        rows.append({"function": name, "hypercube": once, "suggested": stepwise, "ratio": stepwise / once})
    show(rows)
    print(f"Geometric mean of the ratios: {stats.gmean([row['ratio'] for row in rows]):.2f}")
