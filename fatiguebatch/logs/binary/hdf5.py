"""HDF5 files, and those of MATLAB 7.3, through h5py."""

from contextlib import suppress
from typing import Any

import h5py
import numpy as np

from fatiguebatch.errors import LogError
from fatiguebatch.logs._table import Notes, Table
from fatiguebatch.logs.binary.named_arrays import MAX_NODES, Node, tables_of
from fatiguebatch.logs.binary.ranges import open_bytes
from fatiguebatch.logs.files import Source
from fatiguebatch.logs.options import ReadOptions

_MOST_TEXT = 4096  # characters or names in a dataset that describes others
_CACHE_BYTES = 32 << 20  # Each channel of a packed matrix asks for the same chunks.


def open_tables(source: Source, options: ReadOptions) -> list[Table]:
    """A table for each group's datasets of one length."""
    # Through a stream, the library takes no lock and can open no other file.
    try:
        file = h5py.File(open_bytes(source)[0], "r", rdcc_nbytes=_CACHE_BYTES)
    except OSError as error:
        raise LogError(
            f"{source.path} is an HDF5 file that is damaged, cut short or was never closed: {error}"
        ) from error
    source.resources.callback(file.close)
    notes, seen = Notes(), {file["/"].id}

    def grow(name: str, group: Any) -> Node:
        node = Node(name, _attributes(group))
        if "pandas_type" in node.facts:
            raise LogError(f"{source.path} is a store of pandas. Write the frame as Parquet.")
        for key in group:
            if not isinstance(group.get(key, getlink=True), h5py.HardLink) or key[0] == "#":
                continue
            item = group[key]
            if item.id in seen:
                continue
            seen.add(item.id)
            if len(seen) > MAX_NODES:
                raise LogError(f"{source.path} has more than {MAX_NODES:,} objects, the limit.")
            if isinstance(item, h5py.Group):
                node.children.append(grow(key, item))
            elif isinstance(item, h5py.Dataset) and item.size:
                _add(node, key, item, notes)
        return node

    name = "MATLAB" if source.start.startswith(b"MATLAB") else "HDF5"
    return tables_of(source, name, grow("", file), options, notes)


def _add(group: Node, name: str, dataset: Any, notes: Notes) -> None:
    facts = _attributes(dataset)
    if dataset.external or dataset.is_virtual:
        notes.add(f"The samples of {name!r} are in other files, and are left out.")
    elif "MATLAB_object_decode" in facts or "MATLAB_empty" in facts:
        notes.add(f"{name!r} is empty, or an object such as a timetable, and is left out.")
    elif facts.get("MATLAB_class") == b"char":
        if dataset.size <= _MOST_TEXT:
            lines = np.atleast_2d(dataset[()].T).tolist()
            group.facts[name] = ["".join(map(chr, line)) for line in lines]
    elif dataset.size == 1 or (
        h5py.check_string_dtype(dataset.dtype) and dataset.size <= _MOST_TEXT
    ):
        group.facts[name] = dataset[()]
    elif not dataset.id.get_storage_size():
        notes.add(f"{name!r} was never written, and is left out.")
    else:
        group.children.append(Node(name, facts, dataset))


def _attributes(item: Any) -> dict[str, Any]:
    facts = {}
    for key in item.attrs:
        with suppress(OSError, TypeError):  # of a type that NumPy lacks
            facts[key] = item.attrs[key]
    return facts
