"""A surrogate's answers as plain values: what `rotdash fit --json` prints and the page downloads."""

import json
import math

import pandas as pd

from rotdash.core.types import Checkpoint, Record, Vector, keep_going
from rotdash.core.words import digits, percent, share
from rotdash.surrogate.surrogate import Surrogate

LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
_DIRECTIONS = 3


def report(
    model: Surrogate,
    output: str,
    rows: int,
    threshold: float | None = None,
    checkpoint: Checkpoint = keep_going,
) -> Record:
    """Return the answers, with None for any that is undefined."""

    def by_name(values: Vector) -> Record:
        return {name: number(value) for name, value in zip(model.names, values, strict=True)}

    model._statistics.compute(checkpoint)
    sobol, directions = model._statistics.sobol, model.directions()
    strengths = directions.strengths / (directions.strengths[0] or 1.0)
    shares = strengths**2 / (strengths @ strengths or 1.0)
    answers = {
        "output": output,
        "rows": rows,
        "description": model.description,
        "laws": model.laws,
        "error_estimate": min(model.error_estimate, 1e300),
        "mean": number(model.mean()),
        "std": number(model.std()),
        "variance": number(model.variance()),
        "quantiles": dict(zip(map(str, LEVELS), map(number, model.quantile(LEVELS)), strict=True)),
        "sobol_first": by_name(sobol.first),
        "sobol_total": by_name(sobol.total),
        "directions": [
            {"share": float(part), "weights": by_name(vector)}
            for part, vector in zip(shares[:_DIRECTIONS], directions.vectors, strict=False)
            if part > 1e-6
        ],
        "warnings": model.validation.after(model.notes),
    }
    if threshold is not None:
        answers["exceedance"] = exceedance(model, threshold)
    return answers


def exceedance(model: Surrogate, threshold: float) -> Record:
    return {"threshold": threshold, "probability": float(model.exceedance(threshold))}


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


def figure(value: float | None, std: float | None = None) -> str:
    """Write a value with enough digits to place it within the standard deviation."""
    return "undefined" if value is None else digits(value, std or 0.0)


def facts(answers: Record) -> dict[str, str]:
    """Return the output's statistics in words."""
    std = answers["std"]
    words = {
        "Cross-validated error": f"{percent(answers['error_estimate'])} of the standard deviation",
        "Mean": figure(answers["mean"], std),
        "Standard deviation": figure(std),
        "Variance": figure(answers["variance"]),
        **{f"Quantile {float(q):.0%}": figure(value, std) for q, value in answers["quantiles"].items()},
    }
    if above := answers.get("exceedance"):
        words[f"Chance above {figure(above['threshold'], std)}"] = chance(above["probability"])
    return words


def chance(probability: float) -> str:
    """Sampling cannot tell a very rare event from an impossible one."""
    return (
        "below 0.01%"
        if probability < 1e-4
        else "above 99.9%"
        if probability > 0.999
        else percent(probability)
    )


def indices(answers: Record) -> list[tuple[str, str, str]]:
    """Return each input with its first-order and total index, the most influential first."""
    first, total = answers["sobol_first"], answers["sobol_total"]
    return [
        (name, share(first[name]), share(total[name]))
        for name in sorted(total, key=lambda name: -(total[name] or 0.0))
    ]


def combination(weights: dict[str, float], most: int = 5) -> str:
    """Write a direction as a sum of its heaviest inputs, such as 0.91·load − 0.40·width."""
    heavy = sorted((item for item in weights.items() if abs(item[1]) >= 0.05), key=lambda item: -abs(item[1]))
    terms = " ".join(f"{'+−'[weight < 0]} {abs(weight):.2f}·{name}" for name, weight in heavy[:most])
    return terms.removeprefix("+ ") + " …" * (not 0 < len(heavy) <= most)
