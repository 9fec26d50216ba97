"""Printing what ``fatiguebatch fit`` found."""

from fractions import Fraction
from typing import Any

from fatiguebatch.cli.printing.output import cell, print_table, say
from fatiguebatch.cli.printing.sheet import print_sheet
from fatiguebatch.spectra import Candidate, DesignSpectrum, Fit, Programme
from fatiguebatch.studies.fit.findings import Findings
from fatiguebatch.studies.fit.study import SpectrumStudy

_SOURCES = {
    "logs": "counted from logs",
    "table": "from a table",
    "store": "from the store",
    "duties": "of mixed duties",
}
_CAUTIONS = {
    "poor-fit": "The fit is poor, and would misplace the damage. Try --compare.",
    "few-cycles": "Too few cycles do the damage for the fit to be certain. Measure for longer.",
    "no-damage": "No cycle does damage on this curve, so its first slope guided the fit.",
    "no-intervals": "The intervals could not be found.",
}
_RESAMPLED = {
    "logs": "The intervals resample whole logs.",
    "cycles": "The intervals take the cycles as independent; several logs give truer ones.",
}
_IN_MPA = ("max_range", "scale", "median", "work_scale", "vibration_scale")


def study_json(study: SpectrumStudy) -> dict[str, Any]:
    """The JSON object of a study."""
    return {
        "results": list(map(_detail_json, study.results)),
        "machines": study.machines,
        "failures": [{"message": line} for line in study.failures],
    }


def _detail_json(one: Findings) -> dict[str, Any]:
    measured = one.measured
    life = one.life and {
        "repeats": one.factor,
        "cycles": float(one.life.counts.sum()),
        "max_range": one.life.largest,
        "damage": one.life_damage,
        "tail": one.life.tail,
    }
    return {
        "machine": measured.machine,
        "detail": measured.detail,
        "source": measured.source,
        "hours": measured.hours,
        "cycles": float(measured.spectrum.counts.sum()),
        "max_range": measured.largest,
        "curve": one.curve,
        "damage": one.damage,
        "flags": measured.flags,
        "design_hours": one.design_hours,
        "fit": one.fit,
        "comparison": one.comparison,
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
        _print_detail(one)
    rows = [
        [one.measured.name, one.severity.equivalent_range, _classes(one), _fit_flags(one.fit)]
        for one in study.results
        if one.severity
    ]
    if len(rows) > 1:
        say(f"\n{'-' * 80}\n\nRanked by severity: the range that does the damage in 2e6 cycles")
        print_table(["Detail", "Severity MPa", "Classes", "Cautions"], rows)
    if len(study.machines) > 1:
        say()
        rows = [[one.machine, one.detail, one.severity] for one in study.machines]
        print_table(["Machine", "Most severe detail", "Severity MPa"], rows)


def _print_detail(one: Findings) -> None:
    measured = one.measured
    span = f" in {cell(measured.hours)} h" if measured.hours else ""
    say(
        f"{measured.name}: {cell(float(measured.spectrum.counts.sum()))} cycles "
        f"{_SOURCES[measured.source]}{span}, the largest {cell(measured.largest)} MPa"
    )
    if measured.flags:
        say(f"Caution: the measurement is flagged {', '.join(measured.flags)}.")
    if one.fit:
        _print_fit(one.fit, one.curve)
    if one.comparison:
        _print_comparison(one.comparison)
    _print_severity(one)
    _print_life(one)
    if one.programme:
        _print_programme(one.programme, "the design life" if one.life else "the measurement")
    if one.handbook:
        _print_handbook(one.handbook)
    if one.sheet:
        say()
        print_sheet(one.sheet, f"the spectrum of {measured.name}")


def _print_fit(fit: Fit, curve: str | None) -> None:
    above = f" from {cell(fit.gate)} MPa up" if fit.gate else ""
    say(f"\nModel {fit.model}, estimator {fit.estimator}, for {cell(fit.cycles)} cycles{above}")
    print_table(
        ["Parameter", "Value", "95% from", "to"],
        (
            [name + " MPa" * (name in _IN_MPA), value, *fit.intervals.get(name, (None, None))]
            for name, value in fit.parameters.items()
        ),
    )
    if fit.resampled:
        say(_RESAMPLED[fit.resampled])
    if "noise-omitted" in fit.flags:
        say("The smaller cycles do little damage, and are left out of the fit (see --omit).")
    say(
        f"Goodness {fit.goodness:.3f}. Fitted over counted damage, on {curve or 'a slope of 3'}: "
        f"{cell(fit.damage_ratio)}"
    )
    for flag in fit.flags:
        if flag in _CAUTIONS:
            say(f"Caution: {_CAUTIONS[flag]}")


def _fit_flags(fit: Fit | None) -> str:
    return " ".join(flag for flag in fit.flags if flag in _CAUTIONS) if fit else "no-fit"


def _print_comparison(candidates: list[Candidate]) -> None:
    say("\nEvery fit, ranked by its error in the damage of held-out cycles")
    print_table(
        ["Model", "Estimator", "Error %", "Held-out damage ratio", "Goodness", "Cautions"],
        ([one.model, one.estimator, *_scores(one)] for one in candidates),
    )


def _scores(one: Candidate) -> list[float | str | None]:
    if one.fit is None:
        return [None, None, None, one.problem]
    return [100 * one.error, one.held_out_ratio, one.fit.goodness, _fit_flags(one.fit)]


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
    say(f"\nCrane classes for {_life_name(one)}, relative to {cell(duty.max_range)} MPa")
    working = f"Working cycles from {cell(duty.gate)} MPa up" if duty.gate else "Working cycles"
    print_table(
        ["Quantity", "Value", "Class", "Code"],
        [
            ["Spectrum factor", duty.spectrum_factor, duty.q_class, "ISO 4301-1"],
            [working, duty.cycles, duty.u_class, "ISO 4301-1"],
            ["Stress history parameter", duty.history_parameter, duty.s_class, "EN 13001-3-1"],
            ["Severity MPa", duty.equivalent_range, "", ""],
        ],
    )


def _print_life(one: Findings) -> None:
    if (life := one.life) is None:
        return
    damage = f", damage {cell(one.life_damage)}" if one.curve else ""
    say(f"\nExtrapolated to {_life_name(one)}: {cell(float(life.counts.sum()))} cycles{damage}")
    say(f"Expected largest range: {cell(life.largest)} MPa")
    if life.tail is None:
        say("There are too few different ranges to fit a tail, so the measurement is repeated.")
    elif {"poor-fit", "few-cycles"} & {*life.tail.flags}:
        say("Caution: The tail fits poorly or has few cycles, so the largest range is uncertain.")


def _print_programme(programme: Programme, tested: str) -> None:
    say(f"\nBlock programme for {tested}")
    blocks = zip(programme.ranges.tolist(), programme.counts.tolist(), strict=True)
    print_table(["Range MPa", "Cycles"], list(blocks))
    say(
        f"It does {programme.damage_ratio:.1%} of the damage in {programme.cycle_ratio:.1%} of the "
        f"cycles. Those below {cell(programme.gate)} MPa ({programme.omitted:.2%} of the damage) "
        "are left out."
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
