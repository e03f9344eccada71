"""Regenerate the article's tables and figures, as a Markdown report."""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import pandas as pd

from rotdash.core.atomic import check_writable, write_atomically
from rotdash.problems.simulators import SIMULATORS
from rotdash.reproduction import claims, published
from rotdash.reproduction.pictures import save_row
from rotdash.sparse.penalties import PENALTIES, PUBLISHED
from rotdash.studies import plots
from rotdash.studies.engine import collect, failures
from rotdash.studies.plan import Plan

BEGIN, END = "<!-- rotdash reproduce: begin -->", "<!-- rotdash reproduce: end -->"
_ASIDE_TRIALS = 10


def reproduce(
    report: Path,
    trials: Mapping[str, int],
    executor: Executor,
    *,
    hd_sizes: bool,
    journals: Path | None = None,
) -> None:
    """Write the results between the report's markers, and the figures to a folder of the same name."""
    text = report.read_text(encoding="utf-8") if report.exists() else f"# Reproduction\n\n{BEGIN}\n{END}\n"
    if BEGIN not in text or END not in text:
        raise ValueError(f"{report} exists and is not a reproduction report: choose another path")
    folder = report.with_suffix("")
    for path in filter(None, (folder, journals)):
        path.mkdir(parents=True, exist_ok=True)
    check_writable(report)
    check_writable(folder / report.name)

    def run(name: str, *grids: Mapping[str, Any], trials: int) -> pd.DataFrame:
        return collect(Plan.of(*grids, trials=trials), executor, path=journals and journals / f"{name}.jsonl")

    frame = pd.concat(
        run(name, *published.grids(name, all_sizes=hd_sizes or name != "hd"), trials=count)
        for name, count in trials.items()
    )
    few = min(_ASIDE_TRIALS, trials["ridge"])
    small = [
        {**published.grids(name)[0], "M": 160, "parameters": "published"} for name in trials if name != "hd"
    ]
    half = {
        "regularizer": "l1/2",
        "M": 160,
        "lam": [1e-9, 1e-7, 1e-5, 1e-3, 1e-1],
        "rho": 10.0,
        "rotations": 9,
        "l1_start": [False, True],
    }
    sections = [
        "Trials: "
        + ", ".join(f"{count} on {name}" for name, count in trials.items())
        + f". {failures(frame) or 'No run failed'}.",
        *_claims(frame),
        *_coherence(frame),
        *_figures(frame, folder),
        *_parameters(frame[frame["trial"] < few], run("published", *small, trials=few), few),
        *_half(run("half", half, trials=few), few),
    ]
    body = "\n\n".join([BEGIN, *sections, END])
    write_atomically(report, (text.partition(BEGIN)[0] + body + text.partition(END)[2]).encode())


def _table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    names = list(header)
    return "\n".join(
        "| " + " | ".join(map(str, line)) + " |" for line in [names, ["---"] * len(names), *rows]
    )


def _number(value: float) -> str:
    return f"{value:.3g}" if 0.01 <= value < 1000 else f"{value:.1e}".replace("e-0", "e-").replace("e+0", "e")


def _distinct(frame: pd.DataFrame) -> pd.DataFrame:
    """A longer run repeats a shorter one's rotations."""
    return frame.drop_duplicates(["problem", "basis", "regularizer", "M", "trial", "rotation"])


def _claims(frame: pd.DataFrame) -> Iterator[str]:
    yield "## The six claims"
    for number, (claim, parts) in enumerate(claims.judge(_distinct(frame)).items(), start=1):
        yield f"**{number}. {claim}** {claims.overall(parts)}."
        rows = []
        for part in parts:
            lower, median, upper = map(_number, part.values.quantile([0.25, 0.5, 0.75]))
            wanted = (
                f"≤ {part.high:g}"
                if not part.low
                else f"≥ {part.low:g}"
                if part.high > 1e9
                else f"{part.low:g} to {part.high:g}"
            )
            rows.append([part.what, wanted, median, f"{lower} to {upper}", part.verdict])
        yield _table(["Figure", "Claimed", "Median", "Quartiles", "Verdict"], rows)


