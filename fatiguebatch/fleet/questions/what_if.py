"""Damage on another curve, at other stresses or in another mix of work, from the store."""

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

from fatiguebatch.base.keys import positive
from fatiguebatch.errors import InputError
from fatiguebatch.fleet.borrowing import NO_LOGS
from fatiguebatch.fleet.published import Summaries, stored_results
from fatiguebatch.fleet.results import found_in
from fatiguebatch.fleet.stored import open_store
from fatiguebatch.job.locations import Location
from fatiguebatch.life.ledger import Ledger
from fatiguebatch.life.result import Rates, Result
from fatiguebatch.life.steps.forecast import hours_left, project
from fatiguebatch.life.steps.validity import flags_under
from fatiguebatch.store.root import slug
from fatiguebatch.strength.families.scatter import life_scatter
from fatiguebatch.tally.merge import close
from fatiguebatch.tally.rerating import RefusedError, needs_matrix, reassess
from fatiguebatch.tally.rule import Rule
from fatiguebatch.usage.modes import Mix, checked_mix, mixed, modes_of

if TYPE_CHECKING:
    import pandas as pd

_RISK = ("failure_probability", "failure_probability_horizon", "failure_basis")


def whatif(
    source: Location,
    *,
    curve: str | None = None,
    factor: float = 1.0,
    machines: Sequence[str] = (),
    details: Sequence[str] = (),
    mix: str | Sequence[str] | Mix | None = None,
    allowable_damage: float | None = None,
) -> "pd.DataFrame":
    """Each detail's damage on another curve, at other stresses, or in other work.

    It comes from the stored histograms: no log is opened, and nothing is written. Prior damage
    stays as it was given.

    Parameters
    ----------
    source : path or URL
        A job file or a store.
    curve : str, optional
        In place of each detail's own. It brings its own scatter.
    factor : float
        Multiplies the stresses.
    machines, details : list of str, optional
        Only these.
    mix : dict, optional
        How the hours to come are shared among the work modes, such as ``{"dig": 60, "travel":
        40}``. `life_hours` is then that of a new detail under that mix.
    allowable_damage : float, optional
        In place of each detail's own.

    Returns
    -------
    pandas.DataFrame
        A row for each detail. One that cannot be evaluated has an `error`, and no damage.
    """
    import pandas as pd

    if not (isinstance(factor, int | float) and 1e-6 <= factor <= 1e6):
        raise InputError(f"The stress factor must be a number above zero, not {factor!r}.")
    if curve is not None:
        Rule(curve)
    if allowable_damage is not None:
        positive("allowable_damage", allowable_damage)
    shares = checked_mix(mix) if mix else None
    summaries = Summaries(open_store(source))
    by_machine: dict[str, list[Result]] = {}
    for result in found_in(stored_results(summaries).select(machines, details)):
        if not result.is_pseudo:
            by_machine.setdefault(result.machine, []).append(result)
    rows = []
    for machine, some in sorted(by_machine.items()):
        summary = summaries.of(slug(machine)) if some[0].basis != NO_LOGS else None
        for result in some:
            ledgers = summary.details[result.detail].ledgers().values() if summary else ()
            whatever = replace(result, allowable_damage=allowable_damage or result.allowable_damage)
            rows.append(_whatif(whatever, list(ledgers), curve, factor, shares))
    if not rows:
        raise InputError("None of these details has a stress, and so none has a life.")
    table = pd.DataFrame(rows)
    return table.sort_values(
        ["remaining_hours", "damage"], ascending=[True, False], ignore_index=True
    )


def _whatif(
    result: Result, ledgers: Sequence[Ledger], curve: str | None, factor: float, mix: Mix | None
) -> dict[str, Any]:
    row = {key: getattr(result, key) for key in ("machine", "detail", "channel")}
    row |= {"curve": curve or result.curve, "factor": factor}
    row |= dict.fromkeys(("samples", "cycles", "max_range", "damage", "remaining_hours"), math.nan)
    row |= {"damage_rate": math.nan, "life_hours": math.nan}
    row |= {"allowable_damage": result.allowable_damage}
    row |= {key: getattr(Result(), key) for key in _RISK}
    row |= {"stored_damage": result.damage, "flags": list(result.flags), "error": result.error}
    if result.error or not ledgers:
        return row
    old = Rule(**{key.name: result.settings[key.name] for key in fields(Rule)})
    try:
        new = replace(old, curve=row["curve"], gate=old.gate * factor)
        tallies = [close(reassess(one.tally, old, new, factor), new)[0] for one in ledgers]
        mixes = [mixed(modes_of(tally), mix) for tally in tallies] if mix else []
    except (RefusedError, InputError) as error:
        return row | {"error": str(error)}
    tally = max(tallies, key=lambda tally: tally.damage)
    assert result.operation is not None
    own = tally.damage / (result.operation.running or math.nan)
    # The rates change as the whole does. Where there were none, the mean rate serves.
    change = tally.damage / (result.logged_damage or math.nan)
    rates = (result.rates.recent, result.rates.mean) if result.rates else (math.nan, math.nan)
    recent, mean = (rate * change if rate * change > 0 else own for rate in rates)
    whatever = replace(result, logged_damage=tally.damage)
    if row["curve"] != result.curve:
        scatter = life_scatter(row["curve"])
        whatever = replace(whatever, scatter=scatter, failure_basis=str(scatter))
    if mixes:
        recent = own = max(one.damage / one.hours for one in mixes)
    assumed = Rates(recent, math.nan, mean if mean > 0 else 0.0, math.nan, 0)
    whatever = project(whatever, assumed, result.hours_per_day)
    source = "from-matrix" if needs_matrix(old, new, factor) else "from-histogram"
    return row | {
        "samples": tally.samples,
        "cycles": tally.cycles,
        "max_range": tally.max_range,
        "damage": whatever.damage,
        "remaining_hours": whatever.remaining_hours,
        "damage_rate": recent,
        "life_hours": hours_left(0.0, own, result.allowable_damage),
        **{key: getattr(whatever, key) for key in _RISK},
        "flags": list(dict.fromkeys([*flags_under(new, tally, result, factor), source])),
    }
