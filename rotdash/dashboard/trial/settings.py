"""Everything that decides a run on the Explore page, and its form in the URL."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import param

from rotdash.core.types import Record
from rotdash.dashboard.parts.choices import PenaltyChoice, sample_range
from rotdash.dashboard.parts.values import parse, show
from rotdash.problems.problem import Problem, reference
from rotdash.problems.simulators import SIMULATORS
from rotdash.rotation.settings import Settings
from rotdash.sparse.solve import SHAPE
from rotdash.studies.presets import preset, rounded, table
from rotdash.studies.trial import Trial

MAIN = ("problem", "basis", "regularizer", "lam", "rho", "M", "seed")
MORE = (
    "parameters", "order", "rotations", "max_iter", "shape", "noise",
    "early_stop", "warm_start", "l1_start", "center", "automatic",
)  # fmt: skip
_CHOICES = ("problem", "basis", "regularizer", "parameters")
_WIDE = (1e-30, 1e30)


class ExploreSettings(PenaltyChoice):
    """Choosing a problem, basis, penalty or set of parameters loads its preset."""

    lam = param.Number(1.0, bounds=_WIDE, softbounds=(1e-10, 1e3), label="λ", doc="weight of the penalty")
    rho = param.Number(1.0, bounds=_WIDE, softbounds=(1e-6, 1e5), label="ρ", doc="ADMM shrinks by λ/ρ")
    parameters = param.Selector(
        objects={"Tuned": "tuned", "Published": "published"},
        doc="The published TL1 and ERF pairs were for other solvers, and do badly here.",
    )
    order = param.Integer(3, bounds=(1, 12), doc="The polynomial's total degree.")
    rotations = param.Integer(9, bounds=(0, 50), doc="The most rotations after the first fit.")
    max_iter = param.Integer(1, bounds=(1, 100_000), label="Step cap", doc="The most ADMM steps in a solve.")
    shape = param.Number(1.0, bounds=_WIDE, doc="γ of TL1 or σ of ERF; small is more like counting terms.")
    noise = param.Number(
        0.0, bounds=(0.0, 10.0), label="Output noise", doc="As a fraction of the output's spread."
    )
    early_stop = param.Boolean(doc="end once the coefficients settle")
    warm_start = param.Boolean(doc="begin each solve from the last one")
    l1_start = param.Boolean(label="ℓ1 start", doc="spend half of each solve on ℓ1")
    center = param.Boolean(label="Centre", doc="take out the output's mean first")
    automatic = param.Boolean(label="Automatic fit", doc="also show its error")

    changed = param.Event(doc="Fires once for each change, after any preset has loaded.")

    def __init__(self, **values: Any) -> None:
        super().__init__()
        self._loading = False
        self.load(**values)
        self.param.watch(self._follow, [*MAIN, *MORE])

    def load(self, **values: Any) -> None:
        """Start afresh from the preset that these values choose, with the rest of them on top."""
        if unknown := set(values) - {*MAIN, *MORE}:
            raise ValueError(f"unknown setting {min(unknown)!r}: choose from {', '.join(MAIN + MORE)}")
        self._apply({**self._defaults(values), **values})

    def _apply(self, values: Record) -> None:
        self._loading = True
        try:
            self.param.update(**values)
            self.param.M.softbounds = sample_range(self.problem)
        finally:
            self._loading = False
        self.param.trigger("changed")

    def _follow(self, *events: param.parameterized.Event) -> None:
        if self._loading:
            return
        given = {event.name: event.new for event in events}
        if given.keys().isdisjoint(_CHOICES):
            self._apply({})
        else:
            kept = (*_CHOICES, "seed", "noise", "automatic", *(() if "problem" in given else ("M",)))
            self.load(**{name: getattr(self, name) for name in kept} | given)

    @classmethod
    def _defaults(cls, chosen: Mapping[str, Any]) -> Record:
        values = {name: cls.param[name].default for name in MAIN + MORE}
        values |= {name: chosen[name] for name in _CHOICES if name in chosen}
        problem, basis, regularizer, parameters = (values[name] for name in _CHOICES)
        published = (problem, basis, regularizer) in table(parameters)
        values |= preset(problem, basis, regularizer, parameters=parameters if published else "tuned")
        values["shape"] = values["shape"] or rounded(SHAPE * reference(Problem(problem, basis)).std)
        return values | {"M": SIMULATORS[problem].samples}

    @property
    def unpublished(self) -> bool:
        """Whether published parameters were asked for where there are none."""
        return self.parameters == "published" and (self.problem, self.basis, self.regularizer) not in table(
            "published"
        )

    def trial(self) -> Trial:
        options = {
            field.name: getattr(self, field.name) for field in fields(Settings) if field.name in self.param
        }
        if not Settings(**options).penalty.shaped:
            options["shape"] = None
        return Trial(Problem(self.problem, self.basis), self.M, self.seed, Settings(**options), self.noise)

    def to_query(self) -> dict[str, str | None]:
        """Return the main settings, and of the others those that a link would not get by default."""
        values = {name: getattr(self, name) for name in MAIN + MORE}
        defaults = self._defaults(values) | {"parameters": "tuned"}
        return {
            name: show(value) if name in MAIN or value != defaults[name] else None
            for name, value in values.items()
        }

    @classmethod
    def from_query(cls, query: Mapping[str, str]) -> tuple[Record, list[str]]:
        """Return a URL's good values, and a notice for each bad one."""
        values, notices = {}, []
        for name in MAIN + MORE:
            try:
                if name in query:
                    values[name] = parse(cls.param[name], query[name])
            except ValueError as error:
                notices.append(
                    f"The link's {name}={query[name][:40]} was ignored: it {error}. The default applies."
                )
        return values, notices
