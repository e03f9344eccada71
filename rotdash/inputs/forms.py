"""Input distributions as users write them, such as uniform(1, 2), for the command and the page alike."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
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
    defaults: Mapping[str, float] = field(default_factory=dict)
    """Of the parameters that may be left out."""
    bare: bool = True
    """Whether its numbers may come without their keywords. Not where they could be meant for another form."""

    @property
    def usage(self) -> str:
        return (
            f"{self.name}({', '.join(f'{key}=…' for key in self.parameters)})"
            if self.parameters
            else self.name
        )

    def distribution(self, input_name: str, values: Sequence[float | None]) -> Any:
        """Return what `inputs=` takes for this distribution."""
        pairs = list(zip(self.parameters, values, strict=True))
        finite = (v is not None and (math.isfinite(v) or v == self.defaults.get(key)) for key, v in pairs)
        if all(finite) and self.valid(*values):
            return self.build(*values)
        given = ", ".join(
            f"{key}={'not a number' if value is None else format(value, 'g')}" for key, value in pairs
        )
        raise ValueError(f"the distribution of {input_name}, {self.name}({given}), needs {self.needs}")


def _lognormal_by_moments(mean: float, std: float) -> Any:
    variance = math.log1p((std / mean) * (std / mean))
    return stats.lognorm(math.sqrt(variance), scale=mean * math.exp(-variance / 2))


def _ends(x: Vector) -> tuple[float, float]:
    return x.min(), x.max()


def _moments(x: Vector) -> tuple[float, float]:
    return x.mean(), x.std(ddof=1)


def _gumbel_parameters(mean: float, std: float) -> tuple[float, float]:
    scale = std * math.sqrt(6) / math.pi
    return mean - np.euler_gamma * scale, scale


def _weibull_guess(x: Vector) -> tuple[float, float]:
    """Minus the logarithm of a Weibull variable is a Gumbel variable."""
    if x.min() <= 0 or not np.ptp(x):
        return 2.0, float(np.abs(x).max()) or 1.0
    location, scale = _gumbel_parameters(*_moments(-np.log(x)))
    return 1 / scale, math.exp(-location)


def _beta_guess(x: Vector) -> tuple[float, ...]:
    """By the method of moments."""
    mean, variance = (x.mean() - x.min()) / (np.ptp(x) or 1), x.var() / (np.ptp(x) or 1) ** 2
    total = max(mean * (1 - mean) / (variance or 1) - 1, 1)
    return mean * total, (1 - mean) * total, *_ends(x)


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
        bare=False,
    ),
    Form(
        "lognormal",
        "Log-normal, by μ and σ of ln x",
        {"mu": "μ, mean of ln x", "sigma": "σ, deviation of ln x"},
        "μ and σ of the natural logarithm, with |μ| below 300 and σ between 0 and 30",
        lambda mu, sigma: abs(mu) < 300 and 0 < sigma < 30,
        lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
        lambda x: _moments(np.log(x)) if x.min() > 0 else (0.0, 1.0),
        bare=False,
    ),
    Form(
        "truncnormal",
        "Truncated normal, by its mean and std before the cut",
        {"mean": "Mean, uncut", "std": "Deviation, uncut"} | _BOUNDS,
        "a standard deviation above 0, and its lower bound below its upper bound",
        lambda _, std, low, high: std > 0 and low < high,
        lambda mean, std, low, high: stats.truncnorm((low - mean) / std, (high - mean) / std, mean, std),
        lambda x: (*_moments(x), *_ends(x)),
        {"low": -math.inf, "high": math.inf},
    ),
    Form(
        "weibull",
        "Weibull",
        {"shape": "Shape", "scale": "Scale"},
        "a shape and a scale above 0",
        lambda shape, scale: shape > 0 and scale > 0,
        lambda shape, scale: stats.weibull_min(shape, scale=scale),
        _weibull_guess,
    ),
    Form(
        "gumbel",
        "Gumbel, of maxima",
        {"loc": "Location", "scale": "Scale"},
        "a scale above 0",
        lambda _, scale: scale > 0,
        stats.gumbel_r,
        lambda x: _gumbel_parameters(*_moments(x)),
    ),
    Form(
        "gumbel",
        "Gumbel, by its mean and std",
        _MOMENTS,
        "a standard deviation above 0",
        lambda _, std: std > 0,
        lambda mean, std: stats.gumbel_r(*_gumbel_parameters(mean, std)),
        _moments,
        bare=False,
    ),
    Form(
        "beta",
        "Beta, from 0 to 1 unless it has bounds",
        {"a": "Shape α", "b": "Shape β"} | _BOUNDS,
        "both shapes above 0, and its lower bound below its upper bound",
        lambda a, b, low, high: a > 0 and b > 0 and low < high,
        lambda a, b, low, high: stats.beta(a, b, low, high - low),
        _beta_guess,
        {"low": 0.0, "high": 1.0},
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
        "fixed",
        "Fixed value, or the number alone",
        {"value": "Value"},
        "a finite number",
        lambda _: True,
        float,
        lambda x: (np.sort(x)[len(x) // 2],),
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

_ALIASES = {"gaussian": "normal", "truncatednormal": "truncnormal", "constant": "fixed"}
_KEYWORDS = {"location": "loc", "alpha": "a", "α": "a", "beta": "b", "β": "b", "sd": "std"}

OTHER_FORMS = {
    "1.0 +- 0.1, 50 +- 2%": "Normal, by its mean and std; gaussian(1.0, 0.1) is the same",
    "steel: 0.7, oak: 0.3": "A table of probabilities",
    "geom(0.2), nbinom(5, 0.5), …": "A discrete distribution of scipy.stats, with its parameters",
}
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_ENTRY = re.compile(r"""\s*("[^"]*"|'[^']*'|[^,;]+?)\s*[:=]\s*([^\s,;:=%]+)\s*(%?)\s*(?:[,;]|$)""")


