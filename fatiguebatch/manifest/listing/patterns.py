"""Finding a fleet's logs from the job's patterns, without opening any."""

import os
import posixpath
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from urllib.parse import unquote

from fatiguebatch.base.paths import is_web, plain_path, system_path
from fatiguebatch.job.locations import WILDCARD, filesystem, is_url
from fatiguebatch.manifest.files import LogFile, stamp_of, storable
from fatiguebatch.manifest.listing.lakes import BOOKKEEPING, DELTA_LOG, delta_files, partition_value

_PARTITIONS = re.compile(r"(?<=/)(?:[^/=]+=[^/]*/)+$")
_GRAIN = 2.0  # seconds, of the coarsest file system's times
_HIVE_MACHINE = re.compile(r"(?:^|/)machine=([^/]+)/")


@dataclass(frozen=True)
class Sight:
    """What a listing could not see. A log that is missing there may not have been archived."""

    blind: tuple[str, ...] = ()  # the starts of paths
    bare: frozenset[str] | None = None  # folders with no logs; None if a machine's may have gone
    emptied: dict[str, float] = field(default_factory=dict)  # when empty local folders last changed

    def hides(self, path: str, written: float, machine: str, has_files: bool) -> bool:
        """Whether the place of a machine's log is out of sight.

        Taking a log away touches its folder. So an empty folder that has not changed since before
        the log was `written` is another one: a mount point with nothing on it.
        """
        if path.startswith(self.blind):
            return True
        if has_files or self.bare is None:
            return False
        older = (folder for folder, then in self.emptied.items() if then + _GRAIN < written)
        if written < time.time() and path.startswith(tuple(older)):
            return True
        folders = path.split("/")[:-1]
        own = [at for at, one in enumerate(folders, 1) if machine in _names_in(one)]
        return bool(own) and "/".join(folders[: own[0]]) + "/" not in self.bare


def _names_in(folder: str) -> tuple[str, str]:
    name = folder.rpartition("=")[2]
    return name, unquote(name)


@dataclass
class Listing:
    """Each machine's files, the machine types that paths give, and what could not be listed."""

    files: dict[str, list[LogFile]] = field(default_factory=dict)
    types: dict[str, str] = field(default_factory=dict)
    unreadable: list[tuple[str, str]] = field(default_factory=list)
    walked: set[str] = field(default_factory=set)  # the folders that were listed
    emptied: dict[str, float] = field(default_factory=dict)  # as in `Sight`, by location
    roots: dict[str, str] = field(default_factory=dict)  # of the patterns: as shown, by location
    tables: dict[str, set[str]] = field(default_factory=dict)  # each Delta table's present files

    def sight(self, trust_absence: bool) -> Sight:
        """What is out of sight: folders that failed, and those that look unmounted."""
        failed = [self._shown(where) for where, _ in self.unreadable]
        if trust_absence:
            return Sight(tuple(failed))
        walked = {self._shown(folder) for folder in self.walked}
        files = [file.path for own in self.files.values() for file in own]
        paths = [*walked, *files]
        empty = [
            root
            for root in self.roots.values()
            if not any(path.startswith(root) and path != root for path in paths)
        ]
        bare = frozenset(walked - {path[: path.rfind("/") + 1] for path in files})
        emptied = {self._shown(folder): then for folder, then in self.emptied.items()}
        return Sight((*failed, *empty), bare, emptied)

    def _shown(self, location: str) -> str:
        root = max((one for one in self.roots if location.startswith(one)), key=len, default="")
        return storable(self.roots.get(root, "") + location[len(root) :])


class _Entry(NamedTuple):
    name: str
    is_folder: bool
    source: Any  # an os.DirEntry, or fsspec's description


def find_logs(
    patterns: Sequence[str],
    folder: str,
    machine: str,
    store: str,
    is_known: Callable[[str], bool] = lambda _: False,
) -> Listing:
    """List the files that match. `machine` names the one whose paths name none.

    Hidden files, such as uploads in progress, and the store's own files never match a wildcard.
    The name of a machine or type that `is_known` as its path spells it keeps its escapes.
    """

    def name_in(text: str, path: str) -> str:
        plain = partition_value(text, path)
        return text if plain == text or is_known(text) else plain

    listing = Listing()
    seen, folder, store = set(), plain_path(folder), plain_path(store)
    for pattern in patterns:
        parts = (pattern if is_url(pattern) else plain_path(pattern).replace("\\", "/")).split("/")
        fixed = next((n for n, part in enumerate(parts) if WILDCARD.search(part)), len(parts) - 1)
        shown = "".join(f"{part}/" for part in parts[:fixed])
        root = shown if is_url(pattern) else os.path.join(folder, os.path.expanduser(shown))
        listing.roots[root] = storable(shown)
        if (table := _PARTITIONS.sub("", root)) != root and not _see_table(table, root, listing):
            continue
        for name, entry, words in _walk(root, "", parts[fixed:], {}, store, listing):
            path, location = storable(shown + name), root + name
            if location in seen or _is_replaced(location, listing):
                continue
            seen.add(location)
            try:
                stamp = stamp_of(entry.source)
            except Exception as error:  # Each file system has errors of its own.
                listing.unreadable.append((path, getattr(error, "strerror", None) or str(error)))
                continue
            owner = storable(words.get("machine", ""))
            if not owner:
                owner = hive.group(1) if (hive := _HIVE_MACHINE.search(path)) else machine
            owner = name_in(owner, path)
            listing.files.setdefault(owner, []).append(LogFile(path, location, stamp))
            if "type" in words:
                listing.types[owner] = name_in(storable(words["type"]), path)
    return listing


