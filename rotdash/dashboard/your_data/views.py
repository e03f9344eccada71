"""Each question's view: the report's section, with the controls that ask more of it."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from rotdash.core.types import Vector
from rotdash.core.words import counted
from rotdash.dashboard.your_data import columns, recipe, takeaway
from rotdash.dashboard.your_data.distributions import distribution_control
from rotdash.dashboard.your_data.outputs import picker
from rotdash.dashboard.your_data.sheet import button, field, labelled, line, menu, upload
from rotdash.dashboard.your_data.shown import Shown, is_stale, point_of
from rotdash.dashboard.your_data.state import DRIVERS, NEXT, OUTCOME, TRUST, WHAT_IF, Looking, State
from rotdash.dashboard.your_data.wording import without_a_control
from rotdash.report import outlook, overview, sections
from rotdash.report.answer import INTERVAL, Answer
from rotdash.report.estimate import Chance
from rotdash.report.grid import FEW_ROWS
from rotdash.report.markup import Html, folded, hint, join, table, tag
from rotdash.report.profile import MOST_CURVES, MOST_STACKED, Profile, strongest_inputs
from rotdash.report.wording import Front, sentences


@dataclass(frozen=True, eq=False)
class Questions:
    state: State
    looking: Looking
    shown: Shown
    answer: Answer

    def view(self) -> Html:
        views: dict[str, Callable[[], Html]] = {
            TRUST: self._trust,
            OUTCOME: self._outcome,
            DRIVERS: lambda: sections.drivers(self.answer),
            WHAT_IF: self._what_if,
            NEXT: self._next,
        }
        stale = is_stale(self.state, self.shown.fit) and tag(
            "div.question",
            line("This answer is from before your last change to the columns.", button("Fit again", "fit")),
        )
        changed = (
            bool(self.shown.distributions)
            and self.looking.view != WHAT_IF
            and line("Under changed input distributions, with no refit.", RESTORE)
        )
        return join(tag("div", stale, changed), views[self.looking.view]())

    def _trust(self) -> Html:
        remedies = columns.remedies(
            self.state, self.answer.fit.outliers, failed=self.answer.fit.data.keepable
        )
        better = self.shown.fit.settings and self.answer.fit.validation.better
        offer = better and line(button(f"Keep rotation {better[0]}", "keep_rotation", better[0]))
        return sections.trust(self.answer, [remedies, offer])

    def _outcome(self) -> Html:
        if len(self.answer) > 1:
            return sections.outcome(self.answer, self._specification())
        limits, within = self.answer.limits, self.answer.within
        fields = (
            labelled(field, f"{side.title()} limit", "limit", getattr(limits, side), side, placeholder="none")
            for side in ("lower", "upper")
        )
        said: object = tag("span.hint", "Type one or both, for the chance of meeting a specification.")
        if within is not None:
            chance = Chance.of(within[:, 0])
            said = tag(
                "span.figure",
                "Chance of meeting it: ",
                tag("b", str(chance)),
                chance.bounded and f" ({chance.span})",
            )
        return join(line(fields, said), sections.outcome(self.answer))

    def _specification(self) -> Html:
        answer, asked = self.answer, self.looking.limits

        def row(name: str | None) -> list[object]:
            of, label = name or "", name or "Every point of the curve"
            fields = (
                field(
                    f"{side.title()} limit of {label}",
                    "limit",
                    getattr(asked[name], side),
                    f"{side}:{of}",
                    placeholder="none",
                )
                for side in ("lower", "upper")
            )
            chance: object = ""
            if name and answer.within is not None and (j := answer.outputs.index(name)) in answer.limited:
                chance = Chance.of(answer.within[:, j]).whole
            return [label, *fields, chance, button("Remove", "no_limits", of)]

        rows = [row(name) for name in asked if name is None or name in answer.outputs]
        header = ["Output", "Lower limit", "Upper limit", f"Chance, with its {INTERVAL}", ""]
        free = [name for name in answer.outputs if name not in asked]
        return join(
            tag(
                "div",
                bool(rows) and table(header, rows, "limits"),
                line(
                    bool(free) and picker("Set limits for an output", "add_limits", free),
                    answer.is_curve and None not in asked and button("Limit the whole curve", "add_limits"),
                ),
                overview.chance_of_all(answer),
            )
        )

    def _what_if(self) -> Html:
        whole, names = self.answer, self.shown.stacked(self.looking)
        answers = [self.shown.answer(self.looking, name) for name in names]
        answer = answers[0]
        space, order = answer.fit.space, strongest_inputs(*answers)
        point, rest = point_of(space, self.looking), [space.names[i] for i in order[MOST_CURVES - 1 :]]
        added = self.looking.added if self.looking.added in rest else next(iter(rest), None)
        shown = [*order[: MOST_CURVES - 1], *([space.names.index(added)] if added else [])]

        def control(i: int) -> Html:
            item = space.inputs[i]
            if item.levels is None:
                return field(item.name, "move", f"{point[i]:.10g}", i)
            return menu(
                item.name, "move", {k: str(level) for k, level in enumerate(item.levels)}, int(point[i]), i
            )

        def remover(name: str) -> object:
            return len(names) > 1 and name != self.looking.output and button("Remove", "unstack", name)

        others = [name for name in self.shown.fit.outputs if name not in names]
        profiles = [Profile.through(each, point, shown) for each in answers]
        return join(
            tag("div", len(whole) > 1 and whole.is_curve and overview.at_point(whole, point)),
            tag("div", sections.profiler(*profiles, control=control, beside_name=remover)),
            line(
                tag("span.hint", "Drag in a figure, or type a value."),
                bool(others) and len(names) < MOST_STACKED and picker("Add an output", "stack", others),
                button("Back to the middle", "centre"),
                len(rest) > 1 and labelled(menu, "The last figure shows", "added", rest, added),
            ),
            tag("div", len(whole) > 1 and not whole.is_curve and self._every_output(point)),
            self._another_distribution(answer, [space.names[i] for i in order]),
        )

    def _every_output(self, point: Vector) -> Html:
        if len(self.answer) <= FEW_ROWS:
            return overview.at_point(self.answer, point)
        every = self.looking.every
        label = f"{'Hide' if every else 'Show'} all {len(self.answer):,} outputs at this point"
        return join(line(button(label, "every")), every and overview.at_point(self.answer, point))

    def _another_distribution(self, answer: Answer, names: list[str]) -> Html:
        name = self.looking.distribution_of if self.looking.distribution_of in names else names[0]
        fit, space = self.shown.fit, self.shown.fit.space
        item, text = space.inputs[space.names.index(name)], self.state.choices.distributions.get(name, "")
        control = distribution_control(
            name,
            text,
            item.distribution,
            fit.answer.fit.data.X[:, space.names.index(name)] if fit.answer.fit.data.located else None,
            numeric=item.levels is None,
            default="Inferred" if fit.roles else "As saved",
        )
        compared: object = hint("The statistics of every view follow at once, with no refit.")
        if self.shown.distributions:
            before = self.shown.as_fitted.answer(self.looking, answer.subject)
            old, new = (each.figures(levels=(0.05, 0.5, 0.95)) | each.chances() for each in (before, answer))
            rows = ((label, old[label].whole, new[label].whole) for label in new)
            now = answer.fit.space.descriptions
            compared = [
                tag("ul", (tag("li", f"{changed} is now {now[changed]}.") for changed in self.shown.texts)),
                table([answer.subject, "As fitted", "With the changes"], rows, "numbers"),
                sections.warnings([note for note in answer.warnings if note not in before.warnings]),
                line(RESTORE),
            ]
        return join(
            tag("h3", "What if an input had another distribution?"),
            line(menu("Input", "distribution_of", sorted(names, key=space.names.index), name), control),
            compared,
        )

    def _next(self) -> Html:
        state, looking, fit = self.state, self.looking, self.shown.fit
        own = fit.runs is None or recipe.pandas_reads(state, fit.runs)
        code = recipe.python(
            state,
            fit,
            self.shown.distributions,
            looking.output,
            self.answer,
            own=own,
        )
        return join(
            tag("h3", "Take it away"),
            line(button(item.label, "save", key) for key, item in takeaway.FILES.items() if item.label),
            hint(
                "The report is one HTML file that opens offline. The surrogate opens here, in Python and "
                "on the command line. The module needs NumPy alone."
            ),
            folded(
                "The Python for what you clicked",
                tag("pre", code),
                line(
                    tag("button.copy", "Copy Python"),
                    not own and button(f"Download {recipe.clean_name(state)}", "save", "runs"),
                ),
                fit.choices.earlier
                and line(button(f"Download {fit.choices.earlier.file}", "save", "earlier")),
                fit.runs is not None
                and [tag("p", "Or, as a command:"), tag("pre", self.answer.origin.command)],
            ),
            tag("h3", "The runs to make next"),
            self._suggested(),
            tag("h3", "Predict new rows"),
            line(
                upload("Upload new rows", "rows"),
                looking.rows and button("Download the predictions", "save", "predictions"),
            ),
            self._predicted(),
        )

    def _suggested(self) -> Html:
        try:
            runs, notes = self.shown.suggested(self.looking, self.state.table)
        except ValueError as error:
            return join(
                line(labelled(field, "Runs", "batch", self.looking.batch)),
                tag("p", f"These cannot be suggested: {str(error).rstrip('.')}."),
            )
        new, space, needless = (
            runs.tail(self.looking.batch),
            self.answer.fit.space,
            outlook.needless(self.answer),
        )
        return join(
            line(
                labelled(field, "Runs", "batch", self.looking.batch),
                button("Download the next runs", "save", "next"),
            ),
            tag("p", needless or outlook.gain(self.answer, space.encode(new))),
            not needless and sections.frame(new[[c for c in runs if c not in self.shown.fit.outputs]]),
            sections.warnings(notes),
            hint(
                not needless and "They lie where the surrogate is most uncertain. ",
                self.state.table is not None
                and "The file has your runs with these below them: fill in the results, and upload it.",
            ),
        )

    def _predicted(self) -> Html:
        if self.looking.rows is None:
            return hint("A table with a column for each input, in any order.")
        try:
            found = self.shown.predicted(self.looking.rows)
        except ValueError as error:
            return tag("p.fault", f"{self.looking.rows.name}: {str(error).rstrip('.')}.")
        warnings = [
            *map(without_a_control, found.table.notes),
            *sentences(found.warnings, found.outputs, Front.PAGE),
        ]
        # The predictions come first here, where a wide table would hide them.
        frame = pd.concat([found.added.iloc[:10], found.table.frame(10)], axis=1)
        first = "; these are the first" * (len(found.added) > 10)
        size = f"{self.looking.rows.name} has {counted(len(found.added), 'row')}{first}."
        return join(tag("p", size), sections.warnings(warnings), sections.frame(frame))


RESTORE = button("Back to the distributions as fitted", "restore")
