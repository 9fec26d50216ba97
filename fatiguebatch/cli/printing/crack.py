"""Printing what ``fatiguebatch crack`` found, in plain words."""

import math
from typing import TYPE_CHECKING

from fatiguebatch.cli.printing.output import cell, print_table, say
from fatiguebatch.cli.printing.results import hours_cell
from fatiguebatch.fracture import Crack, Outlook, ToleranceDiagram
from fatiguebatch.studies.crack.findings import Findings
from fatiguebatch.studies.crack.monte_carlo import MonteCarlo
from fatiguebatch.studies.crack.study import CrackStudy

if TYPE_CHECKING:
    from fatiguebatch.studies.crack.growth_tests import GrowthTest

_ENDINGS = {
    "fracture": "fracture",
    "net-section yield": "yield of the remaining section",
    "break-through": "break-through",
    "final size": "the final size given",
    "end of geometry": "the end of what the geometry describes",
}
_SOURCES = {
    "kappa": "a kappa spectrum",
    "table": "a table",
    "logs": "logs",
    "store": "the store",
}
_IN_THE_ANSWER = ("critical", "no-growth", "arrested")  # flags


def print_study(study: CrackStudy) -> None:
    """Print the first result in full, after a table of all if there are several."""
    if len(results := study.results) > 1:
        print_table(
            ["Detail", "Cycles", "Hours", "Inspect by h", "Critical mm", "Ended by", "Flags"],
            map(_row, results),
        )
        say("\nThe shortest life follows in full. Choose another with --channel or --detail.\n")
    result, outlook = results[0], results[0].outlook
    _print_inputs(study, result)
    say()
    _print_life(study.crack, result)
    _print_tolerance(study, result)
    _print_growth(outlook)
    if result.diagram:
        _print_diagram(result.diagram)
    if result.monte_carlo:
        _print_probabilities(result.monte_carlo)
    say()
    if flags := result.load.flags:
        say(f"Caution: the measurement is flagged {', '.join(flags)}.")
    for flag, note in zip(outlook.flags, outlook.notes, strict=True):
        if flag not in _IN_THE_ANSWER:
            say(f"Note: {note}")
    say("Overload retardation is not modelled.")


def _row(result: Findings) -> list[float | str | None]:
    outlook = result.outlook
    flags = " ".join([*outlook.flags, *result.load.flags]) or None
    hours = map(hours_cell, (outlook.hours_to_critical, outlook.inspection_hours))
    life = outlook.cycles_to_critical, *hours
    return [result.load.name, *life, outlook.critical_size, outlook.ended_by, flags]


def _time(cycles: float, hours: float) -> str:
    if math.isinf(cycles):
        return "unlimited"
    shown = hours_cell(hours)
    return f"{cell(cycles)} cycles" + ("" if shown is None else f", or {cell(shown)} h")


def _print_inputs(study: CrackStudy, result: Findings) -> None:
    crack, load, loading = study.crack, result.load, result.load.loading
    length = f" and {cell(crack.length)} mm long" if crack.length else ""
    weld = "as-welded" if crack.welded else "not as-welded"
    factor = f" times {crack.geometry_factor:g}" if crack.geometry and crack.geometry_factor else ""
    say(f"Crack:   {cell(crack.initial)} mm deep{length}, {study.geometry}{factor}, {weld}")
    if load.own_crack:
        say("         It is the job's own, as it stands after the last log.")
    say(f"Law:     {crack.law}")
    if load.source == "range":
        say(f"Loading: a constant range of {cell(result.max_range)} MPa")
    else:
        name = f" ({load.name})" if load.detail else ""
        span = f" in {cell(loading.hours)} h" if loading.hours else ""
        say(
            f"Loading: {cell(float(loading.cycles))} cycles{span} from {_SOURCES[load.source]}"
            f"{name}, up to {cell(result.max_range)} MPa, repeated"
        )
    if math.isfinite(study.toughness):
        origin = f" (estimated from {crack.charpy:g} J)" if crack.charpy else ""
        origin = f" (from a CTOD of {crack.ctod:g} mm)" if crack.ctod else origin
        on_diagram = crack.yield_strength is not None and crack.assessment != "handbook"
        say(
            f"Fracture: a toughness of {cell(study.toughness)} MPa m^0.5{origin}, against "
            f"{cell(result.peak_stress)} MPa peak and {cell(study.residual_stress)} MPa "
            f"residual stress{', on the failure assessment diagram' * on_diagram}"
        )


