"""NumPy's ``.npy`` files: one channel, a column for each channel, or records."""

import numpy as np

from fatiguebatch.errors import LogError
from fatiguebatch.logs import arrow_arrays
from fatiguebatch.logs._table import Notes, SlicedTable, Table, Values, array_column, check_width
from fatiguebatch.logs.files import Source
from fatiguebatch.logs.options import ReadOptions


def open_tables(source: Source, options: ReadOptions) -> list[Table]:
    """The one table of a file."""
    path = source.local_path()

    def load() -> np.ndarray:
        return np.load(path, mmap_mode="r", allow_pickle=False)

    array = load()
    names = array.dtype.names
    if array.ndim not in ((1,) if names else (1, 2)) or not array.size:
        raise LogError(
            f"{source.path} holds an array of shape {array.shape}. A log has a row for each "
            "sample and a column for each channel."
        )
    notes = Notes()
    width = len(names) if names else array.size // len(array)
    transposed = not names and array.ndim == 2 and width > 100 * len(array)
    if transposed:
        notes.add(f"The array has shape {array.shape}, so each of its rows is taken as a channel.")
    rows, width = (width, len(array)) if transposed else (len(array), width)
    check_width(source.path, width)

    def read(place: int, start: int, stop: int) -> Values:
        whole = load()  # Mapped for one block only, so that the pages read do not pile up.
        if names:
            values = whole[names[place]]
        else:
            values = whole[place] if transposed else whole.reshape(rows, width)[:, place]
        return arrow_arrays.countable(np.array(values[start:stop]))

    if names:
        columns = [array_column(name, array.dtype[name]) for name in names]
    else:
        columns = [array_column("", array.dtype)] * width
    return [SlicedTable(source.path, "NumPy", columns, notes, rows, read, bool(names))]
