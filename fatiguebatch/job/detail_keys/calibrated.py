"""The range of its channels in which a detail was calibrated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fatiguebatch.base.names import nearest
from fatiguebatch.errors import InputError
from fatiguebatch.signals import Finding

_MARGIN = 0.2  # of the range: a linear fit holds that far beyond it


@dataclass(frozen=True)
class Calibrated:
    """The least and the greatest value that the prototype had on one channel, in its own unit."""

    place: int  # among the detail's channels, which a correction may rename
    low: float
    high: float

    def finding(self, lowest: float, highest: float) -> Finding | None:
        """What to say of a log whose channel has these extremes."""
        excess, reach = max((self.low - lowest, lowest), (highest - self.high, highest))
        if not excess > _MARGIN * (self.high - self.low):
            return None
        return Finding(
            "uncalibrated",
            1,
            f"It reaches {reach:,.4g}, but was calibrated from {self.low:,.4g} to "
            f"{self.high:,.4g}, so the damage may err either way. Calibrate with this work too.",
        )


def calibrated_ranges(
    table: dict[str, tuple[float, float]], channels: Sequence[str | int]
) -> tuple[Calibrated, ...]:
    """A detail's `calibrated` table, checked against its channels."""
    names = [str(channel) for channel in channels]
    for name, (low, high) in table.items():
        if name not in names:
            raise InputError(f"{name!r} is not among the detail's channels. {nearest(name, names)}")
        if not -math.inf < low < high < math.inf:
            raise InputError(f"{name!r} needs a least and a greater value, not {low} and {high}.")
    return tuple(
        Calibrated(names.index(name), *map(float, span)) for name, span in sorted(table.items())
    )
