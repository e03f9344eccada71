"""Users' names for things: matching them, and listing them in a message."""

import unicodedata
from collections.abc import Iterable, Sequence


def fold(name: str) -> str:
    """Return what is left of a name when letter case and spacing do not count."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def find_name(name: str, names: Sequence[str], what: str) -> int:
    if name in names:
        return names.index(name)
    matches = [i for i, other in enumerate(names) if fold(other) == fold(name)]
    if len(matches) > 1:
        raise ValueError(f"{name!r} could be any of the {what}s {listing(names[i] for i in matches)}")
    if not matches:
        raise ValueError(f"there is no {what} {name!r}; the {what}s are {listing(names, 60)}")
    return matches[0]


def listing(items: Iterable[object], most: int = 10) -> str:
    words = [str(item) for item in items]
    if len(words) <= most + 1:
        return ", ".join(words)
    return f"{', '.join(words[:most])} and {len(words) - most:,} more"
