"""ℓ1 to within 1e-6 of the optimal objective, against scikit-learn and skglm."""

import math
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import skglm
from sklearn.linear_model import Lasso, LassoLars

import rotdash as rd
from benchmarks.measure import linear_system, show, timed
from rotdash.core.types import Record, Vector

TOLERANCES = 10.0 ** -np.arange(2, 13)
PATIENCE = 1.0
"""Seconds. A peer that takes this long and is still short of the optimum is not tried further."""


def compare(name: str, fraction: float) -> Record:
    Psi, u = linear_system(name, 160)
    columns, lam = np.asfortranarray(Psi), fraction * np.abs(u @ Psi).max()
    common = {"alpha": lam / len(u), "fit_intercept": False}

    def objective(c: Vector) -> float:
        c = c.ravel()
        return float(lam * np.abs(c).sum() + ((Psi @ c - u) ** 2).sum() / 2)

    def first_good(models: Iterable[Any]) -> float:
        """Give each peer the loosest tolerance that gets there, and its preferred memory order."""
        for model in models:
            fit: Callable[[], Any] = partial(model.fit, columns, u)
            seconds = timed(fit, 1)[0]
            if objective(model.coef_) <= optimum * (1 + 1e-6):
                return timed(fit, 25 if seconds < 0.2 else 1)[0]
            if seconds > PATIENCE:
                break
        return math.inf

    ours, found = timed(partial(rd.solve, Psi, u, "l1", lam), 25)
    lars = LassoLars(**common, max_iter=5000, fit_path=False)
    optimum = min(objective(found.coefficients), objective(lars.fit(Psi, u).coef_))
    skglm.Lasso(**common, max_iter=2).fit(columns, u)  # compiles
    peers = {
        "Lasso ms": first_good(Lasso(**common, tol=tol, max_iter=100_000) for tol in TOLERANCES),
        "LassoLars ms": first_good([lars]),
        "skglm ms": first_good(skglm.Lasso(**common, tol=tol) for tol in TOLERANCES),
    }
    return {
        "problem": name,
        "λ / max": fraction,
        **{peer: 1e3 * seconds for peer, seconds in peers.items()},
        "ours ms": 1e3 * ours,
        "faster": min(peers.values()) / ours,
        "our gap": objective(found.coefficients) / optimum - 1,
    }


def main() -> None:
    with warnings.catch_warnings(action="ignore"):
        show([compare(name, fraction) for fraction in (1e-4, 1e-2) for name in ("ridge", "elliptic", "kdv")])
