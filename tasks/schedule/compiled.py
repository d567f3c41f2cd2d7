"""How the numerical kernels are compiled with numba.

A first run waits for the compiler, so each kind of kernel gets only what it needs. One that
allocates no array goes without reference counts (`_nrt`), and compiles sooner for it.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from vazante.tasks.schedule.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")

# Fast math assumes that no value is infinite or NaN, so kernels use a huge number instead.
_USUAL: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def entry(function: Function, **options: Any) -> Function:
    """A kernel that Python calls. It is kept on disk, with every kernel that it calls."""
    dispatcher = _compiled(function, **options)
    dispatcher._cache = KernelCache(function)  # where `cache=True` would put numba's own
    return cast(Function, dispatcher)


def strict_entry(function: Function) -> Function:
    """An `entry` that allocates nothing, and whose own arithmetic the compiler may not reorder."""
    return entry(function, fastmath=False, _nrt=False)


def inner(function: Function) -> Function:
    """A kernel that only other kernels call, and that allocates nothing."""
    return cast(Function, _compiled(function, no_cpython_wrapper=True, _nrt=False))


def merged(function: Function) -> Function:
    """An `inner` kernel that costs no call, which would copy every field of its arguments."""
    return cast(
        Function, _compiled(function, no_cpython_wrapper=True, _nrt=False, forceinline=True)
    )


def inlined(function: Function) -> Function:
    """A small kernel that is copied into its callers, so that their loops can be vectorized."""
    return cast(Function, _compiled(function, inline="always"))


def _compiled(function: Function, **options: Any) -> Any:
    return numba.njit(**_USUAL | options)(function)


def plain(value: Value) -> Value:
    """An array as C-ordered and writable, because any other kind would compile a kernel anew."""
    if isinstance(value, np.ndarray):
        return cast(Value, np.require(value, requirements=["C", "W"]))
    return value
