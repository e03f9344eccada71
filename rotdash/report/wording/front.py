"""What all wording shares."""

from collections.abc import Callable
from enum import Enum
from typing import Any

from rotdash.core.notes import Kind, Note
from rotdash.core.words import digits


class Front(Enum):
    """Where a warning is read. Its remedy names an argument, a flag or a control."""

    PYTHON, COMMAND, PAGE = range(3)

    def pick(self, python: str, command: str, page: str) -> str:
        return (python, command, page)[self.value]


Words = dict[Kind, Callable[[Note, Front], str]]


def written(value: Any, precision: int = 6) -> str:
    return f"{value:.{precision}g}" if isinstance(value, float) else str(value)


def against(note: Note, first: str, second: str) -> list[str]:
    pairs = zip(note[first], note[second], strict=True)
    return [f"{digits(a, note['unit'], 3)} against {digits(b, note['unit'], 3)}" for a, b in pairs]
