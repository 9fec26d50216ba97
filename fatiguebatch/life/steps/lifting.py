"""A crane's duty from its lifts: its class, and how much of its design working period is used."""

import math

import numpy as np

from fatiguebatch.base.records import replace
from fatiguebatch.job.detail import Detail
from fatiguebatch.life.ledger import PERIOD, Ledger
from fatiguebatch.life.result import Lifting, Result
from fatiguebatch.life.steps.forecast import date_after, days_for, forecast, hours_left
from fatiguebatch.life.steps.operation import worked
from fatiguebatch.spectra.crane_classes import design_cycles, lifting_class
from fatiguebatch.tally.merge import Tally
from fatiguebatch.usage.work import Work


def with_lifts(result: Result, work: Work, detail: Detail, last_time: float) -> Result:
    """With the duty of the detail's machine, over all its life: no repair resets it."""
    usage, days = detail.usage, work.days
    assert usage is not None and usage.rated_load is not None
    lifts, cubes = float(days["lifts"].sum()), float(days["cubes"].sum())
    periods = np.zeros(len(days), PERIOD)
    periods["period"], periods["seconds"] = days["period"], days["seconds"]
    periods["damage"] = days["cubes"]
    machine = Ledger(Tally(seconds=float(days["seconds"].sum())), periods, work=work)
    hours = worked(machine, detail, last_time)
    operating = hours.operation.hours
    # The lifts are forecast as damage is, from the hours in which the hook load was logged.
    hooked = hours.periods.copy()
    hooked["seconds"] *= days["hooked"] / np.where(days["seconds"] > 0, days["seconds"], np.inf)
    seen = float(hooked["seconds"].sum()) / 3600
    duty = Result(logged_damage=0.0, prior_damage=0.0, operation=hours.operation)
    duty = forecast(duty, hooked, detail.assessing.recent_days)
    unseen = max(operating / seen - 1, 0.0) if seen > 0 else 0.0
    factor = cubes / lifts if lifts else math.nan
    lifting = Lifting(
        lifts=round(lifts),
        overloads=work.overloads,
        spectrum_factor=factor,
        rated_load=usage.rated_load,
        hours=seen,
        estimated_lifts=lifts * unseen,
    )
    if lifts and seen > 0:
        in_design_life = lifts / seen * detail.assessing.design_hours
        lifting = replace(lifting, crane_class=lifting_class(factor, in_design_life))
    if usage.design_class is not None:
        allowed = design_cycles(usage.design_class)
        used = cubes * (1 + usage.duty_factor * unseen) / allowed
        logged = min(seen / operating, 1.0) if operating > 0 else 1.0
        rate = duty.damage_rate * (logged + (1 - logged) * usage.duty_factor) / allowed
        left = hours_left(used, rate)
        end = date_after(hours.operation.until, days_for(left, duty.hours_per_day))
        lifting = replace(
            lifting, design_period_used=used, design_period_hours=left, design_period_end=end
        )
    # Classes from lifts and a rated load come before those from a gauge's own largest range.
    is_rated = detail.assessing.rated_range and result.crane_class
    classes = result.crane_class if is_rated else lifting.crane_class
    return replace(result, lifting=lifting, crane_class=classes)
