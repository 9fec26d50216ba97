"""The steps of Shigley's procedure that describe the part: its endurance limit and its curve."""

from dataclasses import asdict

from fatiguebatch.design import _rules
from fatiguebatch.design.sheet import Draft
from fatiguebatch.strength import shigley
from fatiguebatch.strength.shigley import Part


def endurance_limit(part: Part, load: str, draft: Draft) -> float:
    """S_e, with each Marin factor written down."""
    specimen = part.specimen_amplitude or shigley.specimen_endurance_amplitude(part.ultimate)
    source = "Input" if part.specimen_amplitude else "Shigley, Eq. 6-8: 0.5 S_ut, at most 700"
    draft.step("Endurance limit of a specimen", "S_e'", specimen, "MPa", source)
    size = "1 under axial load"
    if load != "axial":
        diameter = part.effective_diameter(load)
        rule = "0.808 sqrt(width x height)" if part.width else "0.370 diameter, not rotating"
        source = "Input" if diameter == part.diameter else rule
        draft.step("Effective diameter", "d_e", diameter, "mm", source)
        size = "1.24 d_e^-0.107" if diameter <= 51 else "1.51 d_e^-0.157"

    a, b = shigley.SURFACES[part.finish][part.edition]
    heated = part.temperature is not None
    described = {
        "k_a": ("Surface factor", f"{a:g} S_ut^{b:g}, at most 1"),
        "k_b": ("Size factor", size),
        "k_c": ("Load factor", f"for {load} load"),
        "k_d": ("Temperature factor", "Shigley's quartic" if heated else "room temperature"),
        "k_e": ("Reliability factor", "1 - 0.08 z"),
        "k_f": ("Factor for other effects", "other_factor"),
    }
    for symbol, factor in part.marin_factors(load).items():
        quantity, formula = described[symbol]
        draft.step(quantity, symbol, factor, "", f"Eq. 1: {formula}")
    if not 340 <= part.ultimate <= 1700:
        draft.flags.append("The book's estimates are for steels of about 340 to 1,700 MPa.")
    if part.reliability == 0.5:
        draft.notes.append("At a reliability of 0.5, half of the parts fail at this strength.")
    return draft.step("Endurance limit", "S_e", part.endurance_amplitude(load), "MPa", "Eq. 1")


def curve_name(part: Part, load: str, notch: float) -> str:
    """The part's curve in nominal stress, for a fatigue notch factor."""
    defaults = asdict(Part(ultimate=part.ultimate, finish=part.finish))
    options = {key: value for key, value in asdict(part).items() if value != defaults[key]}
    if "rotating" in options:
        options["rotating"] = "false"
    return _rules.curve_name(
        "shigley:",
        ultimate=part.ultimate,
        finish=part.finish,
        **options,
        load=load,
        kf=None if notch == 1 else notch,
    )
