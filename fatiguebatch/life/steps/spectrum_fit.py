"""A detail's fitted spectrum, and its severity."""

import numpy as np

from fatiguebatch import spectra
from fatiguebatch.base.records import replace
from fatiguebatch.errors import InputError
from fatiguebatch.job.detail import Detail
from fatiguebatch.life.ledger import Ledger
from fatiguebatch.life.result import Result
from fatiguebatch.tally import histogram


def with_fit(result: Result, ledger: Ledger, detail: Detail) -> Result:
    """With the severity, and with the fit or the reason why there is none."""
    ranges, counts = histogram.mean_ranges(ledger.tally.histogram)
    given, largest = detail.assessing, result.max_range
    if result.operation is not None and (hours := result.operation.running) > 0:
        severity = spectra.severity(
            ranges,
            counts,
            hours,
            design_hours=given.design_hours,
            largest=largest,
            rated=given.rated_range,
        )
        classes = f"{severity.q_class} {severity.u_class} {severity.s_class}"
        result = replace(result, severity=severity.equivalent_range, crane_class=classes)
    try:
        fit = spectra.fit_spectrum(
            ranges,
            counts,
            given.spectrum,
            curve=detail.rule.sn_curve,
            gate=detail.rule.gate,
            largest=largest or None,
            intervals=False,
        )
    except (InputError, ArithmeticError) as error:
        return replace(result, fit_error=str(error))
    at = np.linspace(max(fit.gate, ranges[0]), largest, 40)
    return replace(
        result,
        fit_model=fit.model,
        fit_parameters=dict(fit.parameters),
        fit_damage_ratio=fit.damage_ratio,
        fit_flags=tuple(fit.flags),
        fit_curve=(at.tolist(), fit.exceedance(at).tolist()),
    )
