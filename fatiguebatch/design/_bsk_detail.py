"""The steps of the BSK procedure that describe the detail: its class and its factors."""

import math

from fatiguebatch.base.names import Name
from fatiguebatch.design import bsk, joints
from fatiguebatch.design._bsk_inputs import BSKInputs
from fatiguebatch.design._rules import curve_name
from fatiguebatch.design.sheet import Draft
from fatiguebatch.errors import InputError
from fatiguebatch.strength.curve import SNCurve
from fatiguebatch.strength.families import sn_curve, tables

_LOWEST_CLASS = tables.BSK_CLASSES[0]


def catalogued(case: BSKInputs) -> joints.Joint | None:
    """The case's entry in the catalogue, if it names one."""
    return None if case.joint is None else joints.joint(case.joint, case.quality)


def joint_class(case: BSKInputs, draft: Draft) -> float:
    """The class C, after any steps."""
    found, source = case.joint_class, "Input"
    if case.curve is not None:
        name = Name("curve", case.curve)
        if name.family != "bsk":
            raise name.error("a BSK check needs a bsk: curve.")
        found = name.to_number("the joint class", name.argument("joint class"))
    elif case.kt is not None and case.radius is not None:
        found, source = bsk.notch_class(case.kt, case.radius), "Formula 4.6.3: 215 / K_f"
        formula = "Formula 4.6.4: 1 + (K_t - 1) / (1 + 0.6 / sqrt(r))"
        draft.step("Fatigue notch factor", "K_f", tables.BSK_CLASSES[-1] / found, "", formula)
    elif entry := catalogued(case):
        found = entry.parallel_class if case.direction == "parallel" else entry.joint_class
        source = f"Fig. 4.6.27, joint {entry.number}, {entry.quality}"
        draft.notes.append(f"Joint {entry.number}: {entry.description}. {entry.remark}".strip())
        _check_against_catalogue(case, entry.number, draft)
    if found is None:
        direction = case.direction or "perpendicular"
        raise InputError(f"Joint {case.joint} has no class for the {direction} direction.")

    if steps := _steps(case):
        draft.step("Joint class before steps", "C_0", found, "MPa", source)
        found, source = bsk.step_class(found, steps), f"{steps:+} in the series of classes"
    if found < _LOWEST_CLASS and case.joint is None:
        draft.require("Joint class of at least 35", _LOWEST_CLASS / found, "Section 4.6.2")
    return draft.step("Joint class", "C", found, "MPa", source)


def _check_against_catalogue(case: BSKInputs, number: str, draft: Draft) -> None:
    """Refuse the keys that contradict the joint, each of which could raise its strength."""
    weld = joints.WELDS.get(number)
    if case.weld is not None and weld not in (None, case.weld):
        raise InputError(f'For joint {number}, weld must be "{weld}", not "{case.weld}".')
    if case.weld in ("none", "spot") and weld is None:
        raise InputError(f'For joint {number}, weld must be "fillet" or "butt".')
    if number in joints.FASTENERS_IN_SHEAR and case.stress in (None, "normal"):
        raise InputError(
            f'Joint {number} is in shear: give stress = "bolt-shear" for a bolt of class 8.8 or '
            '10.9, or else "shear".'
        )
    if case.stress == "bolt-shear" and number not in joints.FASTENERS_IN_SHEAR:
        raise InputError('stress = "bolt-shear" is for the bolts of joints b13 and b14.')
    if case.spot_weld and number != joints.SPOT_WELD_IN_SHEAR:
        raise InputError(f"spot_weld is for joint {joints.SPOT_WELD_IN_SHEAR}, not {number}.")
    if not case.spot_weld and number == joints.SPOT_WELD_IN_SHEAR:
        draft.flags.append("This class holds only for a force turned into stress by Formula 4.6.2.")