def _see_table(table: str, here: str, listing: Listing) -> bool:
    """Read the log of a Delta table, if the folder is one. False if its files cannot be known."""
    try:
        if table not in listing.tables:
            names = [entry.name for entry in _entries(f"{table}{DELTA_LOG}/")]
            if names:
                listing.tables[table] = delta_files(table, names)
    except Exception as error:
        if table == here or not isinstance(error, OSError):  # We may see only one partition.
            listing.unreadable.append((here, str(error)))
            return False
    return True


def _is_replaced(location: str, listing: Listing) -> bool:
    return any(
        location.startswith(table) and location[len(table) :] not in files
        for table, files in listing.tables.items()
    )


def _walk(
    root: str, below: str, parts: list[str], words: dict[str, str], store: str, listing: Listing
) -> Iterator[tuple[str, _Entry, dict[str, str]]]:
    here = root + below
    if below and (here if is_url(here) else os.path.abspath(here)).rstrip("/") == store:
        return
    try:
        if is_web(here) and not WILDCARD.search(parts[0]):  # A web server need have no index.
            entries = [_Entry(parts[0], len(parts) > 1, here + parts[0])]
        else:
            entries = sorted(_entries(here), key=lambda entry: entry.name)
    except (FileNotFoundError, NotADirectoryError):
        return
    except Exception as error:  # Each file system has errors of its own.
        listing.unreadable.append((here, str(error)))
        return
    if not entries and not is_url(here):
        with suppress(OSError):
            listing.emptied[here] = os.stat(system_path(here)).st_mtime
    if any(entry.name == DELTA_LOG for entry in entries) and not _see_table(here, here, listing):
        return
    entries = [
        one for one in entries if one.name == parts[0] or not BOOKKEEPING.fullmatch(one.name)
    ]
    listing.walked.add(here)
    if parts[0] == "**":
        yield from _walk(root, below, parts[1:] or ["*"], words, store, listing)
        for entry in entries:
            # Following links here could go round in a circle.
            link = isinstance(entry.source, os.DirEntry) and entry.source.is_symlink()
            if entry.is_folder and not link and not entry.name.startswith("."):
                yield from _walk(root, f"{below}{entry.name}/", parts, words, store, listing)
        return
    expression = _expression(parts[0], words)
    for entry in entries:
        match = expression.fullmatch(entry.name)
        if match and entry.is_folder and len(parts) > 1:
            inner = words | match.groupdict()
            yield from _walk(root, f"{below}{entry.name}/", parts[1:], inner, store, listing)
        elif match and not entry.is_folder and len(parts) == 1:
            yield below + entry.name, entry, words | match.groupdict()


def _expression(part: str, words: dict[str, str]) -> re.Pattern[str]:
    """One level of a pattern. A placeholder that comes again must match the same text."""
    text, named = "" if part.startswith(".") else r"(?!\.|~\$)", set()
    for token in WILDCARD.split(part):
        word = token[1:-1]
        if not WILDCARD.fullmatch(token):
            text += f"(?i:{re.escape(token)})"
        elif token in "*?":
            text += ".*" if token == "*" else "."
        elif word in words:
            text += re.escape(words[word])
        else:
            text += f"(?P={word})" if word in named else f"(?P<{word}>.+?)"
            named.add(word)
    return re.compile(text, re.DOTALL)


def _entries(folder: str) -> list[_Entry]:
    if not is_url(folder):
        with os.scandir(system_path(folder)) as found:
            return [_Entry(entry.name, entry.is_dir(), entry) for entry in found]
    fs, path = filesystem(folder)
    return [
        _Entry(posixpath.basename(info["name"].rstrip("/")), info["type"] == "directory", info)
        for info in fs.ls(path, detail=True)
        if info["name"].rstrip("/") != path.rstrip("/")
    ]
