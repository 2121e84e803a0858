"""How kernels are compiled."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# No fast-math: each operation rounds as written, so a result cannot depend on how a stream was
# cut into blocks.
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function with numba on first use, cached on disk where there is a place for it."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        warnings.warn(
            "Compiled code cannot be cached, so every start takes a few seconds longer. "
            "Set NUMBA_CACHE_DIR to a folder that you can write to.",
            stacklevel=1,
        )
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """For a kernel's helper so short that the call, which counts references, would cost more."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