def parallel_class(case: BSKInputs, given: float | None, draft: Draft) -> float:
    """The class for stress along the weld, after the same steps as that across it."""
    found, source = given, "Input"
    if found is None and (entry := catalogued(case)):
        found, source = entry.parallel_class, "Fig. 4.6.27"
    if found is None:
        table = "combined." if case.combined else ""
        raise InputError(f"{table}parallel needs {table}parallel_class too.")
    if steps := _steps(case):
        found, source = bsk.step_class(found, steps), f"{source}, then {steps:+} in the series"
    return draft.step("Joint class along the weld", "C_parallel", found, "MPa", source)


def _steps(case: BSKInputs) -> int:
    """Two stress concentrations that interact cost one step, and more than two cost two."""
    return (case.class_steps or 0) - min((case.interacting or 1) - 1, 2)


def characteristic_curve(case: BSKInputs, joint_class: float, draft: Draft) -> SNCurve:
    """The curve of the class without factors, or the curve that the case names."""
    name = curve_name(f"bsk:{joint_class:.10g}", form=case.form, environment=case.environment)
    curve = sn_curve(case.curve or name)
    source = "Table below Formula 4.6.6"
    if joint_class > 112 and joint_class not in tables.BSK_SLOPES:
        source = "Through 1,410 MPa at 1e3 cycles"
    draft.step("Slope to 5e6 cycles", "m", curve.segments[0].slope, "", source)
    draft.notes.extend(curve.notes)
    if case.environment == "corrosive":
        draft.flags.append("Salt water can lower strength by up to 40%, which is not applied.")
    return curve


def load_factor(case: BSKInputs, draft: Draft) -> float:
    """The factor from the nominal range to the design range."""
    factor = 1.0
    if case.hole_class is not None:
        hole = bsk.hole_factor(case.hole_class, bool(case.hole_bolted))
        source = "Section 4.6.2, comment 1: sqrt(200/C)"
        factor *= draft.step("Hole near the weld", "K_hole", hole, "", source)
    bending = 0.0
    if case.angular_misalignment is not None and case.span and case.thickness:
        ends = case.ends or "pinned"
        bending = bsk.angular_factor(case.angular_misalignment, case.span, case.thickness, ends) - 1
        source = f"Beam theory, {ends} ends: {1.5 * bsk.ENDS[ends]:g} alpha L/t"
        draft.step("Bending from the angle", "k_alpha", bending, "", source)
        draft.notes.append("Buckling in compression, which raises k_alpha, is not checked.")
    if (case.misalignment is not None or bending) and case.thickness is not None:
        offset = bsk.misalignment_factor(case.misalignment or 0, case.thickness)
        source = "Section 4.6.1: 1 + 3e/t"
        if round(offset + bending, 9) <= 1.3:
            offset, source = 1.0, "Section 4.6.1: C includes up to t/10"
        source += ", plus k_alpha" * bool(bending)
        factor *= draft.step("Misalignment", "K_e", offset + bending, "", source)
    if case.curve is None:
        gamma = case.gamma_f or 1.0
        factor *= draft.step("Partial factor on load", "gamma_f", gamma, "", "Formula 4.6.9")
        if gamma < 1:
            draft.flags.append("gamma_f is below the handbook's 1.0 to 1.2.")
    return factor


def strength_factor(case: BSKInputs, draft: Draft) -> float:
    """The factor from the characteristic strength to the design strength."""
    alternation, source = 1.0, "Residual stress not known"
    if case.local_min_stress is not None and case.local_max_stress is not None:
        alternation = bsk.alternation_factor(case.local_min_stress, case.local_max_stress)
        source = "Formula 4.6.8: (1 - R) / (1 - 0.7 R), from 1 to 1.43"
        draft.notes.append("phi_e is taken as the same for every cycle.")
    if case.curve is not None:
        return draft.step("Stress alternation factor", "phi_e", alternation, "", source)

    factor = _thickness_factor(case, draft) * _material_factor(case, draft)
    factor *= draft.step("Stress alternation factor", "phi_e", alternation, "", source)
    if case.treatment is not None:
        factor *= _treatment_factor(case, draft)
    if case.stress is not None and case.stress != "normal":
        shear = tables.BSK_STRESS_FACTORS[case.stress]
        factor *= draft.step("Factor for shear", "k_v", shear, "", "Formula 4.6.12")
    return factor / _partial_factor(case, draft)


