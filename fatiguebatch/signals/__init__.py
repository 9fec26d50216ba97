"""Samples → stress: units, weighted sums, hot spots and rosettes; health and repair."""

from typing import TYPE_CHECKING

from fatiguebatch.base.lazy import lazy_exports

if TYPE_CHECKING:
    from fatiguebatch.signals.health.channel import Health, Monitor
    from fatiguebatch.signals.health.clock import TimeMonitor, Timing
    from fatiguebatch.signals.health.findings import Finding
    from fatiguebatch.signals.repair import Repair, Repairer
    from fatiguebatch.signals.rosette import turning_angle, turning_warning
    from fatiguebatch.signals.stress import Conversion, Stress
    from fatiguebatch.signals.units import is_strain, mpa_per_unit

__all__ = [
    "Conversion",
    "Finding",
    "Health",
    "Monitor",
    "Repair",
    "Repairer",
    "Stress",
    "TimeMonitor",
    "Timing",
    "is_strain",
    "mpa_per_unit",
    "turning_angle",
    "turning_warning",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "Conversion": "stress",
        "Finding": "health.findings",
        "Health": "health.channel",
        "Monitor": "health.channel",
        "Repair": "repair",
        "Repairer": "repair",
        "Stress": "stress",
        "TimeMonitor": "health.clock",
        "Timing": "health.clock",
        "is_strain": "units",
        "mpa_per_unit": "units",
        "turning_angle": "rosette",
        "turning_warning": "rosette",
    },
)
