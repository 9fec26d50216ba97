"""From the tables of a case file to its sheet."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fatiguebatch import design
from fatiguebatch.base.names import choose
from fatiguebatch.base.toml import validate
from fatiguebatch.design.sheet import Sheet
from fatiguebatch.errors import InputError

_CASES = {
    "bsk": "BSKCase",
    "bs7608": "BS7608Case",
    "en13001": "EN13001Case",
    "aws": "AWSCase",
    "shigley": "ShigleyCase",
}


def check_tables(data: Mapping[str, Any], source: str) -> Sheet:
    """Run the procedure that `data` names. Every error begins with `source`, the file's name."""
    keys = dict(data)
    if "procedure" not in keys:
        raise InputError(f"{source}: procedure is missing. Choose from: {', '.join(_CASES)}.")
    try:
        word = str(keys.pop("procedure")).replace(" ", "").removesuffix("-3-1")
        procedure = choose("procedure", word, _CASES)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    case = validate(getattr(design, _CASES[procedure]), keys, source)
    try:
        with np.errstate(over="raise"):
            sheet: Sheet = case.check()
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except ArithmeticError:
        raise InputError(f"{source}: a number is too large or too small to compute with.") from None
    return sheet
