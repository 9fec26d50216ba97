"""Sets of points in a terminal: the worst of each, and a note that many share said once."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from fatiguebatch.cli.printing.repeats import once

if TYPE_CHECKING:
    from fatiguebatch.manifest.remarks import Remark

Row = dict[str, Any]
_WORST_POINTS = 10  # of each set on each machine
_MOST_NAMED = 3  # points whose notes differ only in their numbers


def worst_of_sets(records: Sequence[Row]) -> list[Row]:
    """Ranked results, with only the first few points of each set."""
    seen: Counter[tuple[str, str | None]] = Counter()
    kept = []
    for row in records:
        seen[key := (row["machine"], row["point_set"])] += 1
        if row["point_set"] is None or seen[key] <= _WORST_POINTS:
            kept.append(row)
    return kept


def merged(failures: Sequence["Remark"]) -> list["Remark"]:
    """With one failure for all the points of a set that failed alike."""
    alike: dict[Remark, list[Remark]] = {}
    for one in failures:
        point_set, slash, _ = (one.detail or "").partition("/")
        alike.setdefault(one._replace(detail=point_set + slash), []).append(one)
    return [
        first._replace(detail=f"{first.detail} and {len(rest):,} more") if rest else first
        for first, *rest in alike.values()
    ]


def said_once(records: Sequence[Row], key: str) -> list[str]:
    """A line for each note or alert. One that a set's points repeat is the worst point's alone."""
    alike: dict[tuple[str, str, str], list[tuple[str, str]]] = {}
    for row in records:
        for text in row[key]:
            words = "".join(filter(str.isalpha, text)) if row["point_set"] else text
            group = row["machine"], row["point_set"] or row["detail"], words
            alike.setdefault(group, []).append((row["detail"], text))
    lines = []
    for (machine, _, _), some in alike.items():
        if len(some) > _MOST_NAMED:
            some = [(f"{some[0][0]} and {len(some) - 1:,} more points", some[0][1])]
        lines += [(f"{machine} {detail}", text) for detail, text in some]
    return once(lines)
