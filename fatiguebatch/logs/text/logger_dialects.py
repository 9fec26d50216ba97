"""Text formats whose preamble says more: Campbell TOA5, HBM catman, LabVIEW and Kyowa."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product

from fatiguebatch.errors import LogError
from fatiguebatch.logs._table import Column
from fatiguebatch.logs.headers import SECONDS, bare_unit, fold
from fatiguebatch.logs.options import ReadOptions
from fatiguebatch.logs.text.cell_kinds import plain_number
from fatiguebatch.logs.text.delimiter import is_blank
from fatiguebatch.logs.times.clocks import parse_start

Preamble = Sequence[list[str]]  # the cells of the lines above the data

_TITLE_LINES = 20  # that someone may have typed above the logger's own first line


@dataclass(frozen=True)
class Dialect:
    """How to know a format, where its names are, and what else it says of its columns."""

    format: str
    begins: str  # a regular expression
    names_line: Callable[[Sequence[str]], int | None]  # 0-based
    describe: Callable[[list[Column], Preamble, int, ReadOptions], list[Column]]


def find_dialect(
    path: str, lines: Sequence[str], options: ReadOptions
) -> tuple[Dialect | None, ReadOptions]:
    """The dialect of a file that begins with `lines`, and options that point to its names."""
    for (top, line), dialect in product(enumerate(lines[:_TITLE_LINES]), _DIALECTS):
        if re.match(rf'[" ]*{dialect.begins}', line):
            at = dialect.names_line(lines[top:])
            if at is None:
                raise LogError(f"{path} begins as {dialect.format} does, but names no channels.")
            return dialect, replace(options, header_line=options.header_line or top + at + 1)
    return None, options


def _cell(row: Sequence[str], place: int) -> str:
    return row[place] if place < len(row) else ""


def _number(text: str) -> float | None:
    number = plain_number(text)
    return (
        float(number.replace(",", ".")) if number and len(re.findall("[.,]", number)) < 2 else None
    )


def _step(value: float | None) -> float | None:
    return value if value and 1e-12 < value < 1e9 else None


def _with_units_below(columns: list[Column], preamble: Preamble, header: int) -> list[Column]:
    units = next((row for row in preamble[header + 1 :] if any(row)), [])
    return [
        replace(column, name=column.header, unit=bare_unit(_cell(units, place)))
        for place, column in enumerate(columns)
    ]


def _toa5_names(lines: Sequence[str]) -> int | None:
    filled = [at for at, line in enumerate(lines) if not is_blank(line)]
    return filled[1] if len(filled) > 1 else None


def _toa5(columns: list[Column], preamble: Preamble, header: int, _: ReadOptions) -> list[Column]:
    columns = _with_units_below(columns, preamble, header)
    return [replace(column, is_index=column.unit == "RN") for column in columns]


def _catman_names(lines: Sequence[str]) -> int | None:
    count = next((at for at, line in enumerate(lines) if "MAXLINES" in line[:12]), len(lines))
    return next((at for at in range(count + 1, len(lines)) if not is_blank(lines[at])), None)


def _catman(
    columns: list[Column], preamble: Preamble, header: int, options: ReadOptions
) -> list[Column]:
    def setting(key: str, place: int) -> str:
        cells = (_cell(row, place).partition("=") for row in preamble[header + 1 :])
        return next((value.strip() for name, _, value in cells if name.strip() == key), "")

    described = []
    for place, column in enumerate(_with_units_below(columns, preamble, header)):
        name = re.sub(r"\s+CH=\d+$", "", column.name)
        if re.match(r"(?:Time|Zeit)\b", name) and fold(column.unit or "") in SECONDS:
            name = "Time"
        number, _, unit = setting("dt", place).partition(" ")
        step = _step((_number(number) or 0) * SECONDS.get(fold(unit), 0))
        start = parse_start(setting("T0", place), options)
        described.append(replace(column, name=name, step=step, start=start))
    return described


def _lvm_names(lines: Sequence[str]) -> int | None:
    return next((at for at, line in enumerate(lines) if "x_value" in line[:12].lower()), None)


def _lvm(columns: list[Column], preamble: Preamble, _: int, options: ReadOptions) -> list[Column]:
    settings = {row[0]: row for row in preamble if row}  # A segment's override the file's.
    described = []
    for place, column in enumerate(columns):
        is_x = fold(column.header) == "x_value"
        of = {key: _cell(row, place + is_x) for key, row in settings.items()}
        is_timed = of.get("X_Dimension", "Time") == "Time"
        start = parse_start(f"{of.get('Date')} {of.get('Time')}", options) if is_timed else None
        if is_x:
            is_written = is_timed and _cell(settings.get("X_Columns", []), 1) != "No"
            described.append(
                replace(column, unit="s", start=start)
                if is_written
                else replace(column, name="", kind="other")
            )
            continue
        step = _step(_number(of.get("Delta_X", ""))) if is_timed else None
        unit = bare_unit(of.get("Y_Unit_Label", "")) or column.unit
        offset = _number(of.get("X0", "")) or 0.0
        if fold(column.header) == "comment":
            described.append(replace(column, name="", kind="other"))
        else:
            name = column.name if unit == column.unit else column.header
            described.append(
                replace(column, name=name, unit=unit, step=step, offset=offset, start=start)
            )
    return described


def own_encoding(start: bytes) -> str | None:
    """The encoding that a format's first bytes show."""
    return "cp932" if start.lstrip(b'"').startswith("ID番号".encode("cp932")) else None


