"""A page's settings for a problem, and their form in the URL."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, ClassVar

import param

from rotdash.core.types import Record
from rotdash.dashboard.parts import choices
from rotdash.dashboard.parts.values import parse, show
from rotdash.dashboard.serving.runner import session
from rotdash.dashboard.serving.slow import is_measured, measure
from rotdash.dashboard.serving.visit import Visit
from rotdash.problems.own import OwnProblem
from rotdash.problems.problem import Problem, as_problem


class LinkedSettings(param.Parameterized):
    """A change of one of the `CHOICES` starts the other settings afresh, but for those that are `KEPT`."""

    MAIN: ClassVar[tuple[str, ...]]
    """Always in the URL."""
    MORE: ClassVar[tuple[str, ...]]
    """In the URL where they differ from their defaults."""
    CHOICES: ClassVar[tuple[str, ...]] = ("problem",)
    KEPT: ClassVar[tuple[str, ...]]
    """M is kept as well, unless the problem changes."""

    problem = choices.Menu(
        OwnProblem, objects=dict(choices.PROBLEM_NAMES), default="ridge", doc="The simulator to approximate."
    )
    basis = param.Selector(
        objects=choices.BASIS_NAMES, default="legendre", doc="The polynomials and the inputs' distribution."
    )
    seed = param.Integer(0, bounds=(0, choices.MAX_SEED), doc="Picks the random samples.")
    noise = param.Number(
        0.0, bounds=(0.0, 10.0), label="Output noise", doc="As a fraction of the output's spread."
    )

    changed = param.Event(doc="Fires once for each change, after any preset has loaded.")

    def __init__(self, visit: Visit | None = None, /, **values: Any) -> None:
        """The values go on top of those in the visit's URL."""
        super().__init__()
        self._visit, self._served, self._loading = visit or Visit(), session() is not None, False
        choices.extend(self.param.problem, self._visit.problems)
        choices.extend(self.param.regularizer, self._visit.penalties)
        self.pending = False
        """Whether the preset waits for a user's function, which may be slow, to be run in the pool."""
        linked, notices = self.from_query(self._visit.query)
        self.load(**linked | values)
        self.notices = notices
        """What was wrong with the link, until the next change."""
        self.param.watch(self._follow, [*self.MAIN, *self.MORE])
        self._visit.follow = self._follow_link

    @property
    def chosen(self) -> Problem:
        return as_problem(self.problem, self.basis)

    def defaults(self, chosen: Record) -> Record:
        """Return the settings that follow from the choices."""
        raise NotImplementedError

    def load(self, **values: Any) -> None:
        """Start afresh from the preset that these values choose, with the rest of them on top."""
        if unknown := set(values) - {*self.MAIN, *self.MORE}:
            raise ValueError(
                f"unknown setting {min(unknown)!r}: choose from {', '.join(self.MAIN + self.MORE)}"
            )
        if "problem" in values:
            if type(given := values["problem"]) is Problem:
                values.setdefault("basis", given.basis)
            values["problem"] = choices.problem_entry(given)
        start = self._start(values)
        problem = as_problem(start["problem"], start["basis"])
        if not self._served:
            with suppress(ValueError):  # the page's own attempt will report it
                measure(problem)
        self._given, self.pending = values, not is_measured(problem)
        self._apply(start | self.defaults(start) | values)

    def resume(self) -> None:
        """Load the preset that was pending."""
        self.load(**self._given)

    def _start(self, values: Mapping[str, Any]) -> Record:
        """Return the choices among the values, and the plain default of everything else."""
        start = {name: self.param[name].default for name in self.MAIN + self.MORE}
        for name, own in (("problem", self._visit.problems), ("regularizer", self._visit.penalties)):
            if own and not isinstance(self.param[name], param.ListSelector):
                start[name] = own[0]
        return start | {name: values[name] for name in self.CHOICES if name in values}

    def _apply(self, values: Record) -> None:
        self._loading = True
        try:
            self.param.update(**values)
            if isinstance(self.param.M, param.Integer):
                usual = self.chosen.simulator.samples
                self.param.M.softbounds = 10, max(10 * (usual // 5), 400 if usual >= 100 else 100)
        finally:
            self._loading = False
        self._visit.write(self.to_query())
        self.param.trigger("changed")

    def _follow(self, *events: param.parameterized.Event) -> None:
        if self._loading:
            return
        given, self.notices = {event.name: event.new for event in events}, []
        if given.keys().isdisjoint(self.CHOICES):
            self._given |= given
            self._apply({})
        else:
            kept = (*self.CHOICES, *self.KEPT, *(() if "problem" in given else ("M",)))
            self.load(**{name: getattr(self, name) for name in kept} | given)

    def _follow_link(self, query: Mapping[str, str]) -> None:
        values, self.notices = self.from_query(query)
        if self.notices or {name: show(value) for name, value in values.items()} != self._visit.keys:
            self.load(**values)

    def to_query(self) -> dict[str, str]:
        """Return the main settings, and of the others those that a link would not get by default."""
        values = {name: getattr(self, name) for name in self.MAIN + self.MORE}
        usual = self._start({}) | self.defaults(values)
        names = (
            self._given if self.pending else [*self.MAIN, *(n for n in self.MORE if values[n] != usual[n])]
        )
        unused = ("basis",) if isinstance(self.problem, OwnProblem) else ()
        return {name: show(values[name]) for name in names if values[name] is not None and name not in unused}

    def from_query(self, query: Mapping[str, str]) -> tuple[Record, list[str]]:
        """Return a URL's good values, and a notice for each bad one."""
        values, notices = {}, []
        for name in self.MAIN + self.MORE:
            try:
                if name in query:
                    values[name] = parse(self.param[name], query[name])
            except ValueError as error:
                notices.append(
                    f"The link's {name}={query[name][:40]} was ignored: it {error}. The default applies."
                )
        return values, notices
