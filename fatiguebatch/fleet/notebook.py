"""Results as a notebook shows them: the most urgent details, and all that is in doubt."""

from collections.abc import Sequence

from fatiguebatch.base.notebook import ROWS, lines, table
from fatiguebatch.life.result import Result
from fatiguebatch.manifest.remarks import Remark

_COLUMNS = {
    "machine": "Machine",
    "detail": "Detail",
    "hours": "Logged h",
    "max_range": "Max range",
    "damage": "Damage",
    "pseudo_damage": "Pseudo-damage",
    "life_hours": "Life h",
    "life_repeats": "Life repeats",
    "remaining_hours": "Remaining h",
    "inspection_hours": "Inspect within h",
    "flags": "Flags",
    "error": "Error",
}


def results_html(
    found: Sequence[Result], failures: Sequence[Remark], notices: Sequence[Remark]
) -> str:
    """A table of the columns that hold anything, then the failures, alerts, cautions and notes."""
    records = [one.record() for one in found[:ROWS]]
    for record, one in zip(records, found, strict=False):
        if record["max_range"] is not None:
            unit = (one.unit or "") if one.is_pseudo else "MPa"
            record["max_range"] = f"{record['max_range']:.4g} {unit}"
    keys = [key for key in _COLUMNS if any(one[key] not in (None, "", [], ()) for one in records)]
    rows = [[record[key] for key in keys] for record in records]
    alerts = [_line(one.machine, one.detail, text) for one in found for text in one.alerts]
    cautions = [_line(one.machine, one.detail, text) for one in found for text in one.notes]
    failed, noted = (
        [_line(one.path or one.machine, one.detail, one.message) for one in some]
        for some in (failures, notices)
    )
    said = {"Failed": failed, "Alerts": alerts, "Cautions": cautions, "Notes": noted}
    shown = table([_COLUMNS[key] for key in keys], rows, len(found))
    return shown + "".join(lines(title, texts) for title, texts in said.items())


def _line(where: str | None, detail: str | None, text: str) -> str:
    return ": ".join(filter(None, (", ".join(filter(None, (where, detail))), text)))
