"""Finding a channel by what a user calls it."""

from collections.abc import Callable, Sequence
from numbers import Integral

from fatiguebatch.base.names import nearest
from fatiguebatch.errors import InputError, LogError
from fatiguebatch.logs.headers import fold, split_header, words
from fatiguebatch.logs.model import Channel, Indexes, Log


def find_channel(log: Log, wanted: str | int) -> Channel:
    """The channel with a name, or in a 1-based column.

    The name may have the header's unit or not, in any letter case and spacing. An exact name wins
    over a loose one, and over a column number written as text.
    """
    if isinstance(wanted, bool) or not isinstance(wanted, (str, Integral)):
        raise InputError(f"A channel is given by its name or column number, not by {wanted!r}.")
    if found := match(log.path, log.channels, wanted, log._indexes):
        return found
    hint = nearest(str(wanted), (channel.name for channel in log.channels))
    roles = dict(log.others)
    if other := match(log.path, list(roles), wanted):
        raise LogError(
            f"{log.path}: column {other.column}, {other.name!r}, is {roles[other]} and not a "
            f"channel. {hint}"
        )
    raise LogError(f"{log.path} has no channel {wanted!r}. {hint}")


def match(
    path: str, columns: Sequence[Channel], wanted: str | int, indexes: Indexes | None = None
) -> Channel | None:
    """The one column that fits best, or None. `indexes` speeds a later search of the same."""
    indexes = {} if indexes is None else indexes
    for level in range(len(_SPELLINGS)) if isinstance(wanted, str) else [_BY_NUMBER]:
        spelling, spellings = _SPELLINGS[level]
        if level not in indexes:
            index: dict[object, list[Channel]] = {}
            for column in columns:
                for key in spellings(column):
                    index.setdefault(key, []).append(column)
            indexes[level] = index
        found = indexes[level].get(spelling(str(wanted)), ())
        if len(found) == 1:
            return found[0]
        if found:
            listed = " or ".join(f"{one.header!r} (column {one.column})" for one in found[:6])
            raise LogError(
                f"{path}: {wanted!r} could be {listed}. Give the full name or the column number."
            )
    return None


def _with_unit(header: str, unit: str | None) -> tuple[str, str]:
    return words(split_header(header)[0]), fold(unit or "")


# Ways to fit, strictest first: how the wanted name is spelt, and how a column may be.
_SPELLINGS: list[tuple[Callable[[str], object], Callable[[Channel], set[object]]]] = [
    (str, lambda column: {column.header}),
    (str.strip, lambda column: {column.name, column.header.strip()}),
    (fold, lambda column: {fold(column.name), fold(column.header)}),
    (fold, lambda column: {fold(split_header(column.header)[0])}),
    (fold, lambda column: {str(column.column)}),
    (words, lambda column: {words(column.name), words(column.header)}),
    (
        lambda wanted: _with_unit(wanted, split_header(wanted)[1]),
        lambda column: {_with_unit(column.header, column.unit)},
    ),
]
_BY_NUMBER = 4  # its place among them
