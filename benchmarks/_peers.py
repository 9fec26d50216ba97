"""Other rainflow counters, each by its fastest route to Σ count · range³ with half cycles.

A route is unbinned where the package allows it. The tests use this table too.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

CUBES = "basquin:range=1,cycles=1,m=3"  # our curve for the same sum

History = NDArray[Any]


@dataclass(frozen=True)
class Peer:
    """A package, and how it is called."""

    name: str
    distribution: str
    module: str
    cubes: Callable[[History], float]
    dtype: str = "float64"  # a history is converted to this before the clock starts


def pylife_cycles(history: History) -> tuple[History, History, History]:
    """The from and to values of the closed cycles, and the residue. No indices are recorded."""
    from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

    recorder = LoopValueRecorder()
    detector = FourPointDetector(recorder=recorder).process(history)
    return recorder.values_from, recorder.values_to, detector.residuals


def _cubes(starts: History, ends: History, residue: History) -> float:
    closed, halves = np.abs(starts - ends), np.abs(np.diff(residue))
    return float(np.dot(closed * closed, closed) + 0.5 * np.dot(halves * halves, halves))


def _without_flats(history: History) -> History:
    return history[np.append(True, history[1:] != history[:-1])]


def _pylife(history: History) -> float:
    return _cubes(*pylife_cycles(history))


def _typhoon(history: History) -> float:
    """The context keeps the cycles in Rust. It works in amplitudes, hence the 2³."""
    import typhoon

    context = typhoon.RainflowContext(bin_size=0.0, threshold=0.0)
    context.process(history)
    elementary = typhoon.MinerDamageMode.ElementarMiner
    return 2**3 * context.fkm_miner_damage(
        m=0.0, m2=0.0, n_d=1e18, sigma_d=1e-6, k=3.0, include_half_cycles=True, mode=elementary
    )


def _rust_fatigue(history: History) -> float:
    """The extension is called directly, since its Python wrapper copies the history."""
    from rustfatigue import rustfatigue

    return rustfatigue.eq_load_python(history, 3.0, 1, True) ** 3


def _rust_fatigue_without_flats(history: History) -> float:
    """rust-fatigue misses a flat peak, so a careful user drops repeated samples first."""
    return _rust_fatigue(_without_flats(history))


def _rfcnt(history: History) -> float:
    """It always bins: this is with the most classes that it takes. Its curve is in amplitudes."""
    import rfcnt

    lowest = history.min()
    width = (history.max() - lowest) / 1023
    result = rfcnt.rfc(
        history,
        class_count=1024,
        class_width=width,
        class_offset=lowest - width / 2,
        hysteresis=0.0,
        residual_method=rfcnt.ResidualMethod.HALFCYCLES,
        spread_damage=rfcnt.SDMethod.NONE,
        wl={"sd": 1.0, "nd": 1.0, "k": 3.0, "k2": 3.0},
    )
    return 2**3 * result["damage"]


def _openrainflow(history: History) -> float:
    import openrainflow

    cycles = openrainflow.rainflow_count(history, remove_zeros=False)
    ranges = cycles["range"]
    return float(np.dot(ranges * ranges, ranges * cycles["count"]))


def fatpack_cycles(history: History) -> tuple[History, History, History]:
    """Its own search for reversals bins them, so NumPy finds the true ones."""
    import fatpack

    moving = _without_flats(history)
    rises = moving[1:] > moving[:-1]
    reversals = moving[np.concatenate(([True], rises[1:] != rises[:-1], [True]))]
    cycles, residue = fatpack.find_rainflow_cycles(reversals)
    return *cycles.reshape(-1, 2).T, residue


def _fatpack(history: History) -> float:
    return _cubes(*fatpack_cycles(history))


PEERS = [
    Peer("pyLife", "pylife", "pylife", _pylife),
    Peer("typhoon-rainflow", "typhoon-rainflow", "typhoon", _typhoon, dtype="float32"),
    Peer("rust-fatigue", "rust-fatigue", "rustfatigue", _rust_fatigue),
    Peer("rust-fatigue, flats dropped", "rust-fatigue", "rustfatigue", _rust_fatigue_without_flats),
    Peer("rfcnt", "rfcnt", "rfcnt", _rfcnt),
    Peer("OpenRainflow", "openrainflow", "openrainflow", _openrainflow),
    Peer("fatpack", "fatpack", "fatpack", _fatpack),
]
