"""A first design: runs that fill the inputs' laws evenly."""

from collections.abc import Mapping
from typing import Any

from rotdash.inputs import dependence
from rotdash.inputs.dependence import Correlation
from rotdash.inputs.discrete import input_of
from rotdash.inputs.space import Space, numbered


def space_of(inputs: Any, correlation: Correlation = None) -> Space:
    """Return the joint law of inputs that have no runs yet."""
    if isinstance(inputs, str) or not hasattr(inputs, "__len__") or not len(inputs):
        raise ValueError("inputs must hold a law for each input, in a list or by name")
    laws = inputs if isinstance(inputs, Mapping) else dict(zip(numbered(len(inputs)), inputs, strict=True))
    items = tuple(input_of(str(name), law) for name, law in laws.items())
    names = [item.name for item in items]
    return Space(items, None if correlation is None else dependence.given(correlation, names))
