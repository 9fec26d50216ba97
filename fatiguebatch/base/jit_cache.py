"""Numba's disk cache, made safer and quicker to load. All use of its internals is here."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import xxhash
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

_HERE = Path(__file__).parent
_QUICK_LOAD_TESTED_ON = {(0, 68)}


@cache
def _stamp(folder: Path) -> str:
    """A hash of what a kernel in a folder takes parts and constants from: its whole package."""
    package = next((one for one in (folder, *folder.parents) if one.parent == _HERE.parent), None)
    own = package.rglob("*.py") if package else folder.glob("*.py")
    sources = [_HERE / "jit.py", _HERE / "vectors.py", *sorted(own)]
    return xxhash.xxh3_64_hexdigest(b"".join(source.read_bytes() for source in sources))


class KernelCache(FunctionCache):
    """The cache of one kernel."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        # Numba watches only the kernel's own file, and would keep a part that has since changed.
        self._cache_file._source_stamp = _stamp(Path(function.__code__.co_filename).parent)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if numba.version_info.short not in _QUICK_LOAD_TESTED_ON:
            return super().load_overload(sig, target_context)
        # Numba would first import its whole compiler, and SciPy: a third of a small job's time.
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # A full disk costs only a compilation next time.
            super().save_overload(sig, data)
