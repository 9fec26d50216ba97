"""What a machine does: its work cycle as a table of phases, and random variations on it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Phase(NamedTuple):
    """A smooth move to new loads, given as microstrain at the boom foot on an average cycle."""

    name: str
    seconds: float
    bending: float  # in the plane of the boom
    side: float  # from slewing
    impact: float  # the amplitude of the ringing that the phase begins with
    angle: float  # of the boom, in degrees above the horizontal
    mode: str
    hook: float = 0.0  # tonnes


@dataclass(frozen=True)
class Duty:
    """A kind of machine. Its last phase is the wait at rest between two cycles."""

    phases: tuple[Phase, ...]
    load_scatter: float  # standard deviation of the logarithm of a cycle's load
    idle_chance: float  # that a cycle is followed by a long wait
    idle_seconds: float  # the mean of such a wait
    frequency: float  # of the boom's first mode, in Hz
    damping: float  # as a fraction of critical


DUTIES = {
    "excavator": Duty(
        phases=(
            Phase("lower the bucket", 2.0, -20, 0, 0, -5, "dig"),
            Phase("strike the ground", 1.5, -110, 10, 35, -12, "dig"),
            Phase("drag", 2.0, 120, -15, 0, -8, "dig"),
            Phase("slip", 1.0, 70, 10, 15, -5, "dig"),
            Phase("break out", 1.8, 210, 20, 0, 2, "dig"),
            Phase("lift", 2.0, 120, 0, 20, 35, "load"),
            Phase("slew", 2.0, 130, 55, 0, 42, "load"),
            Phase("brake", 2.0, 150, -60, 0, 42, "load"),
            Phase("dump", 1.8, 15, 0, 25, 40, "load"),
            Phase("slew back", 2.0, 5, -35, 0, 30, "load"),
            Phase("brake", 2.0, 0, 30, 0, 22, "load"),
            Phase("settle", 1.2, 0, 0, 0, 20, "load"),
            Phase("wait", 1.0, 0, 0, 0, 20, "idle"),
        ),
        load_scatter=0.25,
        idle_chance=0.12,
        idle_seconds=45.0,
        frequency=2.2,
        damping=0.06,
    ),
    "crane": Duty(
        phases=(
            Phase("take up the slack", 4.0, 25, 0, 0, 60, "lift", hook=0.3),
            Phase("lift off", 3.0, 300, 0, 0, 60, "lift", hook=8),
            Phase("hoist", 9.0, 300, 0, 35, 60, "lift", hook=8),
            Phase("slew and luff out", 8.0, 350, 40, 12, 54, "lift", hook=8),
            Phase("brake", 6.0, 370, -40, 0, 52, "lift", hook=8),
            Phase("lower", 9.0, 370, 0, 15, 52, "lift", hook=8),
            Phase("set down", 3.0, 25, 0, 25, 52, "lift", hook=0.3),
            Phase("unhook", 8.0, 20, 0, 0, 52, "return"),
            Phase("slew back", 7.0, 10, -15, 0, 58, "return"),
            Phase("brake", 5.0, 0, 12, 0, 60, "return"),
            Phase("settle", 3.0, 0, 0, 0, 60, "return"),
            Phase("wait", 8.0, 0, 0, 0, 60, "idle"),
        ),
        load_scatter=0.35,
        idle_chance=0.2,
        idle_seconds=70.0,
        frequency=0.9,
        damping=0.03,
    ),
}


class Plan(NamedTuple):
    """The phases of some cycles, one to an element."""

    samples: NDArray[np.int64]
    bending: NDArray[np.float64]
    side: NDArray[np.float64]
    impact: NDArray[np.float64]
    load: NDArray[np.float64]  # of its cycle, over that of an average one


def plan(duty: Duty, cycles: int, sample_rate: float, random: np.random.Generator) -> Plan:
    """Draw some cycles. Each has its own load, and each phase its own pace, load and impact."""
    seconds, bending, side, impact = np.array([phase[1:5] for phase in duty.phases]).T
    shape = (cycles, len(duty.phases))

    def scatter(deviation: float, shape: tuple[int, int]) -> NDArray[np.float64]:
        # A relief valve or a load limiter bounds the load, softly.
        return np.exp(deviation * 3 * np.tanh(random.standard_normal(shape) / 3))

    load = scatter(duty.load_scatter, (cycles, 1))
    seconds = seconds * scatter(0.15, shape)
    idles = random.random(cycles) < duty.idle_chance
    seconds[:, -1] += idles * random.exponential(duty.idle_seconds, cycles)
    return Plan(
        samples=np.ceil(seconds * sample_rate).astype(np.int64).ravel(),
        bending=(bending * load * scatter(0.08, shape)).ravel(),
        side=(side * load * scatter(0.25, shape)).ravel(),
        impact=(impact * load * scatter(0.4, shape)).ravel(),
        load=np.repeat(load, len(duty.phases)),
    )
