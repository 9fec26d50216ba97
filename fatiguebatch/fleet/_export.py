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

from fatiguebatch.counting import Cycles
from fatiguebatch.errors import InputError
from fatiguebatch.fleet.cycle_list.plan import Plan, Wanted
from fatiguebatch.fleet.cycle_list.stream import Locate

_GROUP = 1 << 20  # cycles that are held, sorted and written together


class Export:
    """An output file. Every row starts with its channel and unit."""

    def __init__(self, path: Path, is_csv: bool, plan: Plan) -> None:
        self._path, self._is_csv, self._plan = path, is_csv, plan
        self._writer: Any = None
        self._held: list[pa.Table] = []
        self._keys: list[Any] = []

    def add_cycles(
        self, channel: Wanted, cycles: Cycles, locate: Locate, first_rows: Sequence[int]
    ) -> None:
        """Add cycles. `first_rows` are the rows of the history at which its logs so far begin."""
        columns: dict[str, Any] = {"range": cycles.range, "mean": cycles.mean}
        columns["count"] = cycles.count
        for side, rows in (("start", cycles.start), ("end", cycles.end)):
            points = locate(rows)
            logs = np.searchsorted(first_rows, rows, "right") - 1
            columns[f"{side}_value"] = points.values
            columns[f"{side}_log"] = self._texts(self._plan.paths, logs)
            columns[f"{side}_row"] = rows - np.asarray(first_rows)[logs]
            columns[f"{side}_time"] = self._times(points.seconds)
        self._add(channel, columns, cycles.start)

    def add_counts(self, channel: Wanted, table: Mapping[str, Any]) -> None:
        """Add a table of counts."""
        self._add(channel, table, np.arange(len(table["count"])))

    def flush(self) -> None:
        """Write what is held, in the order of channels and then of starts."""
        if not self._held:
            return
        channels, starts = np.concatenate(self._keys, axis=1)
        table = pa.concat_tables(self._held).take(np.lexsort((starts, channels)))
        self._held, self._keys = [], []
        if self._writer is None:
            make = pyarrow.csv.CSVWriter if self._is_csv else pyarrow.parquet.ParquetWriter
            self._writer = make(str(self._path), table.schema)
        self._writer.write_table(table)

    def close(self) -> None:
        """Release the file."""
        if self._writer is not None:
            self._writer.close()

    def _add(self, channel: Wanted, columns: Mapping[str, Any], order: Any) -> None:
        same = np.zeros(len(order), np.int32)
        labels = {"channel": channel.name, "unit": channel.unit or ""}
        texts = {name: self._texts([label], same) for name, label in labels.items()}
        self._held.append(pa.table({**texts, **columns}))
        self._keys.append(np.stack((same + self._plan.channels.index(channel), order)))
        if sum(map(len, self._held)) >= _GROUP:
            self.flush()

    def _texts(self, texts: Sequence[str], which: Any) -> pa.Array:
        if self._is_csv:  # A spreadsheet would run these as formulas.
            texts = [f"'{text}" if text.startswith(tuple("=+-@\t\r")) else text for text in texts]
        readable = [text.encode(errors="replace").decode() for text in texts]
        return pa.DictionaryArray.from_arrays(which.astype(np.int32), readable)

    def _times(self, seconds: Any) -> pa.Array:
        if self._plan.dated:
            return pa.array(np.rint(seconds * 1e6).astype(np.int64), pa.timestamp("us", "UTC"))
        return pa.array(seconds, mask=np.isnan(seconds))


@contextmanager
def exporting(output: str, plan: Plan) -> Iterator[Export]:
    """An export whose file appears only when it is whole."""
    path = Path(output)
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"{output}: the output's name must end in .parquet or .csv.")
    if not path.parent.is_dir():
        raise InputError(f"{output}: there is no folder {path.parent}.")
    if path.exists() and any(os.path.exists(log) and path.samefile(log) for log in plan.paths):
        raise InputError(f"{output} is one of the logs, and would be overwritten.")
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    export = Export(partial, path.suffix.lower() == ".csv", plan)
    try:
        try:
            yield export
            export.flush()
        finally:
            export.close()
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
