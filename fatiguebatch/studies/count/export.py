"""Writing cycles, or tables of counts, to Parquet or CSV as they come."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from fatiguebatch.base.writing import put_in_place
from fatiguebatch.counting import Cycles
from fatiguebatch.errors import InputError
from fatiguebatch.studies.count.stream import Locate

Labels = tuple[str, str | None]  # a channel and its unit
_GROUP = 1 << 20  # cycles that are held, sorted and written together


class Export:
    """An output file. Every row starts with its channel and unit."""

    def __init__(self, path: Path, is_csv: bool) -> None:
        self._path, self._is_csv = path, is_csv
        self._writer: Any = None
        self._held: list[pa.Table] = []
        self._starts: list[Any] = []

    def add_cycles(
        self, labels: Labels, cycles: Cycles, locate: Locate, logs: Sequence[str], dated: bool
    ) -> None:
        """Add cycles, whose points name their `logs` by number."""
        columns: dict[str, Any] = {"range": cycles.range, "mean": cycles.mean}
        columns["count"] = cycles.count
        for side, points in (("start", locate(cycles.start)), ("end", locate(cycles.end))):
            columns[f"{side}_value"] = points["stress"].copy()
            columns[f"{side}_log"] = self._texts(logs, points["log"])
            columns[f"{side}_row"] = points["row"].copy()
            columns[f"{side}_time"] = _times(points["time"].copy(), dated)
        self._add(labels, columns, cycles.start)

    def add_counts(self, labels: Labels, table: Mapping[str, Any]) -> None:
        """Add a table of counts."""
        self._add(labels, table, np.arange(len(table["count"])))

    def flush(self) -> None:
        """Write what is held of a channel, in the order of the starts."""
        if not self._held:
            return
        table = pa.concat_tables(self._held).take(
            np.concatenate(self._starts).argsort(kind="stable")
        )
        self._held, self._starts = [], []
        if self._writer is None:
            make = pyarrow.csv.CSVWriter if self._is_csv else pyarrow.parquet.ParquetWriter
            self._writer = make(str(self._path), table.schema)
        self._writer.write_table(table)

    def close(self) -> None:
        """Release the file."""
        if self._writer is not None:
            self._writer.close()

    def _add(self, labels: Labels, columns: Mapping[str, Any], order: Any) -> None:
        channel, unit = (self._texts([text or ""], np.zeros(len(order))) for text in labels)
        self._held.append(pa.table({"channel": channel, "unit": unit, **columns}))
        self._starts.append(order)
        if sum(map(len, self._held)) >= _GROUP:
            self.flush()

    def _texts(self, texts: Sequence[str], which: Any) -> pa.Array:
        if self._is_csv:  # A spreadsheet would run these as formulas.
            texts = [f"'{text}" if text.startswith(tuple("=+-@\t\r")) else text for text in texts]
        readable = [text.encode(errors="replace").decode() for text in texts]
        return pa.DictionaryArray.from_arrays(which.astype(np.int32), readable)


def _times(seconds: Any, dated: bool) -> pa.Array:
    if dated:
        return pa.array(np.rint(seconds * 1e6).astype(np.int64), pa.timestamp("us", "UTC"))
    return pa.array(seconds, mask=np.isnan(seconds))


@contextmanager
def exporting(output: str, logs: Sequence[str]) -> Iterator[Export]:
    """An export whose file appears only when it is whole."""
    path = Path(output)
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"{output}: the output's name must end in .parquet or .csv.")
    if not path.parent.is_dir():
        raise InputError(f"{output}: there is no folder {path.parent}.")
    if path.exists() and any(os.path.exists(log) and path.samefile(log) for log in logs):
        raise InputError(f"{output} is one of the logs, and would be overwritten.")
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    export = Export(partial, path.suffix.lower() == ".csv")
    try:
        try:
            yield export
        finally:
            export.close()
        put_in_place(os.fspath(partial), path)
    finally:
        partial.unlink(missing_ok=True)
