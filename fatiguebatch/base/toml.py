"""TOML files as people save them, and their tables checked against a model."""

import codecs
import dataclasses
import datetime
import logging
import math
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from fatiguebatch.base.names import nearest
from fatiguebatch.errors import InputError

_Model = TypeVar("_Model")
_Key = tuple[str | int, ...]

# What a line that cannot be parsed may hold, and what to do about it. The first match is shown.
_HINTS = {
    "[“”‘’„]": 'Replace the curly quotes with straight ones: ".',
    r'"[^"]*\\': "Write a Windows path with / in place of \\, or between single quotes.",
    "[\u00a0\u202f\u200b]": "Replace the no-break or zero-width space with an ordinary one.",
    "=\\s*[−–]": "Write a minus sign as a hyphen: -.",
    r"=\s*\d+\s*/\s*\d+\s*(#|$)": "Write a fraction as a decimal: 0.3333.",
    r"=\s*-?\d+[, ]\d": "Write a number with a decimal point and no separators: 1234.5.",
    r"=\s*-?[\d.]+\s*[A-Za-z%]+\s*(#|$)": "Write a number without its unit.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in small letters.",
    r"=\s*[A-Za-z]": 'Put text between quotes: "text".',
}

# pydantic's names for types, in the words of TOML.
_EXPECTED = {
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
    "string": "text in quotes",
    **dict.fromkeys(("list", "tuple"), "a list in square brackets"),
    **dict.fromkeys(("dict", "model", "dataclass"), "a table"),
}


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The tables of a file in UTF-8, UTF-16 or Windows-1252."""
    try:
        raw = Path(path).read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read: {reason}.") from None
    text = re.sub("\r\n?", "\n", _decode(raw, path))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_error(path, text, str(error))) from None


def _decode(raw: bytes, path: object) -> str:
    encodings: tuple[str, ...] = ("utf-8-sig", "cp1252")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ("utf-16",)
    elif b"\0" in raw[:2]:  # UTF-16 with no mark: half of the first character is zero.
        encodings = ("utf-16-be" if raw[0] == 0 else "utf-16-le",)
    line = 1
    for encoding in encodings:
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError as error:
            line = raw.count(b"\n", 0, error.start) + 1
            continue
        if encoding == "cp1252":
            logging.getLogger("fatiguebatch").warning(
                f"{path}, line {line}: the text is not UTF-8, and is read in the encoding "
                "Windows-1252. If names look wrong, save the file as UTF-8."
            )
        return text
    raise InputError(f"{path}, line {line}: this is not text. Save the file as UTF-8.")


def _syntax_error(path: object, text: str, message: str) -> str:
    lines = text.rstrip("\n").split("\n")
    problem, _, place = message.rpartition(" (at ")
    found = re.match(r"line (\d+)", place)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()[:200]
    hint = next((hint for sign, hint in _HINTS.items() if re.search(sign, line)), "")
    return f"{path}, line {number}: {problem or message}. {hint}".rstrip() + f"\n  {line}"


def as_tables(value: Any, where: str) -> Any:
    """Python's values as TOML would give them. A key whose value is None is left out."""
    if isinstance(value, Mapping):
        given = ((key, one) for key, one in value.items() if one is not None)
        return {str(key): as_tables(one, f"{where}.{key}") for key, one in given}
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [as_tables(one, where) for one in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, str | int | float | datetime.date):
        return value
    raise InputError(f"{where}: must be text, a number or a date, not {type(value).__name__}.")


