"""Flags for a method that is used outside the range in which it holds."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache

from fatiguebatch import strength
from fatiguebatch.job.detail import Detail
from fatiguebatch.life.ledger import Ledger
from fatiguebatch.life.result import Result
from fatiguebatch.signals.rosette import SHEAR_MEASURES
from fatiguebatch.strength.families import FAMILIES
from fatiguebatch.strength.static import static_remarks
from fatiguebatch.tally import histogram
from fatiguebatch.tally.merge import Tally
from fatiguebatch.tally.plane_check import understatement
from fatiguebatch.tally.rule import Rule

_WITH_LIMIT = re.compile(r"form\s*=\s*constant|miner\s*=\s*original", re.IGNORECASE)
_CREDIT = re.compile(r"\s*bsk(?!.*(residual|sign))", re.IGNORECASE)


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
        yield from _limit_passed(ledger.tally, rule)
    if lowest < 0 and _CREDIT.match(rule.mean_stress or ""):
        note = "Compression earns a credit as if there were no residual stress, which at a weld is "
        yield "residual-unknown", f"{note}unsafe. Give residual= in mean_stress, even as 0."


def flags_under(rule: Rule, tally: Tally, result: Result, factor: float) -> list[str]:
    """A result's flags, for its `tally` under another rule and with its stresses times `factor`."""
    flags = [flag for flag in result.flags if flag not in ("limit-passed", "unconfirmed")]
    stresses = factor * (result.min_stress or 0), factor * (result.max_stress or 0), tally.max_range
    is_shear = result.settings["stress"].get("measure") in SHEAR_MEASURES
    names = rule.curve, rule.mean_stress, result.settings.get("yield_strength"), is_shear
    flags += [flag for flag, _ in static_remarks(*names, *stresses)]
    flags += [flag for flag, _ in _limit_passed(tally, rule)]
    return flags + ["unconfirmed"] * bool(rule.sn_curve.unconfirmed)


def _is_for_normal_stress(curve: str) -> bool:
    family = curve.partition(":")[0].strip().casefold()
    is_code = family in FAMILIES and bool(FAMILIES[family].classes)
    return family == "strain-life" or (is_code and "shear" not in curve.casefold())


@lru_cache(maxsize=1024)
def _without_limit(name: str) -> strength.SNCurve | None:
    """The curve for a spectrum, where the name's is one that ends at a fatigue limit."""
    family = name.partition(":")[0].strip().casefold()
    if family in ("basquin", "points"):
        curve = strength.sn_curve(name)
        has_limit = curve.cutoff > 0 and "cutoff" not in name.casefold()
        return curve.with_miner_rule("haibach") if has_limit else None
    if family in FAMILIES and FAMILIES[family].classes and _WITH_LIMIT.search(name):
        return strength.sn_curve(_WITH_LIMIT.sub("form=variable", name))
    return None


def _limit_passed(tally: Tally, rule: Rule) -> Iterator[tuple[str, str]]:
    """Once one cycle passes the fatigue limit, the cycles below it do damage too."""
    if not 0 < tally.damage < math.inf or (variable := _without_limit(rule.curve)) is None:
        return
    curve = rule.sn_curve
    ranges, counts = histogram.spread_ranges(
        tally.corrected if rule.mean_stress else tally.histogram
    )
    limit = curve.cutoff or curve.segments[0].lowest
    if ranges.max(initial=tally.max_range) < limit:
        return
    whole = strength.miner_sum(ranges, counts, variable)
    if (share := strength.miner_sum(ranges, counts, curve) / (whole or math.nan)) < 0.95:
        note = (
            f"Some ranges pass the fatigue limit of {limit:.3g} MPa, so it does not hold, and this "
            f"is {share:.0%} of the damage. Take a variable-amplitude curve, or miner=haibach."
        )
        yield "limit-passed", note
