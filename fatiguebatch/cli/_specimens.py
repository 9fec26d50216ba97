"""Reading a table of S-N test results, for ``fatiguebatch curves --fit``."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.names import choose
from fatiguebatch.errors import InputError, LogError
from fatiguebatch.logs import read_table
from fatiguebatch.signals.units import is_strain, mpa_per_unit
from fatiguebatch.strength.fitting import Specimens

_Table = dict[str, NDArray[Any]]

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
    stress_column: str | None = None,
    cycles_column: str | None = None,
    outcome_column: str | None = None,
) -> Specimens:
    """The tests in a table. Columns that are not named are found by their headers."""
    table = read_table(path)
    stress = _required(path, table, "stress", stress_column, _STRESS_HEADER)
    cycles = _required(path, table, "cycles", cycles_column, _CYCLES_HEADER)
    if "amplitude" in stress.casefold() and not amplitudes:
        raise InputError(f"{path}: curves take ranges, so column {stress!r} needs --amplitudes.")
    ranges = _numbers(path, table, stress) * (2 if amplitudes else 1)
    ranges *= _mpa_per_unit(path, stress, unit)

    others = [key for key in table if key not in (stress, cycles) and _is_outcome(key, table[key])]
    runouts = np.zeros(len(ranges), bool)
    if outcome_column != "none" and (
        outcome := _column(path, table, "outcome", outcome_column, others)
    ):
        runouts = _runouts(path, table, outcome)
    return Specimens(ranges, _numbers(path, table, cycles), runouts)


def _column(
    path: str, table: _Table, role: str, named: str | None, likely: list[str]
) -> str | None:
    if named is not None:
        by_number = {str(number): header for number, header in enumerate(table, 1)}
        return by_number.get(named) or choose(f"column of {path}", named, table)
    if len(likely) > 1:
        either = " or ".join(map(repr, likely))
        raise InputError(f"{path}: the {role} column may be {either}. Give --{role}-column.")
    return likely[0] if likely else None


def _required(path: str, table: _Table, role: str, named: str | None, hint: re.Pattern[str]) -> str:
    header = _column(path, table, role, named, [key for key in table if hint.search(key)])
    if header is None:
        headers = ", ".join(map(repr, table))
        raise InputError(f"{path}: which of {headers} holds the {role}? Give --{role}-column.")
    return header


def _numbers(path: str, table: _Table, header: str) -> NDArray[np.float64]:
    numbers = np.empty(len(table[header]))
    for row, value in enumerate(table[header].tolist()):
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


def _runouts(path: str, table: _Table, header: str) -> NDArray[np.bool_]:
    words = [_word(value) for value in table[header].tolist()]
    meanings = dict(_OUTCOMES)
    if _RUNOUT_HEADER.search(header):
        meanings |= {"": False, **_ANSWERS}
    elif _FRACTURE_HEADER.search(header):
        meanings |= {word: not answer for word, answer in _ANSWERS.items()}
    elif any(words) and all(meanings.get(word, True) for word in words):
        meanings[""] = False  # Only the run-outs are marked.
    for row, word in enumerate(words):
        if word not in meanings:
            found = repr(str(table[header][row])) if word else "empty"
            raise LogError(
                f"{path}: {header!r} of test {row + 1} is {found}. Write fracture or run-out."
            )
    return np.array([meanings[word] for word in words], bool)
