"""The curves of the design codes. Each function reads its own options from a name.

`form` is "variable" or "constant" amplitude, or "limited": the constant-amplitude curve ending at
its fatigue limit, from which a Miner rule starts.
"""

import math
from collections.abc import Iterable
from dataclasses import replace

from fatiguebatch.base.names import Name, choose
from fatiguebatch.errors import InputError
from fatiguebatch.strength.curve import Segment, SNCurve, polyline
from fatiguebatch.strength.families import tables

_Bends = list[tuple[float, float | None]]

_ENVIRONMENTS = {
    "air": "In air.",
    "cathodic": "In seawater, with cathodic protection.",
    "seawater": "In seawater, unprotected: one slope and no fatigue limit.",
}


def with_factor(curve: SNCurve, why: str, strength: float = 1.0, life: float = 1.0) -> SNCurve:
    """The curve scaled under its own name, with a note of the reason."""
    if strength == life == 1:
        return curve
    change = f"strength x {strength:.4g}" if life == 1 else f"life x {life:.4g}"
    notes = (*curve.notes, f"{why}: {change}.")
    return replace(curve.scaled(strength, life), name=curve.name, notes=notes)


def bsk(name: Name, form: str) -> SNCurve:
    """SSAB Sheet Steel Handbook, Formulae 4.6.5 to 4.6.7 and 4.6.12."""
    joint_class = name.to_number("the joint class", name.argument("joint class"))
    if joint_class > tables.BSK_CLASSES[-1]:
        raise name.error("the highest joint class is 215, for ground parent material.")
    corrosive = name.choice("environment", ("air", "corrosive"), "air") == "corrosive"
    bends: _Bends = [(5e6, 5), (1e8, None)] if form == "variable" or corrosive else [(5e6, None)]
    notes = ["With corrosion: the fatigue limit is at 1e8 cycles."] if corrosive else []
    if joint_class < tables.BSK_CLASSES[0]:
        notes.append("The handbook asks that a joint below class 35 be redesigned.")
    segments = polyline(joint_class, 2e6, _bsk_slope(joint_class), bends)
    curve = SNCurve(name.text, segments, "BSK, in the SSAB Sheet Steel Handbook, 4.6", tuple(notes))

    stress = name.choice("stress", tables.BSK_STRESS_FACTORS, "normal")
    curve = _with_treatment(curve, name, joint_class, stress)
    curve = with_factor(curve, "Shear (4.6.12)", tables.BSK_STRESS_FACTORS[stress])
    if thickness := _thickness(name, "weld"):
        weld = name.choice("weld", tables.BSK_THICKNESS_EXPONENTS)
        factor = (15 / max(thickness, 4)) ** tables.BSK_THICKNESS_EXPONENTS[weld]
        curve = with_factor(curve, "Thickness (4.6.7)", factor)
    if _by_consequence(name):
        consequence = name.choice("consequence", tables.BSK_PARTIAL_FACTORS)
        gamma = tables.BSK_PARTIAL_FACTORS[consequence]
        curve = with_factor(curve, f"Partial factor {gamma} (Fig. 4.6.25)", 1 / gamma)
    return curve


def _bsk_slope(joint_class: float) -> float:
    """As tabulated; between the tabulated classes, by the rule that the table was made with."""
    if joint_class <= 112:
        return 3.0
    by_rule = math.log(2e6 / 1e3) / math.log(tables.BSK_RANGE_AT_1E3 / joint_class)
    return tables.BSK_SLOPES.get(joint_class, by_rule)


