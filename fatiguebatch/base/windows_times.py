"""When a file on Windows last changed. There ``st_ctime`` is when it was created."""

import ctypes
from functools import cache
from typing import Any

_READ_ATTRIBUTES, _SHARE_ALL, _OPEN_EXISTING = 0x80, 7, 3
_BASIC_INFO = 0  # times of creation, access, writing and change, and then attributes
_CHANGE = 3


@cache
def _kernel() -> Any:
    kernel = getattr(ctypes, "WinDLL")("kernel32")  # noqa: B009
    kernel.CreateFileW.restype = ctypes.c_void_p
    return kernel


def change_time(path: str) -> int:
    """NTFS's change time, which a copy does not keep. 0 where the file system has none."""
    kernel = _kernel()
    opened = kernel.CreateFileW(path, _READ_ATTRIBUTES, _SHARE_ALL, None, _OPEN_EXISTING, 0, None)
    if opened in (None, ctypes.c_void_p(-1).value):
        return 0
    handle, info = ctypes.c_void_p(opened), (ctypes.c_int64 * 5)()
    try:
        found = kernel.GetFileInformationByHandleEx(handle, _BASIC_INFO, info, ctypes.sizeof(info))
        return info[_CHANGE] if found else 0
    finally:
        kernel.CloseHandle(handle)