def parse_distribution(input_name: str, text: str) -> Any:
    """Read text such as "uniform(1, 2)" or "lognormal(mean=500, std=270)". A fixed value becomes a float."""
    if found := read_form(input_name, text):
        return found[0].distribution(input_name, found[1])
    name, arguments = _call(text)
    if isinstance(family := getattr(stats, name, None), stats.rv_discrete):
        return _of_scipy(input_name, family, arguments)
    if table := _probabilities(input_name, text):
        return table
    raise ValueError(
        f"the distribution of {input_name}, {text!r}, is none of "
        f"{', '.join(dict.fromkeys(form.name for form in FORMS))}, a mean and standard deviation such as "
        "1.0 +- 0.1, a discrete one of scipy.stats, or a table such as 'steel: 0.7, oak: 0.3'"
    )


def read_form(input_name: str, text: str) -> tuple[Form, list[float]] | None:
    """Return the form that the text names, with its parameters; None if it names none."""
    name, listed = _call(text)
    name = re.sub(r"[\s_-]", "", name)
    forms = [form for form in FORMS if form.name == _ALIASES.get(name, name)]
    if not forms:
        return None
    arguments = [argument.rpartition("=") for argument in listed.split(",")] if listed else []
    for form in forms:
        places = list(form.parameters) if form.bare else [""] * len(form.parameters)
        given = {
            _KEYWORDS.get(key, key) or place: value
            for (key, _, value), place in zip(arguments, places, strict=False)
        }
        whole: dict[str, Any] = {**form.defaults, **given}
        if len(given) == len(arguments) and whole.keys() == form.parameters.keys():
            try:
                return form, [float(whole[key]) for key in form.parameters]
            except ValueError:
                break
    choices = " or ".join(f"{form.usage} ({form.label})" if len(forms) > 1 else form.usage for form in forms)
    raise ValueError(f"the distribution of {input_name}, {text!r}, must be written with numbers as {choices}")


def _call(text: str) -> tuple[str, str]:
    """Return the name and the arguments, with a shorthand written out. Other text has neither."""
    plain = text.casefold().replace("μ", "mu").replace("σ", "sigma").replace("−", "-").strip()
    if re.fullmatch(_NUMBER, plain):
        return "fixed", plain
    if match := re.fullmatch(rf"({_NUMBER})\s*(?:\+/?-|±)\s*({_NUMBER})\s*(%?)", plain):
        std = abs(float(match[1])) * float(match[2]) / 100 if match[3] else float(match[2])
        return "normal", f"{match[1]},{std}"
    match = re.fullmatch(r"([a-z_ -]+)(?:\((.*)\))?", re.sub(r"\s*([(),=])\s*", r"\1", plain))
    return (match[1], match[2] or "") if match else ("", "")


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
    number = re.fullmatch(_NUMBER, text)
    return discrete.plain(float(text)) if number else " ".join(text.split())
