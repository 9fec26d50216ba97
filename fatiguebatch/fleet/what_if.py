"""Damage on another curve or at other stresses, from a store's histograms."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

from fatiguebatch.errors import InputError
from fatiguebatch.fleet.published import Summaries, stored_results
from fatiguebatch.fleet.results import found_in
from fatiguebatch.fleet.stored import open_store
from fatiguebatch.job.locations import Location
from fatiguebatch.life.forecast import hours_left
from fatiguebatch.life.ledger import Ledger
from fatiguebatch.life.result import Result
from fatiguebatch.store.root import slug
from fatiguebatch.tally.merge import close
from fatiguebatch.tally.rerating import RefusedError, needs_matrix, reassess
from fatiguebatch.tally.rule import Rule

if TYPE_CHECKING:
    import pandas as pd


def whatif(
    source: Location,
    *,
    curve: str | None = None,
    factor: float = 1.0,
    machines: Sequence[str] = (),
    details: Sequence[str] = (),
) -> "pd.DataFrame":
    """Each detail's damage on another curve, or with its stresses times `factor`.

    It comes from the stored histograms: no log is opened, and nothing is written. Prior damage
    stays as it was given. A detail that cannot be evaluated has an `error`, and no damage.
    """
    import pandas as pd

    if not (isinstance(factor, int | float) and 1e-6 <= factor <= 1e6):
        raise InputError(f"The stress factor must be a number above zero, not {factor!r}.")
    if curve is not None:
        Rule(curve)
    summaries = Summaries(open_store(source))
    found = found_in(stored_results(summaries).select(machines, details))
    rows = []
    for machine in sorted({result.machine for result in found}):
        summary = summaries.of(slug(machine))
        for result in (result for result in found if summary and result.machine == machine):
            assert summary is not None
            ledgers = summary.details[result.detail].ledgers().values()
            rows.append(_whatif(result, ledgers, curve, factor))
    table = pd.DataFrame(rows)
    return table.sort_values(
        ["remaining_hours", "damage"], ascending=[True, False], ignore_index=True
    )


def _whatif(
    result: Result, ledgers: Iterable[Ledger], curve: str | None, factor: float
) -> dict[str, Any]:
    row = {key: getattr(result, key) for key in ("machine", "detail", "channel")}
    row |= {"curve": curve or result.curve, "factor": factor}
    row |= dict.fromkeys(("samples", "cycles", "max_range", "damage", "remaining_hours"), math.nan)
    row |= {"stored_damage": result.damage, "flags": list(result.flags), "error": result.error}
    if result.error:
        return row
    old = Rule(**{key.name: result.settings[key.name] for key in fields(Rule)})
    try:
        new = replace(old, curve=row["curve"], gate=old.gate * factor)
        tallies = [close(reassess(one.tally, old, new, factor), new)[0] for one in ledgers]
    except (RefusedError, InputError) as error:
        return row | {"error": str(error)}
    tally = max(tallies, key=lambda tally: tally.damage)
    assert result.operation is not None
    mean = tally.damage / (result.operation.running or math.nan)
    estimated = result.estimated_damage / (result.logged_damage or math.nan) * tally.damage
    if not estimated > 0:
        estimated = mean * result.operation.estimated if mean > 0 else 0.0
    damage = tally.damage + estimated + result.prior_damage
    # The recent rate changes as the whole does. Where there was none, the mean rate serves.
    rate = result.damage_rate / (result.logged_damage or math.nan)
    rate = tally.damage * rate if rate > 0 else mean
    source = "from-matrix" if needs_matrix(old, new, factor) else "from-histogram"
    return row | {
        "samples": tally.samples,
        "cycles": tally.cycles,
        "max_range": tally.max_range,
        "damage": damage,
        "remaining_hours": hours_left(damage, rate),
        "flags": list(dict.fromkeys([*result.flags, source])),
    }
