"""The command and the Python that do what a visitor clicked."""

import io
import re
import shlex
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from rotdash.dashboard.your_data.choices import listed
from rotdash.dashboard.your_data.state import Fitted, State
from rotdash.inputs.continuous import scipy_name
from rotdash.report.answer import Answer, Limits
from rotdash.rotation.settings import Settings
from rotdash.tables.roles import Roles

_MANUAL = ("order", "regularizer", "lam", "rho", "rotations")
_SPELLED = 30
"""More names than this are not written out where there is a shorter way."""


def command(state: State, roles: Roles, outputs: Sequence[str], settings: Settings | None) -> str:
    words = [file.name for file in state.files]
    words += [f"--{key}={value}" for key in ("sheet", "encoding") if (value := getattr(state, key))]
    if state.curves is not None:
        words.append(f"--curves={state.curves.along}")
        outputs = state.curves.outputs
    if state.choices.roles or len(outputs) <= _SPELLED:
        words += [f"--output={name}" for name in outputs]
    if state.choices.roles or len(roles.inputs) <= _SPELLED:
        words.append(f"--inputs={listed(roles.inputs)}")
    words += state.choices.flags(roles)
    if settings is not None:
        words += [f"--{key}={value}" for key in _MANUAL if (value := getattr(settings, key)) is not None]
    parts = (word.split("=", 1) if word.startswith("--") else [word] for word in words)
    return shlex.join(["rotdash", "fit", *(part for split in parts for part in split)])


def limit_flags(limits: Mapping[str | None, Limits]) -> str:
    """None stands for every output."""
    given = ((name, *item) for name, own in limits.items() for item in vars(own).items())
    return "".join(
        f" --{key} {shlex.quote(f'{name}={value!r}' if name else repr(value))}"
        for name, key, value in given
        if value is not None
    )


def reopening(filename: str) -> str:
    return shlex.join(["rotdash", "report", filename])


def clean_name(state: State) -> str:
    return f"{PurePath(state.files[0].name).stem}-runs.csv"


def _as_typed(runs: pd.DataFrame) -> dict[str, Any]:
    """Return what keeps pandas from reading the category 007 as 7, or None as a gap."""
    texts = [name for name, dtype in runs.dtypes.items() if dtype.kind == "O"]
    return {"converters": dict.fromkeys(texts, str)} if texts else {}


def pandas_reads(state: State, runs: pd.DataFrame) -> bool:
    """Whether a plain `pd.read_csv` of the visitor's own file has these runs in these rows."""
    if len(state.files) > 1 or len(state.files[0].content) > 1e7:
        return False
    try:
        theirs = pd.read_csv(io.BytesIO(state.files[0].content), **_as_typed(runs))
        if state.table is None or len(theirs) != len(state.table.lines):
            return False
        pd.testing.assert_frame_equal(
            theirs.iloc[runs.index][runs.columns].reset_index(drop=True),
            runs.reset_index(drop=True),
            check_dtype=False,
            rtol=1e-12,
            atol=0,
        )
    except (ValueError, LookupError, AssertionError):
        return False
    return True


def python(
    state: State,
    fit: Fitted,
    distributions: Mapping[str, Any],
    output: str | None,
    answer: Answer,
    *,
    own: bool,
) -> str:
    """Return code that makes the answer again, under the `distributions` that were changed after the fit.

    With `own` it reads the visitor's file, and otherwise the runs as we read them.
    """
    lines = [f"model = rd.load({state.files[0].name!r})"] if fit.runs is None else _fitting(state, fit, own)
    if distributions:
        lines.append(f"model = model.under(inputs={_distributions(distributions)})")
    if output is not None and len(fit.outputs) > 1:
        lines.append(f"model = model[{output!r}]")
    lines += ["bars = model.intervals()", "print(model.mean(), bars.mean)", "print(model.sobol().total)"]
    for of, limits in {"": answer.limits, **answer.own_limits}.items():
        if limits.words:
            limits = limits.over(answer.limits)
            model, bars = (f"model[{of!r}]", f"model[{of!r}].intervals()") if of else ("model", "bars")
            ends = f"{limits.lower!r}, {limits.upper!r}"
            lines.append(f"print({model}.between({ends}), {bars}.between({ends}))")
    body = "\n".join([*lines, "model.report('report.html')"])
    imports = {"pd.read_csv(": "import pandas as pd\n", "stats.": "from scipy import stats\n"}
    return "".join(line for use, line in imports.items() if use in body) + f"\nimport rotdash as rd\n\n{body}"


def _fitting(state: State, fit: Fitted, own: bool) -> list[str]:
    runs: Any = fit.runs
    labels = ", ".join(f"{name!r}: str" for name in _as_typed(runs).get("converters", ()))
    more = f", converters={{{labels}}}" * bool(labels)
    lines = [f"runs = pd.read_csv({(state.files[0].name if own else clean_name(state))!r}{more})"]
    if own and state.table and len(dropped := np.setdiff1d(np.arange(len(state.table.lines)), runs.index)):
        lines.append(f"runs = runs.drop(index={dropped.tolist()})  # counted from 0")
    names = state.table.names if own and state.table else list(runs)
    gaps = runs[fit.outputs[0]].isna().any()  # which only a data frame may have
    outputs = _selection(fit.outputs, names) if fit.outputs[1:] or gaps else f"runs[{fit.outputs[0]!r}]"
    arguments = [_selection(list(runs)[: -len(fit.outputs)], names), outputs]
    options = fit.choices.options(fit.roles) if fit.roles else {}
    inputs = options.pop("inputs", {})
    fixed = {name: given for name, given in inputs.items() if isinstance(given, float)}
    if free := {name: given for name, given in inputs.items() if name not in fixed}:
        options = {"inputs": free} | options
    written = {
        key: _distributions(value) if key == "inputs" else repr(value) for key, value in options.items()
    }
    if (earlier := fit.choices.earlier) is not None:
        given = f".under(inputs={written['inputs']})" if "inputs" in written else ""
        written["inputs"] = f"rd.load({earlier.file!r}){given}"
    arguments += [f"{key}={value}" for key, value in written.items()]
    if fit.settings is not None:
        keys = (*_MANUAL, "center", "l1_start")
        arguments += [f"{key}={value!r}" for key in keys if (value := getattr(fit.settings, key)) is not None]
    listing = "".join(f"    {argument},\n" for argument in arguments)
    lines.append(f"model = rd.{'auto' if fit.settings is None else 'fit'}(\n{listing})")
    held = {item.name: fixed[item.name] for item in fit.space.inputs if item.varies and item.name in fixed}
    return lines + [f"model = model.under(inputs={held!r})"] * bool(held)


def _selection(chosen: Sequence[str], names: Sequence[str]) -> str:
    start = names.index(chosen[0])
    if len(chosen) > _SPELLED and list(names[start : start + len(chosen)]) == list(chosen):
        return f"runs.loc[:, {chosen[0]!r} : {chosen[-1]!r}]"
    return f"runs[{list(chosen)!r}]"


def _scipy(distribution: Any) -> str:
    return "stats." + re.sub(r"\binf\b", "float('inf')", scipy_name(distribution))


def _distributions(distributions: Mapping[str, Any]) -> str:
    written = (
        f"{name!r}: {_scipy(given) if hasattr(given, 'dist') else repr(given)}"
        for name, given in distributions.items()
    )
    return f"{{{', '.join(written)}}}"
