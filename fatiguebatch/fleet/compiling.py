"""Compiling on a second core, for the first run on a new machine.

Numba compiles one kernel at a time, when it is first called. Run as a program, this module calls
those that the demonstration needs last, so that they are in the disk cache by then.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from fatiguebatch.base.jit import FIRST_COMPILATION


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Once a kernel is missing from the cache, have another process compile more of them.

    Nothing depends on that process, and it ends with the block.
    """
    started: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        with suppress(OSError):  # -P keeps the user's folder off the path of modules.
            command, nothing = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
            started.append(subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=nothing))

    FIRST_COMPILATION.then = start if (os.cpu_count() or 1) > 1 else None
    try:
        yield
    finally:
        FIRST_COMPILATION.then = None
        for process in started:
            process.terminate()
            process.wait()


def call_late_kernels() -> None:
    """Grow a crack, and check and count a weighted sum, which has the type of a formula."""
    from fatiguebatch.fracture import Crack, Loading, assess_crack
    from fatiguebatch.signals import Monitor, Stress
    from fatiguebatch.signals.superposition import Superposer
    from fatiguebatch.tally.recorder import Rating, Recorder
    from fatiguebatch.tally.rule import PeakRule

    crack = Crack(initial=1, length=5, final=10, geometry="surface:thickness=20")
    assess_crack(crack, Loading(100))
    load = np.sin(np.arange(4096) / 20).clip(max=0.9)
    load[1000], load[2000:2500] = 9, load[2000]  # Each kind of fault has its own close look.
    monitor = Monitor()
    monitor.feed(load)
    monitor.summary().findings()
    conversion = Stress(channel="load", unit="MPa").bind(("MPa",))
    (sums,) = Superposer([conversion], [[0]]).sums([load], slice(None))
    recorder = Recorder([Rating(PeakRule("iiw:90"), 1.0, 0.0)], 0, [True])
    recorder.feed(sums, lambda rows: rows.astype(float))


if __name__ == "__main__":
    call_late_kernels()
