"""The options that say how logs are read, shared by every command that takes logs."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import click

from fatiguebatch.logs.options import DATE_ORDERS, TIME_UNITS

F = TypeVar("F", bound=Callable[..., Any])

formula_option = click.option(
    "--formula",
    multiple=True,
    metavar="NAME=TEXT",
    help="Define a channel or a constant, such as 'force=p*1.13'; may be repeated.",
)
_CHANNEL_OPTIONS = (
    click.option(
        "--channel",
        multiple=True,
        metavar="NAME",
        help="A name or a column number; may be repeated.  [default: every numeric channel]",
    ),
    formula_option,
)

_OPTIONS = (
    click.option("--sample-rate", type=float, metavar="HZ", help="For logs without times."),
    click.option("--time-column", metavar="NAME", help="The column of times, or 'none'."),
    click.option(
        "--time-unit", metavar="UNIT", help=f"The unit of numeric times: {', '.join(TIME_UNITS)}."
    ),
    click.option(
        "--timezone", metavar="ZONE", help="The time zone of dates that name none.  [default: UTC]"
    ),
    click.option("--date-order", metavar="ORDER", help=f"Of dates: {', '.join(DATE_ORDERS)}."),
    click.option("--decimal", metavar="MARK", help="The decimal mark: '.' or ','."),
    click.option("--delimiter", metavar="SIGN", help="Between columns: a sign, tab or space."),
    click.option("--encoding", metavar="NAME", help="The text's encoding, such as cp1251."),
    click.option(
        "--header-line", type=int, metavar="N", help="The line of column names; 0 for none."
    ),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option("--channel-column", metavar="NAME", help="A long table's channel names."),
    click.option("--value-column", metavar="NAME", help="A long table's values."),
    click.option("--dbc", metavar="FILE", help="The database that decodes raw CAN frames."),
)


def add_options(options: Sequence[Callable[[F], F]], command: F) -> F:
    """Add options to a command, in the order in which its help lists them."""
    for add in reversed(options):
        command = add(command)
    return command


def channel_option(command: F) -> F:
    """Add ``--channel`` and ``--formula``."""
    return add_options(_CHANNEL_OPTIONS, command)


def reading_options(command: F) -> F:
    """Add the options to a command, which takes them as ``**kwargs``."""
    return add_options(_OPTIONS, command)
