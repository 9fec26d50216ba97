"""Gather evidence, window by window.

Windows are aligned to the log's row numbers, and each is judged from its own samples and `MARGIN`
more on each side, so the verdict cannot depend on how the log was cut. All windows are scanned
and screened. Few get a close look, and in a sound log usually none.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.signals import _looks
from fatiguebatch.signals._checks import for_kernel
from fatiguebatch.signals._evidence import Evidence
from fatiguebatch.signals._looks import SPAN
from fatiguebatch.signals._scan import STATISTICS, WINDOW, Windows, scan
from fatiguebatch.signals._screen import CLIPPED, FROZEN, MARKED, STEPPED, add_windows, screen
from fatiguebatch.signals._shapes import MARGIN

_LOOKS = {STEPPED: _looks.find_steps, FROZEN: _looks.find_freezes, CLIPPED: _looks.find_clipping}


def survey(values: NDArray[Any], first_row: int, evidence: Evidence) -> None:
    """Add every window that lies in `values` together with its margins."""
    first, last = MARGIN + -(first_row + MARGIN) % WINDOW, len(values) - SPAN + MARGIN
    if last < first:
        return
    values = for_kernel(values, values.dtype.type)
    windows = np.empty((last - first) // WINDOW + 1, STATISTICS)
    scan(values, first_row, first, WINDOW, windows)
    _judge(values, windows, evidence, cleaned=False)


def _judge(values: NDArray[Any], windows: Windows, evidence: Evidence, *, cleaned: bool) -> None:
    add_windows(evidence, windows, cleaned)
    needs = screen(evidence, windows, values)
    if not needs:
        return
    with np.errstate(over="ignore"):
        for need, look in _LOOKS.items():
            if needs & need:
                look(evidence, *_spans(values, windows, need))
        if needs & MARKED:
            spans, marked = _spans(values, windows, MARKED)
            _looks.remove_sentinels(evidence, spans, marked)
            rest, rows = for_kernel(spans.ravel(), values.dtype.type), marked["row"].copy()
            scan(rest, 0, MARGIN, SPAN, marked)
            marked["row"] = rows
            _judge(rest, marked, evidence, cleaned=True)


def _spans(values: NDArray[Any], windows: Windows, need: int) -> tuple[NDArray[Any], Windows]:
    """Copies of the spans and the statistics of the windows that need one kind of look."""
    chosen = windows[windows["needs"] & need > 0]
    # What `sliding_window_view` gives, at a twentieth of its cost.
    sliding = np.ndarray(
        (len(values) - SPAN + 1, SPAN), values.dtype, values, 0, values.strides * 2
    )
    spans = sliding[chosen["start"] - MARGIN].astype(np.float64)
    spans[np.isinf(spans)] = np.nan
    return spans, chosen