def validate(model: type[_Model], data: Any, source: str, where: tuple[str, ...] = ()) -> _Model:
    """`data` as a pydantic model or a dataclass, or else one `InputError` with every problem.

    `source` names the file, and `where` holds the keys that lead from its top to `data`.
    """
    from pydantic import ValidationError

    problems = dict(_screen(model, data, where))
    try:
        result: _Model = _adapter(cast(Any, model)).validate_python(data)
    except ValidationError as errors:
        for error in errors.errors():
            key = (*where, *_written_key(data, error["loc"], error["type"] == "missing"))
            # A model's own checks may only be reacting to a key that was screened out.
            inside = any(other[: len(key)] == key for other in problems)
            if not inside:
                problems[key] = _explain(error)
    if not problems:
        return result
    lines = [f"{_dotted(key)}: {text}" if key else text for key, text in problems.items()]
    if len(lines) == 1:
        raise InputError(f"{source}: {lines[0]}")
    raise InputError("\n  ".join([f"{source} has {len(lines)} problems:", *lines]))


@cache
def _adapter(model: Any) -> Any:
    """Building one takes milliseconds, and a job file has the same tables many times over."""
    from pydantic import TypeAdapter

    return TypeAdapter(model)


def _screen(annotation: Any, value: Any, key: _Key) -> Iterator[tuple[_Key, str]]:
    """What pydantic would let through: unknown keys, NaN, and true or false for a number."""
    kinds = _alternatives(annotation)
    if isinstance(value, bool):
        if (int in kinds or float in kinds) and bool not in kinds:
            yield key, f"must be a number, not {str(value).lower()}."
    elif isinstance(value, float) and not math.isfinite(value):
        yield key, f"must be a finite number, not {value}."
    elif isinstance(value, Mapping):
        fields = next(filter(None, map(_fields, kinds)), None)
        for name, item in value.items():
            if fields is None:
                yield from _screen(_item_type(kinds), item, (*key, name))
            elif name in fields:
                yield from _screen(fields[name], item, (*key, name))
            else:
                yield (*key, name), f"unknown key. {nearest(str(name), fields)}"
    elif isinstance(value, list | tuple):
        for at, item in enumerate(value):
            yield from _screen(_item_type(kinds), item, (*key, at))


def _alternatives(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [kind for member in get_args(annotation) for kind in _alternatives(member)]
    return [annotation]


@cache
def _fields(kind: Any) -> dict[str, Any] | None:
    """A model's keys, with the type of each."""
    if hasattr(kind, "model_fields"):
        return {
            field.validation_alias if isinstance(field.validation_alias, str) else name: (
                field.annotation
            )
            for name, field in kind.model_fields.items()
        }
    if dataclasses.is_dataclass(kind):
        types = get_type_hints(kind)
        return {field.name: types[field.name] for field in dataclasses.fields(kind) if field.init}
    return None


def _item_type(kinds: list[Any]) -> Any:
    """The type of a list's items, or of a dictionary's values."""
    for kind in kinds:
        if arguments := [argument for argument in get_args(kind) if argument is not ...]:
            return arguments[-1]
    return Any


def _written_key(data: Any, location: _Key, missing: bool) -> _Key:
    """An error's location without the names that pydantic gives to the members of a union."""
    key: list[str | int] = []
    for at, part in enumerate(location):
        in_table = isinstance(data, Mapping) and part in data
        in_list = isinstance(data, list | tuple) and isinstance(part, int) and part < len(data)
        if in_table or in_list:
            key.append(part)
            data = data[part]
        elif missing and at == len(location) - 1:
            key.append(part)
    return tuple(key)


def _explain(error: Mapping[str, Any]) -> str:
    kind, given = error["type"], error["input"]
    if kind == "missing":
        return "is missing."
    if kind == "value_error":
        return str(error["ctx"]["error"])
    if expected := _EXPECTED.get(re.sub("_(type|parsing|from_float)$", "", kind)):
        wanted = f"must be {expected}"
    else:
        wanted = re.sub("^Input should", "must", error["msg"])
    return f"{wanted}, not {given!r:.80}."


def _dotted(key: _Key) -> str:
    """A key as it is written in TOML, with the items of a list numbered from 1."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key)
    return "".join(parts).removeprefix(".")
