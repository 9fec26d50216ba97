"""Printing what ``fatiguebatch fit`` found."""

from fractions import Fraction
from typing import Any

from fatiguebatch.cli.printing.fit_ranking import (
    fit_flags,
    print_benchmark,
    print_comparison,
    print_settling,
)
from fatiguebatch.cli.printing.output import cell, print_table, say
from fatiguebatch.cli.printing.sheet import print_sheet
from fatiguebatch.spectra import DesignSpectrum, Fit, Programme
from fatiguebatch.studies.fit.findings import Findings
from fatiguebatch.studies.fit.study import SpectrumStudy

_SOURCES = {
    "logs": "counted from logs",
    "table": "from a table",
    "store": "from the store",
    "duties": "of mixed duties",
}
_RESAMPLED = {
    "logs": "The intervals resample whole logs.",
    "cycles": "The intervals assume independent cycles. Several logs give more reliable ones.",
}
_WITH_UNIT = ("max_range", "scale", "median")


def study_json(study: SpectrumStudy) -> dict[str, Any]:
    """The JSON object of a study."""
    return {
        "results": list(map(_detail_json, study.results)),
        "machines": study.machines,
        "benchmark": study.benchmark,
        "failures": [{"message": line} for line in study.failures],
    }


def _detail_json(one: Findings) -> dict[str, Any]:
    measured = one.measured
    life = one.life and {
        "repeats": one.factor,
        "cycles": float(one.life.counts.sum()),
        "max_range": one.life.largest,
        "damage": one.life.damage,
        "tail": one.life.tail,
        "max_range_interval": one.life.largest_interval,
        "damage_interval": one.life.damage_interval,
        "bound": one.life.bound,
        "flags": one.life.flags,
    }
    return {
        "machine": measured.machine,
        "detail": measured.detail,
        "source": measured.source,
        "hours": measured.hours,
        "cycles": float(measured.spectrum.counts.sum()),
        "max_range": measured.largest,
        "unit": measured.unit,
        "curve": one.curve,
        "damage": one.damage,
        "flags": measured.flags,
        "design_hours": one.design_hours,
        "fit": one.fit,
        "comparison": one.comparison,
        "settling": one.settling,
        "cautions": one.cautions,
        "severity": one.severity,
        "life": life,
        "handbook": one.handbook,
        "check": one.sheet and one.sheet.to_dict(),
        "programme": one.programme,
    }


def print_study(study: SpectrumStudy) -> None:
    """Print each detail, and then the ranking if there are several."""
    for at, one in enumerate(study.results):
        if at:
            say(f"\n{'-' * 80}\n")
        _print_detail(one, study.request.mean_stress, is_alone=len(study.results) == 1)
    rows = [
        [one.measured.name, one.severity.equivalent_range, _classes(one), fit_flags(one.fit)]
        for one in study.results
        if one.severity
    ]
    severity = f"Severity {' or '.join(sorted({one.measured.unit for one in study.results}))}"
    if len(rows) > 1:
        say(f"\n{'-' * 80}\n\nRanked by severity: the range that does the damage in 2e6 cycles")
        print_table(["Detail", severity, "Classes", "Cautions"], rows)
    if len(study.machines) > 1:
        say()
        rows = [[one.machine, one.detail, one.severity] for one in study.machines]
        print_table(["Machine", "Most severe detail", severity], rows)
    if study.benchmark and len(study.results) > 1:
        say(f"\n{'-' * 80}\n")
        print_benchmark(study.benchmark)


def _print_detail(one: Findings, mean_stress: str | None, is_alone: bool) -> None:
    measured = one.measured
    span = f" in {cell(measured.hours)} h" if measured.hours else ""
    say(
        f"{measured.name}: {cell(float(measured.spectrum.counts.sum()))} cycles "
        f"{_SOURCES[measured.source]}{span}, the largest {cell(measured.largest)} {measured.unit}"
    )
    if measured.flags:
        say(f"Caution: the measurement is flagged {', '.join(measured.flags)}.")
    if one.fit:
        _print_fit(one.fit, one.curve, measured.unit)
    if one.comparison and is_alone:
        print_comparison(one.comparison)
    if one.settling:
        print_settling(one.settling)
    _print_severity(one)
    _print_life(one, mean_stress)
    for caution in one.cautions:
        say(f"Caution: {caution}")
    if one.programme:
        tested = "the design life" if one.life else "the measurement"
        _print_programme(one.programme, tested, measured.unit)
    if one.handbook:
        _print_handbook(one.handbook)
    if one.sheet:
        say()
        print_sheet(one.sheet, f"the spectrum of {measured.name}")


