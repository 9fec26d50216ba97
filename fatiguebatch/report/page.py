"""The report: one HTML page that needs no other file, and no network."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from fatiguebatch.errors import InputError
from fatiguebatch.fleet.results import Results, assessments_of, cranes_of, found_in
from fatiguebatch.job.locations import is_url
from fatiguebatch.life.result import Result
from fatiguebatch.report._assets import templates
from fatiguebatch.report._frame import render
from fatiguebatch.report._packing import pack
from fatiguebatch.report._standing import MEANINGS
from fatiguebatch.report._text import MARKS
from fatiguebatch.report.overview import galleries
from fatiguebatch.report.overview.map import map_series
from fatiguebatch.report.overview.table import table
from fatiguebatch.report.overview.top import overview
from fatiguebatch.report.overview.urgency import Urgency, urgency_of
from fatiguebatch.report.sheets.series import detail_series
from fatiguebatch.report.sheets.words import brief_sheet, sheet
from fatiguebatch.store.folder import Folder

_SCRIPTS = ("data.js", "figures.js", "table.js", "worst.js", "sheet.js", "main.js")
_PACK_SIZE = 32  # sheets: enough to compress well, and few enough to unpack at a click
_WORST_POINTS, _URGENT_POINTS = 20, 100  # of a machine's set that have figures on their sheets
# Such a sheet takes the time of five details without one, so a larger fleet is given fewer.
_MOST_DRAWN, _FEWEST_DRAWN, _COST = 1500, 500, 5


def write_report(results: Results, path: str | os.PathLike[str] | None = None) -> str:
    """Write the page, whole or not at all, and return where it is.

    `path` is a file or a URL; by default, report.html in the results' store.
    """
    if not isinstance(results, Results):
        raise InputError("A report is made from the results of `run` or `fleet.status`.")
    folder, name = _destination(results, path)
    folder.write(name, _render(results))
    return folder.locate(name)


def _destination(results: Results, path: str | os.PathLike[str] | None) -> tuple[Folder, str]:
    if path is None:
        if results.store is None:
            raise InputError("These results have no store, so the report needs a path.")
        return Folder(results.store), "report.html"
    path = os.fspath(path)
    parent, name = path.rsplit("/", 1) if is_url(path) else os.path.split(path)
    if not name or os.path.isdir(path):
        raise InputError(f"The report needs the name of a file, and {path!r} is a folder.")
    folder = Folder(parent or ".")
    # `--report *.csv`, with the page's name forgotten, must not cost a log.
    if not name.lower().endswith((".html", ".htm")) and name in folder.names():
        raise InputError(f"{path} exists and is no .html file, so the report will not replace it.")
    return folder, name


@dataclass
class _Sheets:
    """Every detail's sheet, packed, with what the top of the page needs from the ledgers."""

    packs: list[str] = field(default_factory=list)
    slots: dict[int, int] = field(default_factory=dict)  # a record's place → its sheet's number
    findings: dict[int, str] = field(default_factory=dict)
    cranes: list[galleries.Choice] = field(default_factory=list)
    logs: list[str] = field(default_factory=list)  # of the last machine
    _waiting: list[dict[str, Any]] = field(default_factory=list)

    def add(self, place: int, words: dict[str, Any]) -> None:
        self.slots[place] = len(self.slots)
        self._waiting.append(words)
        if len(self._waiting) == _PACK_SIZE:
            self.flush()

    def flush(self) -> None:
        self.packs += [pack(self._waiting)] if self._waiting else []
        self._waiting = []


def _sheets(results: Results, urgency: Urgency) -> _Sheets:
    found, records, sheets = found_in(results), results.records, _Sheets()
    cranes = {id(one) for one in cranes_of(results)}
    drawn = _drawn(found, urgency) | {at for at, one in enumerate(found) if id(one) in cranes}
    places = {(found[place].machine, found[place].detail): place for place in sorted(drawn)}
    for place, record in enumerate(records):
        if place not in drawn:
            sheets.add(place, brief_sheet(record, found[place]))
    for whole in assessments_of(results, [found[place] for place in places.values()]):
        place = places[whole.result.machine, whole.result.detail]
        words = sheet(records[place], whole)
        sheets.add(place, words | {"series": detail_series(whole)})
        for kind, log, channel, message in words.get("health", ()):
            if kind in words["doubts"]:
                sheets.findings.setdefault(place, f"{channel} in {log or 'a log'}: {message}")
        if id(found[place]) in cranes:
            sheets.cranes.append(galleries.crane(whole))
        if results.store is None:
            sheets.logs = list(whole.paths.values())
    sheets.flush()
    return sheets


def _drawn(found: Sequence[Result], urgency: Urgency) -> set[int]:
    """The places of the details whose sheets have figures, and so need their ledgers read."""
    seen: Counter[tuple[str, str | None]] = Counter()
    firsts: dict[tuple[str, ...], int] = {}
    wanted = []
    for place, (one, marks) in enumerate(zip(found, urgency.marks, strict=True)):
        seen[key := (one.machine, one.point_set)] += 1
        most = _URGENT_POINTS if {*marks} - {"doubt"} else _WORST_POINTS
        if not one.point_set or seen[key] <= most:
            wanted.append(place)
        if "doubt" in marks:  # Each kind of fault on a machine must have its finding shown.
            firsts.setdefault((one.machine, *one.flags), place)
    wanted.sort(key=lambda place: not urgency.marks[place])
    drawn = max(_MOST_DRAWN - len(found) // _COST, _FEWEST_DRAWN)
    return {*wanted[:drawn], *list(firsts.values())[:drawn]}


def _render(results: Results) -> bytes:
    records, found, urgency = results.records, found_in(results), urgency_of(results)
    sheets, is_fleet = _sheets(results, urgency), results.store is not None
    shown = {
        "points": list(galleries.point_sets(found, urgency.marks)),
        "severity": list(galleries.severities(found)),
        "lifts": sheets.cranes,
    }
    index = {
        "isFleet": is_fleet,
        "table": table(records, urgency),
        "map": map_series(records, urgency) if is_fleet else {},
        "galleries": shown,
        "slots": [sheets.slots[place] for place in range(len(records))],
        "packSize": _PACK_SIZE,
        "marks": MARKS,
        "meanings": MEANINGS,
        "templates": templates(),
    }
    return render(
        "page.html",
        _SCRIPTS,
        **overview(results, urgency, sheets.findings),
        title="Fleet fatigue report" if is_fleet else "Fatigue report",
        results=results,
        is_fleet=is_fleet,
        galleries=shown,
        logs=sheets.logs,
        index=pack(index),
        packs=sheets.packs,
    )
