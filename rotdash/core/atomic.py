"""Write a file so that a crash leaves either the old contents or the new."""

import errno
import os
import stat
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_READER_SECONDS = 5.0
"""A FIFO's reader gets this long to appear, where a shell would wait for ever."""


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """A file keeps its permissions and its owner. A FIFO or a device is written to, and not replaced."""
    with _naming(path):
        old = _existing(path)
        if old and _is_stream(path, old):
            with open(_open_stream(path, old), "wb") as stream:
                stream.write(content)
            return
        target = Path(path).resolve()
        with _beside(target, 0o600 if old else 0o666) as partial:
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if old:
                for owner in (old.st_uid, -1):  # only root may give a file away
                    with suppress(OSError, AttributeError):
                        os.chown(partial, owner, old.st_gid)
                with suppress(OSError):  # some file systems have no permissions
                    partial.chmod(stat.S_IMODE(old.st_mode))
            partial.replace(target)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise what `write_atomically` would, before the work is done."""
    with _naming(path):
        if not ((old := _existing(path)) and _is_stream(path, old)):
            with _beside(Path(path).resolve(), 0o600):
                pass


def _existing(path: str | os.PathLike[str]) -> os.stat_result | None:
    try:
        found = Path(path).stat()
    except FileNotFoundError:
        return None
    # Renaming over a file needs no right to it, and root has every right.
    if not (found.st_mode & 0o222 and os.access(path, os.W_OK)):
        raise OSError(errno.EACCES, "The file is read-only")
    if stat.S_ISDIR(found.st_mode):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
    return found


def _is_stream(path: str | os.PathLike[str], found: os.stat_result) -> bool:
    """/dev/stdout is one even where it leads to a file."""
    descriptor = Path(path).absolute().as_posix().startswith(("/dev/std", "/dev/fd/", "/proc/"))
    return descriptor or not stat.S_ISREG(found.st_mode)


def _open_stream(path: str | os.PathLike[str], found: os.stat_result) -> int:
    if not stat.S_ISFIFO(found.st_mode):
        return os.open(path, os.O_WRONLY | os.O_APPEND)
    deadline = time.monotonic() + _READER_SECONDS
    while True:
        try:
            descriptor = os.open(path, os.O_WRONLY | os.O_NONBLOCK)
        except OSError as error:
            if error.errno != errno.ENXIO:
                raise
            if time.monotonic() > deadline:
                raise OSError(errno.ENXIO, "No program reads from the FIFO") from None
            time.sleep(0.05)
        else:
            os.set_blocking(descriptor, True)
            return descriptor


@contextmanager
def _beside(target: Path, mode: int) -> Iterator[Path]:
    """Yield a new, empty file in the target's folder."""
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    partial.touch(mode, exist_ok=False)
    try:
        yield partial
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def _naming(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
