"""One ℓ1 solve against the textbook form: the same steps, set-up included."""

from functools import partial

import numpy as np

import rotdash as rd
from benchmarks.measure import linear_system, show, timed
from rotdash.core.types import Record
from tests.support.textbook import textbook_admm


def compare(name: str, M: int) -> list[Record]:
    Psi, u = linear_system(name, M)
    steps, repeats = (1500, 1) if name == "hd" else (2 * Psi.shape[1], 20)
    product = timed(partial(np.matmul, u, Psi), 50)[0]
    largest, rows = np.abs(u @ Psi).max(), []
    # In the last case λ/ρ is so small that most coefficients stay non-zero, and no row can be skipped.
    for case, lam, rho in (
        ("usual", 1e-4 * u.std(), 0.1),
        ("large λ", 1e-2 * largest, 100),
        ("dense", 1e-4 * u.std(), 100),
    ):
        slow, expected = timed(partial(textbook_admm, Psi, u, lam, rho, steps), repeats)
        fast, found = timed(partial(rd.solve, Psi, u, "l1", lam, rho, steps, 0), repeats + 1)
        setup = timed(partial(rd.solve, Psi, u, "l1", lam, rho, 1, 0), repeats + 1)[0]
        rows.append(
            {
                "size": "×".join(map(str, Psi.shape)),
                "case": case,
                "textbook s": slow,
                "ours s": fast,
                "faster": slow / fast,
                "set-up share": setup / fast,
                "step / product": (fast - setup) / steps / product,
                "difference": np.abs(found.coefficients - expected).max(),
            }
        )
    return rows


def main() -> None:
    show([*compare("ridge", 160), *compare("kdv", 160), *compare("hd", 1000)])
