"""The seeded signals on which counters are compared."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import signal

Signal = NDArray[np.float64]


def white(samples: int) -> Signal:
    """Gaussian noise: two samples in three are reversals."""
    return 40 * np.random.default_rng(0).standard_normal(samples)


def smooth(samples: int) -> Signal:
    """White noise through a 4th-order Butterworth low-pass at 0.04 of Nyquist, scaled to σ = 40."""
    filtered = signal.sosfilt(signal.butter(4, 0.04, output="sos"), white(samples))
    return 40 / filtered.std() * filtered


def field(samples: int) -> Signal:
    """The smooth signal as a logger records it: with noise of σ = 0.5, in steps of 0.05."""
    noise = 0.5 * np.random.default_rng(1).standard_normal(samples)
    return np.rint((smooth(samples) + noise) / 0.05) * 0.05


def growing(samples: int) -> Signal:
    """An oscillation in which every sample goes further than the last, so no cycle ever closes."""
    oscillation = np.linspace(1, 100, samples)
    oscillation[1::2] *= -1
    return oscillation


def dying(samples: int) -> Signal:
    """The growing oscillation, backward."""
    return growing(samples)[::-1].copy()


SIGNALS: dict[str, Callable[[int], Signal]] = {"White": white, "Field": field, "Smooth": smooth}
