"""What strain gauges on the boom record: a mix of its loads, with noise, in steps."""

from collections.abc import Iterator
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.names import choose
from fatiguebatch.base.numbers import positive
from fatiguebatch.errors import InputError
from fatiguebatch.simulate._boom import loads
from fatiguebatch.simulate._duty import DUTIES
from fatiguebatch.simulate._linkage import readings

NOISE = 0.8  # standard deviation, in microstrain
RESOLUTION = 0.5  # of the logger, in microstrain

# A gauge's share of bending and of side load, and its microstrain under the boom's own weight.
_PLACES = (
    (1.0, 0.2, 120.0),  # top flange at the foot
    (-0.8, 0.35, -90.0),  # bottom flange at mid-length
    (0.35, 1.0, 30.0),  # side plate
    (0.6, -0.5, 60.0),  # the other side, near the tip
)


def history(
    kind: str, samples: int, *, sample_rate: float = 100.0, seed: int = 0, severity: float = 1.0
) -> NDArray[np.float32]:
    """Synthetic microstrain at the boom foot of an "excavator" or a "crane".

    `severity` multiplies the working loads. The same arguments give the same history. From 20 Hz
    up, the sampling resolves every impact.

    >>> strain = history("excavator", 60_000, seed=1)
    >>> strain.shape, strain.dtype
    ((60000,), dtype('float32'))
    """
    (strain,) = channels(
        kind, samples, count=1, sample_rate=sample_rate, seed=seed, severity=severity
    ).values()
    return strain


def channels(
    kind: str,
    samples: int,
    *,
    count: int = 3,
    sample_rate: float = 100.0,
    seed: int = 0,
    severity: float = 1.0,
) -> dict[str, NDArray[np.float32]]:
    """Correlated gauges of one machine, named ``sg_boom_1`` and up. The first is `history`."""
    stream = blocks(kind, samples, count, sample_rate, seed, severity)
    strains = np.empty((count, samples), np.float32)
    at = 0
    for block, _ in stream:
        strains[:, at : at + block.shape[1]] = block
        at += block.shape[1]
    return dict(zip(channel_names(count), strains, strict=True))


def channel_names(count: int) -> list[str]:
    """The names of the first gauges."""
    return [f"sg_boom_{number}" for number in range(1, count + 1)]


def blocks(
    kind: str,
    samples: int,
    count: int,
    sample_rate: float,
    seed: int,
    severity: float,
    transducers: bool = False,
) -> Iterator[tuple[NDArray[np.float32], NDArray[np.float32]]]:
    """Check the arguments, and stream blocks of any length: the gauges, and the transducers."""
    duty = DUTIES[choose("kind of machine", kind, DUTIES)]
    check_whole("number of samples", samples, 0)
    check_whole("number of channels", count, 0 if transducers else 1)
    check_whole("seed", seed, 0)
    positive("sample rate", sample_rate)
    positive("severity", severity)
    work, *noises, noise = np.random.default_rng(seed).spawn(2 + count)
    return (
        (
            _record(block, severity, noises),
            readings(duty, block, phases, severity, noise) if transducers else block[:0],
        )
        for block, phases in loads(duty, samples, sample_rate, work)
    )


def _record(
    block: NDArray[np.float32], severity: float, noises: list[np.random.Generator]
) -> NDArray[np.float32]:
    strains = np.empty((len(noises), block.shape[1]), np.float32)
    for gauge, (strain, noise) in enumerate(zip(strains, noises, strict=True)):
        further, place = divmod(gauge, len(_PLACES))
        bending, side, at_rest = _PLACES[place]
        gain = float(severity) / (1 + 0.1 * further)
        noise.standard_normal(dtype=np.float32, out=strain)
        strain *= NOISE
        strain += at_rest + gain * bending * block[0] + gain * side * block[1]
        strain[:] = np.rint(strain / RESOLUTION) * RESOLUTION
    return strains


def check_whole(what: str, value: object, least: int) -> None:
    """Refuse all but a whole number from `least` up."""
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"The {what} must be a whole number of {least} or more, not {value!r}.")
