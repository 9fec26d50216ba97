"""Flags for a method that is used outside the range in which it holds."""

import math
import re
from collections.abc import Iterator

from fatiguebatch import strength
from fatiguebatch.job.detail import Detail
from fatiguebatch.life.ledger import Ledger
from fatiguebatch.life.result import Result
from fatiguebatch.signals.rosette import SHEAR_MEASURES
from fatiguebatch.strength.families import FAMILIES
from fatiguebatch.strength.static import static_remarks
from fatiguebatch.tally import histogram
from fatiguebatch.tally.plane_check import understatement

_CONSTANT_FORM = re.compile(r"form\s*=\s*constant", re.IGNORECASE)


def with_validity(result: Result, ledger: Ledger, detail: Detail) -> Result:
    """With a flag for each limit that the detail's stresses pass."""
    if detail.is_stress:
        for flag, note in _remarks(result, ledger, detail):
            result = result.flagged(flag, note)
    return result


def _remarks(result: Result, ledger: Ledger, detail: Detail) -> Iterator[tuple[str, str]]:
    rule, measure, curve = detail.rule, detail.stress.measure, detail.rule.sn_curve
    lowest, highest = ledger.lowest or 0.0, ledger.highest or 0.0
    yield_strength = detail.assessing.yield_strength
    if yield_strength is None and detail.crack is not None:
        yield_strength = detail.crack.yield_strength
    if "static-failure" not in result.flags and (
        yield_strength or "implausible" not in result.flags
    ):
        stresses = lowest, highest, ledger.tally.max_range
        is_shear = measure in SHEAR_MEASURES
        yield from static_remarks(rule.curve, rule.mean_stress, yield_strength, is_shear, *stresses)
    if measure is not None:
        extremes = lowest - detail.stress.offset, highest - detail.stress.offset
        if note := understatement(ledger.turning, measure, *extremes):
            yield "understated", note
        if measure in SHEAR_MEASURES and _is_for_normal_stress(rule.curve):
            note = "Shear is counted on a curve for normal stress, so the damage may be too low."
            yield "shear-curve", f"{note} Take a curve with stress=shear, or 'tresca-scan'."
    if curve is not None:
        for note in curve.unconfirmed:
            yield "unconfirmed", note
        if _CONSTANT_FORM.search(rule.curve):
            yield from _limit_passed(ledger, detail)


def _is_for_normal_stress(curve: str) -> bool:
    family = curve.partition(":")[0].strip().casefold()
    is_code = family in FAMILIES and bool(FAMILIES[family].classes)
    return family == "strain-life" or (is_code and "shear" not in curve.casefold())


def _limit_passed(ledger: Ledger, detail: Detail) -> Iterator[tuple[str, str]]:
    """Once one cycle passes the fatigue limit, the cycles below it do damage too."""
    tally, curve = ledger.tally, detail.rule.sn_curve
    bins = tally.histogram if detail.rule.mean_stress is None else tally.corrected
    ranges, counts = histogram.spread_ranges(bins)
    limit = curve.cutoff or curve.segments[0].lowest
    if not 0 < tally.damage < math.inf or ranges.max(initial=tally.max_range) < limit:
        return
    variable = _CONSTANT_FORM.sub("form=variable", detail.rule.curve)
    share = strength.miner_sum(ranges, counts, curve) / (
        strength.miner_sum(ranges, counts, variable) or math.nan
    )
    if share < 0.98:
        note = (
            f"Some ranges pass the fatigue limit of {limit:.3g} MPa, so it does not hold, and this "
            f"is {share:.0%} of the damage. Leave form=constant out of the curve."
        )
        yield "limit-passed", note
