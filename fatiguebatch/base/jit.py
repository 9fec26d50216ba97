"""The compilation policy of every Numba kernel."""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic, register_jitable

from fatiguebatch.base.jit_cache import KernelCache, note_source
from fatiguebatch.base.jit_parts import LINKED_ONLY

F = TypeVar("F", bound=Callable[..., Any])

PART_OPTIONS: Any = {"error_model": "numpy", "_nrt": False, **LINKED_ONLY}


class _FirstCompilation(event.Listener):
    """Logs that one of our kernels is not in the cache, once, so that the wait is explained."""

    told = False
    then: Callable[[], None] | None = None  # what else to do about it

    def on_start(self, started: event.Event) -> None:
        if not self.told and started.data["dispatcher"].__module__.startswith("fatiguebatch"):
            self.told = True
            logging.getLogger("fatiguebatch").info(
                "Compiling for this processor. The result is kept for this kind of work."
            )
            if self.then is not None:
                self.then()

    def on_end(self, ended: event.Event) -> None:
        pass


FIRST_COMPILATION = _FirstCompilation()
event.register("numba:compile", FIRST_COMPILATION)
note_source(__name__)


def _noted(function: F) -> F:
    note_source(function.__module__)
    return function


def _compile(function: F, **options: Any) -> F:
    # NumPy's error model drops the test for a zero divisor, which would stop loops vectorising.
    options.update(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    compiled: Any = numba.njit(**options)(_noted(function))
    with suppress(RuntimeError, OSError):  # No folder is writable: compile in each process instead.
        compiled._cache = KernelCache(function)
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Compile a function that releases the GIL, is cached on disk and keeps IEEE arithmetic.

    It counts no references, which makes it quicker to compile, to call and to run. So it must
    neither make an array nor return one.
    """
    return _compile(function, _nrt=False)


def allocating_kernel(function: F) -> F:
    """Like `kernel`, but it may make arrays."""
    return _compile(function)


def part(function: F) -> F:
    """A part of the kernels that call it. For Python it stays as it is.

    Without an entry from Python it compiles in half the time. It must not make arrays either.
    """
    return register_jitable(**PART_OPTIONS)(_noted(function))


def instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's `intrinsic`. Kernels call it without the definition's first argument."""
    return intrinsic(_noted(definition))


def summing_part(function: F) -> F:
    """Like `part`, but sums may be reordered, so that they vectorise. NaN keeps its meaning."""
    fastmath = {"reassoc", "contract", "nsz"}
    return register_jitable(**PART_OPTIONS, fastmath=fastmath)(_noted(function))


def inlined(function: F) -> F:
    """Like `part`, for a small function that must be inside its caller's loop to vectorise."""
    options: Any = {"error_model": "numpy", "forceinline": True, "fastmath": {"contract"}}
    return register_jitable(**options, **LINKED_ONLY)(_noted(function))
