"""The job's ``[channels]``: the fleet's, then a type's, then a machine's, each over the last."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fatiguebatch.base.names import nearest
from fatiguebatch.channels.formulas import NO_FORMULAS, FormulaError, Formulas
from fatiguebatch.errors import InputError

Layer = tuple[tuple[str, ...], Mapping[str, Any]]  # a table, and the keys above it


def formulas_of(layers: Sequence[Layer], source: str) -> Formulas:
    """The definitions in force. An error names the table that holds the faulty one."""
    table = {name: value for _, one in layers for name, value in one.items()}
    try:
        return Formulas.of(table) if table else NO_FORMULAS
    except FormulaError as error:
        level = next(level for level, one in reversed(layers) if error.name in one)
        raise InputError(f"{source}: {'.'.join((*level, 'channels'))}.{error}") from None


def check_overrides(layers: Sequence[Layer], uses: Any, source: str) -> None:
    """Refuse an override that nothing uses: misspelt, it would leave the fleet's value in force.

    `uses` holds, at any depth, every text that may name a channel.
    """
    shared = [name for level, table in layers if not level for name in table]
    own = [(level, name) for level, table in layers for name in table if name not in shared]
    text = "\n".join(_texts(uses)) if own else ""
    for level, name in own:
        if not re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text):
            known = dict.fromkeys(one for _, table in layers for one in table if one != name)
            hint = nearest(name, known) if known else ""
            key = ".".join((*level, "channels", name))
            raise InputError(f"{source}: {key}: nothing uses it. {hint}".rstrip())


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(item)
