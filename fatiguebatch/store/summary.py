"""A machine's summary: each detail's ledgers and result, and a window on its manifest.

It spares a night from reading the years before. It is a working file: one that is missing,
damaged or from another release is made again from the manifest and the packs.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import msgspec
import numpy as np
from xxhash import xxh3_64_digest

from fatiguebatch.base.version import __version__
from fatiguebatch.life.faults.verdict import Verdict
from fatiguebatch.life.folding import Folded
from fatiguebatch.life.ledger import Ledger
from fatiguebatch.life.result import Assessment, Result
from fatiguebatch.manifest.history import Past
from fatiguebatch.manifest.losses import Roll
from fatiguebatch.manifest.remarks import Remark
from fatiguebatch.manifest.window import Window
from fatiguebatch.store.shelf import PACKS, SEGMENTS, Shelf, UnreadableError


@dataclass(frozen=True, eq=False)
class SavedDetail:
    """A detail as a night left it. Its ledgers stay encoded until they are asked for."""

    result: Result
    past: Past
    paths: dict[int, str]
    encoded: bytes  # the open ledgers, and the closed one
    unpacked_size: int  # of those, if they are compressed; else zero
    days: np.ndarray
    verdict: Verdict

    @classmethod
    def of(cls, folded: Folded, past: Past) -> "SavedDetail":
        """What to keep of a folding."""
        one = folded.assessment
        data = _encode((folded.ledgers, one.ledger))
        # Points come in thousands, and a closed ledger all but repeats an open one.
        size = len(data) if one.result.point_set else 0
        data = _zstd().compress(data, asbytes=True) if size else data
        return cls(one.result, past, one.paths, data, size, folded.days, folded.verdict)

    def folded(self) -> Folded:
        """What a folding goes on from."""
        assessment = Assessment(self.result, None, self.paths)
        return Folded(assessment, self.ledgers(), self.days, self.verdict)

    def ledgers(self) -> dict[str, Ledger]:
        """The open ledger of each plane."""
        ledgers: dict[str, Ledger] = self._decoded(tuple[dict[str, Ledger], msgspec.Raw])[0]
        return ledgers

    def assessment(self, result: Result) -> Assessment:
        """Its result, as published, with its closed ledger."""
        return Assessment(result, self._decoded(tuple[msgspec.Raw, Ledger | None])[1], self.paths)

    def _decoded(self, kind: Any) -> Any:
        size = self.unpacked_size
        data = _zstd().decompress(self.encoded, size, asbytes=True) if size else self.encoded
        return _decoder(kind).decode(data)


@dataclass(frozen=True, eq=False)
class Summary:
    """A machine as a night left it."""

    machine: str
    details: dict[str, SavedDetail]
    files: dict[str, int]  # the sizes of the segments and packs that it was made from
    window: Window | None  # None where a log or a detail is yet to be put right
    roll: Roll
    failures: list[Remark]
    damaged: list[str]  # those of the files that could not be read


def summary_name(shelf: Shelf) -> str:
    """Where a machine's summary is."""
    return f"summaries/{shelf.slug}.msgpack"


def record_of(shelf: Shelf) -> dict[str, int]:
    """The files that a summary is made from."""
    return {file.name: file.size for kind in (SEGMENTS, PACKS) for file in shelf.files(kind)}


def read_summary(shelf: Shelf) -> Summary | None:
    """A machine's summary, if it has one that can be used."""
    with suppress(UnreadableError, msgspec.DecodeError):
        if (
            summary_name(shelf) in shelf.sizes
            and (data := checked_summary(shelf))[:8] == _release()
        ):
            summary: Summary = _decoder(Summary).decode(data[8:])
            return summary
    return None


def checked_summary(shelf: Shelf) -> memoryview:
    """The bytes of a summary, which match their checksum."""
    with shelf.reading(name := summary_name(shelf)):
        data = memoryview(shelf.read(name))
        if data[:8] != xxh3_64_digest(data[8:]):
            raise ValueError("it does not match its checksum")
    return data[8:]


def write_summary(shelf: Shelf, summary: Summary) -> None:
    """Replace a machine's summary."""
    data = bytearray(8) + _release()  # Written in place, since it may be large.
    msgspec.msgpack.Encoder(enc_hook=_plain).encode_into(summary, data, len(data))
    data[:8] = xxh3_64_digest(memoryview(data)[8:])
    shelf.put(summary_name(shelf), bytes(data))


def _zstd() -> Any:
    from pyarrow import Codec

    return Codec("zstd", 1)


def _release() -> bytes:
    """The records of another release may differ."""
    return xxh3_64_digest(__version__.encode())


def _encode(record: Any) -> bytes:
    return msgspec.msgpack.encode(record, enc_hook=_plain)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return _layout(value.dtype), value.tobytes()
    return value.item()  # one of NumPy's numbers


@lru_cache(maxsize=64)
def _layout(dtype: np.dtype[Any]) -> str:
    return " ".join(f"{name}:{kind}" for name, kind in dtype.descr)  # type: ignore[misc]


@lru_cache(maxsize=64)
def _dtype(layout: str) -> np.dtype[Any]:
    members = [tuple(member.split(":")) for member in layout.split()]
    return np.dtype(members if members[0][0] else members[0][1])


@lru_cache(maxsize=8)
def _decoder(kind: Any) -> Any:
    def array(_: type, value: Any) -> Any:
        return np.frombuffer(bytearray(value[1]), _dtype(value[0]))

    return msgspec.msgpack.Decoder(kind, dec_hook=array)
