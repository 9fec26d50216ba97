"""The compilation policy of every Numba kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def _compile(function: F, **options: Any) -> F:
    # NumPy's error model drops the test for a zero divisor, which would stop loops vectorising.
    options.update(nogil=True, error_model="numpy")
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder is writable: compile in each process instead.
        return cast(F, numba.njit(**options)(function))


def kernel(function: F) -> F:
    """Compile a function that releases the GIL, is cached on disk and keeps IEEE arithmetic."""
    return _compile(function)


def summing_kernel(function: F) -> F:
    """Like `kernel`, but sums may be reordered, so that they vectorise. NaN keeps its meaning."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})


def inlined(function: F) -> F:
    """Like `kernel`, for a small function that must be part of its caller's loop to vectorise."""
    return _compile(function, forceinline=True, fastmath={"contract"})
