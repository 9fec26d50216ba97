"""``fatiguebatch run``: the fleet job."""

import click

from fatiguebatch.cli.printing import results as _results
from fatiguebatch.cli.printing.output import json_option, print_json, print_table, say


@click.command("run")
@click.argument("job", metavar="JOB.toml")
@click.option("--store", metavar="DIR", help="A folder or URL.  [default: the job's, or 'store']")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed cluster.")
@click.option(
    "--workers",
    type=click.IntRange(1, 4096),
    metavar="N",
    help="Threads to use; on a cluster, workers to wait for.  [default: every core]",
)
@click.option(
    "--archived", is_flag=True, help="Accept that missing folders of logs were moved on purpose."
)
@click.option("--no-report", is_flag=True, help="Do not write report.html.")
@click.option("--dry-run", is_flag=True, help="Say what would be read, and why. Change nothing.")
@click.option(
    "--top", type=click.IntRange(0), default=30, metavar="N", help="Rows to show; 0 for all."
)
@json_option
def command(
    job: str,
    store: str | None,
    scheduler: str | None,
    workers: int | None,
    archived: bool,
    no_report: bool,
    dry_run: bool,
    top: int,
    as_json: bool,
) -> None:
    """Count a fleet's new logs, and show what falls due.

    The details are ranked by the life they have left.

    \b
    Examples:
      fatiguebatch run fleet.toml
      fatiguebatch run fleet.toml --scheduler tcp://head-node:8786 --json
    """
    from fatiguebatch import fleet

    if dry_run:
        _print_plan(fleet.plan(job, store=store), as_json)
        return
    with _results.progress_bar() as progress:
        results = fleet.run(
            job,
            store=store,
            scheduler=scheduler,
            workers=workers,
            progress=progress,
            archived=archived,
        )
    page = None
    if not no_report:
        from fatiguebatch.report import write_report

        page = write_report(results)
    if as_json:
        print_json(_results.as_json(results) | {"report": page})
    else:
        _results.print_fleet(results, top)
        always = ("read", "unchanged", "failed")
        counts = [f"{n:,} {word}" for word, n in results.files.items() if n or word in always]
        say(f"\nLogs: {', '.join(counts)}.\nStore: {results.store}")
        if page:
            say(f"Report: {page}")
    _results.print_remarks(results)
    _results.end_with_status(results)


def _print_plan(plan: list[dict[str, str]], as_json: bool) -> None:
    if as_json:
        print_json({"plan": plan})
    elif not plan:
        say("Nothing would be read: the store is up to date.")
    else:
        keys = ("machine", "path", "action", "reason")
        print_table(("Machine", "Log", "Action", "Why"), [[one[k] for k in keys] for one in plan])
