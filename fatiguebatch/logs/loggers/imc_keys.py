"""The keys of an imc file of format 2, each ``|XY,version,length,fields;``."""

import re
from collections.abc import Iterator
from typing import IO

from fatiguebatch.errors import LogError
from fatiguebatch.logs.binary.ranges import bytes_at
from fatiguebatch.logs.text.encoding import decode_text

_MOST_KEYS = 500_000
_MOST_KEY_BYTES = 1 << 16  # that are read; only samples and long texts have more
_OPENING = re.compile(rb"[\s\0]*\|([CN][A-Za-z]), *(\d{1,4}), *(\d{1,20}) *,")


class Key:
    """One key, whose fields are taken in their order."""

    def __init__(self, name: str, version: int, at: int, size: int, body: bytes) -> None:
        self.name, self.version, self.end = name, version, at + size
        self._at, self._body, self._taken = at, body, 0

    @property
    def here(self) -> int:
        """The place in the file of the next field."""
        return self._at + self._taken

    def number(self) -> float:
        """The next field, as a number."""
        end = self._body.find(b",", self._taken)
        field = self._body[self._taken : end if end >= 0 else None]
        self._taken += len(field) + 1
        return float(field)

    def counts(self, how_many: int) -> list[int]:
        """The next fields, as whole numbers."""
        numbers = [int(self.number()) for _ in range(how_many)]
        if min(numbers) < 0:
            raise ValueError(f"the key {self.name} has a count below zero")
        return numbers

    def skip(self, size: int) -> None:
        """Pass over some bytes."""
        self._taken += size

    def text(self, encoding: str | None) -> str:
        """The next two fields: a length, and so many bytes, which may stand in quotes."""
        (size,) = self.counts(1)
        rest = self._body[self._taken :]
        quoted = rest[:1] == rest[size + 1 : size + 2] == b'"'
        self._taken += size + 1 + 2 * quoted
        return decode_text(rest[quoted : quoted + size], encoding).strip()


def read_keys(file: IO[bytes], size: int, path: str) -> Iterator[Key]:
    """The keys of a file, without reading its samples."""
    at = 0
    for _ in range(_MOST_KEYS):
        ahead = bytes_at(file, at, min(1024, size - at), path)
        if not ahead.strip(b"\0 \r\n\x1a"):
            return
        if not (opening := _OPENING.match(ahead)):
            raise LogError(f"{path} is damaged or cut short: no imc key begins at byte {at:,}.")
        at, length = at + opening.end(), int(opening[3])
        if bytes_at(file, at + length, 1, path) != b";":
            raise LogError(f"{path} is damaged: the imc key before byte {at:,} does not end.")
        body = bytes_at(file, at, min(length, _MOST_KEY_BYTES), path)
        yield Key(opening[1].decode(), int(opening[2]), at, length, body)
        at += length + 1
    raise LogError(f"{path} has more than {_MOST_KEYS:,} imc keys, the limit.")
