"""A machine with hours, but too few logs, borrows a high damage rate of its type."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from fatiguebatch.base.names import counted
from fatiguebatch.base.version import __version__
from fatiguebatch.errors import StoreError
from fatiguebatch.job.detail import Alerts
from fatiguebatch.job.file import Job
from fatiguebatch.job.usage.readings import listed_as
from fatiguebatch.life.assess import alerts_of, assess
from fatiguebatch.life.ledger import Ledger
from fatiguebatch.life.result import Rates, Result
from fatiguebatch.life.steps.forecast import ENOUGH_DAYS, few_logs, project
from fatiguebatch.manifest.remarks import Remark

PERCENTILE = 90
NO_LOGS = "no logs"  # the `basis` of a machine that only the table of readings knows


def with_borrowed(
    found: Sequence[Result], job: Callable[[], Job]
) -> tuple[list[Result], list[Remark]]:
    """The results, and those of machines that have only readings; and who of them has no lender."""
    unlogged = []
    if any((one.settings.get("usage") or {}).get("readings") for one in found):
        unlogged = list(_unlogged(job, {one.machine for one in found}))
    if not unlogged and not any(map(_needs_a_rate, found)):
        return list(found), []
    lenders: dict[tuple[str | None, str], list[float]] = {}
    for one in found:
        if one.rates and one.rates.days >= ENOUGH_DAYS and one.damage < math.inf:
            lenders.setdefault((one.type, one.detail), []).append(one.rates.mean)
    results = [
        _borrowed(one, rates) if (rates := lenders.get((one.type, one.detail))) else one
        for one in [*found, *(one for one in unlogged if (one.type, one.detail) in lenders)]
    ]
    left = {one.machine for one in unlogged} - {one.machine for one in results}
    message = "It has meter readings, but no logs, and no machine of its type can lend it a rate."
    return results, [Remark(name, None, None, "no-logs", message) for name in sorted(left)]


def _unlogged(job_of: Callable[[], Job], logged: set[str]) -> Iterator[Result]:
    try:
        job = job_of()
    except StoreError:  # The next run saves the job again.
        return
    tables = job.usages.readings.values()
    known = {listed_as(name, table) for name in logged for table in tables}
    for machine in sorted({name for table in tables for name in table} - known):
        kind = job.type_of(machine)
        for detail in (one for one in job.details(machine, kind) if one.readings and one.is_stress):
            bare = replace(detail, crack=None, assessing=replace(detail.assessing, spectrum="none"))
            ledger = Ledger()
            for event in job.events(machine, detail.name):
                ledger.apply(event, job.seconds_of(event), bare)
            result = assess(ledger, bare, math.nan).placed(detail.point)
            yield replace(
                result,
                machine=machine,
                type=kind,
                detail=detail.name,
                logs=0,
                life_hours=math.nan,
                life_repeats=math.nan,
                curve=detail.rule.curve,
                settings=detail.settings,
                basis=NO_LOGS,
                version=__version__,
            )


def _needs_a_rate(result: Result) -> bool:
    operation = result.operation
    is_metered = operation is not None and operation.share is None
    return is_metered and "few-logs" in result.flags and not math.isnan(result.damage)


def _borrowed(result: Result, lent: Sequence[float]) -> Result:
    """With the higher of its own rate and the percentile, which is the highest of up to nine."""
    if not (_needs_a_rate(result) or result.basis == NO_LOGS):
        return result
    own, operation = result.rates, result.operation
    assert operation is not None
    rate, days = float(np.percentile(lent, PERCENTILE, method="weibull")), own.days if own else 0
    if own and own.mean >= rate:
        return result
    result = replace(
        result,
        flags=tuple(flag for flag in result.flags if flag != "few-logs"),
        notes=tuple(note for note in result.notes if note != few_logs(operation.estimated, days)),
        **{f"remaining_hours_{side}": math.nan for side in ("low", "high")},  # type: ignore[arg-type]
        **{f"expected_date_{side}": None for side in ("low", "high")},  # type: ignore[arg-type]
    )
    result = project(result, Rates(rate, math.nan, rate, math.nan, days), result.hours_per_day)
    note = (
        f"With {counted(days, 'logged day')}, it borrows the {PERCENTILE}th percentile of the "
        f"damage rate of {counted(len(lent), 'machine')} of its type, which is likely too high."
    )
    if result.settings["crack"]:
        note += " Its crack follows only its own logs, and may be deeper."
    result = result.flagged("borrowed-rate", note)
    return replace(result, alerts=alerts_of(result, Alerts(**result.settings["alerts"])))
