"""The presets' median error on fresh seeds, over the figure that they are meant to match."""

import pandas as pd

import rotdash as rd
from rotdash.problems.simulators import SIMULATORS
from rotdash.sparse.penalties import PENALTIES, PUBLISHED

# An independent implementation's medians after a coarse search, by penalty. Its hd figures are single runs.
TO_MATCH = {
    ("ridge", "legendre"): (1.7e-5, 4.6e-3, 1.5e-5, 1.3e-5, 1.1e-5),
    ("ridge", "hermite"): (5.8e-5, 3.7e-3, 1.7e-5, 1.7e-5, 2.1e-5),
    ("ridge", "laguerre"): (1.8e-5, 1.1e-2, 3.4e-5, 1.5e-5, 1.3e-5),
    ("elliptic", "legendre"): (4.5e-3, 7.0e-3, 3.6e-3, 3.8e-3, 4.2e-3),
    ("elliptic", "hermite"): (1.7e-2, 1.9e-2, 1.4e-2, 1.7e-2, 1.5e-2),
    ("kdv", "legendre"): (3.1e-3, 6.5e-3, 1.9e-3, 2.3e-3, 2.2e-3),
    ("kdv", "hermite"): (0.15, 0.16, 0.18, 0.15, 0.16),
    ("hd", "legendre"): (None, 2.3e-2, None, None, 2.6e-2),
    ("hd", "hermite"): (None, 0.12, None, None, 5.8e-2),
}
FURTHER = [name for name in PENALTIES if name not in PUBLISHED]


def main() -> None:
    rows = {}
    for (problem, basis), figures in TO_MATCH.items():
        wanted = {name: figure for name, figure in zip(PUBLISHED, figures, strict=True) if figure}
        M, trials = (1000, 3) if problem == "hd" else (160, 20)
        settings = {"regularizer": [*wanted, *FURTHER], "M": M, "rotations": SIMULATORS[problem].rotations}
        frame = rd.study(problem, basis=basis, **settings, trials=trials, progress=False)
        medians = frame[frame["final"]].groupby("regularizer")["relative_error"].median()
        rows[problem, basis] = {
            name: f"{medians[name]:.1e} ({medians[name] / wanted[name]:.2f}×)" for name in wanted
        } | {name: f"{medians[name]:.1e}" for name in FURTHER}
    print(pd.DataFrame(rows).T.fillna("").to_string())
