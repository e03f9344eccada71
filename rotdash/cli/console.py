"""Print to a stream that cannot encode every character, as a redirected Windows console."""

import codecs
import io
import sys
import unicodedata

_SIGNS = {
    **dict.fromkeys("−–—", "-"),
    **{"≥": ">=", "≤": "<=", "≈": "~", "±": "+/-", "×": "x", "·": "*", "∞": "inf", "→": "->", "λ": "lambda"},
}


def spell_out_the_unprintable() -> None:
    codecs.register_error("rotdash.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not codecs.lookup(stream.encoding).name.startswith("utf"):
            stream.reconfigure(errors="rotdash.spell")


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_ascii, error.object[error.start : error.end])), error.end


def _ascii(character: str) -> str:
    plain, words = unicodedata.normalize("NFKC", character), unicodedata.name(character, "").split()
    if character in _SIGNS or plain.isascii():
        return _SIGNS.get(character, plain)
    if len(words) == 4 and words[0] == "GREEK":
        return words[3].lower() if words[1] == "SMALL" else words[3].title()
    return character.encode("ascii", "backslashreplace").decode()
