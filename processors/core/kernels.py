"""Compiles sequential numeric code with numba.

Loading numba takes longer than interpreting a tiny file, so a kernel can also run as plain Python.
Both ways must give the same bits: compute in float64 and int64, with loops and `math` rather than
numpy's reductions, and never rely on overflow. The contract suite compares the two.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])
ResultT = TypeVar("ResultT")
Scalars = ParamSpec("Scalars")

_compiling = True
_entry_points: dict[tuple[Any, ...], Callable[..., Any]] = {}
_unregistered: list[Callable[..., Any]] = []


def interpret() -> None:
    """Leave the kernels that are imported from now on uncompiled."""
    global _compiling
    _compiling = False


def kernel(function: FunctionT) -> FunctionT:
    return _compile(function, nogil=False)


def long_kernel(function: FunctionT) -> FunctionT:
    """For work that can take seconds: a worker's heartbeats go on while it runs."""
    return _compile(function, nogil=True)


def lean_kernel(function: FunctionT) -> FunctionT:
    """For one that makes no array or list. It counts no references, and is inlined in others."""
    return _compile(function, _nrt=False, forceinline=True)


def bind(
    function: Callable[Concatenate[Any, Scalars], ResultT], arrays: tuple[Any, ...]
) -> Callable[Scalars, ResultT]:
    """A kernel on these arrays, whose other arguments are annotated `int`, `float` or `bool`.

    Its calls skip numba's search for the types, which costs more than a small kernel does. Bind it
    again whenever one of the arrays is replaced.
    """
    if not hasattr(function, "py_func"):
        return partial(function, arrays)
    key = (function, *((each.dtype, each.ndim, each.flags.c_contiguous) for each in arrays))
    if key not in _entry_points:
        from numba import typeof

        _, *scalars, _ = function.py_func.__annotations__.values()
        types = typeof(arrays), *(typeof(scalar()) for scalar in scalars)
        _entry_points[key] = function.compile(types)  # type: ignore[attr-defined]
    return partial(_entry_points[key], arrays)


def formula(function: FunctionT) -> FunctionT:
    """For a small function that stays plain Python, and that kernels may call as well."""
    _unregistered.append(function)
    return function


def _compile(function: FunctionT, **options: bool) -> FunctionT:
    if not _compiling:
        return function
    from numba import njit
    from numba.extending import register_jitable

    from processors.core.kernel_cache import attach_cache

    while _unregistered:
        register_jitable(_unregistered.pop())
    return cast(FunctionT, attach_cache(njit(**options)(function)))
