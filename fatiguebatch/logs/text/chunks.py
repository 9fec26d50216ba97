"""A text file as chunks of whole lines in UTF-8, whatever it was saved in."""

import codecs
import io
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import IO, AnyStr

from fatiguebatch.errors import LogError
from fatiguebatch.logs._table import Notes
from fatiguebatch.logs.files import Source
from fatiguebatch.logs.options import option
from fatiguebatch.logs.text.encoding import decode_utf8, find_encoding

MAX_LINE_BYTES = 1 << 20
FIRST_CHUNK_BYTES = 1 << 16  # Opening a file reads little.
CHUNK_BYTES = 1 << 22

_LONE_RETURN = re.compile(rb"\r[^\r\n]")
# Fixed-width exports fill up words with zero bytes. Elsewhere these stand for lost data.
_PADDING = re.compile(rb'(?<=[A-Za-z\x80-\xff])\0{1,64}(?=["\t,;|\r\n])')


def read_chunks(source: Source, encoding: str | None, notes: Notes) -> Iterator[bytes]:
    """Stream a file. Each chunk but the last ends with a line feed."""
    codec = find_encoding(source.start, encoding)
    with source.open() as file:
        if codec == "utf-8" and b"\n" in source.start and not _LONE_RETURN.search(source.start):
            chunks = (_as_utf8(chunk, notes) for chunk in _whole_lines(file, source.path))
        else:
            errors = "surrogateescape" if codec == "utf-8" else "strict"
            text = io.TextIOWrapper(file, codec, errors)
            chunks = (
                _as_utf8(chunk.encode(errors=errors), notes)
                for chunk in _whole_lines(text, source.path)
            )
        size = 0
        try:
            for chunk in chunks:
                if b"\0" in chunk and b"\0" in (chunk := _PADDING.sub(b"", chunk)):
                    raise LogError(
                        f"{source.path} holds zero bytes, which text does not: it is damaged, "
                        "still being written, or of a binary format that is not supported."
                    )
                yield chunk if size else chunk.removeprefix(codecs.BOM_UTF8)
                size += len(chunk)
                source.check_unpacked(size)
        except UnicodeError as error:
            raise LogError(
                f"{source.path} is cut short, or is not {codec} text. Check {option('encoding')}."
            ) from error


def read_ahead(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The same chunks, each read and unpacked while the one before is being parsed."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, chunks, None)
        while (chunk := coming.result()) is not None:
            coming = reader.submit(next, chunks, None)
            yield chunk


def _whole_lines(file: IO[AnyStr], path: str) -> Iterator[AnyStr]:
    size = FIRST_CHUNK_BYTES
    while chunk := file.read(size):
        rest = file.readline(MAX_LINE_BYTES)
        if len(rest) == MAX_LINE_BYTES:
            raise LogError(f"{path} has a line longer than {MAX_LINE_BYTES >> 20} MiB, the limit.")
        yield chunk + rest
        size = min(4 * size, CHUNK_BYTES)


def _as_utf8(chunk: bytes, notes: Notes) -> bytes:
    if chunk.isascii():
        return chunk
    try:
        chunk.decode()
    except UnicodeDecodeError:
        notes.add(
            "The text is not UTF-8, and is read as Windows-1252. If names look wrong, give "
            f"{option('encoding')}."
        )
        return decode_utf8(chunk).encode()
    return chunk


def cut(chunk: bytes, pieces: int) -> list[bytes]:
    """A chunk in about so many pieces of whole lines."""
    size = len(chunk) // pieces + 1
    result, start = [], 0
    while start < len(chunk):
        stop = chunk.find(b"\n", start + size) + 1 or len(chunk)
        result.append(chunk[start:stop])
        start = stop
    return result
