"""The article's experiments: their sizes, and the coherence that it reports."""

from typing import Any

from rotdash.problems.simulators import SIMULATORS
from rotdash.sparse.penalties import PUBLISHED
from rotdash.studies.presets import table

TRIALS = {"ridge": 100, "elliptic": 100, "kdv": 50, "hd": 20}

COHERENCE = {
    ("ridge", "legendre", 160): {0: 0.4692, 3: 0.6833, 6: 0.6822, 9: 0.6762},
    ("ridge", "hermite", 160): {0: 0.7622, 3: 0.7527, 6: 0.7519, 9: 0.7657},
    ("ridge", "laguerre", 160): {0: 0.9448, 3: 0.9910, 6: 0.9911, 9: 0.9911},
    ("elliptic", "legendre", 160): {0: 0.5014, 1: 0.6958, 2: 0.6943, 3: 0.6896},
    ("elliptic", "hermite", 160): {0: 0.7770, 1: 0.7830, 2: 0.7719, 3: 0.7710},
    ("kdv", "legendre", 160): {0: 0.6079, 1: 0.8825, 2: 0.8487, 3: 0.8677},
    ("kdv", "hermite", 160): {0: 0.9121, 1: 0.9223, 2: 0.9167, 3: 0.9214},
    ("hd", "legendre", 1000): {0: 0.2117, 1: 0.2580, 2: 0.2664, 3: 0.2522},
    ("hd", "hermite", 1000): {0: 0.2852, 1: 0.3075, 2: 0.2956, 3: 0.3003},
}
"""Mean coherence with ℓ1−ℓ2, by problem, basis and M, then by rotation."""

MAIN_SIZE = {"ridge": 120, "elliptic": 160, "kdv": 160, "hd": 1000}
"""The M at which the error is shown against the rotation."""


def bases(problem: str) -> list[str]:
    return list(dict.fromkeys(basis for name, basis, _ in table("published") if name == problem))


def grids(problem: str, *, all_sizes: bool = True) -> list[dict[str, Any]]:
    """Return the settings that one problem's figures and claims need."""
    common = {"problem": problem, "basis": bases(problem), "regularizer": list(PUBLISHED)}
    simulator = SIMULATORS[problem]
    sizes = simulator.sizes if all_sizes else MAIN_SIZE[problem]
    sweep = {**common, "M": sizes, "rotations": simulator.rotations}
    # Whether kdv's gain ends shows only beyond its usual three rotations.
    return [sweep, {**common, "M": MAIN_SIZE[problem], "rotations": 9}] if problem == "kdv" else [sweep]
