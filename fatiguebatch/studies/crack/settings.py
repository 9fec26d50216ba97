"""Which crack grows in a detail: that of the flags, or the job's own as it stands now."""

import re
from dataclasses import replace
from typing import Any

from fatiguebatch.errors import InputError
from fatiguebatch.fracture import Crack, crack_geometry
from fatiguebatch.studies.crack.loads import Load
from fatiguebatch.studies.keywords import flag, keys_of

_KEY = re.compile(rf"\b({'|'.join(key for key in keys_of(Crack) if '_' in key)})\b")
_TOUGHNESS = {"toughness", "charpy", "ctod"}

NO_SIZE = "Give --initial, the crack's depth in mm"


def stated_crack(keys: dict[str, Any]) -> Crack:
    """The crack that some keys describe. Errors name the flags, not the job file's keys."""
    if "initial" not in keys:
        raise InputError(f"{NO_SIZE}.")
    try:
        return Crack(**keys)
    except InputError as error:
        raise InputError(_KEY.sub(lambda key: flag(key[0]), str(error))) from None


def crack_for(load: Load, flags: dict[str, Any]) -> tuple[Crack, Load] | None:
    """A detail's crack, and its load with `own_crack` only if that is the one. None for no crack.

    Flags that describe a whole crack replace the job's. Any others change it, key by key.
    """
    own = load.own_crack
    if own is None:
        return (stated_crack(flags), load) if "initial" in flags else None
    try:
        return stated_crack(flags), replace(load, own_crack=None, crack_replaced=True)
    except InputError:
        keys = dict(own.keys)
    if _TOUGHNESS & flags.keys():
        undone = _TOUGHNESS if "charpy" in flags else {*_TOUGHNESS, "charpy_correlation"}
        keys = {key: value for key, value in keys.items() if key not in undone}
    geometry = flags.get("geometry", keys.get("geometry"))
    shape = None if geometry is None else crack_geometry(geometry)
    # A crack that has broken through may lie a rounding error beyond its plate.
    depth = min(own.depth, shape.largest_depth) if shape else own.depth
    keys["initial"] = flags.get("initial", depth)
    has_length = own.length is not None and shape is not None and shape.has_length
    keys["length"] = (own.length or 0) * (keys["initial"] / own.depth) if has_length else None
    return stated_crack(keys | flags), replace(load, own_crack=None) if "initial" in flags else load
