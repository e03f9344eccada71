"""Decide, once for a table, which columns are inputs, results and labels."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from rotdash.core.names import fold
from rotdash.core.threads import single_threaded
from rotdash.core.types import Matrix
from rotdash.tables import naming
from rotdash.tables.completion import completed
from rotdash.tables.explanation import Terms
from rotdash.tables.formats import limits
from rotdash.tables.formats.column import Column
from rotdash.tables.formats.table import Table
from rotdash.tables.partition import KNOWN, Candidate, part
from rotdash.tables.roles import DERIVATIVES, Decision, Roles
from rotdash.tables.search import without_search
from rotdash.tables.spread import Spread, evenness, spread_of
from rotdash.tables.status import marked_runs
from rotdash.tables.weights import WEIGHTS, is_weights

_ROWS = 1000
"""As many rows are examined."""
_EXPLAINED = "explained by the inputs"
_BESIDE_RESULTS = Decision("result", "like the results beside it")


def decide(table: Table, outputs: Collection[str] = ()) -> Roles:
    """Return each column's role. `outputs` are known to be results."""
    table = completed(_with_outcomes(table, outputs), outputs)
    roles = _decided(table, outputs)
    outcome = table.columns[-1].as_result() is not table.columns[-1]
    if outcome and not outputs and not any(decision.reason == _EXPLAINED for decision in roles.values()):
        # True and False are a setting or a remark, unless the table has no other result.
        others = _decided(_with_outcomes(table, table.names[-1:]), ())
        return others if others[table.names[-1]].role == "result" else roles
    return roles


def _with_outcomes(table: Table, names: Collection[str]) -> Table:
    known = set(names)
    return replace(table, columns=tuple(c.as_result() if c.name in known else c for c in table.columns))


def _decided(table: Table, outputs: Collection[str]) -> Roles:
    filled = [int(column.filled.sum()) for column in table.columns]
    usual = float(np.median([count for count in filled if count] or [0]))
    decisions = {
        column.name: decision
        for position, (column, count) in enumerate(zip(table.columns, filled, strict=True))
        if column.name not in outputs and (decision := _plain(table, position, 2 * count < usual))
    }
    rest = [column for column in table.columns if column.name not in decisions]
    if decisions.keys() & {column.name for column in table.columns if column.role == "result"}:
        decisions |= {column.name: Decision("input", "not among the file's results") for column in rest}
    elif len(rest) < 2:
        decisions |= {column.name: Decision("result", "the only column of values") for column in rest}
    else:
        with single_threaded(), np.errstate(all="ignore"):
            decisions |= _weighed(rest, set(outputs))
    return Roles({name: decisions[name] for name in table.names})


def _plain(table: Table, position: int, sparse: bool) -> Decision | None:
    """Return the role of a column that needs no weighing against the others."""
    column = table.columns[position]
    if column.role == "label":
        return Decision("label", "the program's own")
    if column.kind == "empty":
        return Decision("label", "empty")
    if column.role is None and _is_status(table, column):
        return Decision("label", "the status of the runs")
    if column.kind != "number":
        named = naming.names_a_run(column.name) or naming.is_remark(column.name)
        if column.kind == "text" or (named and column.role is None) or column.role == "result":
            levels = len(set(column.levels()) - {None})
            many = limits.MAX_CATEGORIES < levels <= column.filled.sum() / 2
            return Decision(
                "label", "text" + f", above the limit of {limits.MAX_CATEGORIES} categories" * bool(many)
            )
    elif len(table.columns) > 2 and naming.is_counter(column, first=position == 0):
        return Decision("label", "row numbers")
    elif len(table.columns) > 2 and column.role is None and is_weights(column):
        return Decision("label", WEIGHTS)
    if column.role is not None:
        return Decision(column.role, "the file says so")
    # Where most runs failed or are still to be made, the last column is the result all the same.
    return Decision("label", "mostly empty") if sparse and column is not table.columns[-1] else None


def _is_status(table: Table, column: Column) -> bool:
    """The last column is the result all the same, unless another clearly is one."""
    last = next((other for other in reversed(table.columns) if other.numeric and other is not column), None)
    if last is None or marked_runs(column, [last]) is None:
        return False
    if table.columns.index(last) > table.columns.index(column):
        return True
    rest = replace(table, columns=tuple(other for other in table.columns if other is not column))
    return min(naming.hints(rest.names)) < 0 or any(d.reason == _EXPLAINED for d in decide(rest).values())


