"""A study's file: its plan on the first line, then a line of JSON for each finished run."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
from filelock import FileLock, Timeout

from rotdash.core.atomic import check_writable, write_atomically
from rotdash.core.types import Record
from rotdash.studies.plan import Plan

FORMAT = "rotdash-study"
VERSION = 1

Results: TypeAlias = dict[int, list[Record]]
"""By run number, a row for each rotation."""


@contextmanager
def open_journal(
    path: str | os.PathLike[str] | None, plan: Plan
) -> Iterator[tuple[Plan, Results, Callable[[int, list[Record]], None]]]:
    """Yield the plan and results on file, and a function that appends a result. No path keeps nothing."""
    if path is None:
        yield plan, {}, lambda number, rows: None
        return
    file = Path(path)
    if not file.parent.is_dir():
        raise ValueError(f"{file} cannot be written: there is no folder {file.parent}")
    if file.exists() and not file.is_file():
        raise ValueError(f"{file} cannot be a journal: it is not a regular file")
    check_writable(file)
    try:
        lock = FileLock(f"{file}.lock").acquire(timeout=0)
    except Timeout:
        raise ValueError(f"{file} is being written by another study") from None
    with lock, _removed_afterwards(Path(f"{file}.lock")):
        if not file.exists() or file.stat().st_size == 0:
            write_atomically(file, _line({"format": FORMAT, "version": VERSION, **_header(plan)}))
        plan, results, whole_lines = _read(file, plan)
        with file.open("r+b") as output:
            output.truncate(output.seek(whole_lines))

            def append(number: int, rows: list[Record]) -> None:
                output.write(_line({"run": number, "rows": rows}))
                output.flush()

            yield plan, results, append


@contextmanager
def _removed_afterwards(file: Path) -> Iterator[None]:
    try:
        yield
    finally:
        with suppress(OSError):
            file.unlink()


def _line(record: Record) -> bytes:
    return json.dumps(record, separators=(",", ":")).encode() + b"\n"


def _header(plan: Plan) -> Record:
    own = {f"{setting} {name}": value.fingerprint() for (setting, name), value in plan.own.items()}
    return {key: value for key, value in vars(plan).items() if key != "own"} | ({"own": own} if own else {})


def _read(file: Path, asked: Plan) -> tuple[Plan, Results, int]:
    """Return the plan, the results, and the file's length without a last line that a crash cut short."""
    results: Results = {}
    with file.open("rb") as lines:
        first = lines.readline()
        plan = _stored_plan(file, first, asked)
        length = len(first)
        for position, line in enumerate(lines, start=2):
            if not line.endswith(b"\n"):
                break
            try:
                record = json.loads(line)
                if record["run"] not in range(len(plan)):
                    raise ValueError
                results[record["run"]] = list(map(dict, record["rows"]))
            except (ValueError, KeyError, TypeError):
                raise ValueError(
                    f"{file} is damaged in line {position}: delete that line to run it again"
                ) from None
            length += len(line)
    return plan, results, length


def _stored_plan(file: Path, line: bytes, asked: Plan) -> Plan:
    """Return the plan with the presets that the study began with, whatever they are by now."""
    try:
        found = json.loads(line)
        if found["format"] != FORMAT or not line.endswith(b"\n"):
            raise ValueError
        newer = found["version"] > VERSION
        old, cases = ({}, ()) if newer else (_request(found), tuple(map(dict, found["cases"])))
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{file} exists and is not a rotdash study: choose another path") from None
    if newer:
        raise ValueError(f"{file} was written by a newer rotdash: upgrade rotdash")
    header = json.loads(_line(_header(asked)))
    new = _request(header)
    for name in old | new:
        if old.get(name) != new.get(name):
            raise ValueError(
                f"{file} holds a study with other settings ({name}: {old.get(name, 'not given')} there, "
                f"{new.get(name, 'not given')} now): repeat its settings to resume it, or choose another path"
            )
    for name, now in header.get("own", {}).items():
        if change := _change(found.get("own", {}).get(name, {}), now):
            raise ValueError(
                f"{file} holds a study of another {name} ({change}): "
                "restore it to resume, or choose another path"
            )
    return replace(asked, cases=cases)


def _change(then: Record, now: Record) -> str | None:
    """Say how the fingerprints of a user's problem or penalty differ, round-off aside."""
    for key in now:
        if key != "values" and then.get(key) != now[key]:
            return f"{key}: {then.get(key)} there, {now[key]} now"
    before, after = then.get("values", []), now["values"]
    if len(before) != len(after) or not np.allclose(before, after, rtol=1e-9, atol=1e-13 * abs(after[0])):
        return "its function gives different values now"
    return None


def _request(header: Record) -> Record:
    """Return what was asked for, by name."""
    request = {name: header[name] for name in ("trials", "seed", "quadrature")}
    for position, grid in enumerate(header["grids"]):
        request |= {
            f"{name} in grid {position}" if position else name: axis for name, axis in dict(grid).items()
        }
    return request