def bs7608(name: Name, form: str) -> SNCurve:
    """BS 7608:1993, or the edition of 2014."""
    edition = name.choice("edition", ("1993", "2014"), "1993")
    old = edition == "1993"
    classes = tables.BS7608_1993 if old else tables.BS7608_2014
    label = _class_label(name, classes)
    slope, log_mean, deviation = classes[label]
    deviations = name.optional("deviations", 2.0, positive=False)
    if not 0 <= deviations <= 10:
        raise name.error("deviations is the distance below the mean curve, from 0 to 10.")
    if deviation == 0 and deviations != 2:
        raise name.error(f"only the design curve of class {label} is known (deviations=2).")
    limit = (10 ** (log_mean - deviations * deviation) / 1e7) ** (1 / slope)

    environment = name.choice("environment", ("air", "seawater") if old else _ENVIRONMENTS, "air")
    variable: _Bends = [(1e7, slope + 2)] if old else [(5e7, 5)]
    segments = polyline(limit, 1e7, slope, variable if form == "variable" else [(1e7, None)])
    if environment == "seawater":
        segments = polyline(limit, 1e7 / (2 if old else 3), slope)
    elif environment == "cathodic":
        # Life is that in air ÷ 2.5, then a slope of 5 leads back to the air curve at 1e7 cycles.
        upper_knee = limit * 2.5 ** (1 / (5 - slope))
        segments = (
            Segment(upper_knee, slope, segments[0].constant / 2.5),
            Segment(limit, 5, 1e7 * limit**5),
            *(segments if form == "variable" else ()),
        )
    notes = (_ENVIRONMENTS[environment], f"{deviations:g} standard deviations below the mean.")
    curve = SNCurve(name.text, segments, f"BS 7608:{edition}", notes)

    if not old:
        return _with_size_effect(curve, name, 0.25)
    thickness = _thickness(name, "correction")
    if thickness is None:
        return curve
    if name.choice("correction", ("standard", "stephens"), "standard") == "stephens":
        factor = (22 / max(thickness, 22)) ** 0.25
        return with_factor(curve, "Thickness (Stephens et al., Eq. 12.3)", life=factor)
    return with_factor(curve, "Thickness", (16 / max(thickness, 16)) ** 0.25)


def ec3(name: Name, form: str) -> SNCurve:
    """EN 1993-1-9:2005."""
    category = name.to_number("the detail category", name.argument("detail category"))
    stress = name.choice("stress", tables.EC3_CATEGORIES, "normal")
    if category not in tables.EC3_CATEGORIES[stress]:
        listed = ", ".join(map(str, tables.EC3_CATEGORIES[stress]))
        raise name.error(f"the categories for {stress} stress are {listed}; factor= scales one.")
    if stress == "shear":
        segments = polyline(category, 2e6, 5, [(1e8, None)])
    elif form == "variable":
        segments = polyline(category, 2e6, 3, [(5e6, 5), (1e8, None)])
    else:
        segments = polyline(category, 2e6, 3, [(5e6, None)])
    curve = SNCurve(name.text, segments, "EN 1993-1-9:2005", (f"For {stress} stress.",))
    curve = _with_size_effect(_with_treatment(curve, name, category, stress), name, 0.2)
    if _by_consequence(name) or name.word("assessment") is not None:
        assessment = name.choice("assessment", tables.EC3_PARTIAL_FACTORS)
        factors = tables.EC3_PARTIAL_FACTORS[assessment]
        gamma = factors[name.choice("consequence", factors)]
        curve = with_factor(curve, f"Partial factor {gamma}", 1 / gamma)
    return curve


def iiw(name: Name, form: str) -> SNCurve:
    """The IIW recommendations, document IIW-1823-07."""
    fat = name.to_number("the FAT class", name.argument("FAT class"))
    stress = name.choice("stress", ("normal", "shear"), "normal")
    slope = name.optional("m", 3.0 if stress == "normal" else 5.0)
    knee = 1e7 if stress == "normal" else 1e8
    beyond = {"variable": 2 * slope - 1, "constant": 22.0, "limited": None}[form]
    segments = polyline(fat, 2e6, slope, [(knee, beyond)])
    notes = [f"For {stress} stress."]
    if fat == 160 and slope == 3:
        notes.append("This has a weld's slope of 3; for parent metal, give m=5.")
    curve = SNCurve(name.text, segments, "IIW-1823-07", tuple(notes))
    return _with_size_effect(_with_treatment(curve, name, fat, stress), name, None)


