"""The inspection plan of a fleet, from its results."""

import datetime as dt
import time
from collections.abc import Sequence
from dataclasses import replace

from fatiguebatch.base.keys import number
from fatiguebatch.errors import InputError
from fatiguebatch.fleet.results import Results, cranes_of, found_in
from fatiguebatch.fleet.stored import status
from fatiguebatch.job.locations import Location
from fatiguebatch.life.fleet_wide.inspections import InspectionPlan, plan_inspections, start_of


def inspections(
    source: Location | Results,
    days: float = 90,
    *,
    start: dt.date | str | None = None,
    probability: float | None = None,
    machines: Sequence[str] = (),
    details: Sequence[str] = (),
) -> InspectionPlan:
    """What falls due within some `days`, with all that is overdue or cannot be dated.

    Parameters
    ----------
    source : path, URL or Results
        A job file, a store, or results.
    days : float
        Calendar days.
    start : date or str, optional
        A date, or "today". By default it is today, or the end of the fleet's logs where that is
        over a week ago.
    probability : float, optional
        Of failure, from 0 to 1, at which a detail falls due, in place of the job's ``[alerts]``.
    machines, details : list of str, optional
        Only these.

    Returns
    -------
    InspectionPlan
    """
    days = number("days", days, 0, 365_000)
    if probability is not None and not 0 < number("probability", probability) < 1:
        raise InputError(f"probability must lie between 0 and 1, not {probability:g}.")
    results, now = source if isinstance(source, Results) else status(source), time.time()
    first = start_of(found_in(results), now) if start is None else _seconds(start, now)
    results = results.select(machines, details)
    plan = plan_inspections(found_in(results), cranes_of(results), days, first, now, probability)
    if results.failed:
        note = "The last run had failures, so some load or some machine may be missing here."
        plan = replace(plan, notes=(*plan.notes, note))
    return plan


def _seconds(start: dt.date | str, now: float) -> float:
    if start == "today":
        return now
    try:
        day = start if isinstance(start, dt.date) else dt.date.fromisoformat(start)
    except (TypeError, ValueError):
        day = dt.date.min
    if not 1900 < day.year < 3000:
        raise InputError(f"The start is a date such as 2025-03-10, or 'today', not {start!r}.")
    return dt.datetime(day.year, day.month, day.day, tzinfo=dt.UTC).timestamp()
