"""The curve of a detail that names its joint, its hole and its misalignment."""

from dataclasses import dataclass, fields

from fatiguebatch.design import _bsk_detail as detail
from fatiguebatch.design import joints
from fatiguebatch.design._bsk_inputs import BSKInputs
from fatiguebatch.design.sheet import Draft
from fatiguebatch.errors import InputError


@dataclass(frozen=True, kw_only=True)
class JointKeys:
    """The keys of a BSK case that a job's detail may give in place of `curve`."""

    joint: int | str | None = None
    joint_class: float | None = None
    quality: str | None = None
    direction: str | None = None
    interacting: int | None = None
    class_steps: int | None = None
    thickness: float | None = None
    weld: str | None = None
    misalignment: float | None = None
    angular_misalignment: float | None = None
    span: float | None = None
    ends: str | None = None
    hole_class: float | None = None
    hole_bolted: bool | None = None
    treatment: str | None = None
    improvement: float | None = None
    consequence: str | None = None

    def __post_init__(self) -> None:
        self.curve()

    def curve(self) -> str:
        """The ``bsk:`` name that holds every factor, as a sheet of the same keys gives it."""
        keys = {key.name: getattr(self, key.name) for key in fields(self)}
        if self.joint is None and self.joint_class is None:
            given = next(key for key, value in keys.items() if value is not None)
            raise InputError(f"{given} needs joint or joint_class, in place of curve.")
        if self.joint is not None:
            number = joints.joint(self.joint, self.quality).number
            if number in joints.FASTENERS_IN_SHEAR or number == joints.SPOT_WELD_IN_SHEAR:
                raise InputError(
                    f"Joint {number} is in shear. Give the curve that `fatiguebatch check` prints."
                )
            if self.thickness is not None and self.weld is None:
                keys["weld"] = joints.WELDS.get(number)
        case, draft = BSKInputs(**keys, max_range=1.0, kappa=1.0), Draft()  # Any load will do.
        joint_class = detail.joint_class(case, draft)
        detail.load_factor(case, draft)
        detail.strength_factor(case, draft)
        return detail.design_curve_name(case, joint_class, draft)
