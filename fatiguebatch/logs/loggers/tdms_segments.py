"""What npTDMS does not tell of a file's segments: where they end, and what each one changes."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import IO, Any

import nptdms
from nptdms.log import log_manager
from nptdms.timestamp import TdmsTimestamp

from fatiguebatch.errors import LogError
from fatiguebatch.logs._table import Notes

_LEAD_IN_BYTES = 28
_PIECE_BYTES = 1 << 20
_LEAST_FILL = 512  # zero bytes; a file system leaves whole sectors of them
_WATCHED = ("wf_increment", "wf_start_time", "wf_start_offset", "unit_string", "NI_Scal")
_OF_AN_UNCLOSED_FILE = "Last segment"
_MOST_NOTES = 20

_listener: ContextVar[Notes | None] = ContextVar("listener", default=None)


def _divert(record: logging.LogRecord) -> bool:
    if (notes := _listener.get()) is None:
        return True
    message = record.getMessage()
    if not message.startswith(_OF_AN_UNCLOSED_FILE) and len(notes) < _MOST_NOTES:
        notes.add(f"The reader warns: {message[:200]}", topic=record.msg)
    return False


for _logger in log_manager.loggers.values():
    _logger.addFilter(_divert)


@contextmanager
def warnings_as(notes: Notes) -> Iterator[None]:
    """Make notes of what npTDMS would print in this thread."""
    token = _listener.set(notes)
    try:
        yield
    finally:
        _listener.reset(token)


def whole_bytes(file: IO[bytes], size: int, path: str) -> tuple[int, bool]:
    """How much of a file was written, and whether it was closed. Damage further up is refused."""
    at = 0
    while at < size:
        file.seek(at)
        lead_in = file.read(_LEAD_IN_BYTES)
        if len(lead_in) < _LEAD_IN_BYTES or not lead_in.startswith(b"TDSm"):
            if _written(file, at, size) - at >= _LEAD_IN_BYTES:
                raise LogError(f"{path} is damaged: no segment begins at byte {at:,}.")
            return at, False
        length = int.from_bytes(lead_in[12:20], "big" if lead_in[4] & 0x40 else "little")
        at += _LEAD_IN_BYTES
        if at + length > size:
            if _has_segment(file, at, lead_in[8:12]):
                raise LogError(f"{path} is damaged: the segment at byte {at:,} does not end.")
            written = _written(file, at, size)
            return (written if size - written >= _LEAST_FILL else size), False
        at += length
    return size, True


def _written(file: IO[bytes], start: int, end: int) -> int:
    """Where the zeros begin with which a stretch ends."""
    while end > start:
        at = file.seek(max(start, end - _PIECE_BYTES))
        if kept := len(file.read(end - at).rstrip(b"\0")):
            return at + kept
        end = at
    return start


def _has_segment(file: IO[bytes], start: int, version: bytes) -> bool:
    file.seek(start)
    piece = b""
    while more := file.read(_PIECE_BYTES):
        piece = piece[-11:] + more
        if any(rest[4:8] == version for rest in piece.split(b"TDSm")[1:]):
            return True
    return False


def _plain(value: Any) -> Any:
    return value.as_datetime64() if isinstance(value, TdmsTimestamp) else value


class SegmentedFile(nptdms.TdmsFile):
    """A file that remembers its properties' history, of which npTDMS keeps only the last."""

    changes: dict[str, list[tuple[int, dict[str, Any]]]]  # by channel: from which row on, and what
    lacking: dict[str, int]  # by channel: the rows that the last chunk would have had, if whole

    def __init__(self, file: IO[bytes], end: int) -> None:
        self._end = end
        file.seek(0)
        super().__init__(file, read_metadata_only=True, keep_open=True)

    def _read_file(self, reader: Any, *arguments: Any, **keywords: Any) -> None:
        self.changes, self.lacking = defaultdict(list), {}
        read_segment, last = reader._read_segment_metadata, None

        def watch(file: IO[bytes], position: int, *rest: Any) -> Any:
            nonlocal last
            if position + _LEAD_IN_BYTES > self._end:
                raise EOFError
            last, properties = read_segment(file, position, *rest)
            for path, pairs in (properties or {}).items():
                if stated := {key: _plain(one) for key, one in pairs if key.startswith(_WATCHED)}:
                    known = reader.object_metadata.get(path)
                    self.changes[path].append((known.num_values if known else 0, stated))
            return last, properties

        reader._read_segment_metadata, reader._data_file_size = watch, self._end
        super()._read_file(reader, *arguments, **keywords)
        if last and last.segment_incomplete and last.final_chunk_lengths_override is not None:
            for one in last.ordered_objects:
                got = last.final_chunk_lengths_override.get(one.path, 0)
                self.lacking[one.path] = one.number_values - got if one.has_data else 0
