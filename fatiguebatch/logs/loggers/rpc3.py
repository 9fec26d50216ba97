"""RPC III time histories: a header of keys, then groups of so many points of each channel."""

import math
import re
from collections.abc import Sequence
from typing import IO

import numpy as np

from fatiguebatch.errors import LogError
from fatiguebatch.logs._table import Notes, Table, Values, check_width, named_column
from fatiguebatch.logs.binary.ranges import RangeTable, bytes_at, cut_short, open_bytes, valid_step
from fatiguebatch.logs.files import Source
from fatiguebatch.logs.headers import bare_unit
from fatiguebatch.logs.options import ReadOptions
from fatiguebatch.logs.text.cell_kinds import plain_number
from fatiguebatch.logs.text.encoding import decode_utf8

_KEY_BYTES, _RECORD_BYTES, _BLOCK_BYTES = 32, 128, 512
_MOST_BLOCKS = 1 << 16
_TYPES = {"SHORT_INTEGER": "i2", "FLOATING_POINT": "f4"}


class _Header(dict[str, str]):
    """The keys of a file."""

    def __init__(self, file: IO[bytes], path: str) -> None:
        self._path = path
        self._add(bytes_at(file, 0, 3 * _RECORD_BYTES, path))
        self.size = self.count("NUM_HEADER_BLOCKS", _MOST_BLOCKS) * _BLOCK_BYTES
        records = self.count("NUM_PARAMS", self.size // _RECORD_BYTES)
        self._add(bytes_at(file, 0, records * _RECORD_BYTES, path))

    def _add(self, data: bytes) -> None:
        for at in range(0, len(data), _RECORD_BYTES):
            fields = data[at : at + _KEY_BYTES], data[at + _KEY_BYTES : at + _RECORD_BYTES]
            key, value = (decode_utf8(field.partition(b"\0")[0]).strip() for field in fields)
            self[key] = value

    def number(self, key: str) -> float:
        text = plain_number(self.get(key, "")) or ""
        if not re.fullmatch(r"[^.,]*[.,]?[^.,]*", text) or not text:
            raise self.wrong(key)
        if not math.isfinite(number := float(text.replace(",", "."))):
            raise self.wrong(key)
        return number

    def count(self, key: str, most: float = math.inf) -> int:
        number = self.number(key)
        if not (1 <= number <= most and number.is_integer()):
            raise self.wrong(key)
        return int(number)

    def wrong(self, key: str) -> LogError:
        found = (
            f"has {key} = {self[key]!r}, which cannot be read" if key in self else f"lacks {key}"
        )
        return LogError(f"{self._path}: the RPC III header {found}.")


def open_tables(source: Source, options: ReadOptions) -> list[Table]:
    """The one table of a file."""
    path, (file, size) = source.path, open_bytes(source)
    header = _Header(file, path)
    if header.get("FILE_TYPE", "TIME_HISTORY") != "TIME_HISTORY":
        raise header.wrong("FILE_TYPE")
    if (kind := _TYPES.get(header.get("DATA_TYPE", "SHORT_INTEGER"))) is None:
        raise header.wrong("DATA_TYPE")
    if (step := valid_step(header.number("DELTA_T"))) is None:
        raise header.wrong("DELTA_T")
    dtype = np.dtype((">" if "BIG_END" in header["FORMAT"] else "<") + kind)
    width, points = header.count("CHANNELS"), header.count("PTS_PER_GROUP")
    check_width(path, width)
    # Padding repeats the last sample, which adds no cycle, and so is left in.
    stored = header.count("FRAMES") * header.count("PTS_PER_FRAME")
    rows = header.count("SAMPLES", stored) if "SAMPLES" in header else stored
    spare = size - header.size - -(-stored // points) * points * width * dtype.itemsize
    if spare < 0:
        raise cut_short(path)
    notes = Notes()
    if spare:
        notes.add(f"{spare:,} bytes follow the frames that the header counts, and are not read.")
    numbers = range(1, width + 1)
    scales = [header.number(f"SCALE.CHAN_{n}") if kind == "i2" else 1.0 for n in numbers]

    def samples(place: int, start: int, stop: int) -> Values:
        pieces = []
        for group in range(start // points, -(-stop // points)):
            first, end = max(start - group * points, 0), min(stop - group * points, points)
            at = header.size + ((group * width + place) * points + first) * dtype.itemsize
            pieces.append(bytes_at(file, at, (end - first) * dtype.itemsize, path))
        with np.errstate(over="ignore", invalid="ignore"):
            return (np.frombuffer(b"".join(pieces), dtype) * scales[place]).astype(np.float32)

    def read(places: Sequence[int], start: int, stop: int) -> list[Values]:
        return [samples(place, start, stop) for place in places]

    labels = [[header.get(f"{key}.CHAN_{n}", "") for key in ("DESC", "UNITS")] for n in numbers]
    columns = [named_column(name, "number", bare_unit(unit), step=step) for name, unit in labels]
    return [RangeTable(path, "RPC III", columns, notes, rows, read)]
