"""The report: one HTML page that needs no other file, and no network."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any
from urllib.parse import quote

import jinja2

from fatiguebatch.base.names import counted
from fatiguebatch.base.version import __version__
from fatiguebatch.errors import InputError
from fatiguebatch.fleet.results import Results, assessments_of
from fatiguebatch.job.locations import is_url
from fatiguebatch.report import _text
from fatiguebatch.report._assets import asset, plotly_script, templates
from fatiguebatch.report._map import map_series
from fatiguebatch.report._overview import overview
from fatiguebatch.report._packing import pack
from fatiguebatch.report._series import detail_series
from fatiguebatch.report._sheet import sheet
from fatiguebatch.report._standing import MEANINGS
from fatiguebatch.report._table import table
from fatiguebatch.store.folder import Folder

_SCRIPTS = ("dom.js", "data.js", "plots.js", "table.js", "sheet.js", "main.js")
_PACK_SIZE = 32  # sheets: enough to compress well, and few enough to unpack at a click


def write_report(results: Results, path: str | os.PathLike[str] | None = None) -> str:
    """Write the page, whole or not at all, and return where it is.

    `path` is a file or a URL; by default, report.html in the results' store.
    """
    if not isinstance(results, Results):
        raise InputError("A report is made from the results of `run` or `fleet.status`.")
    folder, name = _destination(results, path)
    # A file name that is not valid Unicode is shown with escapes.
    folder.write(name, _render(results).encode("utf-8", "backslashreplace"))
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
    findings: dict[int, Sequence[str]] = field(default_factory=dict)
    logs: list[str] = field(default_factory=list)  # of the last machine


def _sheets(results: Results) -> _Sheets:
    records, sheets = results.records, _Sheets()
    places = {(record["machine"], record["detail"]): at for at, record in enumerate(records)}
    waiting: list[dict[str, Any]] = []
    for slot, one in enumerate(assessments_of(results)):
        place = places[one.result.machine, one.result.detail]
        words = sheet(records[place], one)
        waiting.append(words | {"series": detail_series(one)})
        sheets.slots[place] = slot
        for finding in words.get("health", ()):
            if finding[0] in words["doubts"]:
                sheets.findings.setdefault(place, finding)
        if len(waiting) == _PACK_SIZE or slot == len(records) - 1:
            sheets.packs.append(pack(waiting))
            sheets.logs, waiting = list(one.paths.values()), []
    return sheets


def _render(results: Results) -> str:
    records, sheets = results.records, _sheets(results)
    is_fleet = results.store is not None
    index = {
        "isFleet": is_fleet,
        "table": table(records),
        "map": map_series(records) if is_fleet else {},
        "slots": [sheets.slots[place] for place in range(len(records))],
        "packSize": _PACK_SIZE,
        "meanings": MEANINGS,
        "templates": templates(),
    }
    return _template().render(
        overview(results, sheets.findings),
        results=results,
        is_fleet=is_fleet,
        logs=sheets.logs,
        version=__version__,
        index=pack(index),
        packs=sheets.packs,
        style=asset("page.css"),
        script="\n".join(map(asset, _SCRIPTS)),
        plotly=plotly_script(),
    )


@cache
def _template() -> jinja2.Template:
    pages = jinja2.Environment(
        loader=jinja2.FunctionLoader(asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.globals |= {"counted": counted, "moment": _text.moment}
    pages.filters["fragment"] = partial(quote, safe="", errors="replace")
    return pages.get_template("page.html")
