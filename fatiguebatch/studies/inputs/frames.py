"""Frames and tables in memory as logs, so that they are read and checked just as files are."""

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import chain
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow as pa

from fatiguebatch.errors import FatigueError, InputError

_KINDS = "a path, a pandas, Polars or Dask frame, an Arrow table, or a dictionary of columns"


@contextmanager
def as_logs(given: Any) -> Iterator[tuple[list[str], dict[str, str]]]:
    """The paths of some logs or frames, and what to call those that are only temporary files."""
    is_many = isinstance(given, list | tuple | Iterator) and not _is_stream(given)
    sources = list(given) if is_many else [given]
    if not sources:
        raise InputError(f"No log was given. Give {_KINDS}, or a list of those.")
    paths, names = [], dict[str, str]()
    with ExitStack() as stack:
        folder = None
        try:
            for number, source in enumerate(sources, 1):
                if isinstance(source, str | os.PathLike):
                    paths.append(os.fspath(source))
                    continue
                folder = folder or stack.enter_context(TemporaryDirectory())
                paths.append(path := os.path.join(folder, f"{number}.arrow"))
                names[path] = f"frame {number}" if len(sources) > 1 else "the frame"
                _write(source, path, names[path])
            yield paths, names
        except FatigueError as error:
            error.args = (renamed(str(error), names),)
            raise


def renamed(text: str, names: Mapping[str, str]) -> str:
    """A message with the frames' names in place of their files'."""
    for path, name in names.items():
        text = text.replace(path, name)
    return text


def _write(source: Any, path: str, name: str) -> None:
    try:
        if _library(source) == "polars" and hasattr(source, "sink_parquet"):  # a LazyFrame
            source.sink_parquet(path, compression="uncompressed")
            return
        parts = (part for part in _parts(source) if part.num_rows)
        if (first := next(parts, None)) is None:
            raise InputError(f"There are no rows in {name}.")
        with pa.ipc.new_stream(path, first.schema) as writer:
            for part in chain([first], parts):
                writer.write(part if part.schema == first.schema else part.cast(first.schema))
    except FatigueError:
        raise
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError(f"Cannot read {name} as a table: {error}") from error
    except OSError as error:
        raise FatigueError(f"Cannot copy {name} to the temporary folder: {error}") from error


def _parts(source: Any) -> Iterator[pa.Table | pa.RecordBatch]:
    """A frame's rows, in order. Only one part of a Dask frame or a stream is held at a time."""
    library = _library(source)
    if library in ("pandas", "polars", "dask") and type(source).__name__ == "Series":
        source = source.to_frame("stress" if source.name in (None, "") else source.name)
    is_frame = hasattr(source, "columns")
    if library == "dask" and is_frame:
        yield from (_from_pandas(part.compute()) for part in source.to_delayed())
    elif library == "pandas" and is_frame:
        yield _from_pandas(source)
    elif isinstance(source, Mapping):
        yield pa.table({str(key): column for key, column in source.items()})
    elif _is_stream(source):
        yield from pa.RecordBatchReader.from_stream(source)
    else:
        hint = ""
        if library == "numpy" or isinstance(source, int | float):
            hint = " Name an array's samples, as in {'boom': samples}, or give it to `damage`."
        raise InputError(f"A log is {_KINDS}, not {type(source).__name__}.{hint}")


def _is_stream(source: Any) -> bool:
    return hasattr(source, "__arrow_c_stream__")


def _library(source: Any) -> str:
    """Told by name, so that none has to be imported."""
    homes = {kind.__module__.partition(".")[0].partition("_")[0] for kind in type(source).__mro__}
    return next((name for name in ("dask", "pandas", "polars", "numpy") if name in homes), "")


def _from_pandas(frame: Any) -> pa.Table:
    """An index of unnamed whole numbers only labels the rows. Any other may be the time."""
    index = frame.index
    if hasattr(index, "to_timestamp"):
        frame = frame.to_timestamp()
    is_label = index.name is None and getattr(index.dtype, "kind", "O") in "iu"
    return pa.Table.from_pandas(frame, preserve_index=not is_label, nthreads=1)
