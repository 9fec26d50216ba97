"""What a production machine's transducers read while its boom carries the simulated loads.

The boom's cylinder holds the bending moment through a lever arm that changes with the angle:

    force = (p_head * 11310 - p_rod * 6283) / 1e4                # kN, from bar and mm²
    moment = force * 0.62 * sin(radians(boom_angle + 35))        # kNm

The oil cushions a fifth of the boom's ringing, so no fit to the gauges is perfect.
"""

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.simulate._duty import Duty, Plan

# The rows of `readings`, with their units.
UNITS = {"p_head": "bar", "p_rod": "bar", "p_slew": "bar", "boom_angle": "deg", "hook": "t"}

_HEAD_AREA, _ROD_AREA = 11310.0, 6283.0  # mm²
_ARM, _ARM_ANGLE = 0.62, 35.0  # m, and degrees
_OWN_WEIGHT = 120.0  # microstrain at the boom foot
_MOMENT, _SLEW = 0.2, 1.5  # kNm and bar for each microstrain there
_LIFTED = 300.0  # microstrain under an average hook load
_BACK_PRESSURE, _KNEE = 15.0, 60.0  # bar: the rod side takes a pull over gradually
_FELT = 0.8  # of the ringing
_NOISE = np.array([0.2, 0.2, 0.3, 0.02, 0.01])[:, None]  # standard deviations
_STEPS = np.array([0.25, 0.25, 0.25, 0.05, 0.01])[:, None]  # of the logger


def modes(duty: Duty) -> list[str]:
    """The names of the work modes."""
    return list(dict.fromkeys(phase.mode for phase in duty.phases))


def readings(
    duty: Duty,
    loads: NDArray[np.float32],
    phases: Plan,
    severity: float,
    noise: np.random.Generator,
) -> NDArray[np.float32]:
    """A row for each of `UNITS`, and one that indexes `modes`, from a block of the boom's loads."""
    rows = loads.shape[1]
    at = np.repeat(np.arange(len(phases.samples)), phases.samples)[:rows]
    done = (np.arange(rows) - (phases.samples.cumsum() - phases.samples)[at]) / phases.samples[at]
    eased, own = done * done * (3 - 2 * done), np.arange(len(phases.samples)) % len(duty.phases)

    def moving(targets: NDArray[np.float64]) -> NDArray[np.float64]:
        """A cycle ends at rest, as the first of a block begins."""
        before = np.roll(targets, 1)[at]
        return before + eased * (targets[at] - before)

    ringing = loads[0] - moving(phases.bending)
    angle = moving(np.array([phase.angle for phase in duty.phases], float)[own])
    moment = _MOMENT * (_OWN_WEIGHT + severity * (loads[0] - (1 - _FELT) * ringing))
    push = 1e4 * moment / (_ARM * np.sin(np.radians(angle + _ARM_ANGLE)))
    rod = _BACK_PRESSURE + _KNEE * np.logaddexp(0, -push / _ROD_AREA / _KNEE)
    hook = moving(np.array([phase.hook for phase in duty.phases])[own] * phases.load)
    hook = severity * hook * np.maximum(1 + ringing / _LIFTED / phases.load[at], 0)
    head, slew = (push + rod * _ROD_AREA) / _HEAD_AREA, _SLEW * severity * loads[1]
    values = np.array([head, rod, slew, angle, hook]) + _NOISE * noise.standard_normal((5, rows))
    mode = np.array([modes(duty).index(phase.mode) for phase in duty.phases])[own][at]
    return np.vstack([np.rint(values / _STEPS) * _STEPS, mode], dtype=np.float32)
