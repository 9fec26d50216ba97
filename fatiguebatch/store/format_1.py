"""The migration of a machine from store format 1.

Its packs are written again, then a first segment, and only then are the old files removed, the
manifest last. The new files depend on the old alone, so a stopped migration is simply done again.
"""

import json
import re
from contextlib import suppress
from typing import Any

import msgspec

from fatiguebatch.manifest.entries import Manifest
from fatiguebatch.manifest.losses import Loss
from fatiguebatch.store import columns
from fatiguebatch.store.packs import contents_of, make_pack
from fatiguebatch.store.segments import Segment, adopt
from fatiguebatch.store.shelf import PACKS, SEGMENTS, Shelf, UnreadableError, numbered
from fatiguebatch.tally.merge import TallyRow

_PACK_BYTES = 4 << 20
_OLD_PACK = re.compile(r".*/[0-9a-f]{32}\.parquet")


def migrate(shelf: Shelf) -> None:
    """Bring a shelf to format 2. A pack that cannot be read stays, for when it is restored."""
    name = f"{SEGMENTS}/{shelf.slug}.json"
    if name not in shelf.sizes:
        _refuse_strays(shelf)
        return
    with shelf.reading(name):
        manifest, packs = _manifest(json.loads(shelf.read(name)))
    paths = {commit: f"{PACKS}/{shelf.slug}/{pack}" for commit, pack in enumerate(packs, 1)}
    done = _migrated(shelf, manifest)
    rows: list[TallyRow] = []
    first = size = 0
    for commit, path in (*paths.items(), (len(paths) + 1, "")):
        more = [] if commit in done or not path else _live_rows(shelf, path, commit, manifest)
        if rows and (not more or size > _PACK_BYTES):
            own = Manifest(manifest.machine, manifest.type)
            adopt(own, manifest, range(first, commit))
            shelf.put(
                *make_pack(shelf.slug, range(first, commit), Segment(own.part(own.logs)), rows)
            )
            done.update(range(first, commit))
            rows = []
        if not rows:
            first, size = commit, 0
        rows, size = rows + more, size + shelf.sizes.get(path, 0)
    if not shelf.files(SEGMENTS):
        if unknown := _logs_beyond(shelf, manifest, {*paths.values()}):
            manifest.losses = [Loss(unknown)]
        segment = Segment(manifest)
        commits = 1, len(paths) + 1
        shelf.put(*numbered(SEGMENTS, shelf.slug, *commits, segment.counts, segment.encode()))
    old = [f"summaries/{shelf.slug}.parquet", *(paths[n] for n in paths if n in done)]
    for path in [*old, name] if done >= paths.keys() else old:
        if path in shelf.sizes:
            shelf.put(path, None)


def files(shelf: Shelf) -> list[str]:
    """The files of format 1 that are yet to be migrated."""
    name = f"{SEGMENTS}/{shelf.slug}.json"
    return [name, *filter(_OLD_PACK.fullmatch, shelf.sizes)] if name in shelf.sizes else []


def _manifest(data: dict[str, Any]) -> tuple[Manifest, list[str]]:
    """The manifest, where each old pack is a commit, and those packs in the order of counting."""
    counts = [count for log in data["logs"].values() for count in log["counts"].values()]
    counts.sort(key=lambda count: (count["counted_at"], count["pack"]))
    commits: dict[str, int] = {}
    for count in counts:
        count["commit"] = commits.setdefault(count["pack"], len(commits) + 1)
    return msgspec.convert(data, Manifest, str_keys=True), list(commits)


def _migrated(shelf: Shelf, manifest: Manifest) -> set[int]:
    """The commits whose counts are in packs of format 2 already."""
    held: set[tuple[int, str, int]] = set()
    for pack in shelf.files(PACKS):
        with suppress(UnreadableError):
            held |= _counts(contents_of(shelf, pack).manifest)
    return {commit for _, _, commit in held & _counts(manifest)}


def _counts(manifest: Manifest) -> set[tuple[int, str, int]]:
    logs = manifest.logs.items()
    return {(n, name, one.commit) for n, log in logs for name, one in log.counts.items()}


def _logs_beyond(shelf: Shelf, manifest: Manifest, named: set[str]) -> list[int]:
    """Logs in packs that the manifest does not know of, as when it is an old copy."""
    logs: set[int] = set()
    for path in set(filter(_OLD_PACK.fullmatch, shelf.sizes)) - named:
        with suppress(UnreadableError), shelf.reading(path):
            logs |= {row.log for row in columns.decode_rows(columns.open_rows(shelf.read(path)))}
    return sorted(logs - manifest.logs.keys())


def _live_rows(shelf: Shelf, path: str, commit: int, manifest: Manifest) -> list[TallyRow]:
    with suppress(UnreadableError), shelf.reading(path):
        rows = columns.decode_rows(columns.open_rows(shelf.read(path)))
        counts = (
            manifest.logs[row.log].counts.get(row.detail) if row.log in manifest.logs else None
            for row in rows
        )
        return [row for row, one in zip(rows, counts, strict=True) if one and one.commit == commit]
    return []


def _refuse_strays(shelf: Shelf) -> None:
    """Packs of format 1 say too little of their logs to do without their manifest."""
    strays = [name for name in shelf.sizes if _OLD_PACK.fullmatch(name)]
    if strays and not shelf.files(SEGMENTS) and not shelf.files(PACKS):
        raise UnreadableError(
            f"{SEGMENTS}/{shelf.slug}.json is missing, but its tallies are there. Restore it from "
            f"a backup, or move {PACKS}/{shelf.slug} away to count again the logs that are left."
        )
