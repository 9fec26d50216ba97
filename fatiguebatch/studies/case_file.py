"""A handbook procedure on a case file, whose load may be a table of ranges, or measured."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fatiguebatch.base.toml import read_toml
from fatiguebatch.design import Sheet
from fatiguebatch.design.case_file import check_tables
from fatiguebatch.errors import InputError
from fatiguebatch.studies.keywords import in_keywords


@in_keywords
def check_case(case: str | os.PathLike[str]) -> Sheet:
    """Check a design case, as ``fatiguebatch check`` does.

    Parameters
    ----------
    case : path
        A case file.

    Returns
    -------
    Sheet
        The calculation sheet.
    """
    case = os.fspath(case)
    keys = read_toml(case)
    if "logs" in keys:
        from fatiguebatch.studies.measured_case import check_measured

        return check_measured(keys, case)
    if "table" not in keys:
        return check_tables(keys, case)
    sheet = check_tables(_with_table(keys, case), case)
    return replace(sheet, inputs={**sheet.inputs, "table": keys["table"]})


def _with_table(keys: dict[str, Any], case: str) -> dict[str, Any]:
    """The case with its `table`, a file of ranges and counts, replaced by those two lists."""
    from fatiguebatch.logs import ReadOptions
    from fatiguebatch.studies.inputs.cycle_tables import Layout, read_cycles

    keys = dict(keys)
    name = keys.pop("table")
    if not isinstance(name, str):
        raise InputError(f"{case}: table must be the name of a file, in quotes.")
    if str(keys.get("procedure")).casefold() in ("aws", "shigley"):
        raise InputError(f"{case}: table is for the en13001, bsk and bs7608 procedures.")
    if clash := keys.keys() & {"ranges", "counts", "range", "max_range"}:
        raise InputError(f"{case}: {min(clash)} does not apply together with table.")
    path = str(Path(case).parent / name)
    try:
        channels = read_cycles(path, Layout(), ReadOptions(), {})
    except InputError as error:
        # The reader's advice is in the options of `fit`, which a case file does not have.
        problem = re.sub(r" Give --.*|, so column .* needs --.*", "", str(error)).rstrip(".")
        end = "" if problem.endswith("?") else "."
        raise InputError(f'{problem}{end} Head the columns "range [MPa]" and "count".') from None
    if len(channels) > 1:
        raise InputError(f"{path} holds the channels {', '.join(channels)}; a case is for one.")
    (rows,) = channels.values()
    ranges, level = np.unique(rows.ranges, return_inverse=True)
    counts = np.bincount(level, rows.counts)
    return keys | {"ranges": ranges[::-1].tolist(), "counts": counts[::-1].tolist()}