def _coherence(frame: pd.DataFrame) -> Iterator[str]:
    means = (
        _distinct(frame[frame["regularizer"] == "l1-l2"])
        .groupby(["problem", "basis", "M", "rotation"])["coherence"]
        .mean()
    )
    rows, gaps = [], []
    for case, values in published.COHERENCE.items():
        cells = [f"{means[*case, k]:.3f} ({value:.3f})" for k, value in values.items()]
        gaps += [abs(means[*case, k] - value) for k, value in values.items()]
        rows.append([", ".join(map(str, case)), ", ".join(map(str, values)), *cells])
    yield "## Coherence"
    yield f"Our mean with ℓ1−ℓ2, and the published one in brackets. The largest gap is {max(gaps):.3f}."
    yield _table(["Problem, basis, M", "Rotations", "Unrotated", "", "", ""], rows)


def _figures(frame: pd.DataFrame, folder: Path) -> Iterator[str]:
    def figure(name: str, caption: str, by_basis: Mapping[str, Any]) -> str:
        file = save_row(
            [plot.opts(title=basis.capitalize()) for basis, plot in by_basis.items()], folder / name
        )
        return f"{caption}:\n\n{'!' * (file.suffix == '.png')}[{caption}]({folder.name}/{file.name})"

    yield "## Figures"
    yield "Solid lines are medians, dotted lines means, and bands the middle half of the trials."
    for problem, rows in frame.groupby("problem", sort=False):
        M, by_basis = published.MAIN_SIZE[problem], dict(iter(rows.groupby("basis", sort=False)))
        usual, longest = SIMULATORS[problem].rotations, rows["rotations"].max()
        if rows["M"].nunique() > 1:
            sweeps = {
                basis: plots.error_by_samples(part[part["rotations"] == usual])
                for basis, part in by_basis.items()
            }
            yield figure(
                f"{problem}-samples", f"Error against M/N on {problem}, after {usual} rotations", sweeps
            )
        curves = {
            basis: plots.error_by_rotation(part[part["rotations"] == longest], M)
            for basis, part in by_basis.items()
        }
        yield figure(f"{problem}-rotations", f"Error against rotation on {problem}, M = {M}", curves)
    magnitudes = {}
    for basis in published.bases("ridge"):
        trial = Plan.of({"problem": "ridge", "basis": basis, "M": 120, "rotations": 9}, trials=1).trial(0)
        *_, (step, _) = trial.run()
        magnitudes[basis] = plots.coefficient_magnitudes(trial.problem, step.coefficients)
    yield figure(
        "ridge-coefficients", "Exact unrotated and fitted rotated coefficients on ridge, M = 120", magnitudes
    )


def _medians(frame: pd.DataFrame, by: list[str]) -> pd.Series:
    return frame[frame["final"]].groupby(by, sort=False)["relative_error"].median()


def _parameters(tuned: pd.DataFrame, article: pd.DataFrame, trials: int) -> Iterator[str]:
    by = ["problem", "basis", "M", "rotations", "regularizer"]
    ours, theirs = _medians(tuned, by), _medians(article, by)
    rows = [
        [
            f"{case[0]}, {case[1]}",
            *(f"{_number(theirs[*case, name])} ({_number(ours[*case, name])})" for name in PUBLISHED),
        ]
        for case in theirs.index.droplevel("regularizer").unique()
    ]
    yield "## The published parameters"
    yield f"Median error over {trials} trials at M = 160 with the published λ and ρ (ours in brackets)."
    yield _table(["Problem, basis", *(PENALTIES[name].label for name in PUBLISHED)], rows)


def _half(frame: pd.DataFrame, trials: int) -> Iterator[str]:
    errors, penalty = _medians(frame, ["lam", "rho", "l1_start"]), PENALTIES["l1/2"]
    rows = [
        [
            f"{lam:g}",
            _number(penalty.threshold(lam / rho, 1.0)),
            *(_number(errors[lam, rho, start]) for start in (False, True)),
        ]
        for lam, rho in errors.index.droplevel("l1_start").unique()
    ]
    yield "## The stall of ℓ1/2"
    yield f"Median error over {trials} trials on ridge, Legendre, M = 160, ρ = {frame['rho'].iloc[0]:g}."
    yield _table(["λ", "Threshold of the prox", "ℓ1/2 alone", "With the ℓ1 start"], rows)
