"""A whole hd run with its diagnostics, against four textbook solves of 2N steps."""

from functools import partial

import rotdash as rd
from benchmarks.measure import in_new_process, linear_system, show, timed
from tests.support.textbook import textbook_admm

CODE = """
import time
import rotdash as rd
rd.fit(*rd.problem("ridge").sample(20), basis="legendre", rotations=0)  # loads the compiled code
started = time.perf_counter()
rd.study("hd", M=1000, rotations=3, trials=1, workers=1, progress=False)
result = {"ours s": time.perf_counter() - started}
"""


def median_error(**settings: object) -> float:
    frame = rd.study("hd", M=1000, rotations=3, trials=4, progress=False, **settings)
    return float(frame[frame["final"]]["relative_error"].median())


def main() -> None:
    ours, preset = in_new_process(CODE), rd.preset("hd")
    Psi, u = linear_system("hd", 1000)
    steps, prox = 2 * Psi.shape[1], partial(rd.prox, "l1-l2")
    few, more = (
        timed(partial(textbook_admm, Psi, u, preset["lam"], preset["rho"], n, prox), 2)[0] for n in (10, 310)
    )
    textbook = 4 * (few + (more - few) / 300 * (steps - 10))
    # The fast form has the textbook's iterates, so it gives the textbook's error in a fraction of the time.
    plain = {"max_iter": steps, "tol": 0.0, "warm_start": False, "center": False}
    show(
        [
            {
                "textbook s (extrapolated)": textbook,
                "its error": median_error(**plain),
                "our error": median_error(),
                **ours,
                "faster": textbook / ours["ours s"],
            }
        ]
    )
