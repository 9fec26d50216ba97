"""A store's machines against a reference: one of them, or a log from the proving ground."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from fatiguebatch.base.names import nearest
from fatiguebatch.errors import InputError, LogError
from fatiguebatch.fleet.one_off import count_logs
from fatiguebatch.fleet.published import saved_job
from fatiguebatch.fleet.results import Results, found_in, frame_of
from fatiguebatch.fleet.stored import open_store, status
from fatiguebatch.job.locations import Location, is_url
from fatiguebatch.life.fleet_wide.severity import Group, Standing, standings
from fatiguebatch.life.result import Result

if TYPE_CHECKING:
    import pandas as pd


def severity(source: Location, reference: Location | None = None) -> "pd.DataFrame":
    """Each machine's damage an hour, its percentile in its type, and its ratio to a reference.

    Parameters
    ----------
    source : path or URL
        A job file or a store.
    reference : str or path, optional
        A machine, or a log, which is counted for each type's details as the job defines them.

    Returns
    -------
    pandas.DataFrame
    """
    return frame_of(_against(status(source), os.fspath(reference) if reference else None), Standing)


def _against(results: Results, reference: str | None) -> list[Standing]:
    found = found_in(results)
    machines = sorted({one.machine for one in found})
    if reference is None or reference in machines:
        return standings(found, reference)
    if not (is_url(reference) or os.path.isfile(reference)) or results.store is None:
        hint = nearest(reference, machines)
        raise InputError(f"The reference {reference!r} is neither a machine nor a log. {hint}")
    return standings(found, reference, _rates_in(reference, results.store, found))


def _rates_in(path: str, store: str, found: Sequence[Result]) -> dict[Group, float]:
    job, rates, problems = saved_job(open_store(store)), {}, []
    for kind in dict.fromkeys(one.type for one in found):
        details = [
            replace(one, usage=None, crack=None, assessing=replace(one.assessing, spectrum="none"))
            for one in job.details(None, kind)
        ]
        if not details:
            continue
        with count_logs([path], details) as counted:
            for one in found_in(counted.results()):
                problems.append(one.error)
                if one.rates is not None and one.rates.days:
                    rates[kind, one.detail] = one.rates.mean
    if not rates:
        why = next(filter(None, problems), "it has no times.")
        raise LogError(f"{path} gives no damage an hour: {why}")
    return rates
