"""What to do next, under a fleet's table: the inspections that fall due, and faulty sensors."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING

from fatiguebatch.cli.printing.output import say
from fatiguebatch.cli.printing.repeats import listed

if TYPE_CHECKING:
    from fatiguebatch.fleet import Results

_DAYS = 90
_MOST_DUE = 5
_SENSOR_FAULTS = frozenset(
    ("gap", "constant", "stuck", "clipping", "spike", "sentinel", "jump", "drift", "undersampled")
)


def print_due(results: "Results") -> None:
    """Print the most urgent of what falls due in the next quarter."""
    from fatiguebatch import fleet

    plan = fleet.inspections(results, _DAYS)
    dated = sorted((one for one in plan.due if one.due_date), key=lambda one: str(one.due_date))
    undated = [one.machine for one in plan.due if not one.due_date]
    span = f"from {plan.start} to {plan.end}"
    if dated:
        say(f"\nInspections that fall due {span}:")
    elif not undated:
        say(f"\nNothing falls due {span}.")
    for one in dated[:_MOST_DUE]:
        late = " (overdue)" * (one.status == "overdue")
        say(f"  {one.due_date}{late}  {one.machine} {one.detail or one.reason}: {one.note}")
    if len(dated) > _MOST_DUE:
        say(f"  ... and {len(dated) - _MOST_DUE:,} more, which `inspections` lists.")
    if undated:
        say(f"\nSome inspections of {listed(undated)} cannot be dated; `inspections` says why.")
    if plan.start < datetime.now(UTC).date().isoformat():
        say("That is from the end of the logs. `inspections --from today` counts from today.")
    if any(row["hours_per_day"] and row["coverage"] == 1 for row in results.records):
        say("Only logged hours count as work. If the machines work more, give the job a [usage].")


def print_sensor_faults(results: "Results") -> None:
    """Say where to find the sensor faults, whose flags have no note of their own."""
    faulty = [
        row["machine"] for row in results.records if _SENSOR_FAULTS.intersection(row["flags"])
    ]
    if faulty:
        say(f"Sensor faults on {listed(faulty)}: `status --table health` says what and when.")
