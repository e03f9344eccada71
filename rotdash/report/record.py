"""An answer as plain values: what `rotdash fit --json` prints and the page downloads."""

import json
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from rotdash.core.types import Matrix, Record
from rotdash.report.answer import CONFIDENCE, Answer
from rotdash.report.estimate import Estimate, number, numbers
from rotdash.report.many import Answers


def to_record(answer: Answer | Answers) -> Record:
    """None stands for a figure that is undefined, and for an interval that is not known."""
    return _of_many(answer) if isinstance(answer, Answers) else _of_one(answer)


def _of_one(answer: Answer) -> Record:
    model, effects = answer.model, answer.effects
    validation, space = model.validation, model._space
    record: Record = {
        "output": answer.output,
        "rows": answer.runs,
        "description": model.description,
        "laws": model.laws,
        "correlation": None if space.correlation is None else space.correlation.tolist(),
        "grade": validation.grade,
        "verdict": validation.verdict,
        "error_estimate": min(model.error_estimate, 1e300),
        "rmse": number(validation.rmse),
        "suspects": [row + 1 for row in answer.suspects],
        "left_out": answer.left_out,
        "mean": number(answer.mean.value),
        "std": number(answer.std.value),
        "variance": number(model.variance()),
        "quantiles": {str(q): number(estimate.value) for q, estimate in answer.quantiles.items()},
        "sobol_first": {effect.name: number(effect.first.value) for effect in effects},
        "sobol_total": {effect.name: number(effect.total.value) for effect in effects},
        "sobol_pairs": answer.pairs
        and [{"inputs": [first, second], "index": index} for first, second, index in answer.pairs],
        "directions": [vars(direction) for direction in answer.directions],
        "intervals": {
            "level": CONFIDENCE,
            "mean": answer.mean.ends,
            "std": answer.std.ends,
            "quantiles": {str(q): estimate.ends for q, estimate in answer.quantiles.items()},
            "sobol_first": {effect.name: effect.first.ends for effect in effects},
            "sobol_total": {effect.name: effect.total.ends for effect in effects},
        },
        "warnings": answer.doubts,
    }
    if answer.dependent:
        record["shapley"] = {effect.name: effect.shapley for effect in effects}
    for key, chance, asked in _chances(answer):
        record[key], record["intervals"][key] = {**asked, "probability": chance.value}, chance.ends
    return record


def _of_many(answers: Answers) -> Record:
    """As for one output, with a list over the outputs in place of each number."""
    model = answers.model

    def figures(take: Callable[[Matrix], object]) -> Record:
        record: Record = {
            "mean": take(answers.mean),
            "std": take(answers.std),
            "quantiles": {str(q): take(rows) for q, rows in answers.quantiles.items()},
        }
        for kind, indices in answers.indices.items():
            record[f"sobol_{kind}"] = {name: take(indices[..., i]) for i, name in enumerate(model.names)}
        return record

    def values(rows: Matrix) -> list[float | None]:
        return numbers(rows[0])

    def ends(rows: Matrix) -> list[list[float] | None]:
        return [Estimate(*column).ends for column in rows.T.tolist()]

    sobol = model.sobol()
    record: Record = {
        "outputs": model.outputs,
        "positions": None if model.positions is None else model.positions.tolist(),
        "rows": answers.runs,
        "description": model.description,
        "laws": model.laws,
        "correlation": None if model._space.correlation is None else model._space.correlation.tolist(),
        "grade": model._grades,
        "verdict": answers.verdict,
        "error_estimate": answers.errors.clip(max=1e300).tolist(),
        "rmse": values(model._rmse[None]),
        "suspects": [row + 1 for row in answers.suspects],
        "left_out": answers.left_out,
        **figures(values),
        "variance": values(model.variance()[None]),
        "weighted_first": dict(zip(model.names, map(number, sobol.weighted_first), strict=True)),
        "weighted_total": dict(zip(model.names, map(number, sobol.weighted_total), strict=True)),
        "intervals": {"level": CONFIDENCE, **figures(ends)},
        "warnings": answers.doubts,
    }
    for key, chances, asked in _chances(answers):
        record[key], record["intervals"][key] = {**asked, "probability": values(chances)}, ends(chances)
    return record


def _chances(answer: Answer | Answers) -> list[tuple[str, Any, Record]]:
    limits = answer.limits
    asked = [
        ("exceedance", answer.exceedance, {"threshold": limits.threshold}),
        ("specification", answer.within, {"lower": limits.lower, "upper": limits.upper}),
    ]
    return [item for item in asked if item[1] is not None]


def to_json(record: Record) -> str:
    return json.dumps(record, indent=2, allow_nan=False)


def to_frame(answer: Answer | Answers) -> pd.DataFrame:
    """Return the answer for a spreadsheet: a row for each statistic, or for each of many outputs."""
    if isinstance(answer, Answers):
        return answer.frame
    return pd.DataFrame(
        _rows(_of_one(answer)), columns=["statistic", "of", "value", "low", "high"], dtype=object
    )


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
