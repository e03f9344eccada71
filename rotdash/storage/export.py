"""Write a surrogate as source code. A user's text enters it only through `repr`, as a string literal."""

import inspect
import re
import textwrap
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rotdash.core.types import Record
from rotdash.fitted.fit import Block, Fit
from rotdash.inputs.marginal import Input
from rotdash.inputs.space import Space
from rotdash.models.expansion import Expansion, Part
from rotdash.models.link import Link
from rotdash.storage import runtime
from rotdash.storage.pieces import write_part

_TOP = '''"""A stand-in for a simulator, written by rotdash. It needs NumPy alone.

Call predict(X). It gives no warning outside the range of the runs, which INPUTS lists.
"""

import numpy as np

{about}


def predict(X):
    """Return {returns} for each row of X.

    X is an array with the COLUMNS in order, or a data frame or a dict with their names.
    """
    columns = _columns(X, COLUMNS){fill}
    Z = np.column_stack([
{standardize}
    ]){gate}
    return np.concatenate([_evaluate(block) for block in np.split(Z, range(512, len(Z), 512))])


def _evaluate(Z):
{evaluate}
'''


def module(fit: Fit, about: Record) -> str:
    """Return the source. `about` holds constants that tell a reader what it is."""
    code, space, evaluate = _Code(), fit.space, [f"U = np.empty((len(Z), {len(fit)}))"]
    standardize = [code.standard(item) + "," for item in space.inputs]
    evaluate += [line for block in fit.blocks for line in code.outputs(block)]
    evaluate.append("return U" if len(fit) > 1 else "return U[:, 0]")
    inputs = {
        item.name: {"law": item.distribution}
        | ({"runs": item.observed} if item.observed and not item.levels else {})
        for item in space.inputs
    }
    fill, gate = code.conditions(space)
    top = _TOP.format(
        fill=fill,
        gate=gate,
        about=_constants({**about, "COLUMNS": list(space.headers), "INPUTS": inputs}),
        returns="the output" if len(fit) == 1 else "a row of the OUTPUTS",
        standardize=textwrap.indent("\n".join(standardize), " " * 8),
        evaluate=textwrap.indent("\n".join(evaluate), " " * 4),
    )
    needed = {"_columns", *code.called, *["_warp"] * ("_kernel" in code.called)}
    sources = [inspect.getsource(value) for name, value in vars(runtime).items() if name in needed]
    helpers = re.sub(r"  # noqa.*", "", "\n\n".join(sources))
    return f"{top}\n\n{helpers}\n\n# The fitted numbers\n{_constants(code.numbers)}\n"


