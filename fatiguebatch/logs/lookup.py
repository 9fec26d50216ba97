"""Finding a channel by what a user calls it."""

from collections.abc import Callable, Sequence
from numbers import Integral

from fatiguebatch.base.names import nearest
from fatiguebatch.errors import InputError, LogError
from fatiguebatch.logs.headers import fold, split_header, words
from fatiguebatch.logs.model import Channel, Log


def find_channel(log: Log, wanted: str | int) -> Channel:
    """The channel with a name, or in a 1-based column.

    The name may have the header's unit or not, in any letter case and spacing. An exact name wins
    over a loose one, and over a column number written as text.
    """
    if isinstance(wanted, bool) or not isinstance(wanted, str | Integral):
        raise InputError(f"A channel is given by its name or column number, not by {wanted!r}.")
    if found := match(log.path, log.channels, wanted):
        return found
    hint = nearest(str(wanted), (channel.name for channel in log.channels))
    roles = dict(log.others)
    if other := match(log.path, list(roles), wanted):
        raise LogError(
            f"{log.path}: column {other.column}, {other.name!r}, is {roles[other]} and not a "
            f"channel. {hint}"
        )
    raise LogError(f"{log.path} has no channel {wanted!r}. {hint}")


def match(path: str, columns: Sequence[Channel], wanted: str | int) -> Channel | None:
    """The one column that fits best, or None."""
    if not isinstance(wanted, str):
        return next((column for column in columns if column.column == wanted), None)
    for fits in _tests(wanted):
        found = [column for column in columns if fits(column)]
        if len(found) == 1:
            return found[0]
        if found:
            listed = " or ".join(f"{one.header!r} (column {one.column})" for one in found[:6])
            raise LogError(
                f"{path}: {wanted!r} could be {listed}. Give the full name or the column number."
            )
    return None


def _tests(wanted: str) -> list[Callable[[Channel], bool]]:
    """Ways to fit a name, strictest first."""
    folded, worded = fold(wanted), words(wanted)
    name, unit = split_header(wanted)
    return [
        lambda column: wanted == column.header,
        lambda column: wanted.strip() in (column.name, column.header.strip()),
        lambda column: folded in (fold(column.name), fold(column.header)),
        lambda column: folded == fold(split_header(column.header)[0]),
        lambda column: folded == str(column.column),
        lambda column: worded in (words(column.name), words(column.header)),
        lambda column: (
            words(name) == words(split_header(column.header)[0])
            and fold(unit or "") == fold(column.unit or "")
        ),
    ]
