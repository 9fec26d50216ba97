"""Gather evidence, window by window.

Windows are aligned to the log's row numbers, and each is judged from its own samples and `MARGIN`
more on each side, so the verdict cannot depend on how the log was cut. All windows are scanned
and screened. Few get a close look, and in a sound log usually none.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.signals._checks import for_kernel
from fatiguebatch.signals.health import close_looks
from fatiguebatch.signals.health.close_looks import SPAN
from fatiguebatch.signals.health.evidence import Evidence
from fatiguebatch.signals.health.fault_shapes import MARGIN
from fatiguebatch.signals.health.triage import CLIPPED, FROZEN, MARKED, STEPPED, add_windows, screen
from fatiguebatch.signals.health.window_statistics import STATISTICS, WINDOW, Windows, scan

_LOOKS = {
    STEPPED: close_looks.find_steps,
    FROZEN: close_looks.find_freezes,
    CLIPPED: close_looks.find_clipping,
}


def _starts(values: NDArray[Any], first_row: int) -> range:
    """Where the windows start that lie in `values` together with their margins."""
    return range(MARGIN + -(first_row + MARGIN) % WINDOW, len(values) - SPAN + MARGIN + 1, WINDOW)


def survey(values: NDArray[Any], first_row: int, evidence: Evidence) -> None:
    """Add the windows of a long stretch of samples, without copying it."""
    if starts := _starts(values, first_row):
        values = for_kernel(values, values.dtype.type)
        windows = np.empty(len(starts), STATISTICS)
        scan(values, first_row, starts[0], WINDOW, windows)
        _judge(values, windows, evidence, cleaned=False)


def survey_seams(seams: Iterable[tuple[NDArray[Any], int]], evidence: Evidence) -> None:
    """Add the windows of short stretches, each with its first row, in order. One call does all."""
    spans, rows = [], []
    for values, first_row in seams:
        for start in _starts(values, first_row):
            spans.append(values[start - MARGIN : start - MARGIN + SPAN])
            rows.append(first_row + start)
    if spans:
        _survey_spans(np.concatenate(spans), rows, evidence, cleaned=False)


def _survey_spans(
    spans: NDArray[Any], rows: ArrayLike, evidence: Evidence, *, cleaned: bool
) -> None:
    spans.flags.writeable = False  # as in `survey`, so that the same compiled kernels serve
    windows = np.empty(len(spans) // SPAN, STATISTICS)
    scan(spans, 0, MARGIN, SPAN, windows)
    windows["row"] = rows
    _judge(spans, windows, evidence, cleaned=cleaned)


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
            close_looks.remove_sentinels(evidence, spans, marked)
            rest = spans.astype(values.dtype).ravel()
            _survey_spans(rest, marked["row"], evidence, cleaned=True)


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
