"""Windows' extended paths, which begin with two backslashes and a question mark."""

import ntpath
import re
import sys

_EXTENDED = re.compile(r"[\\/]{2}\?[\\/](UNC[\\/])?", re.IGNORECASE)
_LONGEST_PLAIN = 247  # characters, for a folder


def plain_path(path: str) -> str:
    """A path without that prefix, whose mark is no wildcard and under which / divides nothing."""
    found = _EXTENDED.match(path)
    return path if found is None else "\\\\" * bool(found[1]) + path[found.end() :]


def system_path(path: str) -> str:
    """A local path as the system takes it, however long it is."""
    if sys.platform != "win32":
        return path
    plain = plain_path(path)
    whole = ntpath.abspath(plain)
    if len(whole) <= _LONGEST_PLAIN:
        return plain
    return "\\\\?\\UNC" + whole[1:] if whole.startswith("\\\\") else "\\\\?\\" + whole
