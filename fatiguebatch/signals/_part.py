"""Parts of kernels. They get no entry from Python, which is most of the cost of compiling one."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])


def part(function: F) -> F:
    """Compile a function into the kernels that call it. For Python it stays as it is."""
    return register_jitable(error_model="numpy", _nrt=False)(function)
