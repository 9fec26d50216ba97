"""What a crack's own settings leave in doubt, whatever its loading: flags, with their notes."""

import math

from fatiguebatch.fracture._inputs import CrackInputs
from fatiguebatch.fracture.toughness import charpy_toughness, plane_strain_size


def setting_remarks(crack: CrackInputs, critical_size: float) -> dict[str, str]:
    """A sentence for each flag."""
    remarks = {}
    if crack.welded and crack._geometry._may_lack_toe:
        remarks["no-mk"] = (
            "No weld-toe magnification M_k was applied, so at a toe the life is too long, and a "
            "crack that seems not to grow may do so. Add mk=bs7910,attachment= and the thickness "
            "to the geometry, or mk=none where the crack is at no toe."
        )
    if crack._geometry._shape.radius:
        remarks["unconfirmed"] = (
            "The corner crack's constants are unconfirmed, and take a pin with no clearance or "
            "interference."
        )
    if crack.ultimate is not None:
        note = "The failure assessment diagram's constants beyond yield are unconfirmed."
        remarks["unconfirmed"] = f"{remarks.get('unconfirmed', '')} {note}".strip()
    return remarks | _origin_remarks(crack) | _toughness_remarks(crack, critical_size)


def _origin_remarks(crack: CrackInputs) -> dict[str, str]:
    estimate = f"The toughness of {crack._toughness:.3g} MPa√m is"
    if crack.ctod is not None:
        note = f"{estimate} converted from CTOD with a constraint of 1.5, which is unconfirmed."
    elif crack.charpy is None or crack.charpy_correlation == "handbook":
        return {}
    elif crack.charpy_correlation is None:
        lowest = charpy_toughness(crack.charpy, "lower-bound", crack._thickness)
        note = (
            f"{estimate} the handbook's estimate from Charpy energy, and may be too high: the "
            f"lower bound is {lowest:.3g}. Set charpy_correlation to lower-bound or handbook."
        )
        if lowest >= crack._toughness:
            return {}
    else:
        note = f"{estimate} a lower bound at {crack._thickness:g} mm, by unconfirmed constants."
    return {"toughness-estimated": note}


def _toughness_remarks(crack: CrackInputs, critical_size: float) -> dict[str, str]:
    if math.isinf(crack._toughness):
        if crack.final is not None or math.isfinite(crack._law.instability):
            return {}
        return {"no-toughness": "No toughness is given, so fracture is not checked."}
    if crack.yield_strength is None:
        remarks = {
            "validity-unchecked": "No yield strength is given, so neither net-section yield nor "
            "the validity of linear fracture mechanics is checked."
        }
        if crack.welded and crack.residual_stress is None:
            remarks["no-residual-stress"] = (
                "The critical size leaves out the weld's residual stress. Give the yield strength "
                "or the residual stress."
            )
        return remarks
    needed = plane_strain_size(crack._toughness, crack.yield_strength)
    if critical_size < needed and not crack._on_diagram:
        return {
            "ductile": f"The critical crack is smaller than the {needed:.3g} mm that linear "
            "fracture mechanics needs, so the fracture check may be unsafe. The failure "
            "assessment diagram allows for that."
        }
    if (crack._geometry.thickness or math.inf) < needed and not crack._on_diagram:
        return {
            "thin-plate": f"The plate is thinner than the {needed:.3g} mm of plane strain, so the "
            "toughness must be that of this thickness."
        }
    return {}
