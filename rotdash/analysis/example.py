"""The bundled example: the flow of water through a borehole between two aquifers (Harper and Gupta, 1983)."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.stats import qmc

from rotdash.core.types import Matrix, Vector
from rotdash.files.export import to_csv_file

LAWS = {
    "Borehole radius": stats.norm(0.1, 0.0161812),
    "Radius of influence": stats.lognorm(1.0056, scale=np.exp(7.71)),
    "Upper transmissivity": stats.uniform(63_070, 52_530),
    "Upper head": stats.uniform(990, 120),
    "Lower transmissivity": stats.uniform(63.1, 52.9),
    "Lower head": stats.uniform(700, 120),
    "Borehole length": stats.uniform(1120, 560),
    "Conductivity": stats.uniform(9855, 2190),
}


def borehole(X: Matrix) -> Vector:
    """Return the flow in m³ a year, for lengths in metres and times in years."""
    rw, r, Tu, Hu, Tl, Hl, L, Kw = X.T
    log = np.log(r / rw)
    return 2 * np.pi * Tu * (Hu - Hl) / (log * (1 + 2 * L * Tu / (log * rw**2 * Kw) + Tu / Tl))


def example_table(rows: int = 120) -> bytes:
    """Return a CSV file of runs on a Latin hypercube."""
    cube = qmc.LatinHypercube(len(LAWS), rng=0).random(rows)
    frame = pd.DataFrame({name: law.ppf(p) for (name, law), p in zip(LAWS.items(), cube.T, strict=True)})
    frame = frame.map(lambda value: float(f"{value:.6g}"))
    frame["Flow"] = borehole(frame.to_numpy()).round(6)
    frame.insert(0, "Run", range(1, rows + 1))
    return to_csv_file(frame)
