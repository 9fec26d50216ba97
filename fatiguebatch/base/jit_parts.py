"""Compiling a kernel's parts without making machine code of each.

Numba optimises every function and makes machine code of it, and then does both again for each
caller, into which it is linked. A part is only ever run as such a copy, so the first time is waste:
a fifth of a first run. This rests on Numba's internals, so other versions take the long way.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from fatiguebatch.base.jit_cache import INTERNALS_TESTED_ON


class _NoEngine:
    """Stands for the code generator where Numba would hand a function its Python objects."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass  # A part handles no object.


class _ForLinking(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _NoEngine(self._codegen)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _PartCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        state: Any = self.state
        state.library = _ForLinking(state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


# Numba's options for a function that only kernels call.
LINKED_ONLY: dict[str, Any] = {}
if numba.version_info.short in INTERNALS_TESTED_ON:
    LINKED_ONLY["pipeline_class"] = _PartCompiler
