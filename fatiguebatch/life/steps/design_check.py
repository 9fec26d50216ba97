"""The BSK verdict on a detail's design life, with its logged cycles repeated."""

from fatiguebatch.base.records import replace
from fatiguebatch.design import BSKCase
from fatiguebatch.errors import InputError
from fatiguebatch.job.detail import Detail
from fatiguebatch.life.ledger import Ledger
from fatiguebatch.life.result import Result
from fatiguebatch.tally import histogram


def with_design_check(result: Result, ledger: Ledger, detail: Detail) -> Result:
    """With the utilisation and the verdict that ``check`` gives for `design_hours`."""
    assert result.operation is not None
    given, tally, hours = detail.assessing, ledger.tally, result.operation.running
    ranges, counts = histogram.spread_ranges(tally.histogram, 4)
    try:
        if not hours > 0:
            raise InputError("its logs have no times.")
        sheet = BSKCase(
            curve=detail.rule.curve,
            # The bins may not show the largest range, which the handbook sets against yield.
            ranges=(*ranges.clip(max=tally.max_range).tolist(), tally.max_range),
            counts=(*counts.tolist(), 1e-9),
            repeats=given.design_hours / hours,
            design_yield=given.design_yield,
        ).check()
    except InputError as error:
        return result.flagged("design-check", f"There is no BSK verdict: {error}")
    for note in sheet.flags:
        result = result.flagged("design-check", f"BSK check: {note}")
    verdict = "pass" if sheet.passed else "fail"
    return replace(result, design_utilisation=sheet.utilisation, design_verdict=verdict)
