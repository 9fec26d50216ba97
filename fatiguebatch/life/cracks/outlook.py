"""A detail's crack: its size now, when it is critical, and when to inspect."""

from fatiguebatch.base.records import replace
from fatiguebatch.errors import InputError
from fatiguebatch.job.detail import Detail
from fatiguebatch.job.detail_keys.crack_questions import CrackQuestions
from fatiguebatch.life.cracks.answers import with_answers
from fatiguebatch.life.cracks.growth import growth_of
from fatiguebatch.life.cracks.interval import hours_by_safety_factor, searches_of, with_probability
from fatiguebatch.life.ledger import Ledger
from fatiguebatch.life.result import Result
from fatiguebatch.life.steps.forecast import date_after, days_for
from fatiguebatch.life.steps.operation import Worked


def with_crack(
    result: Result, ledger: Ledger, detail: Detail, hours: Worked, last_time: float
) -> Result:
    """With the crack's size, and its future at the worse of the recent and the whole duty."""
    operation, asked = hours.operation, detail.crack_questions or CrackQuestions()
    state = ledger.crack_state(detail)
    result = replace(result, crack_depth=state.depth, crack_length=state.length)
    try:
        growth = growth_of(ledger, detail, hours)
        outlook, has_hours = growth.outlooks[growth.duty], operation.running > 0
        searches = searches_of(ledger, detail, growth, last_time) if has_hours else []
        result = replace(
            result,
            crack_depth=growth.now.depth,
            crack_length=growth.now.length,
            crack_critical_depth=outlook.critical_size,
            crack_ended_by=outlook.ended_by,
            crack_hours=outlook.hours_to_critical,
            crack_duty=growth.duty,
            inspection_hours=hours_by_safety_factor(growth, operation.since_inspection, searches),
            inspection_set_by="safety factor",
            crack_curve=(outlook.hours.tolist(), outlook.depths.tolist()),
        )
        for flag, note in zip(outlook.flags, outlook.notes, strict=True):
            if flag != "mean-law" or asked.failure_probability is None:
                result = result.flagged(f"crack-{flag}", note)
        if has_hours:
            if asked.asks_for_risk or searches or detail.alerts.crack_failure_probability:
                result = with_probability(result, growth, asked, searches)
            result = with_answers(result, growth, asked, ledger)
        elif asked != CrackQuestions():
            raise InputError("what its table asks needs some logged hours, and there are none.")
    except InputError as error:
        result = result.flagged("crack-unknown", f"The crack's future is unknown: {error}")
    days = days_for(result.inspection_hours, result.hours_per_day)
    return replace(result, inspection_date=date_after(operation.until, days))
