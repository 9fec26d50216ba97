"""``fatiguebatch demo``: a first result, with no logs of one's own."""

import click

from fatiguebatch.cli.printing.output import json_option, warn


@click.command("demo")
@click.argument("folder")
@json_option
@click.pass_context
def command(ctx: click.Context, folder: str, as_json: bool) -> None:
    """Write a synthetic fleet into FOLDER, and run it.

    The fleet is a gauged prototype excavator, two with only pressures and angles, and two cranes.
    Its job file, fleet.toml, is a start for your own. No file is overwritten.

    \b
    Example:
      fatiguebatch demo my-first-fleet
    """
    from fatiguebatch.cli.fleet_commands import run
    from fatiguebatch.fleet.compiling import compiling_ahead
    from fatiguebatch.simulate.demo import write_demo

    with compiling_ahead():
        job = write_demo(folder)
        warn(f"A synthetic fleet is in {folder}. Running {job} ...")
        ctx.invoke(run.command, job=str(job), as_json=as_json)
