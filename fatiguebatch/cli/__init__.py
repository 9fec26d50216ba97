"""The ``fatiguebatch`` command. Each subcommand is a module that parses, calls and prints.

Modules import only click at the top, so that ``--help`` loads neither Numba nor pandas.
"""

import atexit
import gc
import logging
from importlib import import_module
from typing import Any

import click

from fatiguebatch.base.names import nearest
from fatiguebatch.base.version import __version__
from fatiguebatch.cli.printing.output import FAILED, USAGE, fail, warn
from fatiguebatch.errors import FatigueError, InputError
from fatiguebatch.studies.keywords import as_command

# Each command's package, in the order of the help.
_COMMANDS = {
    "demo": "fleet_commands",
    "inspect": "log_commands",
    "count": "log_commands",
    "damage": "log_commands",
    "convert": "log_commands",
    "init": "fleet_commands",
    "run": "fleet_commands",
    "status": "fleet_commands",
    "inspections": "fleet_commands",
    "report": "fleet_commands",
    "whatif": "fleet_commands",
    "forget": "fleet_commands",
    "audit": "fleet_commands",
    "calibrate": "study_commands",
    "fit": "study_commands",
    "crack": "study_commands",
    "check": "study_commands",
    "joints": "study_commands",
    "curves": "study_commands",
}


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in _COMMANDS:
            ctx.fail(f"No such command {cmd_name!r}. {nearest(cmd_name, _COMMANDS)}")
        module = import_module(f"{__name__}.{_COMMANDS[cmd_name]}.{cmd_name}")
        command: click.Command = module.command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        as_json = "--json" in ctx.args
        try:
            with as_command():
                return super().invoke(ctx)
        except click.UsageError as error:
            if not as_json:
                raise
            fail(error.format_message(), USAGE, as_json)
        except InputError as error:
            fail(str(error), USAGE, as_json)
        except BrokenPipeError:
            raise  # click ends quietly when the reader of a pipe has gone.
        except (FatigueError, OSError) as error:
            fail(str(error), FAILED, as_json)
        except KeyboardInterrupt:
            fail("Interrupted.", FAILED, as_json)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="fatiguebatch")
def main() -> None:
    """Fatigue damage and remaining life from measured load histories.

    \b
    Examples:
      fatiguebatch demo my-first-fleet
      fatiguebatch damage monday.csv --curve bsk:71
      fatiguebatch run fleet.toml

    Exit status: 0 done; 1 could not do the job; 2 wrong usage or job file; 3 done, but some logs
    or channels failed; 4 done, and an alert limit is passed.
    """
    # Numba's imports make a million objects that live to the end, so looking for garbage is waste.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    logger = logging.getLogger("fatiguebatch")
    logger.setLevel(logging.INFO)
    logger.handlers = [_ToStandardError()]
