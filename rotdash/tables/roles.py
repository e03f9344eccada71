"""What each column of a table is, and why."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from rotdash.core.names import listing
from rotdash.core.notes import Kind, Note
from rotdash.tables.formats.column import Role

CHOSEN = "your choice"
DERIVATIVES = "derivatives"


@dataclass(frozen=True)
class Decision:
    role: Role
    reason: str
    uncertain: bool = False
    """A toss-up, which the user should settle."""


class Roles(Mapping[str, Decision]):
    """A decision for each column, by name, in the table's order."""

    def __init__(self, decisions: Mapping[str, Decision]) -> None:
        self._decisions = dict(decisions)

    def __getitem__(self, name: str) -> Decision:
        return self._decisions[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._decisions)

    def __len__(self) -> int:
        return len(self._decisions)

    def having(self, role: Role) -> list[str]:
        return [name for name, decision in self._decisions.items() if decision.role == role]

    @property
    def inputs(self) -> list[str]:
        return self.having("input")

    @property
    def results(self) -> list[str]:
        return self.having("result")

    @property
    def outputs(self) -> list[str]:
        """The results that a user is likely to want."""
        return [name for name in self.results if self[name].reason != DERIVATIVES] or self.results

    @property
    def output(self) -> str:
        """The one to start with."""
        return (self.outputs or list(self))[-1]

    def corrected(self, changes: Mapping[str, Role]) -> "Roles":
        return Roles(self._decisions | {name: Decision(role, CHOSEN) for name, role in changes.items()})

    def notes(self) -> list[str]:
        """Say what was decided, leaving out what the user chose."""
        groups: dict[tuple[Role, str], list[str]] = defaultdict(list)
        for name, decision in self._decisions.items():
            if decision.role != "input" and decision.reason != CHOSEN:
                groups[decision.role, decision.reason].append(name)
        notes = [
            f"{'Taken as results' if role == 'result' else 'Passed over'}: {listing(names, 4)} ({reason})."
            for (role, reason), names in groups.items()
        ]
        if any(self[name].reason != CHOSEN for name in self.inputs):
            notes.append(f"The inputs are {listing(self.inputs, 60)}.")
        return notes

    def warnings(self) -> list[Note]:
        """Name the toss-ups."""
        unsure = {
            role: [name for name, d in self.items() if d.uncertain and d.role == role]
            for role in ("input", "result")
        }
        return [Note.of(Kind.UNSURE_ROLE, names, role=role) for role, names in unsure.items() if names]
