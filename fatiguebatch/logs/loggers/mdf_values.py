"""An MDF channel's raw numbers → its physical values, where some numbers stand for words."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

_NO_VALUE = re.compile(
    r"\b(?:sna|n/?a|not ?avail\w*|unavail\w*|(?:in|not ?)valid|error|fault|init|reserved|fehler)\b",
    re.IGNORECASE,
)
_VALUE_TO_TEXT, _RANGE_TO_TEXT = 7, 8


def _is_table(conversion: Any) -> bool:
    """Whether a conversion of MDF 4 gives each value or range a text, or another conversion."""
    kind = getattr(conversion, "conversion_type", None)
    return kind in (_VALUE_TO_TEXT, _RANGE_TO_TEXT) and conversion.id == b"##CC"


def _leaves(conversion: Any) -> Iterator[Any]:
    if _is_table(conversion):
        for inner in conversion.referenced_blocks.values():
            yield from _leaves(inner)
    elif conversion:
        yield conversion


def unit_of(channel: Any) -> str:
    """The channel's own unit, which the standard puts before its conversion's."""
    holders = (channel, channel.conversion, *_leaves(channel.conversion))
    return next(filter(None, (getattr(holder, "unit", "") for holder in holders)), "")


def is_measured(channel: Any) -> bool:
    """Whether a channel with a table of texts is a quantity all the same, and not a state."""
    if not _is_table(channel.conversion):
        return False
    leaves = list(_leaves(channel.conversion))
    texts = [leaf.decode(errors="replace") for leaf in leaves if isinstance(leaf, bytes)]
    probe = np.array([1.0, 2.0])
    scales = [leaf for leaf in leaves if not isinstance(leaf, bytes)]
    is_scaled = any(not np.array_equal(scale.convert(probe), probe) for scale in scales)
    return bool(unit_of(channel)) or is_scaled or all(map(means_no_value, texts))


def means_no_value(text: str) -> bool:
    """Whether the name of a code says that there is no reading."""
    return bool(_NO_VALUE.search(text.replace("_", " ")))


def physical(raw: NDArray[Any], conversion: Any) -> NDArray[Any]:
    """The values of a quantity, with NaN for the codes that stand for words."""
    if not conversion:
        return raw
    if isinstance(conversion, bytes):
        return np.full(len(raw), np.nan)
    if not _is_table(conversion):
        return conversion.convert(raw)
    blocks = conversion.referenced_blocks
    values, left = np.full(len(raw), np.nan), np.ones(len(raw), bool)
    for at in range(sum(key.startswith("text_") for key in blocks)):
        if conversion.conversion_type == _VALUE_TO_TEXT:
            chosen = raw == conversion[f"val_{at}"]
        else:  # A range of whole numbers includes its upper end.
            low, high = conversion[f"lower_{at}"], conversion[f"upper_{at}"]
            is_closed = raw.dtype.kind != "f" or low == high
            chosen = (raw >= low) & ((raw <= high) if is_closed else (raw < high))
        chosen &= left
        if blocks[f"text_{at}"] and chosen.any():
            values[chosen] = physical(raw[chosen], blocks[f"text_{at}"])
        left &= ~chosen
    if left.any():
        values[left] = physical(raw[left], blocks.get("default_addr"))
    return values
