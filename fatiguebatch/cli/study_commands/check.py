"""``fatiguebatch check``: a handbook procedure on a case file."""

import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from fatiguebatch.cli.printing.output import ALERT, json_option, print_json
from fatiguebatch.errors import InputError


@click.command("check")
@click.argument("case", metavar="CASE.toml")
@json_option
def command(case: str, as_json: bool) -> None:
    """Check a detail by BSK, BS 7608, AWS or Shigley.

    Prints a calculation sheet: the inputs, each factor with its formula, the utilisation and the
    verdict. The exit status is 4 if the detail fails. Stresses are in MPa and lengths in mm.

    \b
    Example:
      fatiguebatch check boom.toml

    \b
    where boom.toml holds:
      procedure = "bsk"   # or "bs7608", "aws", "shigley"
      joint_class = 71    # `fatiguebatch joints` lists the classes
      max_range = 120
      kappa = 0.5
      cycles = 1e6
      consequence = "serious"
    """
    from fatiguebatch.base.toml import read_toml
    from fatiguebatch.cli.printing.sheet import print_sheet
    from fatiguebatch.design._cases import check_tables

    keys = read_toml(case)
    table = keys.get("table")
    sheet = check_tables(keys if table is None else _with_table(keys, case), case)
    if table is not None:
        sheet = replace(sheet, inputs={**sheet.inputs, "table": table})
    if as_json:
        print_json(sheet.to_dict())
    else:
        print_sheet(sheet, case)
    if not sheet.passed:
        sys.exit(ALERT)


def _with_table(keys: dict[str, Any], case: str) -> dict[str, Any]:
    """The case with its `table`, a file of ranges and counts, replaced by those two lists."""
    import numpy as np

    from fatiguebatch.cli._fit_tables import Layout, read_cycles
    from fatiguebatch.logs import ReadOptions

    keys = dict(keys)
    name = keys.pop("table")
    if not isinstance(name, str):
        raise InputError(f"{case}: table must be the name of a file, in quotes.")
    if str(keys.get("procedure")).casefold() in ("aws", "shigley"):
        raise InputError(f"{case}: table is for the bsk and bs7608 procedures.")
    if clash := keys.keys() & {"ranges", "counts", "range", "max_range"}:
        raise InputError(f"{case}: {min(clash)} does not apply together with table.")
    path = str(Path(case).parent / name)
    try:
        channels = read_cycles(path, Layout(None, None, False), ReadOptions(), {})
    except InputError as error:
        # The reader's advice is in the options of `fit`, which a case file does not have.
        problem = re.sub(r" Give --.*|, so column .* needs --.*", "", str(error)).rstrip(".")
        end = "" if problem.endswith("?") else "."
        raise InputError(f'{problem}{end} Head the columns "range [MPa]" and "count".') from None
    if len(channels) > 1:
        raise InputError(f"{path} holds the channels {', '.join(channels)}; a case is for one.")
    (rows,) = channels.values()
    ranges, level = np.unique(rows.ranges, return_inverse=True)
    counts = np.bincount(level, rows.counts)
    return keys | {"ranges": ranges[::-1].tolist(), "counts": counts[::-1].tolist()}
