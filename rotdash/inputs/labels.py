"""Labels that look like numbers: 007, 3D2, a long id, or 1.10 beside 1.1."""

import re
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from rotdash.core.names import fold

_CODE = re.compile(r"0\d+|\d+[dD]\d+")


def are_labels(spellings: Iterable[str]) -> bool:
    """Tell whether these different texts would lose something if they were read as numbers."""
    by_value = defaultdict[object, list[str]](list)
    for text in spellings:
        long = len(text) > 15 and text.isdecimal()
        if _CODE.fullmatch(text) or (long and Decimal(text) != Decimal(repr(float(text)))):
            return True
        by_value[loosely(text)].append(text)
    twice = [value for value, texts in by_value.items() if texts[1:]]
    # 2 beside 2.0 shows that two programs wrote the column, and so explains 0.5 beside 0.50.
    return bool(twice) and all(isinstance(value, float) and value % 1 for value in twice)


def loosely(level: object) -> object:
    """Return what is left of a category when its spelling does not count: True, "TRUE" and 1 are one."""
    text = fold(str(level))
    try:
        return int(text) if text.isdecimal() else float({"true": "1", "false": "0"}.get(text, text))
    except ValueError:
        return text