def _weighed(columns: Sequence[Column], outputs: set[str]) -> dict[str, Decision]:
    X = _sample(columns)
    kept = _worth_examining(X)
    decisions = dict.fromkeys((column.name for column in columns), _BESIDE_RESULTS)
    columns, X = [columns[i] for i in kept], X[:, kept]
    names = [column.name for column in columns]
    derivatives = _derivatives(names)
    complete = max(column.filled.sum() for column in columns)
    hints = [
        -KNOWN if name in outputs else hint - 8 * (name in derivatives) - 2 * (column.filled.sum() < complete)
        for name, hint, column in zip(names, naming.hints(names), columns, strict=True)
    ]
    # A fit needs rows for its inputs, so where the columns outnumber them most are results.
    alike = naming.namesakes(list(decisions))
    crowded = [max(np.log(alike[name] / len(X)), 0.0) for name in names]
    groups = _groups(X, [c.kind == "number" and c.name not in outputs for c in columns])
    X, searched = without_search(X)
    odds = np.add(hints, searched) - crowded
    candidates = []
    for group in groups:
        unordered = columns[group[0]].kind != "number"
        spread = Spread(2.0) if unordered or group[1:] else spread_of(X[:, group[0]])
        terms = Terms.of(X[:, group], unordered=unordered)
        candidates.append(Candidate(terms, spread, float(odds[group].mean())))
    parting, uncertain = part(candidates)

    for k, group in enumerate(groups):
        for i in group:
            if parting.inputs[k]:
                reason = "one of a group" if group[1:] else _why_input(candidates[k], parting.explained[k])
                decision = Decision("input", reason, bool(uncertain[k]))
            elif columns[i].kind != "number":
                decision = Decision("label", "text that goes with the results")
            elif names[i] in derivatives:
                decision = Decision("result", DERIVATIVES)
            else:
                reason = _EXPLAINED if parting.explained[k] else _BESIDE_RESULTS.reason
                decision = Decision("result", reason, bool(uncertain[k]))
            decisions[names[i]] = decision
    return decisions


def _why_input(candidate: Candidate, explained: bool) -> str:
    if not candidate.terms.straight.any():
        return "constant"
    if explained:
        return "correlated with other inputs, but not computed from them"
    return ("evenly spread, and " if candidate.spread.odds > 1 else "") + "independent of the other inputs"


def _sample(columns: Sequence[Column]) -> Matrix:
    """Return some distinct rows as numbers, with the gaps filled."""
    count = len(columns[0].values)
    rows = np.sort(np.random.default_rng(0).permutation(count)[:_ROWS])
    X = np.array(
        [c.values[rows] if c.kind == "number" else pd.factorize(c.levels()[rows])[0] for c in columns], float
    ).T
    # A failed run has lost many results at once, which must not make them look alike.
    whole = np.isfinite(X).all(axis=1)
    if whole.sum() >= max(len(X) / 3, 8):
        X = X[whole]
    elif not whole.all():
        X = np.where(np.isnan(X), pd.DataFrame(X).median().fillna(0).to_numpy(), X)
    return X[np.sort(list({row.tobytes(): i for i, row in enumerate(X)}.values()))]


def _worth_examining(X: Matrix) -> list[int]:
    """Of a very wide table, the inputs stand at an end or are its most evenly spread columns."""
    count, ends = X.shape[1], limits.MAX_INPUTS + 50
    if count <= 2 * ends:
        return list(range(count))
    return sorted({*range(ends), *range(count - 100, count), *np.argsort(-evenness(X))[:100].tolist()})


def _derivatives(names: Sequence[str]) -> set[str]:
    """dT beside T may be an input. Derivatives are named after a result, or stand beyond one."""
    folded = [fold(name) for name in names]
    known = set(folded)
    subjects = [naming.differentiated(name, known) for name in names]
    plain = [i for i, subject in enumerate(subjects) if subject is None]
    found = set()
    for i, subject in enumerate(subjects):
        if subject is not None:
            outside = not plain[0] < i < plain[-1]
            if outside or len(folded[i]) > len(subject) + 1:
                found.add(names[i])
    return found


def _groups(X: Matrix, free: Sequence[bool]) -> list[list[int]]:
    """Return the columns in order, with those together that add up to a constant or exclude one another."""
    count, spreads = X.shape[1], X.std(axis=0)
    free = [bool(ok and spread > 0 and len(X) >= 8) for ok, spread in zip(free, spreads, strict=True)]
    binary = [bool(np.isin(x, (0, 1)).all()) for x in X.T]
    leader = list(range(count))

    def join(members: Sequence[int]) -> None:
        for i in members:
            leader[i], free[i] = members[0], False

    def constant(members: Sequence[int]) -> bool:
        return bool(X[:, members].sum(axis=1).std() < 0.05 * spreads[members].min())

    for first in range(count):
        members = [first]
        for i in range(first + 1, count if free[first] and binary[first] else 0):
            if not (free[i] and binary[i]) or X[:, [*members, i]].sum(axis=1).max() > 1:
                break
            members.append(i)
        if members[1:]:
            join(members)
    usable = np.flatnonzero(free)[: min(len(X) // 2, 60)]
    centred = X - X.mean(axis=0)
    earlier: list[int] = []
    for i in usable.tolist():
        weights = np.linalg.lstsq(centred[:, earlier] / spreads[earlier], centred[:, i])[0] / spreads[earlier]
        members = [*(j for j, weight in zip(earlier, weights, strict=True) if abs(weight + 1) < 0.2), i]
        if members[1:] and all(free[j] for j in members) and constant(members):
            join(members)
        elif (centred[:, i] - centred[:, earlier] @ weights).std() > 0.01 * spreads[i]:
            earlier.append(i)
    groups: dict[int, list[int]] = {}
    for i, first in enumerate(leader):
        groups.setdefault(first, []).append(i)
    return list(groups.values())
