"""How severe a duty is: one number to rank machines by, and the classes of the crane codes."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass

from numpy.typing import ArrayLike

from fatiguebatch.base.names import choose
from fatiguebatch.base.numbers import positive
from fatiguebatch.counting import Cycles
from fatiguebatch.spectra._levels import (
    COARSE_UP_TO,
    Spectrum,
    checked,
    gated,
    levels_of,
    negligible,
    occurring,
)

# Each class, with its upper limit.
_U_2016 = (1.6e4, 3.15e4, 6.3e4, 1.25e5, 2.5e5, 5e5, 1e6, 2e6, 4e6, 8e6)
_U_1986 = (1.6e4, 3.2e4, 6.3e4, 1.25e5, 2.5e5, 5e5, 1e6, 2e6, 4e6, float("inf"))
_ISO_4301_U = {
    "2016": {f"U{number}": limit for number, limit in enumerate(_U_2016)},
    "1986": {f"U{number}": limit for number, limit in enumerate(_U_1986)},
}
_ISO_4301_Q = {
    "2016": {"Qp0": 0.0313, "Qp1": 0.0625, "Qp2": 0.125, "Qp3": 0.25, "Qp4": 0.5, "Qp5": 1.0},
    "1986": {"Q1": 0.125, "Q2": 0.25, "Q3": 0.5, "Q4": 1.0},
}
_S_0_TO_9 = (0.008, 0.016, 0.032, 0.063, 0.125, 0.25, 0.5, 1.0, 2.0, 4.0)
_EN_13001_S = {"below S02": 0.001, "S02": 0.002, "S01": 0.004} | {
    f"S{number}": limit for number, limit in enumerate(_S_0_TO_9)
}
_REFERENCE_CYCLES = 2e6
_NOISE_SHARE = 0.03  # of Σ range³; at 1%, much vibration still passes for work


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
) -> Severity:
    """Classify cycles counted in `hours`, for a life of `design_hours` (by default, the same).

    Cycles below `gate` are not working cycles: they are left out of the number, and their damage
    is kept. By default they are the noise that does 3% of Σ range³, or none in a table of up to
    64 ranges. `largest` is the range at rated load, or the exact largest range behind a histogram;
    a larger counted range takes its place. `edition` is that of ISO 4301-1: "2016", or "1986",
    whose classes FEM 1.001 shares.

    >>> duty = severity([100, 50], [100, 800], hours=10, design_hours=10_000)
    >>> round(duty.spectrum_factor, 3), duty.q_class, duty.u_class, duty.s_class
    (0.222, 'Qp3', 'U6', 'S4')
    """
    edition = choose("edition of ISO 4301-1", str(edition), _ISO_4301_Q)
    hours = positive("number of hours", hours)
    factor = 1.0 if design_hours is None else positive("design hours", design_hours) / hours
    spectrum = checked(ranges, counts)
    gate = _noise_gate(spectrum) if gate is None else positive("gate", gate, or_zero=True)
    working = occurring(spectrum, gate)
    cycles = factor * float(spectrum.counts @ working)
    cubes = factor * float(spectrum.counts @ spectrum.ranges**3)
    top = float(spectrum.ranges.max(initial=0, where=occurring(spectrum)))
    if largest is not None:
        top = max(top, positive("largest", largest, or_zero=True))
    full_cycles = cubes / top**3 if top else 0.0
    spectrum_factor = min(full_cycles / cycles, 1.0) if cycles else 0.0
    return Severity(
        equivalent_range=(cubes / _REFERENCE_CYCLES) ** (1 / 3),
        max_range=top,
        cycles=cycles,
        gate=gate,
        spectrum_factor=spectrum_factor,
        history_parameter=full_cycles / _REFERENCE_CYCLES,
        q_class=_class_of(spectrum_factor, _ISO_4301_Q[edition]),
        u_class=_class_of(cycles, _ISO_4301_U[edition]),
        s_class=_class_of(full_cycles / _REFERENCE_CYCLES, _EN_13001_S),
    )


def _noise_gate(spectrum: Spectrum) -> float:
    """Noise would raise the U class and lower the Q class. No weld's curve should move them."""
    if not occurring(spectrum).any():
        return 0.0
    ranges, counts = levels_of(gated(spectrum))
    first = negligible(counts * ranges**3, _NOISE_SHARE)
    if len(ranges) <= COARSE_UP_TO or first == 0:
        return 0.0
    return float(ranges[first - 1] + ranges[first]) / 2


def _class_of(value: float, limits: Mapping[str, float]) -> str:
    """A value on a limit, rounding aside, belongs to the class below it."""
    names = list(limits)
    at = bisect_left(list(limits.values()), value * (1 - 1e-12))
    return names[at] if at < len(names) else f"above {names[-1]}"
