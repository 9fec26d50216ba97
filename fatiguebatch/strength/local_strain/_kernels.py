"""Kernels of the local strain approach: the cyclic curve, Neuber's rule, memory and life."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.jit import allocating_kernel, kernel
from fatiguebatch.base.numbers import Floats

MEAN_RULES = ("morrow", "swt", "none")
MORROW, SWT = MEAN_RULES.index("morrow"), MEAN_RULES.index("swt")


class Constants(NamedTuple):
    """A material as the kernels read it. `rule` indexes `MEAN_RULES`."""

    modulus: float
    k: float
    n: float
    sf: float
    b: float
    ef: float
    c: float
    failing_mean: float
    rule: int
    is_local: bool = False  # The elastic stress is the modulus times the notch's own strain.


@kernel
def _solve(log_a: float, p: float, log_b: float, q: float, log_y: float) -> float:
    """The x at which a·x^p + b·x^q = y, for p and q above zero. Every law here has this form.

    In logarithms the left side is convex, and either term alone bounds x from above, so Newton's
    method falls to the root without overshooting, and nothing overflows.
    """
    log_x = min((log_y - log_a) / p, (log_y - log_b) / q)
    for _ in range(100):
        first, second = math.exp(log_a + p * log_x - log_y), math.exp(log_b + q * log_x - log_y)
        total = first + second
        step = math.log(total) * total / (p * first + q * second)
        if not step > 1e-14:
            break
        log_x -= step
        if step < 1e-8:  # The error is now about the square of this.
            break
    return math.exp(log_x)


@allocating_kernel
def cyclic_stresses(strains: Floats, of: Constants) -> Floats:
    """Invert ε = σ/E + (σ/K′)^(1/n′)."""
    stresses = np.zeros(len(strains))
    for at, strain in enumerate(strains):
        if strain != 0:
            log_plastic = -math.log(of.k) / of.n
            size = _solve(-math.log(of.modulus), 1.0, log_plastic, 1 / of.n, math.log(abs(strain)))
            stresses[at] = math.copysign(size, strain)
    return stresses


@kernel
def neuber(elastic: float, of: Constants) -> tuple[float, float]:
    """The point of the cyclic curve at which σ·ε is what it would be at the `elastic` stress.

    Where the strain was measured at the notch, it is the point of that strain.
    """
    if elastic == 0:
        return 0.0, 0.0
    log_plastic = math.log(of.modulus) - math.log(of.k) / of.n
    if of.is_local:
        size = _solve(0.0, 1.0, log_plastic, 1 / of.n, math.log(abs(elastic)))
        return math.copysign(size, elastic), elastic / of.modulus
    size = _solve(0.0, 2.0, log_plastic, 1 + 1 / of.n, 2 * math.log(abs(elastic)))
    stress = math.copysign(size, elastic)
    return stress, elastic / stress * elastic / of.modulus


@kernel
def loop_damage(
    strain_amplitude: float, stress_amplitude: float, mean: float, of: Constants
) -> float:
    """One over the life of a hysteresis loop, by Coffin-Manson. The unknown is 1 / 2N."""
    if not (mean < of.failing_mean and strain_amplitude < np.inf):
        return np.inf
    if strain_amplitude == 0:
        return 0.0
    if of.rule == SWT:
        peak = mean + stress_amplitude
        if peak <= 0:
            return 0.0
        log_elastic = 2 * math.log(of.sf) - math.log(of.modulus)
        log_plastic = math.log(of.sf) + math.log(of.ef)
        log_target = math.log(peak) + math.log(strain_amplitude)
        return 2 * _solve(log_elastic, -2 * of.b, log_plastic, -of.b - of.c, log_target)
    strength = of.sf - mean if of.rule == MORROW else of.sf
    log_elastic = math.log(strength) - math.log(of.modulus)
    return 2 * _solve(log_elastic, -of.b, math.log(of.ef), -of.c, math.log(strain_amplitude))


@allocating_kernel
def loop_damages(strains: Floats, stresses: Floats, means: Floats, of: Constants) -> Floats:
    """`loop_damage` for arrays of strain amplitudes, stress amplitudes and means."""
    damages = np.empty(len(strains))
    for at in range(len(strains)):
        damages[at] = loop_damage(strains[at], stresses[at], means[at], of)
    return damages


@allocating_kernel
def steady_damages(ranges: Floats, means: Floats, of: Constants) -> Floats:
    """The damage of each cycle of elastic notch stress, repeated on its own."""
    damages = np.empty(len(ranges))
    for at in range(len(ranges)):
        side = math.copysign(1.0, means[at])
        tip, _ = neuber(means[at] + side * ranges[at] / 2, of)
        stress, strain = neuber(ranges[at] / 2, of)
        damages[at] = loop_damage(strain, stress, tip - side * stress, of)
    return damages


@allocating_kernel
def follow(elastic: Floats, of: Constants) -> tuple[Floats, Floats, float, NDArray[np.int64]]:
    """Follow reversals of elastic notch stress from the unloaded state.

    Returns the local stress and strain at each, the damage of the closed loops, and the residue.

    The stack of four-point rainflow counting is also the material's memory: once a loop has
    closed, the path goes on as if it had not happened. So each point lies on the doubled cyclic
    curve from the top of the stack (Masing), unless it is the largest yet, which puts it on the
    cyclic curve itself.
    """
    stress, strain = np.empty(len(elastic)), np.empty(len(elastic))
    stack = np.empty(len(elastic), np.int64)
    depth, largest, damage = 0, 0.0, 0.0
    for at, point in enumerate(elastic):
        while depth >= 3:
            before, start, end = stack[depth - 3], stack[depth - 2], stack[depth - 1]
            low, high = min(elastic[start], elastic[end]), max(elastic[start], elastic[end])
            if low < min(elastic[before], point) or high > max(elastic[before], point):
                break
            damage += _between(start, end, stress, strain, of)
            depth -= 2
        if abs(point) >= largest:
            largest = abs(point)
            stress[at], strain[at] = neuber(point, of)
        else:
            origin = stack[depth - 1]
            half_stress, half_strain = neuber((point - elastic[origin]) / 2, of)
            stress[at] = stress[origin] + 2 * half_stress
            strain[at] = strain[origin] + 2 * half_strain
        stack[depth] = at
        depth += 1
    return stress, strain, damage, stack[:depth]


@kernel
def half_cycle_damage(stress: Floats, strain: Floats, of: Constants) -> float:
    """The damage of half a loop between each point and the next."""
    damage = 0.0
    for at in range(1, len(stress)):
        damage += _between(at - 1, at, stress, strain, of) / 2
    return damage


@kernel
def _between(start: int, end: int, stress: Floats, strain: Floats, of: Constants) -> float:
    return loop_damage(
        abs(strain[end] - strain[start]) / 2,
        abs(stress[end] - stress[start]) / 2,
        (stress[end] + stress[start]) / 2,
        of,
    )
