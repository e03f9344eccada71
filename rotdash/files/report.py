"""A surrogate's answers as plain values: what `rotdash fit --json` prints and the page downloads."""

import json
import math

import pandas as pd

from rotdash.core.types import Record, Vector
from rotdash.fitting.surrogate import Surrogate

LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
_DIRECTIONS = 3


def report(model: Surrogate, output: str, threshold: float | None = None) -> Record:
    """Return the answers, with None for any that is undefined."""

    def by_name(values: Vector) -> Record:
        return {name: number(value) for name, value in zip(model.names, values, strict=True)}

    sobol, directions = model._statistics.sobol, model.directions()
    strengths = directions.strengths / (directions.strengths[0] or 1.0)
    shares = strengths**2 / (strengths @ strengths or 1.0)
    answers = {
        "output": output,
        "rows": len(model.validation.actual),
        "description": model.description,
        "laws": model.laws,
        "error_estimate": number(model.error_estimate),
        "mean": number(model.mean()),
        "std": number(model.std()),
        "variance": number(model.variance()),
        "quantiles": dict(zip(map(str, LEVELS), map(number, model.quantile(LEVELS)), strict=True)),
        "sobol_first": by_name(sobol.first),
        "sobol_total": by_name(sobol.total),
        "directions": [
            {"share": float(share), "weights": by_name(vector)}
            for share, vector in zip(shares[:_DIRECTIONS], directions.vectors, strict=False)
            if share > 1e-6
        ],
        "warnings": model.validation.after(model.notes),
    }
    if threshold is not None:
        answers["exceedance"] = {"threshold": threshold, "probability": float(model.exceedance(threshold))}
    return answers


def number(value: float) -> float | None:
    return float(value) + 0.0 if math.isfinite(value) else None


def to_json(answers: Record) -> str:
    return json.dumps(answers, indent=2, allow_nan=False)


def to_frame(answers: Record) -> pd.DataFrame:
    """Return the answers with one on each row, for a spreadsheet."""
    rows: list[tuple[object, ...]] = []
    for key, value in answers.items():
        if key == "directions":
            for k, direction in enumerate(value, 1):
                rows.append((f"direction {k} share", "", direction["share"]))
                rows += [(f"direction {k} weights", *item) for item in direction["weights"].items()]
        elif isinstance(value, dict):
            rows += [(key, *item) for item in value.items()]
        else:
            rows += [(key, "", item) for item in (value if isinstance(value, list) else [value])]
    return pd.DataFrame(rows, columns=["statistic", "of", "value"], dtype=object)


def ranked(answers: Record) -> list[str]:
    """Return the inputs' names, the most influential first."""
    return sorted(answers["laws"], key=lambda name: -(answers["sobol_total"][name] or 0.0))


def combination(weights: dict[str, float], most: int = 5) -> str:
    """Write a direction as a sum of its heaviest inputs, such as 0.91·load − 0.40·width."""
    heavy = sorted((item for item in weights.items() if abs(item[1]) >= 0.05), key=lambda item: -abs(item[1]))
    terms = " ".join(f"{'+−'[weight < 0]} {abs(weight):.2f}·{name}" for name, weight in heavy[:most])
    return terms.removeprefix("+ ") + " …" * (not 0 < len(heavy) <= most)
