"""The numbers behind the map of machines against details."""

import math
from collections.abc import Sequence

import numpy as np

from fatiguebatch.report._standing import life_left
from fatiguebatch.report._text import LONGEST, MARKS, Record, label, life, rough
from fatiguebatch.report.overview.urgency import Urgency
from fatiguebatch.report.sheets.series import Series

_MOST_MACHINES, _MOST_DETAILS = 1000, 60  # The most urgent are kept.
_LABELLED_MACHINES = 10  # Up to this many, there is room for a number in each cell.
_LEVELS = {"alert": 4, "overdue": 4, "due": 3, "soon": 2, "failed": 0}  # of the colours
_LATER, _NO_DATE = 1, 0
_BESIDE = {"doubt": 0.4, "failed": 0.0}  # the number, in cell widths; else before it


def map_series(records: Sequence[Record], urgency: Urgency) -> Series:
    """Cells coloured by when a limit is reached. A set's most urgent point stands for the set."""
    if all(record["error"] for record in records):
        return {}
    undated = {(one.machine, one.detail) for one in urgency.undated}
    cells: dict[tuple[str, str], tuple[float, int]] = {}
    for place, (record, marks) in enumerate(zip(records, urgency.marks, strict=True)):
        is_dated = record["last_time"] and (record["machine"], record["detail"]) not in undated
        level = _later(record) if is_dated and record["damage"] is not None else _NO_DATE
        level = _LEVELS.get(marks[0], level) if marks else level
        name = f"{record['point_set']} (worst point)" if record["point_set"] else record["detail"]
        if level > cells.get((record["machine"], name), (-1, 0))[0]:
            cells[record["machine"], name] = level, place
    ranked = sorted(cells, key=lambda cell: -cells[cell][0])
    all_machines, all_details = (list(dict.fromkeys(names)) for names in zip(*ranked, strict=True))
    machines = {name: at for at, name in enumerate(all_machines[:_MOST_MACHINES])}
    details = {name: at for at, name in enumerate(all_details[:_MOST_DETAILS])}
    levels, places = np.full((2, len(details), len(machines)), np.nan)
    texts, notes = ([[""] * len(machines) for _ in details] for _ in range(2))
    series: Series = {}
    is_labelled = len(machines) <= _LABELLED_MACHINES
    for (machine, name), (level, place) in cells.items():
        row, column, marks = details.get(name), machines.get(machine), urgency.marks[place]
        if row is None or column is None:
            continue
        levels[row, column], places[row, column] = level, place
        texts[row][column] = text = _text(records[place])
        notes[row][column] = ", ".join(filter(None, [text, *map(MARKS.get, marks)]))
        for mark in marks:
            shape = "alert" if mark == "overdue" else mark
            beside = _BESIDE.get(mark, -0.4) * (1 if is_labelled else 0.5)
            series.setdefault(f"{shape}_columns", []).append(column + beside)
            series.setdefault(f"{shape}_rows", []).append(row)
    if is_labelled:
        series["cell_template"] = "%{text}"
    is_cut = (len(machines), len(details)) != (len(all_machines), len(all_details))
    return series | {
        "urgency": levels,
        "machines": list(map(label, machines)),
        "details": list(map(label, details)),
        "cell_texts": texts,
        "cell_notes": notes,
        "places": places,
        "column_span": [-0.5, len(machines) - 0.5],
        "row_span": [len(details) - 0.5, -0.5],
        "cell_gap": 3 if len(machines) <= 60 else 0,
        "mark_size": 11 if len(machines) <= 60 else 6,
        "map_height": 130 + len(details) * (40 if len(details) < 9 else 24),
        "machine_title": "Machine, most urgent first"
        + (f" (only {len(machines):,} machines and {len(details)} details fit)" * is_cut),
    }


def _later(record: Record) -> float:
    """Among what is not due, the shade tells 100,000 hours of life from 1,000."""
    hours = min(max(life_left(record) or LONGEST, LONGEST / 100), LONGEST)
    return _LATER + math.log10(LONGEST / hours) / 4


def _text(record: Record) -> str:
    if (hours := life_left(record)) is not None:
        return life(hours)
    if record["damage"] is not None:
        return f"damage {rough(record['damage'])}"
    return "" if record["error"] else "load only"
