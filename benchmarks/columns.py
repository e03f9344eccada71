"""How often the inputs of a table are told from its results: on made-up tables, and on the real ones."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special, stats
from scipy.stats import qmc

from benchmarks.measure import show
from rotdash.core.types import Matrix, Record, Vector
from rotdash.tables.columns import decide
from rotdash.tables.formats.pair import join
from rotdash.tables.formats.table import Table, load_table, read_table
from rotdash.tables.request import Request

SINGLE = {
    "NACA0012.txt": 18,
    "ONERA-M6.txt": 50,
    "SingleDiodePV-Pmax.txt": 5,
    "buffalo.csv": 6,
    "composite_material.csv": 7,
}
PAIRS = [
    *((f"{name}/parameters.csv", f"{name}/outputs.csv") for name in ("cardiac3", "cardiac4", "engineering1")),
    ("reactiondiffusion1/parameters.csv", "reactiondiffusion1/outputs.csv"),
    ("jetscape/Design.dat", "jetscape/Prediction_ATLAS_PbPb2760_RAACharged_0to5_2015.dat"),
    ("stomata/stomata_realization_inputs.txt", "stomata/Tonzi_Stomata_SC.mo_avg_rssun.txt"),
    ("stomata/stomata_realization_inputs.txt", "stomata/Tonzi_Stomata_SC.JJA_hr_avg_tran_veg.txt"),
]
DISTRIBUTIONS = (
    stats.uniform(1, 1),
    stats.norm(5, 1),
    stats.lognorm(0.5),
    stats.loguniform(1, 100),
    stats.triang(0.3),
)
Case = tuple[Table, list[bool]]
"""A table, and which of its columns are inputs."""


def real_tables(folder: Path) -> Iterator[tuple[str, Case]]:
    for name, count in SINGLE.items():
        table = load_table(folder / name)
        first = int(not name.startswith("composite"))
        yield name, (table, [first <= i < first + count for i in range(len(table.columns))])
    for inputs, results in PAIRS:
        table = join(load_table(folder / inputs), load_table(folder / results))
        pasted = replace(table, columns=tuple(replace(column, role=None) for column in table.columns))
        yield results[:28], (pasted, [column.role == "input" for column in table.columns])


def made_up(seed: int, kind: str) -> Case:
    """Return inputs and, after them, results that share part of their formula."""
    rng = np.random.default_rng(seed)
    dim = int(rng.choice([2, 3, 5, 8, 15]))
    rows = max(int(rng.choice([30, 60, 120, 500])), 4 * dim)
    cube = qmc.LatinHypercube(dim, rng=rng).random(rows) if seed % 2 else rng.random((rows, dim))
    if kind == "correlated inputs":
        correlation = rng.uniform(0.4, 0.9) ** np.abs(np.subtract.outer(range(dim), range(dim)))
        cube = special.ndtr(special.ndtri(cube) @ np.linalg.cholesky(correlation).T)
    picks = rng.integers(len(DISTRIBUTIONS), size=dim) if seed % 3 == 0 else [rng.integers(2)] * dim
    X = np.column_stack([DISTRIBUTIONS[pick].ppf(p) for pick, p in zip(picks, cube.T, strict=True)])
    Z = (X - X.mean(axis=0)) / X.std(axis=0)
    shared, count = _formula(rng, Z), 1 if kind == "one result" else int(rng.choice([2, 3, 6]))
    U = np.column_stack([_formula(rng, Z) + rng.choice([0, 1, 3]) * shared for _ in range(count)])
    if kind == "noisy results":
        U += 0.3 * U.std(axis=0) * rng.normal(size=U.shape)
    text = pd.DataFrame(np.hstack([X, U])).add_prefix("c").to_csv(index=False, float_format="%.7g")
    return read_table(text.encode()), [True] * dim + [False] * count


def _formula(rng: np.random.Generator, Z: Matrix) -> Vector:
    dim = Z.shape[1]
    weights = rng.choice([-1, 1], (2, dim)) * rng.uniform(0.5, 1) ** np.array([rng.permutation(dim)] * 2)
    s, t = (weights / np.linalg.norm(weights, axis=1, keepdims=True)) @ Z.T
    shapes = s, np.exp(s / 2), s + 0.5 * t**2, s + 0.7 * Z[:, 0] * Z[:, -1], np.sin(1.5 * s), np.maximum(s, 0)
    return np.asarray(shapes[rng.integers(len(shapes))])


def anonymous(case: Case) -> Case:
    table, inputs = case
    columns = (replace(column, name=f"c{i}") for i, column in enumerate(table.columns))
    return replace(table, columns=tuple(columns)), inputs


def _reordered(case: Case, order: list[int]) -> Case:
    table, inputs = case
    return replace(table, columns=tuple(table.columns[i] for i in order)), [inputs[i] for i in order]


def results_first(case: Case) -> Case:
    return anonymous(_reordered(case, list(range(len(case[1])))[::-1]))


def shuffled(case: Case) -> Case:
    """A first column of row numbers stays where it is."""
    first = int(not case[1][0])
    rng = np.random.default_rng(len(case[0].lines) + len(case[1]))
    return anonymous(_reordered(case, [*range(first), *first + rng.permutation(len(case[1]) - first)]))


FORMS: dict[str, Callable[[Case], Case]] = {
    "as given": lambda case: case,
    "anonymous": anonymous,
    "results first": results_first,
    "shuffled": shuffled,
}


def judge(case: Case) -> Record:
    """Count the outputs for which exactly the true inputs are taken, and those with a warning."""
    table, inputs = case
    started = time.process_time()
    decided = decide(table)
    seconds = time.process_time() - started
    truth = [name for name, is_input in zip(table.names, inputs, strict=True) if is_input]
    outputs = [name for name in table.names if name not in truth and decided[name].role != "label"]
    # A column that was taken for a result changes nothing by being the output.
    again = {n: Request((n,)).settle(table, decided) for n in outputs if decided[n].role != "result"}
    verdicts = [(roles.inputs == truth, bool(roles.warnings())) for roles in again.values()]
    verdicts += [(decided.inputs == truth, bool(decided.warnings()))] * (len(outputs) - len(again))
    return {
        "outputs": len(outputs),
        "right": sum(right for right, _ in verdicts),
        "needless warning": verdicts.count((True, True)),
        "wrong in silence": verdicts.count((False, False)),
        "seconds": seconds,
    }


def main(folder: str | None = None) -> None:
    rows = []
    for kind in ("one result", "several results", "noisy results", "correlated inputs"):
        cases = [made_up(seed, kind) for seed in range(100)]
        for form in ("anonymous", "results first", "shuffled"):
            counts = pd.DataFrame(judge(FORMS[form](case)) for case in cases).drop(columns="seconds").sum()
            rows.append({"made up": kind, "form": form, **(counts / counts["outputs"]).drop("outputs")})
    show(rows)
    if folder is not None:
        print()
        show(
            [
                {"table": name, "form": form, **judge(change(case))}
                for name, case in real_tables(Path(folder))
                for form, change in FORMS.items()
            ]
        )
