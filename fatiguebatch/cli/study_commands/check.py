"""``fatiguebatch check``: a handbook procedure on a case file."""

import sys

import click

from fatiguebatch.cli.printing.output import ALERT, json_option, print_json


@click.command("check")
@click.argument("case", metavar="CASE.toml")
@json_option
def command(case: str, as_json: bool) -> None:
    """Check a detail by BSK, BS 7608, EN 13001-3-1, AWS or Shigley.

    Prints a calculation sheet: the inputs, each factor with its formula, the utilisation and the
    verdict. The exit status is 4 if the detail fails. Stresses are in MPa and lengths in mm. A
    [logs] table takes the load from measured logs or a store.

    \b
    Example:
      fatiguebatch check boom.toml

    \b
    where boom.toml holds:
      procedure = "bsk"   # or "bs7608", "en13001", "aws", "shigley"
      joint_class = 71    # `fatiguebatch joints` lists the classes
      max_range = 120
      kappa = 0.5
      cycles = 1e6
      consequence = "serious"
    """
    from fatiguebatch.cli.printing.sheet import print_sheet
    from fatiguebatch.studies import check_case

    sheet = check_case(case)
    if as_json:
        print_json(sheet.to_dict())
    else:
        print_sheet(sheet, case)
    if not sheet.passed:
        sys.exit(ALERT)
