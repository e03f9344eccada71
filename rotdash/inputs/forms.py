"""Input distributions as users write them, such as uniform(1, 2), for the command and the page alike."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import stats

from rotdash.core.types import Vector
from rotdash.inputs import discrete
from rotdash.inputs.inference import CATEGORIES, DATA
from rotdash.inputs.labels import are_labels
from rotdash.inputs.marginal import Level


@dataclass(frozen=True)
class Form:
    """One way to state a distribution."""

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

    def distribution(self, input_name: str, values: Sequence[float | None]) -> Any:
        """Return what `inputs=` takes for this distribution."""
        if all(value is not None and math.isfinite(value) for value in values) and self.valid(*values):
            return self.build(*values)
        given = ", ".join(
            f"{key}={'not a number' if value is None else format(value, 'g')}"
            for key, value in zip(self.parameters, values, strict=True)
        )
        raise ValueError(f"the distribution of {input_name}, {self.name}({given}), needs {self.needs}")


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
    Form(
        "integers",
        "Whole numbers, equally likely",
        {"low": "Lowest", "high": "Highest"},
        "whole numbers, the lowest below the highest",
        lambda low, high: low % 1 == high % 1 == 0 and -1e15 < low < high < 1e15,
        lambda low, high: stats.randint(int(low), int(high) + 1),
        lambda x: (math.floor(x.min()), math.ceil(x.max())),
    ),
    Form(
        "poisson",
        "Poisson",
        {"mean": "Mean"},
        "a mean above 0",
        lambda mean: mean > 0,
        stats.poisson,
        lambda x: (x.mean(),),
    ),
    Form(
        "binomial",
        "Binomial",
        {"n": "Trials", "p": "Probability"},
        "a whole number of trials above 0, and a probability between 0 and 1",
        lambda n, p: n % 1 == 0 and 0 < n < 1e15 and 0 < p < 1,
        lambda n, p: stats.binom(int(n), p),
        lambda x: (n := max(math.ceil(x.max()), 1), x.mean() / n),
    ),
    Form(
        CATEGORIES, "The data's values, in no order", {}, "", lambda: True, lambda: CATEGORIES, lambda _: ()
    ),
    Form(DATA, "The data's own quantiles", {}, "", lambda: True, lambda: DATA, lambda _: ()),
)

OTHER_FORMS = {
    "steel: 0.7, oak: 0.3": "A table of probabilities",
    "geom(0.2), nbinom(5, 0.5), …": "A discrete distribution of scipy.stats, with its parameters",
}
_ENTRY = re.compile(r"""\s*("[^"]*"|'[^']*'|[^,;]+?)\s*[:=]\s*([^\s,;:=%]+)\s*(%?)\s*(?:[,;]|$)""")


def parse_distribution(input_name: str, text: str) -> Any:
    """Read text such as "uniform(1, 2)" or "lognormal(mean=500, std=270)"."""
    plain = text.casefold().replace("μ", "mu").replace("σ", "sigma").replace("−", "-")
    match = re.fullmatch(r"([a-z_-]+)(?:\((.*)\))?", re.sub(r"\s*([(),=])\s*", r"\1", plain.strip()))
    forms = [form for form in FORMS if match and form.name == re.sub("[_-]", "", match[1])]
    if match and not forms and isinstance(family := getattr(stats, match[1], None), stats.rv_discrete):
        return _of_scipy(input_name, family, match[2] or "")
    if not forms and (table := _probabilities(input_name, text)):
        return table
    if not match or not forms:
        usages = ", ".join(form.usage for form in FORMS)
        raise ValueError(
            f"the distribution of {input_name}, {text!r}, is none of {usages}, "
            "a discrete one of scipy.stats, or a table such as 'steel: 0.7, oak: 0.3'"
        )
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
            return form.distribution(input_name, values)
    choices = " or ".join(f"{form.usage} ({form.label})" if len(forms) > 1 else form.usage for form in forms)
    raise ValueError(f"the distribution of {input_name}, {text!r}, must be written with numbers as {choices}")


def _of_scipy(input_name: str, family: Any, text: str) -> Any:
    arguments = [argument.rpartition("=") for argument in text.split(",")]
    try:
        distribution = family(
            *(float(value) for key, _, value in arguments if not key),
            **{key: float(value) for key, _, value in arguments if key},
        )
    except (TypeError, ValueError):
        raise ValueError(
            f"the distribution of {input_name} must be written with numbers as {family.name}({family.shapes})"
        ) from None
    discrete.input_of(input_name, distribution)
    return distribution


def _probabilities(input_name: str, text: str) -> dict[Level, float] | None:
    """Read "steel: 0.7, oak: 30%", bare or in braces. Return None for other text."""
    wrapped = re.fullmatch(r"(?is)\{(.*)\}|(?:table|categorical|discrete)\s*\((.*)\)", text.strip())
    rest, entries = (wrapped[1] or wrapped[2] or "") if wrapped else text, []
    while rest.strip():
        if not (entry := _ENTRY.match(rest)):
            return None
        try:
            chance = float(Fraction(entry[2]) if "/" in entry[2] else entry[2]) / (100 if entry[3] else 1)
        except (ValueError, ArithmeticError):
            return None
        entries.append((entry[1], chance))
        rest = rest[entry.end() :]
    keys, table = {key for key, _ in entries}, dict[Level, float]()
    labels = are_labels(keys) or any(isinstance(_level(key), str) for key in keys)
    for key, chance in entries:
        level = _level(key)
        if labels and not isinstance(level, str | bool) and (str(level) != key or are_labels(keys)):
            level = key
        if level in table:
            raise ValueError(f"the distribution of {input_name} has {key} twice")
        table[level] = chance
    if table:
        discrete.input_of(input_name, table)
    return table


def _level(text: str) -> Level:
    """Quotation marks make a number the name of a category."""
    if text[0] == text[-1] in "\"'":
        return text[1:-1]
    if text.casefold() in ("true", "false"):
        return text.casefold() == "true"
    number = re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text)
    return discrete.plain(float(text)) if number else " ".join(text.split())