def _kyowa_names(lines: Sequence[str]) -> int | None:
    for label in ("CH ?(?:名称|Name)", "CH ?No"):
        for at, line in enumerate(lines[:100]):
            if re.match(f'"?{label}', line, re.IGNORECASE):
                return at
    return None


def _kyowa(columns: list[Column], preamble: Preamble, _: int, options: ReadOptions) -> list[Column]:
    """Each line above the data has a label over the times, and a setting over each channel."""

    def setting(label: str) -> Sequence[str]:
        return next((row for row in preamble if row and re.match(label, fold(row[0]))), ())

    rate = _number(_cell(setting(r"(?:サンプリング周波数|sampling freq\w*\.?) ?\(hz"), 1))
    step = _step(1 / rate) if rate else None
    start = parse_start(" ".join(setting("試験日時|test date")[1:3]), options)
    units = setting("単位|units?$")
    channels = [
        replace(
            column, name=column.header, unit=bare_unit(_cell(units, at)), step=step, start=start
        )
        for at, column in enumerate(columns)
    ]
    # The first column may count seconds, milliseconds or samples, so the stated rate is surer.
    first = replace(columns[0], header="", name="", kind="other")
    return [first if step else replace(columns[0], name="time", unit=None), *channels[1:]]


def stated_rate(preamble: Sequence[str]) -> float | None:
    """The rate in a line such as ``# Sample rate: 200 Hz``, if there is just one."""
    pattern = (
        r"\W*(?:sampl(?:e|ing)[ _]?(?:rate|frequency)|abtastrate|サンプリング周波数)"
        r"[\s:=,;\"]+(\d{1,9}(?:\.\d{1,2}|\.\d{4,9})?)[\s,;\"]*(k?)hz\W*"
    )
    unit_first = re.compile(r"\s*[(\[](k?hz)[)\]](.*\d)", re.IGNORECASE)
    lines = (unit_first.sub(r"\2 \1", line[:100]) for line in preamble)
    matches = (re.fullmatch(pattern, line, re.IGNORECASE) for line in lines)
    rates = {float(match[1]) * (1000 if match[2] else 1) for match in matches if match}
    return rates.pop() or None if len(rates) == 1 else None


_DIALECTS = (
    Dialect("Campbell TOA5", r'TOA5"?[,;\t]', _toa5_names, _toa5),
    Dialect("HBM catman ASCII", "HBM_CATMAN_DATAFILE", _catman_names, _catman),
    Dialect("LabVIEW LVM", "LabVIEW Measurement", _lvm_names, _lvm),
    Dialect(
        "Kyowa CSV",
        r'ID ?(?:番号|No\.?)"?[,;\t]"?(?:EDX|PCD|UCAM|EDS|CTRS|DCS|NTB)',
        _kyowa_names,
        _kyowa,
    ),
)