@dataclass
class _Code:
    """Makes expressions, and collects the numbers and functions that they name."""

    numbers: Record = field(default_factory=dict)
    called: set[str] = field(default_factory=set)

    def _name(self, stem: str, value: object) -> str:
        name = f"_{stem}_{len(self.numbers) + 1}"
        self.numbers[name] = value
        return name

    def _call(self, function: str, *first: str, **arguments: object) -> str:
        self.called.add(function)
        texts = [
            f"{key}={text if len(text := _literal(value)) < 40 else self._name(key.upper(), value)}"
            for key, value in arguments.items()
        ]
        return f"{function}({', '.join([*first, *texts])})"

    def standard(self, item: Input) -> str:
        first = ("columns", _literal(item.name))
        if item.levels is None:
            transform = item.transform
            more = {"origin": transform.origin, "knots": transform.knots and np.array(transform.knots)}
            given = {key: value for key, value in more.items() if value is not None and item.varies}
            return self._call("_number", *first, centre=transform.centre, scale=transform.scale, **given)
        codes = Space((item,)).standardize(np.arange(float(len(item.levels)))[:, None])
        if item.indicators is None:
            return self._call("_category", *first, levels=list(item.levels), codes=codes)
        return self._call("_one_hot", *first, indicators=list(item.indicators), codes=codes)

    def conditions(self, space: Space) -> tuple[str, str]:
        """Return the lines before and after the standard variables, if some inputs may not apply."""
        if not space.conditions:
            return "", ""
        pairs = zip(space.conditions, space.gates, strict=True)
        gates = [{"input": space.names[condition.input], **vars(gate)} for condition, gate in pairs]
        return (
            f"\n    columns, gaps = {self._call('_filled', 'columns', fillers=space.fillers)}",
            f"\n    Z = {self._call('_gated', 'Z', 'gaps', gates=gates)}",
        )

    def _part(self, part: Part) -> str:
        record = write_part(part)
        self.called.add(function := f"_{record.pop('kind')}")
        numbers = _polynomial(part) if isinstance(part, Expansion) else record
        return f"{function}(Z, **{self._name(function[1:].upper(), numbers)})"

    def _linked(self, text: str, link: Link) -> str:
        if link.transform != "none":
            reach = {"reach": link.reach} if link.transform == "log" else {}
            text = self._call(f"_un{link.transform}", text, origin=link.origin, scale=link.scale, **reach)
        if np.isfinite(link.low).any() or np.isfinite(link.high).any():
            text = self._call("np.clip", text, a_min=link.low, a_max=link.high)
        return text

    def outputs(self, block: Block) -> list[str]:
        model, parts = block.model, list(map(self._part, block.model.components.parts))
        if not model.shared:
            return [f"U[:, {block.places[0]}] = {self._linked(' + '.join(parts), model.link)}"]
        mixing = self._name("MIXING", model.components.mixing)
        loadings, offset = self._name("LOADINGS", model.loadings), self._name("OFFSET", model.offset)
        text = self._linked(f"parts @ {mixing} @ {loadings} + {offset}", model.link)
        assignment = f"U[:, {self._name('PLACES', block.places)}] = {text}"
        return ["parts = np.column_stack([", *(f"    {part}," for part in parts), "])", assignment]


def _polynomial(part: Expansion) -> Record:
    """Keep only the terms that are not zero, and the axes that they use."""
    used = [(c, term) for c, term in zip(part.coefficients, part.basis.terms, strict=True) if c.any()]
    axes = sorted({axis for _, term in used for axis, _ in term}) or [0]
    order = max((degree for _, term in used for _, degree in term), default=0)
    families = [part.basis.families[axis] for axis in axes]
    families = families[:1] if len({family.name for family in families}) == 1 else families
    return {
        "rotation": part.rotation[axes],
        "a": np.array([[family.a(k) for family in families] for k in range(order + 1)]),
        "b": np.array([[family.b(k) if k else 0.0 for family in families] for k in range(order + 1)]),
        "terms": [(c, *((axes.index(axis), degree) for axis, degree in term)) for c, term in used],
    }


def _constants(values: Record) -> str:
    return "\n".join(f"{name} = {_literal(value)}" for name, value in values.items())


def _literal(value: Any, indent: str = "") -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, np.ndarray):
        return f"np.array({_literal(value.tolist(), indent)})"
    if isinstance(value, dict):
        items = [f"{_literal(key)}: {_literal(item, indent + '    ')}" for key, item in value.items()]
        return _wrapped("{}", items, indent, packed=False)
    if isinstance(value, list | tuple):
        brackets = "()" if isinstance(value, tuple) and len(value) > 1 else "[]"
        return _wrapped(brackets, [_literal(item, indent + "    ") for item in value], indent)
    if isinstance(value, str):
        return str.__repr__(value)
    if value is None or isinstance(value, int):
        return repr(value)
    return repr(float(value)).replace("inf", "np.inf").replace("nan", "np.nan")


def _wrapped(brackets: str, items: list[str], indent: str, packed: bool = True) -> str:
    """Break lines only between items, so that no literal is cut."""
    if sum(map(len, items)) + 2 * len(items) + len(indent) < 90:
        return f"{brackets[0]}{', '.join(items)}{brackets[1]}"
    lines: list[str] = []
    for item in items:
        if packed and lines and len(lines[-1]) + len(item) < 108:
            lines[-1] += f" {item},"
        else:
            lines.append(f"{indent}    {item},")
    return "\n".join([brackets[0], *lines, indent + brackets[1]])
