"""The standard functions on which intervals are measured, and their true statistics."""

from functools import cache

import numpy as np
import uqtestfuns
from scipy.stats import qmc

from benchmarks.auto_cases import standard

FUNCTIONS = {
    "Borehole": (), "Ishigami": (), "WingWeight": (), "OTLCircuit": (), "Piston": (), "Friedman6D": (),
    "SobolG": (6,), "RobotArm": (), "UndampedOscillator": (), "DampedOscillator": (), "Dette8D": (),
    "DetteExp": (), "Franke1": (), "SobolLevitan": (6,), "GenzGaussian": (4,), "Sulfur": (),
}  # fmt: skip
"""By their names in uqtestfuns, with their arguments. These helped to choose the intervals' conventions."""
SET_ASIDE = {
    "Alemazkoor2D": (), "BratleyC": (5,), "CantileverBeam2D": (), "Cheng2D": (), "FourBranch": (),
    "Franke2": (), "Franke4": (), "GenzContinuous": (4,), "GenzOscillatory": (5,), "GenzProductPeak": (4,),
    "McLainS3": (), "McLainS4": (), "RSCircularPipeCrack": (), "SobolGStar": (5,), "Webster2D": (),
    "GenzDiscontinuous": (4,),
}  # fmt: skip
"""These tuned nothing."""
LEVELS = (0.05, 0.5, 0.95)


@cache
def function_and_distributions(name):
    arguments = (FUNCTIONS | SET_ASIDE)[name]
    return getattr(uqtestfuns, name)(*arguments), standard(name, *arguments).distributions


def at(distributions, cube):
    return np.column_stack(
        [distribution.ppf(p) for distribution, p in zip(distributions, cube.T, strict=True)]
    )


def runs(name, seed):
    """Return 8 runs for each input, and at least 40 (or 24): at random and as a Latin hypercube in turn."""
    function, distributions = function_and_distributions(name)
    dim, rng = len(distributions), np.random.default_rng([seed, *name.encode()])
    M = max(40 if name in FUNCTIONS else 24, 8 * dim)
    X = at(distributions, qmc.LatinHypercube(dim, rng=rng).random(M) if seed % 2 else rng.random((M, dim)))
    return X, function(X)


@cache
def truth(name):
    """Return the function's own statistics with their standard errors, from 5 sets of 2¹⁶ Sobol points."""
    found = [_jansen(*function_and_distributions(name), seed) for seed in range(1, 6)]
    values = {key: np.array([one[key] for one in found]) for key in found[0]}
    return {key: (each.mean(axis=0), each.std(axis=0, ddof=1) / 5**0.5) for key, each in values.items()}


def _jansen(function, distributions, seed):
    dim = len(distributions)
    A, B = (
        at(distributions, cube)
        for cube in np.hsplit(qmc.Sobol(2 * dim, rng=seed).random_base2(16) + 2.0**-31, 2)
    )
    a, b = function(A), function(B)
    mixed = np.array([function(np.where(np.arange(dim) == i, B, A)) for i in range(dim)])
    both = np.concatenate([a, b])
    return {
        "mean": both.mean(),
        "std": both.std(),
        "total": np.mean((mixed - a) ** 2, axis=1) / 2 / both.var(),
        "first": np.mean((mixed - a) * (b - both.mean()), axis=1) / both.var(),
        "quantiles": np.quantile(both, LEVELS),
    }