def _print_fit(fit: Fit, curve: str | None, unit: str) -> None:
    above = f" from {cell(fit.gate)} {unit} up" if fit.gate else ""
    on = curve or "a slope of 3"
    say(f"\nModel {fit.model}, estimator {fit.estimator}, for {cell(fit.cycles)} cycles{above}")
    print_table(
        ["Parameter", "Value", "95% from", "to"],
        (
            [
                name + f" {unit}" * any(word in name for word in _WITH_UNIT),
                value,
                *fit.intervals.get(name, (None, None)),
            ]
            for name, value in fit.parameters.items()
        ),
    )
    if fit.resampled:
        say(_RESAMPLED[fit.resampled])
    if "noise-omitted" in fit.flags:
        say("The smaller cycles do little damage, and are left out of the fit (see --omit).")
    say(
        f"Goodness {fit.goodness:.3f}: how well the fit puts the damage at the measured ranges. "
        "Above 0.9 is good."
    )
    say(f"The fit does {cell(fit.damage_ratio)} times the counted damage, on {on}.")
    slopes, ratios = ", ".join(fit.slope_ratios), map(cell, fit.slope_ratios.values())
    say(f"On S-N slopes of {slopes}, the fitted cycles give {', '.join(ratios)} times.")


def _life_name(one: Findings) -> str:
    if one.design_hours:
        return f"{cell(one.design_hours)} h"
    return f"{cell(one.factor)} times the measurement"


def _classes(one: Findings) -> str | None:
    duty = one.severity
    return f"{duty.q_class}, {duty.u_class}, {duty.s_class}" if duty else None


def _print_severity(one: Findings) -> None:
    if (duty := one.severity) is None:
        if one.measured.largest and not one.failures:
            say("\nFor crane classes, give --hours or --repeats.")
        return
    unit = one.measured.unit
    say(f"\nCrane classes for {_life_name(one)}, relative to {cell(duty.max_range)} {unit}")
    working = f"Working cycles from {cell(duty.gate)} {unit} up" if duty.gate else "Working cycles"
    print_table(
        ["Quantity", "Value", "Class", "Code"],
        [
            ["Spectrum factor", duty.spectrum_factor, duty.q_class, "ISO 4301-1"],
            [working, duty.cycles, duty.u_class, "ISO 4301-1"],
            ["Stress history parameter", duty.history_parameter, duty.s_class, "EN 13001-3-1"],
            [f"Severity: equivalent {unit} at 2e6 cycles", duty.equivalent_range, "", ""],
        ],
    )


def _print_life(one: Findings, mean_stress: str | None) -> None:
    if (life := one.life) is None:
        return
    unit = one.measured.unit
    say(f"\nExtrapolated to {_life_name(one)}: {cell(float(life.counts.sum()))} cycles")
    say(f"Expected largest range: {cell(life.largest)} {unit}{_interval(*life.largest_interval)}")
    if life.bound:
        say(f"The measured tail is bounded, at about {cell(life.bound)} {unit}.")
    if one.curve:
        corrected = f", corrected by {mean_stress}" if mean_stress else ""
        say(f"Damage{corrected}: {cell(life.damage)}{_interval(*life.damage_interval)}")


def _interval(low: float, high: float) -> str:
    return f" (95% from {cell(low)} to {cell(high)})" if low < high else ""


def _print_programme(programme: Programme, tested: str, unit: str) -> None:
    say(f"\nBlock programme for {tested}")
    columns = {
        f"Range {unit}": programme.ranges,
        f"Mean {unit}": programme.means,
        "Cycles": programme.counts,
    }
    known = {heading: each.tolist() for heading, each in columns.items() if each is not None}
    print_table(list(known), list(zip(*known.values(), strict=True)))
    say(
        f"It does {programme.damage_ratio:.1%} of the damage in {programme.cycle_ratio:.1%} of the "
        f"cycles. Those below {cell(programme.gate)} {unit} ({programme.omitted:.2%} of the "
        "damage) are left out."
    )


def _print_handbook(found: DesignSpectrum) -> None:
    say("\nThe handbook's evaluation (Fig. 4.6.20)")
    if not found.cycles:
        say("Every cycle is below the cut-off, so no fatigue check is needed.")
        return
    print_table(
        ["Quantity", "Value"],
        [
            ["Cycles left out, below the cut-off", found.below_cutoff],
            ["Largest cycles left out", found.ignored_largest],
            ["Cycles kept, n_t", found.cycles],
            ["Largest range kept, MPa", found.max_range],
            ["Fitted kappa", found.kappa],
            ["Standard kappa", str(Fraction(found.standard_kappa).limit_denominator(6))],
            ["Its damage over that of the cycles kept", found.damage_ratio],
        ],
    )
