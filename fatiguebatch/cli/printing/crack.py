"""Printing what ``fatiguebatch crack`` found, in plain words."""

import math

from fatiguebatch.cli._crack_study import Summary, name_of
from fatiguebatch.cli.printing.output import cell, print_table, say
from fatiguebatch.fracture import Crack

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


def print_results(crack: Crack, results: list[Summary]) -> None:
    """Print the first result in full, after a table of all if there are several."""
    if len(results) > 1:
        print_table(
            ["Detail", "Cycles", "Hours", "Inspect by h", "Critical mm", "Ended by", "Flags"],
            map(_row, results),
        )
        say("\nThe shortest life in full. For another, choose it or use --json.\n")
    result = results[0]
    _print_inputs(crack, result)
    say()
    _print_life(crack, result)
    _print_tolerance(crack, result)
    _print_growth(result["growth"])
    if "diagram" in result:
        _print_diagram(result["diagram"])
    if "monte_carlo" in result:
        _print_probabilities(result["monte_carlo"])
    say()
    if flags := result["loading"]["flags"]:
        say(f"Caution: the measurement is flagged {', '.join(flags)}.")
    for flag, note in zip(result["flags"], result["notes"], strict=True):
        if flag not in _IN_THE_ANSWER:
            say(f"Note: {note}")
    say("Overload retardation is not modelled.")


def _row(result: Summary) -> list[float | str | None]:
    keys = "cycles", "hours", "inspection_hours", "critical_size"
    flags = " ".join(result["flags"] + result["loading"]["flags"]) or None
    return [name_of(result), *(result[key] for key in keys), result["ended_by"], flags]


def _time(cycles: float, hours: float) -> str:
    if math.isinf(cycles):
        return "unlimited"
    return f"{cell(cycles)} cycles" + ("" if math.isnan(hours) else f", or {cell(hours)} h")


def _print_inputs(crack: Crack, result: Summary) -> None:
    length = f" and {cell(crack.length)} mm long" if crack.length else ""
    weld = "as-welded" if crack.welded else "not as-welded"
    factor = f" times {crack.geometry_factor:g}" if crack.geometry and crack.geometry_factor else ""
    say(f"Crack:   {cell(crack.initial)} mm deep{length}, {crack._geometry.name}{factor}, {weld}")
    say(f"Law:     {crack.law}")
    loading = result["loading"]
    if loading["source"] == "range":
        say(f"Loading: a constant range of {cell(loading['max_range'])} MPa")
    else:
        name = f" ({name_of(result)})" if result["detail"] else ""
        span = f" in {cell(loading['hours'])} h" if loading["hours"] else ""
        say(
            f"Loading: {cell(loading['cycles'])} cycles{span} from {_SOURCES[loading['source']]}"
            f"{name}, up to {cell(loading['max_range'])} MPa, repeated"
        )
    if math.isfinite(result["toughness"]):
        origin = f" (estimated from {crack.charpy:g} J)" if crack.charpy else ""
        say(
            f"Fracture: a toughness of {cell(result['toughness'])} MPa m^0.5{origin}, against "
            f"{cell(loading['peak_stress'])} MPa peak and {cell(crack._residual_stress)} MPa "
            "residual stress"
        )


