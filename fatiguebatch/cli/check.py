"""``fatiguebatch check``: a handbook procedure on a case file."""

import sys
from typing import Any

import click

from fatiguebatch.cli._output import ALERT, json_option, print_json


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
    from fatiguebatch._toml import read_toml
    from fatiguebatch.cli._sheet import print_sheet
    from fatiguebatch.design._cases import check_tables

    sheet = check_tables(_with_table(read_toml(case), case), case)
    if as_json:
        print_json(sheet.to_dict())
    else:
        print_sheet(sheet, case)
    if not sheet.passed:
        sys.exit(ALERT)


def _with_table(data: dict[str, Any], case: str) -> dict[str, Any]:
    """The case with its `table`, a file of ranges and counts, replaced by those two lists."""
    return data
