"""Numba's disk cache, made safe and quicker to load.

Numba numbers a kernel's data files, and uses a number again for other code. Here each file is named
by a hash of all that its code was made from, and is used only if it matches its checksum. So stale
code has no way to run, and any fault of the cache is a miss.
"""

import os
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys
from xxhash import xxh3_128_hexdigest

INTERNALS_TESTED_ON = {(0, 68)}  # the versions of Numba on which short cuts are taken
_KEPT_SECONDS = 30 * 86400  # of a kernel's other files, which another release may be using
_TOOLS = sys.version, numba.__version__, llvmlite.__version__, np.__version__

# The source of each module that has compiled code, as it was when it was imported.
_sources: dict[str, bytes] = {}


def note_source(module: str) -> None:
    """Take a module among those that a kernel's code may come from."""
    if module not in _sources:
        try:
            _sources[module] = Path(sys.modules[module].__file__ or "").read_bytes()
        except (OSError, AttributeError, KeyError):  # With no source, no file can be matched.
            _sources[module] = os.urandom(16)


@cache
def _stamp(module: str) -> str:
    """A hash of a module, the modules whose compiled code it imports, and their constants."""
    reached, parts = [module, f"{__package__}.jit"], []
    for name in reached:
        parts.append(_sources[name])
        for key, value in vars(sys.modules[name]).items():
            if isinstance(value, ModuleType):
                home = value.__name__
                if home.startswith("fatiguebatch.") and not hasattr(value, "__path__"):
                    note_source(home)  # It may lend constants alone.
            else:
                home = str(getattr(getattr(value, "_defn", value), "__module__", ""))
            if home in _sources and home not in reached:
                reached.append(home)
            if not key.startswith("__"):
                parts.append(_constant(value))
    return xxh3_128_hexdigest(b"\0".join(parts))


def _constant(value: Any) -> bytes:
    """What a kernel could freeze of a global, which may come from any module."""
    if isinstance(value, np.ndarray):
        return repr((value.dtype, value.shape)).encode() + value.tobytes()
    if isinstance(value, tuple):
        return b",".join(map(_constant, value))
    if isinstance(value, type):  # The layout of a named tuple.
        return repr(getattr(value, "_fields", ())).encode()
    is_plain = isinstance(value, int | float | str | np.generic | np.dtype)
    return repr(value).encode() if is_plain else b""


class KernelCache(FunctionCache):
    """The cache of one kernel."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._module, self._stem = function.__module__, f"{function.__module__}.{function.__name__}"
        # Names tell contents, so installations in other places can share a folder that is given.
        given = numba.config.CACHE_DIR  # type: ignore[attr-defined]
        self._folder = Path(
            given if given and self.cache_path.startswith(given) else self.cache_path
        )

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if numba.version_info.short in INTERNALS_TESTED_ON:
            # A refresh imports Numba's whole compiler, and SciPy: a third of a small job's time.
            rtsys.initialize(target_context)
        else:
            target_context.refresh()
        with suppress(Exception):
            name = self._choose(sig, target_context.codegen())
            if self._checksum(name) == (self._folder / f"{name}.sum").read_text():
                return self._load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            name = self._choose(sig, data.codegen)
            self._folder.mkdir(parents=True, exist_ok=True)
            self._cache_file.flush()  # An index that is damaged could not be added to.
            self._save_overload(sig, data)
            (self._folder / f"{name}.sum").write_text(self._checksum(name))
            for old in self._folder.glob(f"{self._stem}-*"):
                if (
                    old.stat().st_mtime < time.time() - _KEPT_SECONDS
                    and self._stamped not in old.name
                ):
                    old.unlink()

    @property
    def _stamped(self) -> str:
        return f"{self._stem}-{_stamp(self._module)[:16]}"

    def _choose(self, sig: Any, codegen: Any) -> str:
        """Turn to the files of one signature. Numba's lock lets one thread here at a time."""
        checks = numba.config.BOUNDSCHECK, numba.config.OPT  # type: ignore[attr-defined]
        made_from = repr((sig, codegen.magic_tuple(), checks, _TOOLS))
        name = f"{self._stamped}{xxh3_128_hexdigest(made_from.encode())[:16]}"
        self._cache_file = IndexDataCacheFile(str(self._folder), name, _stamp(self._module))
        return name

    def _checksum(self, name: str) -> str:
        return xxh3_128_hexdigest((self._folder / f"{name}.1.nbc").read_bytes())