def _print_life(crack: Crack, result: Summary) -> None:
    critical, cycles = cell(result["critical_size"]), result["cycles"]
    if cycles == 0:
        why = f"it is at or beyond its critical size of {critical} mm"
        why = why if result["critical_size"] else "the section fails at this stress with no crack"
        say(f"The crack is already critical: {why}. No life is left.")
        say(f"The limit is {_ENDINGS[result['ended_by']]}.")
    elif math.isinf(cycles):
        for flag, note in zip(result["flags"], result["notes"], strict=True):
            if flag in _IN_THE_ANSWER:
                say(note)
        if math.isfinite(result["critical_size"]):
            say(f"It would be critical at {critical} mm.")
    else:
        say(f"The crack reaches {critical} mm after {_time(cycles, result['hours'])}.")
        say(f"The life is ended by {_ENDINGS[result['ended_by']]}.")
        interval = _time(result["inspection_cycles"], result["inspection_hours"])
        say(f"Inspect within {interval} (a safety factor of {crack.safety_factor:g} on the life).")
    if both := result.get("two_stage"):
        initiation = _time(both["initiation_cycles"], both["initiation_hours"])
        say(f"Life until the crack has formed: {initiation}.")
        say(f"Two-stage life: {_time(both['cycles'], both['hours'])}.")
    if stepped := result.get("by_cycle"):
        life = "not followed further, since it lasts over 1e8 cycles"
        if stepped["ended_by"]:
            life = f"critical after {cell(stepped['cycles'])} cycles"
        say(f"Cycle by cycle: {stepped['depth_after_pass']:.7g} mm after one pass, and {life}.")


def _print_tolerance(crack: Crack, result: Summary) -> None:
    found, life = result["tolerance"], "an unlimited life"
    for key, unit in ("required_cycles", "cycles"), ("required_hours", "h"):
        if found[key] is not None:
            life = f"{cell(found[key])} {unit}"
    say()
    if found["threshold_size"] == 0:
        say("The law has no threshold, so a defect of any size grows.")
    elif math.isfinite(found["threshold_range"]):
        depths = f"below {cell(found['threshold_size'])} mm"
        depths = depths if math.isfinite(found["threshold_size"]) else "at any depth"
        say(
            f"Threshold: no growth {depths}, or with the largest range at "
            f"{cell(found['threshold_range'])} MPa or less."
        )
    if found["tolerable_size"] == 0:
        say(f"No defect is permissible for {life}.")
    elif math.isfinite(found["tolerable_size"]):
        verdict = "within" if found["accepted"] else "beyond"
        say(
            f"Permissible defect for {life}: {cell(found['permissible_size'])} mm "
            f"({cell(found['tolerable_size'])} mm over a safety factor of {crack.safety_factor:g})."
            f" The crack is {verdict} it."
        )


def _print_columns(columns: dict[str, list[float] | None]) -> None:
    """A table without the columns that are unknown."""
    known = {key: values for key, values in columns.items() if values and values[-1] == values[-1]}
    print_table(list(known), zip(*known.values(), strict=True))


def _print_growth(growth: Summary) -> None:
    if len(growth["depths"]) > 1:
        say()
        keys = {"Depth mm": "depths", "Length mm": "lengths", "Cycles": "cycles", "Hours": "hours"}
        shown = {heading: growth[key] for heading, key in keys.items() if growth[key] is not None}
        _print_columns({heading: values[::5].tolist() for heading, values in shown.items()})


def _print_diagram(diagram: Summary) -> None:
    say("\nDefect tolerance: depths in mm with no safety factor, as the loading is scaled")
    lives = [f"1e{math.log10(life):.0f} cycles" for life in diagram["lives"]]
    columns = diagram["ranges"], diagram["critical_sizes"], *diagram["tolerable_sizes"]
    rows = zip(
        *(each[::2].tolist() for each in (*columns, diagram["threshold_sizes"])), strict=True
    )
    print_table(["Largest range MPa", "Critical", *lives, "Threshold"], rows)


def _print_probabilities(sampled: Summary) -> None:
    say(
        f"\nProbability of failure, from {sampled['samples']:,} samples with seed "
        f"{sampled['seed']}. The law given is taken as the median."
    )
    points = sampled["points"]
    hours = [point["hours"] for point in points]
    _print_columns(
        {
            "Probability %": [100 * point["probability"] for point in points],
            "Cycles": [point["cycles"] for point in points],
            "Hours": None if any(map(math.isnan, hours)) else hours,
        }
    )
    for key in "at_once", "before_inspection", "within_required_life":
        if sampled[key] is not None:
            failures = round(sampled[key] * sampled["samples"])
            words = key.replace("_", " ").capitalize()
            say(f"{words}: {cell(100 * sampled[key])}% ({failures:,} of the samples)")
