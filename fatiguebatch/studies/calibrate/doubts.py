"""What makes a calibration doubtful: inputs that repeat each other, and inputs that lag."""

from collections.abc import Iterator, Sequence

import numpy as np

from fatiguebatch.studies.calibrate.fitting import Samples, least_squares, moments

_EXPLAINED = 0.98  # of an input's variance, by the other inputs
_LAG_ROWS, _MOST_LAG = 1 << 18, 500  # the rows that are searched, and the longest lag in rows
_BETTER = 0.8  # of the squared error, left when an input is shifted
_EXACT = 1e-6  # of the gauge's variance: an error too small to explain


def collinear(stretches: Sequence[Samples]) -> list[int]:
    """The inputs that the others all but explain, so that their weights are arbitrary."""
    covariance = moments(stretches)[1][1:, 1:]
    spread = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(spread, spread)
    inflation = np.diag(np.linalg.inv(correlation + 1e-12 * np.eye(len(spread))))
    return np.flatnonzero(inflation > 1 / (1 - _EXPLAINED)).tolist()


def lags(samples: Samples) -> Iterator[tuple[int, int]]:
    """Each input that fits far better when shifted, and the rows by which it lags the gauge."""
    samples = samples[:, :_LAG_ROWS].astype(float)
    samples -= samples.mean(axis=1, keepdims=True)
    rows, most = samples.shape[1], min(_MOST_LAG, samples.shape[1] // 10)
    fit, kept = least_squares([samples]), slice(most, rows - most)
    error, now = samples[0] - fit.predict(samples), _squared_error(samples[:, kept])
    for at, weight in enumerate(fit.weights, 1) if now > _EXACT * samples[0].var() else ():
        # The part of the gauge that is this input's, set against the input at every shift.
        own = error + weight * samples[at]
        spectra = np.fft.rfft(samples[at], 2 * rows), np.fft.rfft(own[kept], 2 * rows)
        match = np.fft.irfft(spectra[0] * spectra[1].conj())[: 2 * most + 1]
        energy = np.append(0, np.cumsum(samples[at] ** 2))
        energy = energy[rows - 2 * most :] - energy[: 2 * most + 1]
        lag = int(np.argmax(match**2 / np.maximum(energy, 1e-300))) - most
        shifted = samples[:, kept].copy()
        shifted[at] = samples[at, most + lag : rows - most + lag]
        if lag and _squared_error(shifted) < _BETTER * now:
            yield at - 1, lag


def _squared_error(samples: Samples) -> float:
    return float(np.mean((samples[0] - least_squares([samples]).predict(samples)) ** 2))
