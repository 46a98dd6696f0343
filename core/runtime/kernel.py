"""Compiled loops, and running them on several cores."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.types import unliteral

from trunkline.core.runtime.clock import CLOCK
from trunkline.core.runtime.kernel_cache import attach_cache

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def kernel(function: Function) -> Function:
    """Compile a function with Numba. It releases the GIL, and is cached on disk where that is possible."""
    # Unless told, a kernel that an inner one compiles first would count no references, and never free its arrays.
    compiled = _compiled(function, _nrt=True)
    attach_cache(compiled)
    return cast(Function, compiled)


def inline_kernel(function: Function) -> Function:
    """Compile a step of a kernel into each of its callers, so that passing it tuples of arrays costs no call."""
    return cast(Function, numba.njit(inline="always", nogil=True, error_model="numpy")(function))


def inner_kernel(function: Function) -> Function:
    """Compile a step that only kernels call, and that neither makes nor returns an array.

    It then needs no way in from Python and counts no references. Where large tuples of arrays are passed, those two
    take most of the time to compile, and much of the time to run.
    """
    return cast(Function, _compiled(function, no_cpython_wrapper=True, _nrt=False))


def _compiled(function: Function, **settings: Any) -> Any:
    """Left alone, Numba compiles a kernel once more for each constant that another kernel passes to it."""
    settings |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled: Any = numba.njit(**settings)(function)
    if typed_call := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda kinds, named: typed_call(tuple(map(unliteral, kinds)), named)
    return compiled


@kernel
def start_numba() -> None:
    """Do nothing. The first call of any kernel makes Numba load its own tables, which takes a while."""


def in_parallel(function: Callable[[Item], Outcome], items: Sequence[Item], threads: int) -> list[Outcome]:
    """Map ``function`` over ``items`` on threads. It pays where the time is spent in kernels or HiGHS."""
    if threads <= 1 or len(items) <= 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, items))


class _StopClockWhileCompiling(event.Listener):
    def on_start(self, event: Any) -> None:
        CLOCK.compilations += 1
        CLOCK.hold()

    def on_end(self, event: Any) -> None:
        CLOCK.release()


event.register("numba:compile", _StopClockWhileCompiling())
