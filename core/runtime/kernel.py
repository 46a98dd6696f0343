"""Compiled loops, and running them on several cores."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from trunkline.core.runtime.clock import CLOCK
from trunkline.core.runtime.kernel_cache import attach_cache

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def kernel(function: Function) -> Function:
    """Compile a function with Numba. It releases the GIL, and is cached on disk where that is possible."""
    # Unless told, a kernel that an inner one compiles first would count no references, and never free its arrays.
    counting: dict[str, Any] = {"_nrt": True}
    compiled = numba.njit(nogil=True, error_model="numpy", **counting)(function)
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
    bare: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(nogil=True, error_model="numpy", **bare)(function))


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
        CLOCK.hold()

    def on_end(self, event: Any) -> None:
        CLOCK.release()


event.register("numba:compile", _StopClockWhileCompiling())
