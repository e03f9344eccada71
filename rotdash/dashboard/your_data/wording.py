"""The messages of the table readers, which the command shares, with a control in place of each flag."""

import re

_CONTROLS = {
    r"\b(another|its) --encoding\b": r"\1 encoding under “The first rows, as they were read”",
    r"\bgive --exclude ([\d,…-]+)": r"type \1 under “Rows to leave out”",
    r"^--exclude takes\b": "“Rows to leave out” takes",
    r"^inputs: ": "",
    r" \(scipy\.stats\.uniform takes [^)]*\)": "",
    r"^bounds must be \(floor, ceiling\) .*": "the floor must lie below the ceiling",
    r"^correlation must be symmetric, .*": "a correlation must lie between −1 and 1, and be of two inputs",
}


def on_the_page(message: str) -> str:
    for flag, control in _CONTROLS.items():
        message = re.sub(flag, control, message)
    return message


def without_a_control(message: str) -> str:
    """For the rows to predict, to which the controls under Columns do not apply."""
    return re.sub(r"give its --encoding, or | or give --exclude [\d,…-]+", "", message)
