"""The envelope of a saved surrogate: JSON with a format version and a checksum. See docs/file-format.md."""

import hashlib
import json
import os
from pathlib import Path

import numpy as np

from rotdash.core.atomic import write_atomically
from rotdash.core.types import Record
from rotdash.fitted.fit import Fit
from rotdash.storage import old_records, records
from rotdash.storage.pieces import Newer

FORMAT = "rotdash-surrogate"
VERSION = 3
MAX_BYTES = 2_000_000_000


def _text(record: Record) -> str:
    return json.dumps(record, separators=(",", ":"), allow_nan=False, default=lambda array: array.tolist())


def _checksum(record: Record) -> str:
    return hashlib.sha256(_text(record).encode()).hexdigest()


def encode(fit: Fit) -> bytes:
    record = records.write(fit)
    envelope = {"format": FORMAT, "version": VERSION, "sha256": _checksum(record), "surrogate": record}
    return _text(envelope).encode()


def write(path: str | os.PathLike[str], fit: Fit) -> None:
    if len(content := encode(fit)) > MAX_BYTES:
        raise ValueError(f"the surrogate and its runs are above the limit of {MAX_BYTES:,} bytes for a file")
    write_atomically(path, content)


def read(path: str | os.PathLike[str]) -> Fit:
    file = Path(path)
    if file.stat().st_size > MAX_BYTES:
        raise ValueError(f"{file} is above the limit of {MAX_BYTES:,} bytes for a saved surrogate")
    return decode(file.read_bytes(), str(file))


def decode(content: bytes, file: str) -> Fit:
    """Any fault in the file is a ValueError."""
    try:
        envelope = json.loads(content)
    except (ValueError, RecursionError):
        raise ValueError(
            f"{file} is damaged, or is not a saved rotdash surrogate: it is not valid JSON"
        ) from None
    if not isinstance(envelope, dict) or envelope.get("format") != FORMAT:
        raise ValueError(f"{file} is not a saved rotdash surrogate")
    version = envelope.get("version")
    if type(version) is not int or version < 1:
        raise ValueError(f"{file} is damaged: its format version is {version!r}")
    if version > VERSION:
        raise ValueError(
            f"{file} has format version {version}, newer than this rotdash reads ({VERSION}): upgrade rotdash"
        )
    try:
        if _checksum(envelope["surrogate"]) != envelope["sha256"]:
            raise ValueError("its checksum does not match its contents")
        return _checked((records if version == VERSION else old_records).read(envelope["surrogate"]))
    except Newer as error:
        raise ValueError(f"{file} has {error}, which needs a newer rotdash: upgrade it") from None
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{file} is damaged: {cause}") from None


def _checked(fit: Fit) -> Fit:
    """Bad shapes fail now, and not later."""
    if not np.array_equal(
        np.sort(np.concatenate([block.places for block in fit.blocks])), np.arange(len(fit))
    ):
        raise ValueError("its blocks do not hold each output once")
    fit.predict(np.array([[item.high for item in fit.space.inputs]]))
    return fit
