"""A detail's strength: a joint in place of a curve, and the rule that suits what is counted."""

from dataclasses import fields, replace
from typing import Any

from fatiguebatch.base.toml import validate
from fatiguebatch.errors import InputError
from fatiguebatch.signals import Stress
from fatiguebatch.signals.rosette import SIGNLESS_MEASURES
from fatiguebatch.tally.rule import PeakRule, Rule

# The fields of `JointKeys`, which a job without joints need not import.
JOINT_KEYS = (
    *("joint", "joint_class", "quality", "direction", "interacting", "class_steps", "thickness"),
    *("weld", "misalignment", "angular_misalignment", "span", "ends", "hole_class", "hole_bolted"),
    *("treatment", "improvement", "consequence"),
)


def with_curve(table: dict[str, Any], source: str, where: tuple[str, ...]) -> dict[str, Any]:
    """A detail's table, with the curve that its joint's keys come to."""
    keys = {key: table[key] for key in JOINT_KEYS if key in table}
    if not keys:
        return table
    from fatiguebatch.design.joint_curve import JointKeys

    curve = validate(JointKeys, keys, source, where).curve()
    if "curve" in table:
        raise InputError(f"{source}: {'.'.join(where)}: give a curve or a joint, not both.")
    return table | {"curve": curve}


def check_for_bsk(rule: Rule) -> None:
    """Refuse a rule for which the handbook gives no verdict."""
    if rule.curve.partition(":")[0].strip().casefold() != "bsk" or rule.mean_stress is not None:
        raise InputError(
            "design_check is the BSK verdict, so it needs a bsk curve or a joint, and no "
            "mean_stress. `fatiguebatch check` has the other procedures."
        )


def suited_rule(rule: Rule, stress: Stress, keeps_peaks: bool) -> Rule:
    """A shear's mean has no sign, and a crack outside a weld needs the cycles' peaks."""
    if rule.mean_stress is not None and stress.measure in SIGNLESS_MEASURES:
        from fatiguebatch.strength.mean import for_shear

        rule = replace(rule, mean_stress=for_shear(rule.mean_stress))
    if keeps_peaks:
        return PeakRule(**{key.name: getattr(rule, key.name) for key in fields(rule)})
    return rule


def is_local_strain(rule: Rule, stress: Stress) -> bool:
    """Whether the strain is measured at the notch. It must then come back from its modulus."""
    notch = rule.strain_life
    if notch is None or notch.strain != "local":
        return False
    if notch.material.modulus != stress.modulus:
        raise InputError(
            f"The curve {rule.curve!r} takes a local strain, so modulus must be its material's "
            f"{notch.material.modulus:,.0f} MPa, not {stress.modulus:,.0f}."
        )
    return True
