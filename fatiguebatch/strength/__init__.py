"""S-N and strain-life curves, design codes, mean stress and the Miner sum."""

from typing import TYPE_CHECKING

from fatiguebatch._lazy import lazy_exports

if TYPE_CHECKING:
    from fatiguebatch.strength.curve import Segment, SNCurve
    from fatiguebatch.strength.families import sn_curve
    from fatiguebatch.strength.miner import damage, equivalent_range, miner_sum

__all__ = [
    "SNCurve",
    "Segment",
    "damage",
    "equivalent_range",
    "miner_sum",
    "sn_curve",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "SNCurve": "curve",
        "Segment": "curve",
        "sn_curve": "families",
        "damage": "miner",
        "equivalent_range": "miner",
        "miner_sum": "miner",
    },
)
