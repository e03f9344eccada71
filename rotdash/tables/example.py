"""The bundled examples, made from formulas: one with a number for a result, and one with a curve."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.stats import qmc

from rotdash.core.types import Matrix, Vector
from rotdash.tables.formats.export import to_csv_file

DISTRIBUTIONS = {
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
    """Return the flow between two aquifers (Harper and Gupta, 1983), in m³ a year for metres and years."""
    rw, r, Tu, Hu, Tl, Hl, L, Kw = X.T
    log = np.log(r / rw)
    return 2 * np.pi * Tu * (Hu - Hl) / (log * (1 + 2 * L * Tu / (log * rw**2 * Kw) + Tu / Tl))


SPRING_DISTRIBUTIONS = {
    "Mass": stats.uniform(0.8, 0.4),
    "Stiffness": stats.uniform(8, 4),
    "Damping": stats.uniform(0.5, 1),
    "Start": stats.norm(1, 0.1),
}
TIMES = np.linspace(0.1, 5, 50)


def spring(X: Matrix) -> Matrix:
    """Return the place at each of TIMES of a damped mass on a spring, let go from rest. The units are SI."""
    mass, stiffness, damping, start = X.T[:, :, None]
    decay = damping / (2 * mass)
    omega = np.sqrt(stiffness / mass - decay**2)
    return start * np.exp(-decay * TIMES) * (np.cos(omega * TIMES) + decay / omega * np.sin(omega * TIMES))


@dataclass(frozen=True)
class Example:
    label: str
    distributions: Mapping[str, Any]
    formula: Callable[[Matrix], Matrix]
    outputs: tuple[str, ...]
    rows: int

    def table(self) -> bytes:
        """Return a CSV file of runs on a Latin hypercube."""
        cube = qmc.LatinHypercube(len(self.distributions), rng=0).random(self.rows)
        inputs = pd.DataFrame(
            {
                name: distribution.ppf(p)
                for (name, distribution), p in zip(self.distributions.items(), cube.T, strict=True)
            }
        )
        inputs = inputs.map(lambda value: float(f"{value:.6g}"))
        results = pd.DataFrame(self.formula(inputs.to_numpy()).round(6), columns=list(self.outputs))
        return to_csv_file(
            pd.concat([pd.Series(range(1, self.rows + 1), name="Run"), inputs, results], axis=1)
        )


EXAMPLES = {
    "borehole": Example("Example", DISTRIBUTIONS, borehole, ("Flow",), 120),
    "spring": Example("Curve example", SPRING_DISTRIBUTIONS, spring, tuple(f"t={t:.1f}" for t in TIMES), 60),
}
