"""MATLAB files before version 7.3, through SciPy, which reads them whole."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from fatiguebatch.errors import LogError
from fatiguebatch.logs._table import Notes, Table
from fatiguebatch.logs.binary.named_arrays import Node, tables_of
from fatiguebatch.logs.binary.ranges import open_bytes
from fatiguebatch.logs.files import Source
from fatiguebatch.logs.options import ReadOptions

MAX_VALUES = 1 << 28


def open_tables(source: Source, options: ReadOptions) -> list[Table]:
    """A table for the arrays of one length, at the top and in each structure."""
    (file, size), notes = open_bytes(source), Notes()
    file.seek(0)
    values = sum(math.prod(shape) for _, shape, _ in whosmat(file))
    if max(values, size // 8) > MAX_VALUES:
        raise LogError(
            f"{source.path} holds more than {MAX_VALUES:,} values, the limit for a file that is "
            "read whole. Save it with -v7.3."
        )
    source.check_unpacked(values)
    file.seek(0)
    root = _node("", loadmat(file, simplify_cells=True), notes)
    return tables_of(source, "MATLAB", root, options, notes)


def _node(name: str, variables: Mapping[str, Any], notes: Notes) -> Node:
    node = Node(name)
    for key, value in variables.items():
        if key.startswith("__"):
            continue
        if isinstance(value, Mapping):
            node.children.append(_node(key, value, notes))
        elif isinstance(value, list) and all(isinstance(one, Mapping) for one in value):
            for number, one in enumerate(value, start=1):  # an array of structures
                label = one.get("name", one.get("Name"))
                label = label if isinstance(label, str) else f"{key}_{number}"
                node.children.append(_node(label, one, notes))
        elif type(value) is np.ndarray and value.size > 1 and value.dtype.kind in "iufc":
            node.children.append(Node(key, array=value))
        elif np.isscalar(value) or (type(value) is np.ndarray and not value.dtype.names):
            node.facts[key] = value
        else:
            notes.add("Objects such as timetables are left out. Save their columns as arrays.")
    return node
