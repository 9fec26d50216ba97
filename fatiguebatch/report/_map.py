"""The numbers behind the map of machines against details."""

import math
from collections.abc import Sequence

import numpy as np

from fatiguebatch.report._series import Series
from fatiguebatch.report._standing import life_left, marks
from fatiguebatch.report._text import Record, label, number

_MOST_MACHINES, _MOST_DETAILS = 1000, 60  # The most urgent are kept.
_LABELLED_MACHINES = 10  # Up to this many, there is room for a number in each cell.
_DECADES = 3  # that the colours span, from the most urgent detail
_BESIDE = {"alert": -0.38, "doubt": 0.38, "failed": 0.0}  # the number in a cell, in cell widths
_WORDS = {"alert": "alert", "doubt": "in doubt", "failed": "failed"}


def map_series(records: Sequence[Record]) -> Series:
    """Cells coloured by life left, or by damage where some logs have no clock."""
    counted = [record for record in records if not record["error"]]
    if not counted:
        return {}
    by_life = all(life_left(record) is not None for record in counted)
    all_machines, all_details = (
        list(dict.fromkeys(record[key] for record in records)) for key in ("machine", "detail")
    )
    machines = {name: at for at, name in enumerate(all_machines[:_MOST_MACHINES])}
    details = {name: at for at, name in enumerate(all_details[:_MOST_DETAILS])}
    values = np.full((len(details), len(machines)), np.nan)
    places = np.full(values.shape, np.nan)
    texts, notes = ([[""] * len(machines) for _ in details] for _ in range(2))
    series: Series = {}
    for place, record in enumerate(records):
        row, column = details.get(record["detail"]), machines.get(record["machine"])
        if row is None or column is None:
            continue
        value = life_left(record) if by_life else record["damage"]
        values[row, column], places[row, column] = math.nan if value is None else value, place
        texts[row][column] = "" if value is None else number(value, "h" if by_life else "")
        found = marks(record)
        notes[row][column] = ", ".join(filter(None, [texts[row][column], *map(_WORDS.get, found)]))
        for mark in found:
            series.setdefault(f"{mark}_columns", []).append(column + _BESIDE[mark])
            series.setdefault(f"{mark}_rows", []).append(row)
    if len(machines) <= _LABELLED_MACHINES:
        series["cell_template"] = "%{text}"
    is_cut = (len(machines), len(details)) != (len(all_machines), len(all_details))
    return (
        series
        | _colours(values, by_life)
        | {
            "machines": list(map(label, machines)),
            "details": list(map(label, details)),
            "cell_texts": texts,
            "cell_notes": notes,
            "places": places,
            "column_span": [-0.5, len(machines) - 0.5],
            "row_span": [len(details) - 0.5, -0.5],
            "cell_gap": 3 if len(machines) <= 60 else 0,
            "mark_size": 11 if len(machines) <= 60 else 6,
            "map_height": 150 + len(details) * (46 if len(details) < 9 else 24),
            "machine_title": "Machine, most urgent first"
            + (f" (only {len(machines):,} machines and {len(details)} details fit)" * is_cut),
        }
    )


def _colours(values: np.ndarray, by_life: bool) -> Series:
    """Urgency on a log scale: zero and infinity take the colours of its ends."""
    sign = -1 if by_life else 1
    with np.errstate(divide="ignore"):
        urgency = sign * np.log10(values)
    finite = urgency[np.isfinite(urgency)]
    # Below 100 h of life, or above a damage of 1, all is equally urgent.
    top = min(math.ceil(finite.max()) if len(finite) else 0, -2 if by_life else 0)
    ticks = list(range(top - _DECADES, top + 1))
    return {
        "urgency": np.clip(urgency, ticks[0], top),
        "least_urgency": ticks[0],
        "most_urgency": top + 0.15,  # keeps the top tick clear of the title
        "urgency_ticks": ticks,
        "urgency_labels": [number(10.0 ** (sign * tick)) for tick in ticks],
        "urgency_title": "Life left, h" if by_life else "Damage",
    }
