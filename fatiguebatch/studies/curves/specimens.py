"""Reading a table of S-N test results."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.errors import InputError, LogError
from fatiguebatch.logs import ReadOptions
from fatiguebatch.signals.units import is_strain, mpa_per_unit
from fatiguebatch.strength.fitting import Specimens
from fatiguebatch.studies.inputs.columns import Column, Columns

_STRESS_HEADER = re.compile(r"stress|range|amplitude|^s\b", re.IGNORECASE)
_CYCLES_HEADER = re.compile(r"cycles|life|^nf?\b", re.IGNORECASE)
_RUNOUT_HEADER = re.compile(r"run.?out|unbroken|surviv|censor|suspen", re.IGNORECASE)
_FRACTURE_HEADER = re.compile(r"fracture|fail|broken", re.IGNORECASE)
_OUTCOME_HEADER = re.compile(r"outcome|result|status", re.IGNORECASE)
_UNIT_IN_HEADER = re.compile(r"(?:[\[(]([^\[\]()]+)[\])]|[_ ](mpa|ksi|psi))\s*$", re.IGNORECASE)

# A cell's word → whether the test ran out. Yes and no need the header to say which is meant.
_OUTCOMES = {
    **dict.fromkeys(("runout", "unbroken", "survived", "censored", "suspended"), True),
    **dict.fromkeys(("fracture", "fractured", "failure", "failed", "broken"), False),
}
_ANSWERS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}


def read_specimens(
    path: str,
    unit: str | None = None,
    amplitudes: bool = False,
    stress_column: Column = None,
    cycles_column: Column = None,
    outcome_column: Column = None,
) -> Specimens:
    """The tests in a table. Columns that are not named are found by their headers."""
    table = Columns(path, ReadOptions())
    stress = table.find("stress", stress_column, list(filter(_STRESS_HEADER.search, table.cells)))
    cycles = table.find("cycles", cycles_column, list(filter(_CYCLES_HEADER.search, table.cells)))
    if "amplitude" in stress.casefold() and not amplitudes:
        raise InputError(f"{path}: curves take ranges, so column {stress!r} needs --amplitudes.")
    ranges = _numbers(table, stress) * (2 if amplitudes else 1)
    ranges *= _mpa_per_unit(path, stress, unit)

    others = [key for key in table.cells if key not in (stress, cycles)]
    likely = [key for key in others if _is_outcome(key, table.cells[key])]
    runouts = np.zeros(len(ranges), bool)
    if outcome_column != "none" and (likely or outcome_column is not None):
        runouts = _runouts(table, table.find("outcome", outcome_column, likely))
    return Specimens(ranges, _numbers(table, cycles), runouts)


def _numbers(table: Columns, header: str) -> NDArray[np.float64]:
    path, cells = table.path, table.cells[header]
    numbers = np.empty(len(cells))
    for row, value in enumerate(cells.tolist()):
        try:
            numbers[row] = float(value)
        except (TypeError, ValueError):
            numbers[row] = np.nan
        if not 0 < numbers[row] < np.inf:
            found = "no number" if np.isnan(numbers[row]) else f"{numbers[row]:g}"
            raise LogError(f"{path}: test {row + 1} has {found} for {header!r}: give one above 0.")
    return numbers


def _mpa_per_unit(path: str, header: str, unit: str | None) -> float:
    if unit is None and (found := _UNIT_IN_HEADER.search(header)):
        unit = found[1] or found[2]
    try:
        if unit is not None and not is_strain(unit):
            return mpa_per_unit(unit)
    except InputError:
        pass  # Its advice is for logs.
    problem = "has no unit" if unit is None else f"is in {unit!r}, which is no unit of stress"
    raise InputError(f"{path}: column {header!r} {problem}. Give --unit, such as MPa or ksi.")


def _word(value: Any) -> str:
    """A cell in lower case without spaces or hyphens; empty if it is missing."""
    if value is None or value != value:
        return ""
    return re.sub(r"[\s_-]", "", f"{value:g}" if isinstance(value, float) else str(value)).lower()


def _is_outcome(header: str, cells: NDArray[Any]) -> bool:
    if any(hint.search(header) for hint in (_RUNOUT_HEADER, _FRACTURE_HEADER, _OUTCOME_HEADER)):
        return True
    return any(word in _OUTCOMES or "runout" in word for word in map(_word, cells.tolist()))


def _runouts(table: Columns, header: str) -> NDArray[np.bool_]:
    path, cells = table.path, table.cells[header]
    words = [_word(value) for value in cells.tolist()]
    meanings = dict(_OUTCOMES)
    if _RUNOUT_HEADER.search(header):
        meanings |= {"": False, **_ANSWERS}
    elif _FRACTURE_HEADER.search(header):
        meanings |= {word: not answer for word, answer in _ANSWERS.items()}
    elif any(words) and all(meanings.get(word, True) for word in words):
        meanings[""] = False  # Only the run-outs are marked.
    for row, word in enumerate(words):
        if word not in meanings:
            found = repr(str(cells[row])) if word else "empty"
            raise LogError(
                f"{path}: {header!r} of test {row + 1} is {found}. Write fracture or run-out."
            )
    return np.array([meanings[word] for word in words], bool)
