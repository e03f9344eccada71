"""Files as they arrive from the browser: in pieces, since one large message would close the connection."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rotdash.tables.formats.limits import MAX_BYTES

MOST_FILES = 2


@dataclass(frozen=True, eq=False)
class File:
    name: str
    content: bytes


class Pieces:
    """The server too stops taking a file at the limit, whatever size the browser claims."""

    def __init__(self) -> None:
        self._files: list[File] = []
        self._content = bytearray()

    def take(self, piece: Mapping[str, Any]) -> tuple[File, ...]:
        """Return the files that were chosen together once the last is whole, and until then none."""
        name, size, count = str(piece["name"])[:100], piece.get("size", 0), piece.get("count", 1)
        if not piece.get("start"):
            self._content = bytearray()
            self._files = self._files[: piece.get("number", 0)]
        if "error" in piece:
            raise ValueError(f"{name} could not be read: {piece['error']}")
        if count > MOST_FILES:
            raise ValueError(f"choose one table, or a file of inputs and one of results, not {count} files")
        if max(size, len(self._content)) > MAX_BYTES:
            raise ValueError(f"{name} has more than {MAX_BYTES:,} bytes, which is the limit")
        self._content += bytes(piece["data"] or b"")
        if len(self._content) >= size:
            self._files.append(File(name, bytes(self._content)))
            self._content = bytearray()
        if len(self._files) < count:
            return ()
        files, self._files = tuple(self._files), []
        return files
