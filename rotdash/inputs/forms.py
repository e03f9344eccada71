"""Input laws as users write them, such as uniform(1, 2). The command line and the page share these forms."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from rotdash.core.types import Vector
from rotdash.inputs.inference import DATA


@dataclass(frozen=True)
class Form:
    """One way to state a law."""

    name: str
    label: str
    parameters: dict[str, str]
    """Each keyword, and what it means."""
    needs: str
    valid: Callable[..., bool]
    build: Callable[..., Any]
    guess: Callable[[Vector], Sequence[float]]
    """Parameters that suit a column of values, for a user to start from."""

    @property
    def usage(self) -> str:
        return (
            f"{self.name}({', '.join(f'{key}=…' for key in self.parameters)})"
            if self.parameters
            else self.name
        )

    def law(self, input_name: str, values: Sequence[float | None]) -> Any:
        """Return what `inputs=` takes for this law."""
        if all(value is not None and math.isfinite(value) for value in values) and self.valid(*values):
            return self.build(*values)
        given = ", ".join(
            f"{key}={'not a number' if value is None else format(value, 'g')}"
            for key, value in zip(self.parameters, values, strict=True)
        )
        raise ValueError(f"the law of {input_name}, {self.name}({given}), needs {self.needs}")


def _lognormal_by_moments(mean: float, std: float) -> Any:
    variance = math.log1p((std / mean) * (std / mean))
    return stats.lognorm(math.sqrt(variance), scale=mean * math.exp(-variance / 2))


def _ends(x: Vector) -> tuple[float, float]:
    return x.min(), x.max()


def _moments(x: Vector) -> tuple[float, float]:
    return x.mean(), x.std(ddof=1)


_BOUNDS = {"low": "Lower bound", "high": "Upper bound"}
_MOMENTS = {"mean": "Mean", "std": "Standard deviation"}

FORMS = (
    Form(
        "uniform",
        "Uniform",
        _BOUNDS,
        "its lower bound below its upper bound",
        lambda low, high: low < high,
        lambda low, high: stats.uniform(low, high - low),
        _ends,
    ),
    Form(
        "loguniform",
        "Log-uniform",
        _BOUNDS,
        "its lower bound above 0 and below its upper bound",
        lambda low, high: 0 < low < high,
        stats.loguniform,
        _ends,
    ),
    Form(
        "normal",
        "Normal",
        _MOMENTS,
        "a standard deviation above 0",
        lambda _, std: std > 0,
        stats.norm,
        _moments,
    ),
    Form(
        "lognormal",
        "Log-normal, by its own mean and std",
        _MOMENTS,
        "a mean and a standard deviation above 0",
        lambda mean, std: mean > 0 and std > 0,
        _lognormal_by_moments,
        _moments,
    ),
    Form(
        "lognormal",
        "Log-normal, by μ and σ of ln x",
        {"mu": "μ, mean of ln x", "sigma": "σ, deviation of ln x"},
        "μ and σ of the natural logarithm, with |μ| below 300 and σ between 0 and 30",
        lambda mu, sigma: abs(mu) < 300 and 0 < sigma < 30,
        lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
        lambda x: _moments(np.log(x)) if x.min() > 0 else (0.0, 1.0),
    ),
    Form(
        "triangular",
        "Triangular",
        {"low": "Lower bound", "mode": "Peak", "high": "Upper bound"},
        "its lower bound below its upper bound, and its peak between them",
        lambda low, mode, high: low <= mode <= high and low < high,
        lambda low, mode, high: stats.triang((mode - low) / (high - low), low, high - low),
        lambda x: (x.min(), float(np.median(x)), x.max()),
    ),
    Form(DATA, "The data's own quantiles", {}, "", lambda: True, lambda: DATA, lambda _: ()),
)


def parse_law(input_name: str, text: str) -> Any:
    """Return the law that text such as "uniform(1, 2)" or "lognormal(mean=500, std=270)" stands for."""
    plain = text.casefold().replace("μ", "mu").replace("σ", "sigma").replace("−", "-")
    match = re.fullmatch(r"([a-z_-]+)(?:\((.*)\))?", re.sub(r"\s*([(),=])\s*", r"\1", plain.strip()))
    forms = [form for form in FORMS if match and form.name == re.sub("[_-]", "", match[1])]
    if not match or not forms:
        raise ValueError(f"the law of {input_name}, {text!r}, is none of {', '.join(f.usage for f in FORMS)}")
    arguments = [argument.rpartition("=") for argument in match[2].split(",")] if match[2] else []
    for form in forms:
        # Where two forms share a name, bare numbers could be meant for either.
        defaults = list(form.parameters) if len(forms) == 1 else [""] * len(form.parameters)
        given = {key or default: value for (key, _, value), default in zip(arguments, defaults, strict=False)}
        if len(arguments) == len(defaults) and given.keys() == form.parameters.keys():
            try:
                values = [float(given[key]) for key in form.parameters]
            except ValueError:
                break
            return form.law(input_name, values)
    choices = " or ".join(f"{form.usage} ({form.label})" if len(forms) > 1 else form.usage for form in forms)
    raise ValueError(f"the law of {input_name}, {text!r}, must be written with numbers as {choices}")
