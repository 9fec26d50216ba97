"""``fatiguebatch forget``: take logs out of the ledger."""

import click

from fatiguebatch.cli.options.sources import store_path_option
from fatiguebatch.cli.printing.output import json_option, print_json, say


@click.command("forget")
@click.argument("source", metavar="JOB.toml|STORE")
@click.argument("logs", nargs=-1, required=True, metavar="LOG...")
@store_path_option
@click.option("--machine", metavar="NAME", help="Look only among this machine's logs.")
@json_option
def command(
    source: str, logs: tuple[str, ...], store: str | None, machine: str | None, as_json: bool
) -> None:
    """Remove logs, and their damage, from the store. Their files are not touched.

    Name a log by its path, by the end of its path, by its digest, or by a pattern in quotes.
    Forgetting a log that a run reports as lost accepts that loss, and so does `lost-records`.

    \b
    Example:
      fatiguebatch forget fleet.toml logs/EX-101/2026-03-02.parquet
    """
    from fatiguebatch import fleet

    forgotten = fleet.forget(store or source, logs, machine=machine)
    if as_json:
        print_json({"forgotten": forgotten})
        return
    for log in forgotten:
        again = " If its file is still there, the next run counts it again." * log["present"]
        say(f"Forgot {log['path']} of {log['machine']}.{again}")
