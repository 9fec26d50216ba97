"""The limits of the crane codes' classes."""

import re
from bisect import bisect_left
from collections.abc import Mapping

from fatiguebatch.errors import InputError

# Each class, with its upper limit.
_U_2016 = (1.6e4, 3.15e4, 6.3e4, 1.25e5, 2.5e5, 5e5, 1e6, 2e6, 4e6, 8e6)
_U_1986 = (1.6e4, 3.2e4, 6.3e4, 1.25e5, 2.5e5, 5e5, 1e6, 2e6, 4e6, float("inf"))
ISO_4301_U = {
    "2016": {f"U{number}": limit for number, limit in enumerate(_U_2016)},
    "1986": {f"U{number}": limit for number, limit in enumerate(_U_1986)},
}
ISO_4301_Q = {
    "2016": {"Qp0": 0.0313, "Qp1": 0.0625, "Qp2": 0.125, "Qp3": 0.25, "Qp4": 0.5, "Qp5": 1.0},
    "1986": {"Q1": 0.125, "Q2": 0.25, "Q3": 0.5, "Q4": 1.0},
}
# The group classes, by their cycles at the rated load: each is a U class's cycles times a Q class's
# factor, so that U0 Qp5 and U3 Qp2 are both A2.
_A_BELOW_2 = {"A03": 500.0, "A02": 1e3, "A01": 2e3, "A0": 4e3, "A1": 8e3}
ISO_4301_A = _A_BELOW_2 | {f"A{number}": limit for number, limit in enumerate(_U_2016, 2)}
_S_0_TO_9 = (0.008, 0.016, 0.032, 0.063, 0.125, 0.25, 0.5, 1.0, 2.0, 4.0)
EN_13001_S = {"below S02": 0.001, "S02": 0.002, "S01": 0.004} | {
    f"S{number}": limit for number, limit in enumerate(_S_0_TO_9)
}


def class_of(value: float, limits: Mapping[str, float]) -> str:
    """A value on a limit, rounding aside, belongs to the class below it."""
    names = list(limits)
    at = bisect_left(list(limits.values()), value * (1 - 1e-12))
    return names[at] if at < len(names) else f"above {names[-1]}"


def lifting_class(spectrum_factor: float, lifts: float) -> str:
    """ISO 4301-1:2016's Q, U and A class of a life's lifts. More or heavier lifts never lower A.

    >>> lifting_class(0.0775, 400_000)
    'Qp2 U5 A3'
    """
    values = spectrum_factor, lifts, spectrum_factor * lifts
    return " ".join(map(class_of, values, (ISO_4301_Q["2016"], ISO_4301_U["2016"], ISO_4301_A)))


def design_cycles(design_class: str) -> float:
    """The lifts at the rated load for which a crane of a class is designed.

    >>> design_cycles("A5"), design_cycles("U5 Qp3"), design_cycles("Q2/U5")
    (125000.0, 125000.0, 125000.0)
    """
    words = sorted(re.findall(r"[a-z]+\d+", design_class.lower()))
    names = [word.capitalize() for word in words]
    if len(names) == 1 and names[0] in ISO_4301_A:
        return ISO_4301_A[names[0]]
    for edition, factors in ISO_4301_Q.items():
        if len(names) == 2 and names[0] in factors and names[1] in ISO_4301_U[edition]:
            return factors[names[0]] * min(ISO_4301_U[edition][names[1]], _U_2016[-1])
    raise InputError(f'{design_class!r} is no class of ISO 4301-1, such as "A5" or "U5 Qp3".')
