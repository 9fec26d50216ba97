"""Printing S-N curves, their families, and a fit to tests."""

from typing import Any

from fatiguebatch.cli.printing.output import cell, fields_of, print_table, say
from fatiguebatch.strength import SNCurve, StrainLife
from fatiguebatch.strength.families import FAMILIES, sn_curve
from fatiguebatch.strength.local_strain.materials import WELD_MATERIALS
from fatiguebatch.strength.mean import CORRECTIONS
from fatiguebatch.studies.curves.study import USUAL_LIVES, CurveStudy, FittedTests, Tabulated


def catalogue_json() -> dict[str, Any]:
    """The names that curves and mean-stress corrections go by."""
    families = [
        {
            "family": word,
            "edition": sn_curve(family.example).edition,
            "example": family.example,
            "classes": [str(label) for label in family.classes],
        }
        for word, family in FAMILIES.items()
    ]
    return {
        "families": families,
        "strain_life": [f"strain-life:{material}" for material in WELD_MATERIALS],
        "mean_stress": list(CORRECTIONS.values()),
    }


def print_catalogue() -> None:
    """Print the same as text."""
    catalogue = catalogue_json()
    rows = [(row["family"], row["edition"], row["example"]) for row in catalogue["families"]]
    print_table(["Family", "Edition", "Example"], rows)
    say()
    for row in catalogue["families"]:
        if row["classes"]:
            say(f"Classes of {row['family']}: {' '.join(row['classes'])}")
    for title, key in ("Strain-life", "strain_life"), ("Mean-stress corrections", "mean_stress"):
        say(f"\n{title}:")
        for example in catalogue[key]:
            say(f"  {example}")


def study_json(study: CurveStudy) -> dict[str, Any]:
    """The JSON object of a study."""
    curves = [_curve_json(one.curve) | {"points": one.points} for one in study.curves]
    if (tests := study.tests) is None:
        return {"curves": curves}
    fit = fields_of(tests.fit) | {
        "tests": len(tests.specimens.ranges),
        "deviations": tests.deviations,
        "mean_curve": tests.mean_curve.name,
        "characteristic_curve": tests.characteristic_curve.name,
        "joint_class": tests.joint_class,
    }
    return {"fit": fit, "curves": curves}


def _curve_json(curve: SNCurve | StrainLife) -> dict[str, Any]:
    if not isinstance(curve, SNCurve):
        own = {"edition": curve.edition, "notes": _notes(curve), "material": curve.material}
        return {"name": curve.name, **own}
    segments = [{**row._asdict(), "cycles": curve.life(row.lowest)} for row in curve.segments]
    return fields_of(curve) | {"segments": segments, "cutoff": curve.cutoff}


def _notes(curve: SNCurve | StrainLife) -> list[str]:
    if isinstance(curve, SNCurve):
        return list(curve.notes)
    return [f"Nominal ranges at zero mean; kf = {curve.kf:g}; mean-stress rule {curve.mean}."]


def print_study(study: CurveStudy, in_brief: bool) -> None:
    """Print the fit, and then each curve, or a row for each."""
    if study.tests:
        _print_tests(study.tests)
    if in_brief:
        rows = [
            (one.curve.name, one.curve.edition, *(point.range for point in one.points))
            for one in study.curves
        ]
        say("Range in MPa that is endured for each life:")
        print_table(["Curve", "Edition", *map(_cycles, USUAL_LIVES)], rows)
    else:
        for at, one in enumerate(study.curves):
            say(f"\n{one.curve.name}" if at else one.curve.name)
            _print_curve(one)


def _print_tests(tests: FittedTests) -> None:
    fit, count = tests.fit, len(tests.specimens.ranges)
    say(f"Fitted {count} tests, {fit.runouts} of them run-outs, by {fit.method!r}.")
    rows = [
        ("Fractures on the line", fit.fractures),
        ("Slope", fit.slope),
        ("Mean line at 2e6 cycles, MPa", fit.range),
        ("Standard deviation of log life", fit.scatter),
        ("Median fatigue limit, MPa", fit.limit),
        ("Standard deviation of log limit", fit.limit_scatter),
    ]
    print_table(["Quantity", "Value"], [row for row in rows if row[1] is not None])
    say(f"\nMean curve: {tests.mean_curve.name}")
    say(f"Characteristic curve, {tests.deviations:.3g} deviations lower: ")
    say(f"  {tests.characteristic_curve.name}")
    classes = [name or f"none in {code}" for code, name in tests.joint_class.items()]
    say(f"Joint class: {', '.join(classes)}")
    for note in fit.notes:
        say(f"Note: {note}")
    say()


def _print_curve(one: Tabulated) -> None:
    curve = one.curve
    for line in (curve.edition, *_notes(curve)):
        say(f"  {line}")
    if isinstance(curve, SNCurve):
        for lowest, slope, constant in curve.segments:
            end = "zero"
            if lowest:
                end = f"{cell(lowest)} MPa at {_cycles(curve.life(lowest))} cycles"
            say(f"  N = {_cycles(constant)} / range^{slope:.4g}, down to {end}.")
        if curve.cutoff:
            say("  Smaller ranges do no damage.")
    else:
        say("  " + ", ".join(f"{k}={value:g}" for k, value in fields_of(curve.material).items()))
    print_table(["Range, MPa", "Life, cycles"], [(at.range, at.cycles) for at in one.points])


def _cycles(number: float) -> str:
    """Four significant digits, as 2e6 or 1.519e12."""
    digits, _, exponent = f"{number:.3e}".partition("e")
    return f"{float(digits):g}e{int(exponent)}" if exponent else digits
