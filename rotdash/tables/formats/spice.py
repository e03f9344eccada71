"""LTspice's log of a stepped simulation: `.step` lines hold the inputs, and a block each measurement."""

import re

from rotdash.tables.formats import limits
from rotdash.tables.formats.column import Role
from rotdash.tables.formats.grid import Grid, Row

_STEP = re.compile(r"^[ \t]*\.step[ \t]+(?=[^\s=]+=)", re.M | re.I)
_MEASUREMENT = re.compile(r"Measurement:\s*(\S.*)")
_SCALED = re.compile(r"([+-]?[\d.]+)(meg|[fpnuµμmkgt])[a-zΩ]*")
_EXPONENTS = {
    "f": -15,
    "p": -12,
    "n": -9,
    "u": -6,
    "µ": -6,
    "μ": -6,
    "m": -3,
    "k": 3,
    "meg": 6,
    "g": 9,
    "t": 12,
}
_PAIR = re.compile(r"\((\S+?)(dB)?,(\S+?)(°)?\)")


def is_step_log(text: str) -> bool:
    return bool(_STEP.search(text, 0, 1_000_000))


def read_step_log(text: str, notes: list[str]) -> Grid:
    steps: dict[int, dict[str, str]] = {}
    measured: dict[str, dict[int, str]] = {}
    name = None
    for number, line in enumerate(text.split("\n"), 1):
        cells = line.split()
        if _STEP.match(line):
            steps[number] = {key: _value(value) for key, value in re.findall(r"([^\s=]+)=(\S+)", line)}
            limits.within(len(steps), limits.MAX_ROWS, "rows")
        elif match := _MEASUREMENT.fullmatch(line.strip()):
            name = match[1]
        elif name and len(cells) > 1 and cells[0].isdecimal():
            for title, value in _parts(name, cells[1]).items():
                measured.setdefault(title, {})[int(cells[0])] = value
        elif cells and cells[0] != "step":
            name = None
    if not measured:
        raise ValueError("the log has .step lines but no measurement: add a .meas line to the circuit")
    if (last := max(max(values) for values in measured.values())) > len(steps):
        raise ValueError(f"the log has a measurement for step {last}, but only {len(steps)} .step lines")
    inputs = list(dict.fromkeys(key for step in steps.values() for key in step))
    limits.check_shape(len(steps), len(inputs) + len(measured))
    rows = [
        Row(
            number,
            [*(step.get(key, "") for key in inputs), *(values.get(k, "") for values in measured.values())],
        )
        for k, (number, step) in enumerate(steps.items(), 1)
    ]
    roles: dict[int, Role] = {i: "input" if i < len(inputs) else "result" for i in range(len(rows[0].cells))}
    return Grid(rows, None, notes, header=[*inputs, *measured], roles=roles)


def _value(text: str) -> str:
    """Write 4.7k or 27°C as a plain number."""
    match = _SCALED.fullmatch(text.lower())
    return f"{match[1]}e{_EXPONENTS[match[2]]}" if match else text.partition("°")[0]


def _parts(name: str, cell: str) -> dict[str, str]:
    """An AC measurement is a magnitude and a phase, or a real and an imaginary part."""
    if not (pair := _PAIR.fullmatch(cell)):
        return {} if cell == "failed" else {name: cell}
    if pair[4]:
        return {name: pair[1], f"{name} phase": pair[3]}
    return {f"{name} real": pair[1], f"{name} imaginary": pair[3]}