def dnv(name: Name, form: str) -> SNCurve:
    """DNV-RP-C203 of April 2016, or of October 2024."""
    old = name.choice("edition", ("2016", "2024"), "2016") == "2016"
    classes = tables.DNV_2016 if old else tables.DNV_2024
    row = classes[_class_label(name, classes)]
    environment = name.choice("environment", _ENVIRONMENTS, "air")
    edition = f"DNV-RP-C203, {'April 2016' if old else 'October 2024'}"
    notes = (_ENVIRONMENTS[environment],)
    if environment == "seawater":
        curve = SNCurve(name.text, (Segment(0, 3, 10**row.seawater),), edition, notes)
        return _with_size_effect(curve, name, row.seawater_exponent)

    # The constants are rounded: a knee where the two lines cross keeps the curve continuous.
    first = row.air if environment == "air" else row.cathodic
    knee = 10 ** ((row.second - first) / (5 - row.slope))
    segments = (Segment(knee, row.slope, 10**first), Segment(0, 5, 10**row.second))
    curve = SNCurve(name.text, segments, edition, notes)
    if form != "variable":
        curve = replace(curve.with_cutoff(curve.strength(1e7)), name=name.text)
    return _with_size_effect(curve, name, row.exponent)


def _class_label(name: Name, classes: Iterable[str]) -> str:
    return choose(f"{name.family} class", name.argument("class"), classes)


def _thickness(name: Name, companion: str) -> float | None:
    """The thickness in mm, without which its `companion` option would have no effect."""
    thickness = name.optional("thickness")
    if name.word(companion) is not None and thickness is None:
        raise name.error(f"{companion}= belongs to the thickness correction: give thickness=.")
    return thickness


def _with_size_effect(curve: SNCurve, name: Name, usual_exponent: float | None) -> SNCurve:
    """Strength falls as (25 / t)^exponent above a thickness of 25 mm."""
    thickness = _thickness(name, "exponent")
    if thickness is None:
        return curve
    exponent = name.optional("exponent", positive=False)
    exponent = usual_exponent if exponent is None else exponent
    if exponent is None or not 0 <= exponent <= 1:
        raise name.error("thickness= needs the joint's exponent=, from 0 to 1.")
    return with_factor(curve, "Thickness", (25 / max(thickness, 25)) ** exponent)


def treatment_factor(joint_class: float, improvement: float | None = None) -> float:
    """The gain in strength from grinding, TIG dressing or peening a steel weld's toe (IIW)."""
    if joint_class > tables.HIGHEST_TREATABLE:
        raise InputError(
            f"treatment is for as-welded classes up to {tables.HIGHEST_TREATABLE}, not "
            f"{joint_class:g}."
        )
    return min(improvement or tables.TREATMENT_GAIN, tables.HIGHEST_TREATED / joint_class)


def _with_treatment(curve: SNCurve, name: Name, joint_class: float, stress: str) -> SNCurve:
    treatment = name.choice("treatment", tables.TREATMENTS, "")
    improvement = name.optional("improvement")
    if not treatment:
        if improvement is not None:
            raise name.error("improvement= needs treatment=.")
        return curve
    if stress != "normal" or (name.word("weld") or "").casefold() in ("spot", "none"):
        raise name.error("treatment= is for normal stress at the toe of a butt or fillet weld.")
    if (name.word("environment") or "air").casefold() != "air":
        raise name.error("corrosion undoes a treatment; leave treatment= out.")
    try:
        factor = treatment_factor(joint_class, improvement)
    except InputError as error:
        raise name.error(str(error)) from None
    curve = with_factor(curve, f"Toe treatment ({treatment})", factor)
    if improvement is not None:
        return curve
    caution = (
        f"The gain of {factor:.3g} for the treated toe is unconfirmed; give improvement= once you "
        f"have checked it. {tables.TREATMENTS[treatment]}"
    )
    return replace(curve, notes=(*curve.notes, caution), unconfirmed=(caution,))


def _by_consequence(name: Name) -> bool:
    """Whether the partial factor is to come from the code's table."""
    asked = name.word("consequence") is not None
    if asked and name.word("gamma_m") is not None:
        raise name.error("consequence= sets gamma_m; give only one of them.")
    return asked
