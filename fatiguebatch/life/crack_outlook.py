"""A detail's crack: its size now, when it is critical, and when to inspect."""

from dataclasses import replace

from fatiguebatch.errors import InputError
from fatiguebatch.job.detail import Detail
from fatiguebatch.life.forecast import date_after, days_for
from fatiguebatch.life.ledger import Ledger, crack_spectrum
from fatiguebatch.life.result import Result


def with_crack(result: Result, ledger: Ledger, detail: Detail) -> Result:
    """With the crack's size and its future."""
    assert detail.crack is not None
    operation = result.operation
    assert operation is not None
    state = ledger.crack_state(detail)
    hours, peak = (
        operation.running if operation.running > 0 else None,
        max(ledger.highest or 0.0, 0.0),
    )
    ranges, counts, means = crack_spectrum(ledger.tally, detail, ledger.highest)
    if hours and operation.uninspected > 0 and len(ranges):  # It grew in the unlogged hours too.
        state = detail.crack.advance(
            state, ranges, counts * operation.uninspected / hours, means, peak
        )
    result = replace(result, crack_depth=state.depth, crack_length=state.length)
    try:
        outlook = detail.crack.outlook(state, ranges, counts, means, hours, peak)
    except InputError as error:
        return result.flagged("crack-unknown", f"The crack's future is unknown: {error}")
    # The interval runs from when the size was last known, or it would recede night by night.
    since = operation.since_inspection
    interval = (since + outlook.hours_to_critical) / detail.crack.safety_factor
    left = 0.0 if interval < since else interval - since
    result = replace(
        result,
        crack_critical_depth=outlook.critical_size,
        crack_ended_by=outlook.ended_by,
        crack_hours=outlook.hours_to_critical,
        inspection_hours=left,
        inspection_date=date_after(operation.until, days_for(left, result.hours_per_day)),
        crack_curve=(outlook.hours.tolist(), outlook.depths.tolist()),
    )
    for flag, note in zip(outlook.flags, outlook.notes, strict=True):
        result = result.flagged(f"crack-{flag}", note)
    return result
