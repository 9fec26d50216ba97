"""Columns that tell a state, such as a work mode, in text or in numbers.

Text is streamed as numbers, so that it is sorted, mended and held as any channel is: each cell
becomes a code, a hash of its text, which `Log.labels` turns back. An empty cell is 0.
"""

import struct
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh32_intdigest

from fatiguebatch.logs import arrow_arrays
from fatiguebatch.logs.lookup import match
from fatiguebatch.logs.model import Block, Channel, Clock, Log

Labels = dict[int, str]  # by code
_MOST_WORDS = 4096
_QUIET_NAN, _CODE_BITS = 0x7FF8 << 48, (1 << 31) - 1


def find_text(log: Log, wanted: str | int) -> Channel | None:
    """The column of text with a name. None if there is none, or if a channel fits better."""
    found = match(log.path, [*numeric_channels(log), *log.texts], wanted)
    return found if found in log.texts else None


def numeric_channels(log: Log) -> list[Channel]:
    """The channels, but for those of a long table that turn out to hold words."""
    headers = {text.header for text in log.texts}
    return [channel for channel in log.channels if channel.header not in headers]


def with_held(log: Log, channels: Sequence[Channel]) -> Iterator[Block]:
    """Blocks on the first channel's rows. Text that has other times is held between its cells."""
    base = log.time_base(channels[0]) if channels else 0
    changes = {
        text: _changes(log, text)
        for text in log.texts
        if text in channels and log.time_base(text) != base
    }
    own = [channel for channel in channels if channel not in changes]
    for block in log.blocks(own):
        columns = dict(zip(own, block.columns, strict=True))
        for text, (times, codes) in changes.items():
            columns[text] = codes[times.searchsorted(_seconds(block, log.clock(own[0])), "right")]
        yield Block(block.row, [columns[channel] for channel in channels], block.ticks)


def _changes(log: Log, text: Channel) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The times at which a text changes, and its codes before the first and after each."""
    times, codes = [np.empty(0)], [np.zeros(1)]
    for block in log.blocks([text]):
        filled = np.flatnonzero(block.columns[0] > 0)
        rows = filled[np.diff(block.columns[0][filled], prepend=0) != 0]
        times.append(_seconds(block, log.clock(text))[rows])
        codes.append(block.columns[0][rows])
    order = np.concatenate(times).argsort(kind="stable")
    return np.concatenate(times)[order], np.concatenate(codes)[np.append(0, order + 1)]


def _seconds(block: Block, clock: Clock) -> NDArray[np.float64]:
    rows = np.arange(block.row, block.row + len(block.columns[0]))
    return clock.seconds(rows if block.ticks is None else block.ticks)


def code_of(text: str, labels: Labels) -> int:
    """The code of a text, which is entered in `labels`."""
    if not (text := unicodedata.normalize("NFC", text)):
        return 0
    code = xxh32_intdigest(text.encode(errors="replace")) & _CODE_BITS or 1
    labels[code] = text
    return code


def text_codes(cells: Any, labels: Labels) -> NDArray[np.float64]:
    """The codes of an Arrow array of strings."""
    encoded = cells.dictionary_encode(null_encoding="encode")
    codes = np.array(
        [code_of(one, labels) for one in arrow_arrays.strings(encoded.dictionary)], float
    )
    return codes[arrow_arrays.numbers(encoded.indices)]


def number_codes(values: NDArray[Any], labels: Labels) -> NDArray[np.float64]:
    """The codes of numbers, written as short as they can be: 2, not 2.0. See also `word_as_nan`."""
    digits = 7 if values.dtype == np.float32 else 15
    distinct, which = np.unique(values, return_inverse=True)
    texts = [f"{one + 0:.{digits}g}" if np.isfinite(one) else "" for one in distinct.tolist()]
    codes = np.array([code_of(text, labels) for text in texts], float)[which]
    return codes + word_codes(values)


def word_as_nan(word: str, labels: Labels) -> float:
    """What stands for a word in a column of numbers: a NaN that carries its code in spare bits.

    A long table has its modes among its samples. So they need no second way through the readers.
    """
    code = code_of(word, labels if len(labels) < _MOST_WORDS else {})
    nan: float = struct.unpack("d", struct.pack("Q", _QUIET_NAN | code))[0]
    return nan


def word_codes(values: NDArray[Any]) -> NDArray[np.int64]:
    """The codes that `word_as_nan` has left in some values; 0 for the others."""
    if values.dtype != np.float64:
        return np.zeros(len(values), np.int64)
    return np.where(np.isnan(values), values.view(np.int64) & _CODE_BITS, 0)
