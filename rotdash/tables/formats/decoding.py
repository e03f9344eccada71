"""Bytes to text, in whichever encoding the file was saved."""

import codecs
import re

from charset_normalizer import from_bytes

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook: save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip: unpack it first",
    b"\x89HDF": "HDF5: save the runs as CSV, .npz or Parquet",
    b"%PDF": "a PDF: save the table as CSV",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "big5"]


def decode(content: bytes, given: str | None = None) -> tuple[str, list[str]]:
    """Return the text with plain line ends, and a note if its encoding had to be guessed."""
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise ValueError(f"the file is {kind}")
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    encoding, notes = given or marked or _unmarked_utf16(content[:4000]) or "utf-8", []
    try:
        text = content.decode(encoding)
    except LookupError:
        raise ValueError(
            f"there is no text encoding {given!r}; try utf-8, cp1250, cp1253 or cp1254"
        ) from None
    except UnicodeDecodeError as error:
        if given:
            raise ValueError(
                f"the file is not {given}, at byte {error.start}: try another --encoding"
            ) from None
        if encoding != "utf-8":
            raise ValueError(
                f"the file is damaged: it is not valid {encoding} at byte {error.start}"
            ) from None
        encoding = _code_page(content)
        text = content.removeprefix(codecs.BOM_UTF8).decode(encoding, errors="replace")
        notes = [
            f"The file is not UTF-8, and was read as {encoding}. "
            "If names look wrong, give its --encoding, or save it as UTF-8."
        ]
    if "\0" in text:
        raise ValueError(
            "the file is not text, .xlsx, .npy, .npz, .mat or Parquet: it holds other binary data"
        )
    text = re.sub(r"\x1b\[[\d;]*m", "", text)  # a log that was coloured for a terminal
    # Joined files have a byte-order mark in the middle, and DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), notes


def _unmarked_utf16(head: bytes) -> str | None:
    """Digits in UTF-16 leave every other byte zero."""
    even, odd = (head[start::2].count(0) > len(head) / 4 for start in (0, 1))
    return None if even == odd else "utf-16-be" if even else "utf-16-le"


def _code_page(content: bytes) -> str:
    # Only the words say anything about the encoding, and the numbers would drown them.
    words = re.findall(rb"[^\x00-\x2f:;]+", content[:1_000_000])
    sample = b" ".join(word for word in dict.fromkeys(words) if not word.isascii())
    # A few names are too little for the detector to tell the Latin code pages apart, so lone accents and
    # signs are taken to be the commonest of them.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    best = from_bytes(b" ".join([sample] * 8), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
