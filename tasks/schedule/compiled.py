"""How kernels are compiled. Only those called from Python get a wrapper and a cache, and those
that allocate nothing go without reference counts: they then compile sooner."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[Function], Function]:
    usual: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Callable[[Function], Function], numba.njit(**usual | options))


def entry(function: Function) -> Function:
    return kernel(cache=True)(function)


def inner(function: Function) -> Function:
    return kernel(no_cpython_wrapper=True, _nrt=False)(function)


def plain(value: Any) -> Any:
    """Arrays in one memory layout, because each other layout would compile a kernel anew."""
    return np.require(value, requirements=["C", "W"]) if isinstance(value, np.ndarray) else value
