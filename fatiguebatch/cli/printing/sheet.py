"""Printing a calculation sheet."""

import math
import textwrap
from typing import Any

from fatiguebatch.base.version import __version__
from fatiguebatch.cli.printing.output import cell, print_table, say
from fatiguebatch.design.sheet import Sheet

_KEYS_BY_UNIT = {
    "MPa": "range max_range parallel shear_parallel shear_perpendicular y shear min_stress "
    "max_stress local_min_stress local_max_stress ultimate yield_strength design_yield "
    "static_allowable specimen_amplitude",
    "mm": "thickness radius misalignment diameter pitch width height leg span",
    "deg": "angular_misalignment",
    "h": "design_hours hours",
    "mm^2": "area",
    "N": "force_range",
    "N/mm": "min_force max_force",
    "deg C": "temperature",
}
_UNITS = {key: unit for unit, keys in _KEYS_BY_UNIT.items() for key in keys.split()}
_MOST_ROWS = 64


def print_sheet(sheet: Sheet, origin: str) -> None:
    """Print the inputs, steps, criteria and verdict. `origin` says where the inputs are from."""
    say(f"{sheet.procedure} fatigue check{': ' if sheet.title else ''}{sheet.title}")
    say(f"Method: {sheet.edition}")
    say(f"Case: {origin}, checked by fatiguebatch {__version__}")
    _print_inputs(sheet.inputs)

    _heading("Calculation")
    print_table(
        ("Quantity", "Symbol", "Value", "Unit", "Source"),
        [(s.quantity, s.symbol, _shown(s.value), s.unit, s.source) for s in sheet.steps],
    )
    _heading("Criteria")
    print_table(
        ("Criterion", "Utilisation", "Result", "Source"),
        [
            (c.name, _utilisation(c.utilisation), _verdict(c.passed), c.source)
            for c in sheet.criteria
        ],
    )
    for heading, lines in (("Flags", sheet.flags), ("Notes", sheet.notes)):
        if lines:
            _heading(heading)
        for line in lines:
            say(textwrap.fill(line, 100, initial_indent="- ", subsequent_indent="  "))

    _heading("Result")
    if sheet.life is not None:
        rounded = float(f"{sheet.life:.3g}")
        life = "unlimited" if math.isinf(rounded) else f"{cell(rounded)} cycles"
        say(f"Life, with the factors above: {life}")
    if sheet.curve is not None:
        say(f"Curve for measured histories: {sheet.curve}")
    if sheet.mean_stress is not None:
        say(f"Its mean-stress correction: {sheet.mean_stress}")
    flagged = " (see the flags)" if sheet.flags else ""
    say(
        f"Verdict: {_verdict(sheet.passed)}, utilisation {_utilisation(sheet.utilisation)}{flagged}"
    )
    say()
    say(f"Prepared by {'_' * 22}   Checked by {'_' * 22}   Date {'_' * 12}")


def _print_inputs(inputs: dict[str, Any]) -> None:
    _heading("Inputs")
    print_table(
        ("Key", "Value", "Unit"),
        [
            (key, _as_given(value), _unit(key))
            for key, value in inputs.items()
            if key.rpartition(".")[2] not in ("ranges", "counts")
        ],
    )
    if len(inputs.get("ranges", ())) > _MOST_ROWS:
        say(f"\n{len(inputs['ranges']):,} ranges and counts, which --json lists.")
    elif "ranges" in inputs:
        say()
        rows = zip(map(_as_given, inputs["ranges"]), map(_as_given, inputs["counts"]), strict=True)
        print_table(("Range, MPa", "Count"), rows)


def _unit(key: str) -> str:
    table, _, name = key.rpartition(".")
    is_channel = table == "logs" and "hours" not in name
    return "" if is_channel else _UNITS.get(name, "")


def _heading(text: str) -> None:
    say()
    say(text.upper())


def _as_given(value: Any) -> str:
    """An input with all its digits, so that the sheet can be worked again."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:,.12g}" if isinstance(value, float) else str(value)


def _shown(value: float) -> float | str:
    return "infinite" if math.isinf(value) else value


def _utilisation(value: float) -> str:
    """Three decimals, but a failure never reads as 1.000."""
    if value >= 1e3:
        return cell(_shown(value))
    return f"{max(value, 1.001) if value > 1 else value:.3f}"


def _verdict(passed: bool) -> str:
    return "PASS" if passed else "FAIL"
