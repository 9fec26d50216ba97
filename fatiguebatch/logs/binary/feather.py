"""Arrow IPC (Feather) files and streams."""

from collections.abc import Iterator, Sequence

import pyarrow as pa

from fatiguebatch.logs._table import Table
from fatiguebatch.logs.binary.arrow import ArrowTable
from fatiguebatch.logs.files import Source
from fatiguebatch.logs.options import ReadOptions


class FeatherTable(ArrowTable):
    """An Arrow IPC file or stream. Its memory is that of one record batch."""

    format = "Arrow"

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self._source = source
        self._is_file = source.start.startswith(b"ARROW1")
        with source.open() as file:
            reader = pa.ipc.open_file(file) if self._is_file else pa.ipc.open_stream(file)
            self._describe(source.path, reader.schema, options)
        self.head(0)

    def _arrays(self, wanted: Sequence[int], parts: range | None, rows: int) -> Iterator[list]:
        stored = sorted(wanted)
        options = pa.ipc.IpcReadOptions(included_fields=stored, use_threads=False)
        with self._source.open() as file:
            if self._is_file:
                reader = pa.ipc.open_file(file, options=options)
                batches = map(reader.get_batch, range(reader.num_record_batches))
            else:
                batches = pa.ipc.open_stream(file, options=options)
            for batch in batches:
                batch.validate(full=True)
                arrays = [batch.column(stored.index(place)) for place in wanted]
                for start in range(0, batch.num_rows, rows):
                    yield [array.slice(start, rows) for array in arrays]


def open_tables(source: Source, options: ReadOptions) -> list[Table]:
    """The one table of a file."""
    return [FeatherTable(source, options)]