def _treatment_factor(case: BSKInputs, draft: Draft) -> float:
    entry = catalogued(case)
    weld = case.weld or (joints.WELDS.get(entry.number) if entry else None)
    if weld in ("none", "spot") or case.direction == "parallel":
        raise InputError("treatment is for stress across the toe of a butt or fillet weld.")
    if entry and entry.quality == "WA":
        raise InputError("Quality WA already counts on dressed toes: give WB with treatment.")
    plain = f"bsk:{draft.value('C'):.10g}"
    options = {key: getattr(case, key) for key in ("stress", "environment")}
    treated = curve_name(plain, treatment=case.treatment, improvement=case.improvement, **options)
    curve = sn_curve(treated)
    draft.flags.extend(curve.unconfirmed)
    factor = curve.strength(2e6) / sn_curve(plain).strength(2e6)
    return draft.step("Treated toe", "k_toe", factor, "", "IIW, up to class 112")


def _thickness_factor(case: BSKInputs, draft: Draft) -> float:
    factor, source = 1.0, "No thickness given"
    if case.thickness is None or case.weld is None:
        entry = catalogued(case)
        weld = joints.WELDS.get(entry.number) if entry else None
        if case.kt is None and weld not in ("none", "spot"):
            draft.notes.append("phi_t = 1 is safe for a weld only up to a thickness of 15 mm.")
    else:
        factor = bsk.thickness_factor(case.thickness, case.weld)
        exponent = tables.BSK_THICKNESS_EXPONENTS[case.weld]
        source = f"Formula 4.6.7: (15/{max(case.thickness, 4):g})^{exponent:g}"
        if exponent and not 1 <= case.thickness <= 16:
            draft.flags.append("Fig. 4.6.22 covers 1 to 16 mm; Formula 4.6.7 is extended.")
    return draft.step("Thickness factor", "phi_t", factor, "", source)


def _material_factor(case: BSKInputs, draft: Draft) -> float:
    factor, entry = case.material_factor or 1.0, catalogued(case)
    if factor > 1 and (case.weld not in (None, "none") or (entry and entry.heat_affected)):
        raise InputError("material_factor is 1 where welding or thermal cutting heats the steel.")
    if factor > 1:
        draft.notes.append("phi_m holds only at least 3t or 50 mm from a weld or a thermal cut.")
    source = "Input, from Fig. 4.6.23" if case.material_factor else "No credit taken"
    return draft.step("Material factor", "phi_m", factor, "", source)


def _partial_factor(case: BSKInputs, draft: Draft) -> float:
    gamma, source = case.gamma_m or 1.0, "Input"
    if case.consequence is not None:
        gamma, source = bsk.partial_factor(case.consequence), f"Fig. 4.6.25, {case.consequence}"
    elif case.gamma_m is None:
        source = "Fig. 4.6.25, negligible"
        draft.flags.append("No consequence is given: gamma_mn = 1 means a 1% risk of failure.")
    if gamma < 1:
        draft.flags.append("gamma_m is below the handbook's 1.0 to 1.32.")
    return draft.step("Partial factor on strength", "gamma_mn", gamma, "", source)


def design_curve_name(case: BSKInputs, joint_class: float, draft: Draft) -> str:
    """The curve for a measured nominal stress. φ_e is left to the mean-stress correction."""
    if case.curve is not None:
        return case.curve
    on_load = math.prod(step.value for step in draft.steps if step.symbol in ("K_hole", "K_e"))
    factor = (case.material_factor or 1) / on_load
    return curve_name(
        f"bsk:{joint_class:.10g}",
        stress=case.stress,
        environment=case.environment,
        thickness=case.thickness,
        weld=case.weld,
        treatment=case.treatment,
        improvement=case.improvement,
        factor=None if factor == 1 else factor,
        consequence=case.consequence,
        gamma_m=case.gamma_m,
        gamma_f=case.gamma_f,
    )
