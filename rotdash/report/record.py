"""An answer as plain values: what `rotdash fit --json` prints and the page downloads."""

import json
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from rotdash.core.types import Matrix, Record
from rotdash.fitted.fit import Fit
from rotdash.report.answer import CONFIDENCE, Answer
from rotdash.report.estimate import Estimate, number, numbers
from rotdash.report.wording import sentences, verdict
from rotdash.statistics.statistics import variance_weighted
from rotdash.storage.export import module


def to_record(answer: Answer) -> Record:
    """With several outputs, each figure is a list over them. None stands for one that is not defined."""
    fit, space, limits = answer.fit, answer.fit.space, answer.limits

    def each(items: list[Any]) -> Any:
        return items if len(answer) > 1 else items[0]

    def values(rows: Matrix) -> Any:
        return each(numbers(rows[0]))

    def ends(rows: Matrix) -> Any:
        return each([Estimate(*column).ends for column in rows.T.tolist()])

    def side_of(side: str) -> Any:
        if not answer.own_limits:
            return getattr(limits, side)
        return [getattr(answer.limits_of(j), side) for j in range(len(answer))]

    def figures(take: Callable[[Matrix], object]) -> Record:
        record: Record = {"mean": take(answer.mean), "std": take(answer.std)}
        record["quantiles"] = {str(q): take(rows) for q, rows in answer.quantiles.items()}
        for kind, indices in answer.indices.items():
            record[f"sobol_{kind}"] = {name: take(indices[..., i]) for i, name in enumerate(space.names)}
        return record

    with np.errstate(over="ignore"):
        variance = values(answer.std**2)
    record: Record = {
        **({"outputs": answer.outputs} if len(answer) > 1 else {"output": answer.subject}),
        "rows": fit.data.count,
        "runs": fit.data.runs,
        "description": fit.description,
        "laws": space.descriptions,
        "correlation": None if space.correlation is None else space.correlation.tolist(),
        "grade": each(fit.grades),
        "verdict": answer.verdict,
        "statistics_grade": fit.statistics_grade,
        "statistics_verdict": answer.statistics_verdict,
        "error_estimate": values(fit.errors.clip(max=1e300)[None]),
        "rmse": values(fit.rmse[None]),
        "suspects": [row + 1 for row in fit.outliers],
        "left_out": answer.left_out,
        **figures(values),
        "variance": variance,
        **(_across_outputs if len(answer) > 1 else _within_an_output)(answer),
        "intervals": {"level": CONFIDENCE, **figures(ends)},
        "warnings": answer.warnings,
    }
    for key, chances, asked in (
        ("exceedance", answer.exceedance, {"threshold": limits.threshold}),
        ("specification", answer.within, {side: side_of(side) for side in ("lower", "upper")}),
    ):
        if chances is not None:
            record[key], record["intervals"][key] = {**asked, "probability": values(chances)}, ends(chances)
            if answer.failed_runs.any():
                record[key] |= {
                    "failed_runs": each(answer.failed_runs.tolist()),
                    "counts_failed_runs_as_misses": False,
                }
    if len(answer) > 1 and (joint := answer.within_all):
        record["specification"]["probability_of_all"] = joint.value
        record["intervals"]["specification_of_all"] = joint.ends
    return record


def _within_an_output(answer: Answer) -> Record:
    record: Record = {
        "sobol_pairs": answer.pairs and [{"inputs": [a, b], "index": index} for a, b, index in answer.pairs],
        "directions": [vars(direction) for direction in answer.directions],
    }
    if answer.dependent:
        record["shapley"] = dict(
            zip(answer.fit.space.names, answer.statistics.shapley[0].tolist(), strict=True)
        )
    return record


def _across_outputs(answer: Answer) -> Record:
    along, record = answer.fit.data.positions, {}
    for kind, indices in answer.indices.items():
        weighted = variance_weighted(indices[0], answer.statistics.std)
        record[f"weighted_{kind}"] = dict(zip(answer.fit.space.names, map(number, weighted), strict=True))
    return {"positions": None if along is None else along.tolist(), **record}


def to_module(fit: Fit) -> bytes:
    """Return the exported code, with the verdict and the warnings among its constants."""
    about = (
        {"OUTPUTS": list(fit.outputs)}
        if len(fit) > 1
        else {"VERDICT": verdict(fit.grades[0], fit.errors[0], fit.misclassified[0])}
    )
    return module(fit, {**about, "NOTES": sentences(fit.warnings, fit.outputs)}).encode()


def to_json(record: Record) -> str:
    return json.dumps(record, indent=2, allow_nan=False)


def to_frame(answer: Answer) -> pd.DataFrame:
    """Return the answer for a spreadsheet: a row for each statistic, or for each of many outputs."""
    if len(answer) == 1:
        return pd.DataFrame(
            _rows(to_record(answer)), columns=["statistic", "of", "value", "low", "high"], dtype=object
        )
    fit, figures = answer.fit, dict[str, Any](mean=answer.mean, std=answer.std)
    figures |= {f"quantile {q}": rows for q, rows in answer.quantiles.items()}
    figures |= {"exceedance": answer.exceedance, "specification": answer.within}
    for kind, indices in answer.indices.items():
        figures |= {f"sobol_{kind} {name}": indices[..., i] for i, name in enumerate(fit.space.names)}
    columns: Record = {"output": fit.outputs, "position": fit.data.positions, "grade": fit.grades}
    columns |= {"error_estimate": fit.errors, "rmse": fit.rmse}
    for name, rows in figures.items():
        if rows is not None:
            columns |= {name: rows[0], f"{name} low": rows[1], f"{name} high": rows[2]}
    return pd.DataFrame({name: column for name, column in columns.items() if column is not None})


def _rows(record: Record) -> Iterator[tuple[object, ...]]:
    intervals, none = record.pop("intervals"), ("", "")
    for key, value in record.items():
        ends = intervals.get(key)
        if key == "directions":
            for k, direction in enumerate(value, 1):
                yield f"direction {k} share", "", direction["share"], *none
                yield from ((f"direction {k} weights", *item, *none) for item in direction["weights"].items())
        elif key == "sobol_pairs":
            yield from ((key, " with ".join(pair["inputs"]), pair["index"], *none) for pair in value or ())
        elif key == "correlation":
            names = list(record["laws"])
            for i, row in enumerate(value or ()):
                yield from (
                    (key, f"{names[i]} with {names[j]}", r, *none) for j, r in enumerate(row) if j > i and r
                )
        elif isinstance(value, dict):
            by_part = ends if isinstance(ends, dict) else {"probability": ends}
            yield from ((key, part, item, *(by_part.get(part) or none)) for part, item in value.items())
        else:
            yield from (
                (key, "", item, *(ends or none)) for item in (value if isinstance(value, list) else [value])
            )
