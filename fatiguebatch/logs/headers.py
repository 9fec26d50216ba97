"""What a column's header says: its name, its unit, and whether it is time or a counter."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from fatiguebatch.logs.model import Channel

# A fleet's thousands of small logs repeat the same few headers.
_remembered = lru_cache(maxsize=2048)


@_remembered
def fold(text: str) -> str:
    """Text without the differences that people do not mean: case, spacing and letter width."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


@_remembered
def words(text: str) -> str:
    """Like `fold`, with underscores, hyphens and dots as spaces."""
    return fold(re.sub(r"[_.-]", " ", text))


def _folded_set(text: str) -> frozenset[str]:
    return frozenset(map(fold, text.split()))


_SPELLINGS_OF_SECONDS = {
    1.0: "s sec secs second seconds sek",
    1e-3: "ms msec millis millisecond milliseconds",
    1e-6: "us µs usec micros microsecond microseconds",
    1e-9: "ns nsec nanos nanosecond nanoseconds",
    60.0: "min minute minutes",
    3600.0: "h hr hrs hour hours",
    86400.0: "d day days",
}
SECONDS = {word: size for size, text in _SPELLINGS_OF_SECONDS.items() for word in _folded_set(text)}

# Units that no one would use to number or place a sensor, as in ``boom_a`` or ``gauge_n``.
_SUFFIX_UNITS = _folded_set(
    "MPa kPa GPa ksi psi bar kN kNm Nm microstrain microstrains ustrain µstrain µε degC"
)
_UNITS = (
    _SUFFIX_UNITS
    | SECONDS.keys()
    | _folded_set(
        "- % Pa hPa mbar N MN lbf kip kgf kg t g m cm mm µm um in V mV A mA Hz kHz rpm deg rad ° "
        "°C °F C K W kW ue µe strain eps count counts cycles raw utc iso8601 unitless none"
    )
)
_BRACKETED = re.compile(r"(.*?)\s*(?:[(（]([^()]*)[)）]|[\[［]([^\[\]]*)[\]］])", re.DOTALL)
_TIME_NAME = re.compile(
    r"(?:(?:elapsed|rel|relative|abs|absolute|unix|epoch|utc|local|gps|log|logger|sample|test|run"
    r"|date|system|event) ?)?"
    r"(?:t|ts|time|times|time ?stamps?|date|datum|zeit|zeitstempel|uhrzeit|temps|tiempo|tempo|tid"
    r"|tijd|aika|czas|epoch|elapsed|utc|unix|seconds|secs?|millis|milliseconds|ms|x value)"
    r"(?: (?:utc|local|epoch|unix|iso|elapsed|\d+))?"
)
_COUNTER_NAME = re.compile(
    r"|#|unnamed: \d+|index level \d+|(?:record|rec|index|idx|row|line|sample|scan|seq|sequence"
    r"|counter|frame|id|no|nr)(?: ?(?:no|nr|num|number|index|id|#))?"
)


def is_unit(text: str) -> bool:
    """Whether a cell of a header row is a unit, or one unit over or times another."""
    folded = fold(text)
    if len(folded) > 40:
        return False
    if re.fullmatch(r"[(\[].*[)\]]", folded):
        return True
    parts = [part.rstrip("^23") for part in re.split("[/*·]", folded)]
    return all(part in _UNITS for part in parts)


def bare_unit(text: str) -> str | None:
    """A unit without brackets, or None if it is blank or a dash."""
    unit = text.strip()
    if unit[:1] + unit[-1:] in ("()", "[]"):
        unit = unit[1:-1].strip()
    return None if unit in ("", "-") else unit


@_remembered
def split_header(header: str) -> tuple[str, str | None]:
    """The name and the unit in ``boom (MPa)``, ``boom [MPa]``, ``boom / MPa`` or ``boom_MPa``."""
    header = header.strip()
    if len(header) > 300:
        return header, None
    if header.endswith((")", "]", "）", "］")):
        match = _BRACKETED.fullmatch(header)
        if match and match[1]:
            return match[1].rstrip("_"), bare_unit(match[2] or match[3] or "")
    name, _, unit = header.rpartition(" / ")
    if name and is_unit(unit):
        return name.strip(), bare_unit(unit)
    cut = max(header.rfind("_"), header.rfind(" "))
    name, unit = header[:cut].strip(), header[cut + 1 :]
    if cut > 0 and name:
        folded = fold(unit)
        if folded in _SUFFIX_UNITS or (folded in SECONDS and is_time_name(name)):
            return name, unit
    return header, None


@_remembered
def is_time_name(name: str) -> bool:
    """Whether a name, without its unit, is one that columns of time go by."""
    return bool(_TIME_NAME.fullmatch(words(name)))


@_remembered
def is_counter_name(name: str) -> bool:
    """Whether a name is one that row numbers go by."""
    return bool(_COUNTER_NAME.fullmatch(words(name)))


def with_distinct_names(channels: Sequence[Channel]) -> list[Channel]:
    """Channels that share a name go by their headers, or failing that add their column number."""
    if len({channel.name for channel in channels}) == len(channels):
        return list(channels)
    names = Counter(channel.name for channel in channels)
    headers = Counter(channel.header.strip() for channel in channels)
    distinct = []
    for channel in channels:
        if names[channel.name] > 1:
            header = channel.header.strip()
            name = header if headers[header] == 1 else f"{channel.name} #{channel.column}"
            channel = replace(channel, name=name)
        distinct.append(channel)
    return distinct
