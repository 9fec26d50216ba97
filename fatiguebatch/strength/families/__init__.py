"""From a name such as ``bs7608:D,deviations=0`` to a curve."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from fatiguebatch.base.names import Name, choose
from fatiguebatch.errors import InputError
from fatiguebatch.strength.curve import MINER_RULES, SNCurve
from fatiguebatch.strength.families import _codes, _own, tables


class Family(NamedTuple):
    """The curves whose names start with one word. Only a design code has classes, and forms."""

    title: str
    example: str
    build: Callable[[Name, str], SNCurve]
    classes: tuple[object, ...] = ()


def _handbook(name: Name, form: str) -> SNCurve:
    curve: SNCurve = import_module(f"{__name__}._{name.family}").curve(name)
    return curve


FAMILIES = {
    "bsk": Family("Swedish BSK", "bsk:71", _codes.bsk, tables.BSK_CLASSES),
    "bs7608": Family("BS 7608", "bs7608:D", _codes.bs7608, tuple(tables.BS7608_1993)),
    "ec3": Family("Eurocode 3", "ec3:71", _codes.ec3, tables.EC3_CATEGORIES["normal"]),
    "iiw": Family("IIW", "iiw:90", _codes.iiw, tables.IIW_CLASSES),
    "dnv": Family("DNV", "dnv:D", _codes.dnv, tuple(tables.DNV_2016)),
    "aws": Family("AWS allowables", "aws:butt-tension,steel=a36,ratio=-1", _handbook),
    "shigley": Family(
        "Machine parts", "shigley:ultimate=690,finish=machined,diameter=32", _handbook
    ),
    "basquin": Family("By slope", "basquin:range=100,cycles=2e6,m=3", _own.basquin),
    "points": Family("By points", "points:400@1e4,100@2e6,70@1e7", _own.points),
}


def sn_curve(curve: Any) -> SNCurve:
    """The S-N curve of a name, of a fatpack endurance curve, or of an `SNCurve` (itself).

    Parameters
    ----------
    curve : str, SNCurve or fatpack curve
        A code's curve is its variable-amplitude design curve, unless the name's options say
        otherwise. ``fatiguebatch curves`` lists the families.

    Returns
    -------
    SNCurve
        Of ranges in MPa against cycles.

    Examples
    --------
    >>> round(sn_curve("bs7608:D").strength(5e5))
    145
    >>> sn_curve("ec3:71,form=constant").life(50)
    inf
    """
    if isinstance(curve, SNCurve):
        return curve
    if isinstance(curve, str):
        return _named(curve)
    text = _own.fatpack_name(curve)
    if text is None:
        raise InputError(
            f"A curve is a name such as 'bsk:71', an SNCurve or a fatpack curve, not {curve!r}."
        )
    converted = replace(_named(text), edition=f"fatpack {type(curve).__name__}")
    _own.check_against_fatpack(converted, curve)
    return converted


@lru_cache(maxsize=256)
def _named(text: str) -> SNCurve:
    name = Name("curve", text)
    family = FAMILIES[choose("curve family", name.family, FAMILIES)]
    try:
        with np.errstate(over="raise"):
            curve = _build(family, name)
    except ArithmeticError:
        raise name.error("its numbers are too large or too small to compute with.") from None
    name.done()
    return replace(curve, name=name.text)


def _build(family: Family, name: Name) -> SNCurve:
    """The family's curve, changed by the options that every family takes."""
    rule = name.choice("miner", MINER_RULES, "")
    form = name.choice("form", ("variable", "constant"), "") if family.classes else ""
    if rule and form:
        raise name.error("miner= makes its own form of the curve; leave form= out.")
    factors = {
        "Factor": name.optional("factor", 1.0),
        "Partial factor on strength": 1 / name.optional("gamma_m", 1.0),
        "Partial factor on load": 1 / name.optional("gamma_f", 1.0),
    }
    cutoff = name.optional("cutoff", positive=False)

    form = "limited" if rule else form or "variable"
    curve = family.build(name, form)
    notes = curve.notes
    if rule:
        curve, notes = curve.with_miner_rule(rule), (f"{rule.capitalize()} Miner rule.", *notes)
    elif family.classes:
        notes = (f"For {form} amplitude.", *notes)
    curve = replace(curve, name=name.text, notes=notes)
    for why, factor in factors.items():
        curve = _codes.with_factor(curve, why, factor)
    return curve if cutoff is None else curve.with_cutoff(cutoff)