def _print_life(crack: Crack, result: Findings) -> None:
    outlook = result.outlook
    critical, cycles = cell(outlook.critical_size), outlook.cycles_to_critical
    if cycles == 0:
        why = f"it is at or beyond its critical size of {critical} mm"
        why = why if outlook.critical_size else "the section fails at this stress with no crack"
        say(f"The crack is already critical: {why}. No life is left.")
        say(f"The limit is {_ENDINGS[str(outlook.ended_by)]}.")
    elif math.isinf(cycles):
        for flag, note in zip(outlook.flags, outlook.notes, strict=True):
            if flag in _IN_THE_ANSWER:
                say(note)
        if math.isfinite(outlook.critical_size):
            say(f"It would be critical at {critical} mm.")
    else:
        say(f"The crack reaches {critical} mm after {_time(cycles, outlook.hours_to_critical)}.")
        say(f"The life is ended by {_ENDINGS[str(outlook.ended_by)]}.")
        interval = _time(outlook.inspection_cycles, outlook.inspection_hours)
        say(f"Inspect within {interval} ({_basis(crack, result)}).")
    if both := result.two_stage:
        initiation = _time(both.initiation_cycles, both.initiation_hours)
        say(f"Life until the crack has formed: {initiation}.")
        say(f"Two-stage life: {_time(both.cycles, both.hours)}.")
    if stepped := result.by_cycle:
        life = "not followed further, since it lasts over 1e8 cycles"
        if stepped.ended_by:
            life = f"critical after {cell(stepped.cycles)} cycles"
        say(f"Cycle by cycle: {stepped.depth_after_pass:.7g} mm after one pass, and {life}.")


def _basis(crack: Crack, result: Findings) -> str:
    """What sets the inspection."""
    if result.inspection_probability is not None:
        return f"by when the probability of failure is {100 * result.inspection_probability:.2g}%"
    factor = f"a safety factor of {crack.safety_factor:g} on the life"
    return f"{factor} since the last inspection" if result.load.own_crack else factor


def _print_tolerance(study: CrackStudy, result: Findings) -> None:
    crack, asked = study.crack, study.asked
    found, life = result.tolerance, "an unlimited life"
    for required, unit in (asked.required_cycles, "cycles"), (asked.required_hours, "h"):
        if required is not None:
            life = f"{cell(required)} {unit}"
    say()
    if found.threshold_size == 0:
        say("The law has no threshold, so a defect of any size grows.")
    elif math.isfinite(found.threshold_range):
        depths = f"below {cell(found.threshold_size)} mm"
        depths = depths if math.isfinite(found.threshold_size) else "at any depth"
        say(
            f"Threshold: no growth {depths}, or with the largest range at "
            f"{cell(found.threshold_range)} MPa or less."
        )
    if found.tolerable_size == 0:
        say(f"No defect is permissible for {life}.")
    elif math.isfinite(found.tolerable_size):
        verdict = "within" if found.accepted else "beyond"
        say(
            f"Permissible defect for {life}: {cell(found.permissible_size)} mm "
            f"({cell(found.tolerable_size)} mm divided by a safety factor of "
            f"{crack.safety_factor:g}). The crack is {verdict} it."
        )


def _print_columns(columns: dict[str, list[float] | None]) -> None:
    """A table without the columns that are unknown."""
    known = {key: values for key, values in columns.items() if values and values[-1] == values[-1]}
    print_table(list(known), zip(*known.values(), strict=True))


def _print_growth(growth: Outlook) -> None:
    if len(growth.depths) > 1:
        say()
        curve = growth.depths, growth.lengths, growth.cycles, growth.hours
        shown = [None if values is None else values[::5].tolist() for values in curve]
        _print_columns(dict(zip(["Depth mm", "Length mm", "Cycles", "Hours"], shown, strict=True)))


def _print_diagram(diagram: ToleranceDiagram) -> None:
    say("\nDefect tolerance: depths in mm with no safety factor, as the loading is scaled")
    lives = [f"1e{math.log10(life):.0f} cycles" for life in diagram.lives]
    columns = diagram.ranges, diagram.critical_sizes, *diagram.tolerable_sizes
    rows = zip(*(each[::2].tolist() for each in (*columns, diagram.threshold_sizes)), strict=True)
    print_table(["Largest range MPa", "Critical", *lives, "Threshold"], rows)


def _print_probabilities(sampled: MonteCarlo) -> None:
    say(
        f"\nProbability of failure, from {sampled.samples:,} samples with seed "
        f"{sampled.seed}. The law given is taken as the median."
    )
    points = sampled.points
    hours = [point.hours for point in points]
    _print_columns(
        {
            "Probability %": [100 * point.probability for point in points],
            "Cycles": [point.cycles for point in points],
            "Hours": None if any(map(math.isnan, hours)) else hours,
        }
    )
    for key in "at_once", "before_inspection", "within_required_life":
        if (chance := getattr(sampled, key)) is not None:
            failures = round(chance * sampled.samples)
            words = key.replace("_", " ").capitalize()
            say(f"{words}: {cell(100 * chance)}% ({failures:,} of the samples)")


def print_growth_test(test: "GrowthTest") -> None:
    """Print the constants, and the name that gives them to --law."""
    fit = test.fit
    specimens = f" of {fit.specimens:,} specimens" if fit.specimens > 1 else ""
    say(f"Fitted {fit.intervals:,} growth rates{specimens}, with geometry {test.geometry}.")
    say(f"n = {cell(fit.exponent)}")
    if fit.law is None:
        say("C is unknown without the test's stress range. Give --range.")
    else:
        say(f"C = {cell(fit.constant)} m/cycle, for a stress intensity range in MPa m^0.5")
        say(f"Use it as: --law {fit.law}")
    if fit.scatter is not None:
        say(f"Standard deviation of log10 C between specimens: {cell(fit.scatter)}")
