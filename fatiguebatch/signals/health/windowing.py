"""Gather evidence, window by window.

Windows are aligned to the log's row numbers, and each is judged from its own samples and `MARGIN`
more on each side, so the verdict cannot depend on how the log was cut. All windows are scanned
and screened. Few get a close look, and in a sound log usually none.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.jit import kernel
from fatiguebatch.signals._checks import for_kernel
from fatiguebatch.signals.health import close_looks
from fatiguebatch.signals.health.close_looks import SPAN
from fatiguebatch.signals.health.evidence import Evidence
from fatiguebatch.signals.health.fault_shapes import MARGIN
from fatiguebatch.signals.health.findings import is_suspect
from fatiguebatch.signals.health.triage import CLIPPED, FROZEN, MARKED, STEPPED, add_windows, screen
from fatiguebatch.signals.health.window_statistics import STATISTICS, WINDOW, Windows, scan

_LOOKS = {
    STEPPED: close_looks.find_steps,
    FROZEN: close_looks.find_freezes,
    CLIPPED: close_looks.find_clipping,
}


Stretch = tuple[NDArray[Any], int]  # consecutive samples, and the row of the first


def survey(stretches: Sequence[Stretch], evidence: Evidence, cleaned: bool = False) -> bool:
    """Add the windows that lie, with their margins, in stretches that are in the order of rows.

    A single stretch is not copied. `cleaned` says that the windows come again, without sentinels.
    Returns whether findings may follow from the evidence as it now stands.
    """
    pieces = [piece for piece, _ in stretches]
    values = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
    values = for_kernel(values, values.dtype)
    bounds = np.array([(len(piece), row) for piece, row in stretches], np.int64)
    windows = np.empty(len(values) // WINDOW, STATISTICS)
    count, needs, suspect = _survey(values, bounds, windows, evidence, cleaned)
    if not needs:
        return suspect
    windows = windows[:count]
    with np.errstate(over="ignore"):
        for need, look in _LOOKS.items():
            if needs & need:
                look(evidence, *_spans(values, windows, need))
        if needs & MARKED:
            spans, marked = _spans(values, windows, MARKED)
            close_looks.remove_sentinels(evidence, spans, marked)
            rows = (marked["row"] - MARGIN).tolist()
            survey(list(zip(spans.astype(values.dtype), rows, strict=True)), evidence, True)
    return True


@kernel
def _survey(
    values: NDArray[Any], bounds: NDArray[np.int64], windows: Any, evidence: Evidence, cleaned: bool
) -> tuple[int, int, bool]:
    """Place, scan and screen the windows. Return their number, their `needs` and `is_suspect`."""
    count = begin = 0
    for stretch in range(len(bounds)):
        length, first_row = bounds[stretch, 0], bounds[stretch, 1]
        start = MARGIN + (-(first_row + MARGIN) & WINDOW - 1)
        while start + WINDOW + MARGIN <= length:
            windows[count].start, windows[count].row = begin + start, first_row + start
            count += 1
            start += WINDOW
        begin += length
    needs = 0
    if count:
        placed = windows[:count]
        scan(values, placed)
        add_windows(evidence, placed, cleaned)
        needs = screen(evidence, placed, values)
    return count, needs, is_suspect(evidence[0])


def _spans(values: NDArray[Any], windows: Windows, need: int) -> tuple[NDArray[Any], Windows]:
    """Copies of the spans and the statistics of the windows that need one kind of look."""
    chosen = windows.take((windows["needs"] & need).nonzero()[0])
    # What `sliding_window_view` gives, at a twentieth of its cost.
    sliding = np.ndarray(
        (len(values) - SPAN + 1, SPAN), values.dtype, values, 0, values.strides * 2
    )
    spans = sliding[chosen["start"] - MARGIN].astype(np.float64)
    spans[np.isinf(spans)] = np.nan
    return spans, chosen
