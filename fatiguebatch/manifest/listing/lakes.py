"""Folders as Spark, Hive and Delta Lake leave them."""

import json
import re
from collections.abc import Iterable
from io import BytesIO
from urllib.parse import unquote

from fatiguebatch.base.paths import is_web
from fatiguebatch.errors import LogError
from fatiguebatch.manifest.files import open_location

DELTA_LOG = "_delta_log"
# What engines, loggers and Windows keep beside the data. Other names may begin with an underscore.
BOOKKEEPING = re.compile(
    r"_(?:SUCCESS|delta_log|temporary|(?:common_|spark_)?metadata|change_data|delta_index"
    r"|symlink_format_manifest|impala_insert_staging|(?:committed_|started_|(?:task_)?tmp\.).*)"
    r"|.*(?:_\$folder\$|\._COPYING_|\.tdms_index)"
    r"|(?i:Thumbs\.db|desktop\.ini|\$RECYCLE\.BIN|System Volume Information)"
)
_COMMIT = re.compile(r"(\d{20})\.json")
_CHECKPOINT = re.compile(r"(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10}))?\.parquet")


def partition_value(text: str, path: str) -> str:
    """A name from a path. Escapes are undone in ``machine=EX%20101``, and in a web address."""
    return unquote(text) if "%" in text and (f"={text}/" in path or is_web(path)) else text


def delta_files(table: str, names: Iterable[str]) -> set[str]:
    """The files that make up a Delta table now, from the `names` in its log.

    Those that a rewrite replaced stay in the folder, and would be counted twice.
    """
    commits, parts = {}, dict[tuple[int, int], list[str]]()
    for name in names:
        if commit := _COMMIT.fullmatch(name):
            commits[int(commit[1])] = name
        elif checkpoint := _CHECKPOINT.fullmatch(name):
            parts.setdefault((int(checkpoint[1]), int(checkpoint[2] or 1)), []).append(name)
    version, count = max((key for key in parts if len(parts[key]) == key[1]), default=(-1, 0))
    actions = []
    for name in parts.get((version, count), ()):
        from pyarrow.parquet import ParquetFile

        file = ParquetFile(BytesIO(_content(table, name)))
        actions += file.read(["add.path", "add.deletionVector", "sidecar.path"]).to_pylist()
    for number in range(version + 1, max(commits, default=version) + 1):
        if number not in commits:
            raise LogError(f"the log of this Delta table lacks version {number}")
        lines = _content(table, commits[number]).splitlines()
        # A commit may remove a file and add it again, in any order.
        actions += sorted(map(json.loads, filter(None, lines)), key=lambda one: "add" in one)
    files: dict[str, object] = {}
    for action in actions:
        if action.get("sidecar"):
            raise LogError("this Delta table has checkpoints of version 2. Export it as Parquet")
        if removed := action.get("remove"):
            files.pop(unquote(removed["path"]), None)
        if added := action.get("add"):
            files[unquote(added["path"])] = added.get("deletionVector")
    if any(files.values()):
        raise LogError("this Delta table marks rows as deleted. Purge them with REORG TABLE")
    if any(re.match(r"/|\w+:/", path) for path in files):
        raise LogError("this Delta table keeps its files elsewhere. Export it as Parquet")
    return set(files)


def _content(table: str, name: str) -> bytes:
    with open_location(f"{table}{DELTA_LOG}/{name}") as file:
        return file.read()
