"""Compile with numba, keeping the machine code on disk wherever there is a folder to write it to."""

from collections.abc import Callable
from functools import partial
from typing import Any

from numba import cfunc, njit

VECTORISE = {"reassoc", "contract"}
"""The fast-math flags that let sums use vector registers, without assuming that numbers are finite."""


def compiled(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """Use in place of `numba.njit`, bare or with its options. The function releases the GIL."""
    if function is None:
        return partial(compiled, **options)
    return _cached(partial(njit, nogil=True, **options), function)


def pointer(signature: str, function: Callable[..., Any]) -> Any:
    """Compile a function that is passed to compiled code, which is then not compiled anew for each."""
    return _cached(partial(cfunc, signature, error_model="numpy"), function)


def _cached(decorator: Callable[..., Any], function: Callable[..., Any]) -> Any:
    try:
        return decorator(cache=True)(function)
    except RuntimeError:  # numba found no folder to write to, so each process compiles for itself
        return decorator(cache=False)(function)
