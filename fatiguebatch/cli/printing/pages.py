"""What a command hands to its page."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import click

from fatiguebatch.cli.options.given import typed
from fatiguebatch.cli.printing.output import recorded

if TYPE_CHECKING:
    from fatiguebatch.report.studies.page import Transcript

_OF_OUTPUT = ("plot", "as_json", "export")


def transcript(show: Callable[[], None], warned: Iterable[str] = ()) -> "Transcript":
    """What was typed, what `show` would print, and the lines for standard error."""
    from fatiguebatch.report.studies.page import PrintedTable, Transcript

    context = click.get_current_context()
    given, inputs = typed(context.params), []
    for one in context.command.params:
        if one.name in given and one.name not in _OF_OUTPUT:
            name = one.opts[0] if isinstance(one, click.Option) else one.opts[0].capitalize()
            inputs.append((name, _shown(given[one.name])))
    with recorded() as printed:
        show()
    blocks = [one if isinstance(one, str) else PrintedTable(*one) for one in printed]
    return Transcript(str(context.command.name), inputs, blocks, list(warned))


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        return "\n".join(map(_shown, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.12g}" if isinstance(value, float) else str(value)
