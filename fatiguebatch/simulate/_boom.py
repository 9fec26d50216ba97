"""How the boom answers its duty: smooth load changes, and one mode that rings after impacts."""

import cmath
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.jit import kernel
from fatiguebatch.simulate._duty import Duty, Plan, plan

_CYCLES_AT_A_TIME = 32
_SAMPLES_TO_A_PERIOD = 10  # at least: a slow logger gets a slower boom, never an aliased one
_PARKING_SECONDS = 5.0


def loads(
    duty: Duty, samples: int, sample_rate: float, random: np.random.Generator
) -> Iterator[tuple[NDArray[np.float32], Plan]]:
    """Blocks of two rows, bending and side load, each with its phases.

    They start and end at rest.
    """
    period = max(sample_rate / duty.frequency, _SAMPLES_TO_A_PERIOD)
    pole = cmath.exp(2 * math.pi / period * complex(-duty.damping, 1))
    ringing, left = 0j, samples
    while left:
        phases = plan(duty, _CYCLES_AT_A_TIME, sample_rate, random)
        block = np.empty((2, min(left, phases.samples.sum())), np.float32)
        ringing = _respond(phases, pole, round(period / 2), ringing, block)
        left -= block.shape[1]
        _park(block, left, _PARKING_SECONDS * sample_rate)
        yield block, phases


@kernel
def _respond(
    phases: Plan, pole: complex, pulse: int, ringing: complex, out: NDArray[np.float32]
) -> complex:
    """Fill `out`, and return the state of the mode, which turns and decays by `pole` each sample.

    An impact is a parabolic pulse of `pulse` samples, so that the ringing builds up without a step.
    """
    at = 0
    bending = side = 0.0
    for phase in range(len(phases.samples)):
        length = phases.samples[phase]
        to_bending, to_side = phases.bending[phase] - bending, phases.side[phase] - side
        if abs(ringing) < 1e-9:  # Subnormal numbers are slow.
            ringing = 0j
        for step in range(min(length, out.shape[1] - at)):
            ringing *= pole
            if step < pulse:
                ringing += phases.impact[phase] * 6 * step * (pulse - step) / pulse**3
            done = step / length
            eased = done * done * (3 - 2 * done)
            out[0, at] = bending + eased * to_bending + ringing.imag
            out[1, at] = side + eased * to_side + 0.3 * ringing.imag
            at += 1
        bending, side = phases.bending[phase], phases.side[phase]
    return ringing


def _park(block: NDArray[np.float32], left: int, parking: float) -> None:
    """Ease the loads off in a history's last samples, so that one log joins the next smoothly."""
    tail = min(block.shape[1], math.ceil(parking) - left)
    if tail > 0:
        to_go = (left + np.arange(tail)[::-1]) / parking
        block[:, -tail:] *= np.sin(np.pi / 2 * to_go) ** 2
