"""How severe a duty is: one number to rank machines by, and the classes of the crane codes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.names import choose
from fatiguebatch.base.numbers import positive
from fatiguebatch.counting import Cycles
from fatiguebatch.spectra._levels import (
    COARSE_UP_TO,
    Spectrum,
    checked,
    exact_levels,
    gated,
    levels_of,
    negligible,
    occurring,
)
from fatiguebatch.spectra.crane_classes import EN_13001_S, ISO_4301_Q, ISO_4301_U, class_of

_REFERENCE_CYCLES = 2e6
_NOISE_SHARE = 0.03  # of Σ range³; at 1%, much vibration still passes for work
_LEAST_WORK = 0.05  # of the rated range
_SAME = 1.02  # the most by which a range exceeds the mean of its bin
# Cycles stand alone if they are so few, so rare, and so far above the next.
_LONE_CYCLES, _LONE_SHARE, _LONE_STEP = 3, 0.01, 1.25


@dataclass(frozen=True)
class Severity:
    """A duty over the design life, on a slope of 3.

    `equivalent_range` does the life's damage in 2e6 cycles, and is the number to rank by. The
    others are relative to `max_range`, so they tell the duty's shape and length, not its level:
    ISO 4301-1's `spectrum_factor` with its Q class, the `cycles` from `gate` up with their U
    class, and EN 13001-3-1's `history_parameter` s₃ with its S class.
    """

    equivalent_range: float
    max_range: float
    cycles: float
    gate: float
    spectrum_factor: float
    history_parameter: float
    q_class: str
    u_class: str
    s_class: str


def severity(
    ranges: ArrayLike | Cycles,
    counts: ArrayLike | None = None,
    hours: float = 1.0,
    *,
    design_hours: float | None = None,
    gate: float | None = None,
    largest: float | None = None,
    edition: str = "2016",
    rated: float | None = None,
) -> Severity:
    """Classify cycles counted in `hours`, for a life of `design_hours` (by default, the same).

    The classes refer to `rated`, the range at the rated load. Only with it does a harder history
    never give a lighter class. Without it they refer to the largest range, or to `largest` if that
    is larger; up to three cycles that stand far above the rest then count as overloads.

    Cycles below `gate` are not working cycles: they are left out of the number, and their damage
    is kept. By default they are those below 5% of `rated`; or else the noise that does 3% of
    Σ range³, or none in a table of up to 64 ranges. `edition` is that of ISO 4301-1: "2016", or
    "1986", whose classes FEM 1.001 shares.

    >>> duty = severity([100, 50], [100, 800], hours=10, design_hours=10_000)
    >>> round(duty.spectrum_factor, 3), duty.q_class, duty.u_class, duty.s_class
    (0.222, 'Qp3', 'U6', 'S4')
    """
    edition = choose("edition of ISO 4301-1", str(edition), ISO_4301_Q)
    hours = positive("number of hours", hours)
    factor = 1.0 if design_hours is None else positive("design hours", design_hours) / hours
    spectrum = checked(ranges, counts)
    top = float(spectrum.ranges.max(initial=0, where=occurring(spectrum)))
    stated = 0.0 if largest is None else positive("largest", largest, or_zero=True)
    if rated is not None:
        top = positive("rated range", rated)
    elif stated > _SAME * top or (usual := _usual_top(spectrum)) == top:
        top = max(top, stated)
    else:
        top = usual
    if gate is not None:
        gate = positive("gate", gate, or_zero=True)
    elif rated is not None:
        gate = _LEAST_WORK * top
    else:
        gate = _noise_gate(Spectrum(np.minimum(spectrum.ranges, top), spectrum.counts))
    cycles = factor * float(spectrum.counts @ occurring(spectrum, gate))
    cubes = factor * float(spectrum.counts @ spectrum.ranges**3)
    full_cycles = cubes / top**3 if top else 0.0
    spectrum_factor = min(full_cycles / cycles, 1.0) if cycles else 0.0
    return Severity(
        equivalent_range=(cubes / _REFERENCE_CYCLES) ** (1 / 3),
        max_range=top,
        cycles=cycles,
        gate=gate,
        spectrum_factor=spectrum_factor,
        history_parameter=full_cycles / _REFERENCE_CYCLES,
        q_class=class_of(spectrum_factor, ISO_4301_Q[edition]),
        u_class=class_of(cycles, ISO_4301_U[edition]),
        s_class=class_of(full_cycles / _REFERENCE_CYCLES, EN_13001_S),
    )


def _usual_top(spectrum: Spectrum) -> float:
    """The largest range but for a spike or a lone overload, which must not lighten the class."""
    if not occurring(spectrum).any():
        return 0.0
    ranges, counts = (values[::-1] for values in exact_levels(gated(spectrum)))
    above = counts.cumsum()[:-1]
    is_lone = above <= min(_LONE_CYCLES, _LONE_SHARE * counts.sum())
    for at in np.flatnonzero(is_lone & (ranges[:-1] > _LONE_STEP * ranges[1:]))[::-1]:
        if counts[ranges > ranges[at + 1] / 4].sum() >= 20 * above[at]:  # The rest is no noise.
            return float(ranges[at + 1])
    return float(ranges[0])


def _noise_gate(spectrum: Spectrum) -> float:
    """Noise would raise the U class and lower the Q class. No weld's curve should move them."""
    if not occurring(spectrum).any():
        return 0.0
    ranges, counts = levels_of(gated(spectrum))
    first = negligible(counts * ranges**3, _NOISE_SHARE)
    if len(ranges) <= COARSE_UP_TO or first == 0:
        return 0.0
    return float(ranges[first - 1] + ranges[first]) / 2
