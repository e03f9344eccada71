"""What a visitor has said about a table. It is kept as typed, so that it can be a command and code too."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

from rotdash.fitted.fit import Fit
from rotdash.inputs.forms import parse_distribution
from rotdash.tables.formats.column import Role
from rotdash.tables.request import Request
from rotdash.tables.roles import Roles

Pairs = tuple[tuple[str, str, float], ...]
Ends = tuple[float | None, float | None]


@dataclass(frozen=True, eq=False)
class Earlier:
    """A surrogate that lends its input distributions, since the runs that it suggested do not sample them."""

    file: str
    fit: Fit


@dataclass(frozen=True)
class Choices:
    """For the correlation and the bounds, None means to find them in the runs."""

    roles: Mapping[str, Role] = field(default_factory=dict)
    distributions: Mapping[str, str] = field(default_factory=dict)
    correlation: Pairs | Literal["none"] | None = None
    bounds: Ends | Literal["none"] | None = None
    excluded: tuple[int, ...] = ()
    keep_failures: bool = False
    earlier: Earlier | None = None

    def with_distribution(self, name: str, text: str) -> Self:
        """No text means to infer it."""
        if text := text.strip():
            parse_distribution(name, text)
        texts = {**self.distributions, name: text}
        return replace(self, distributions={key: given for key, given in texts.items() if given})

    def options(self, roles: Roles) -> dict[str, Any]:
        """Return the arguments of `auto`, but for those left at their defaults."""
        idle = set(roles) - set(roles.inputs)
        correlation: Any = self.correlation
        if isinstance(correlation, tuple):
            correlation = {(a, b): r for a, b, r in correlation if not idle & {a, b}} or "none"
        options = {
            "inputs": {
                name: parse_distribution(name, text)
                for name, text in self.distributions.items()
                if name not in idle
            },
            "correlation": correlation,
            "bounds": "none" if self.bounds == (None, None) else self.bounds,
            "keep_failures": self.keep_failures,
        }
        return {key: value for key, value in options.items() if value}

    def request(self, roles: Roles, outputs: Sequence[str]) -> Request:
        options = self.options(roles)
        distributions = options.pop("inputs", {})
        if self.earlier is not None:
            kept, options["correlation"] = self.earlier.fit.space.as_distributions(options.get("correlation"))
            distributions = kept | distributions
        return Request(
            tuple(outputs), self.roles, distributions=distributions, excluded=self.excluded, **options
        )

    def flags(self, roles: Roles) -> list[str]:
        """Return the flags of `rotdash fit` that say the same, roles apart."""
        options = self.options(roles)
        flags = [f"--law={name}={self.distributions[name]}" for name in options.get("inputs", ())]
        if (correlation := options.get("correlation", {})) == "none":
            flags.append("--correlation=none")
        else:
            flags += [f"--correlation={listed(pair)}={value!r}" for pair, value in correlation.items()]
        if bounds := options.get("bounds"):
            ends = [bounds] if bounds == "none" else ["" if end is None else repr(end) for end in bounds]
            flags.append(f"--bounds={','.join(ends)}")
        if self.earlier is not None:
            flags.append(f"--laws-of={self.earlier.file}")
        if self.excluded:
            flags.append(f"--exclude={','.join(str(row + 1) for row in self.excluded)}")
        return flags + ["--keep-failures"] * self.keep_failures


def listed(names: Iterable[str]) -> str:
    """Join names with commas, quoting those that have one."""
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(names)
    return text.getvalue()
