"""``fatiguebatch audit``: check a store, and mend it."""

import sys
from dataclasses import asdict

import click

from fatiguebatch.cli.options.sources import store_path_option
from fatiguebatch.cli.printing.output import PARTIAL, json_option, print_json, say
from fatiguebatch.cli.printing.results import print_lines


@click.command("audit")
@click.argument("source", metavar="JOB.toml|STORE")
@store_path_option
@click.option("--repair", is_flag=True, help="Run the job, and rebuild what is damaged.")
@json_option
def command(source: str, store: str | None, repair: bool, as_json: bool) -> None:
    """Check every file of a store against its checksum. The status is 3 if anything is wrong.

    \b
    Examples:
      fatiguebatch audit fleet.toml
      fatiguebatch audit fleet.toml --repair
    """
    from fatiguebatch import fleet

    found = fleet.audit(source, repair=repair, store=store)
    if as_json:
        print_json(asdict(found) | {"sound": found.sound})
    else:
        print_lines("Not the store's own, and left alone", found.strays, say)
        for label, is_repaired in (("Repaired", True), ("Wrong", False)):
            lines = [
                f"{one.path or one.machine}: {one.message}"
                if str(one.path) not in one.message
                else one.message
                for one in found.findings
                if one.repaired == is_repaired
            ]
            print_lines(label, lines, say)
        verdict = "is sound" if found.sound else "is not sound"
        advice = "" if found.sound or repair else " Try --repair."
        say(f"Checked {found.files:,} files. The store {found.store} {verdict}.{advice}")
    if not found.sound:
        sys.exit(PARTIAL)
