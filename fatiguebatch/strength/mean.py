"""Mean-stress corrections, cycle by cycle."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.names import Name, choose
from fatiguebatch.base.numbers import Floats, floats, together
from fatiguebatch.errors import InputError
from fatiguebatch.strength import _mean_laws, biaxial

CORRECTIONS = {  # an example of each
    "goodman": "goodman:ultimate=600",
    "gerber": "gerber:ultimate=600",
    "soderberg": "soderberg:yield=355",
    "morrow": "morrow:sf=945",
    "swt": "swt",
    "walker": "walker:gamma=0.6",
    "aar": "aar:m=0.8",
    "bsk": "bsk",
    "biaxial": "biaxial:criterion=shear,ratio=-0.4",
    "none": "none",
}

# The option that gives the mean at which a straight line reaches a range of zero.
_LINE_ENDS = {"goodman": "ultimate", "soderberg": "yield", "morrow": "sf"}


@dataclass(frozen=True)
class MeanStress:
    """A mean-stress correction, as made by `mean_stress`."""

    name: str
    _law: str = field(repr=False)
    _constants: tuple[float, ...] = field(repr=False)
    _residual: float = field(repr=False)
    _failing_mean: float = field(repr=False)
    _is_signless: bool = field(default=False, repr=False)

    def equivalent_range(self, range: ArrayLike, mean: ArrayLike) -> Floats:
        """The range to enter the S-N curve with, for each cycle. Infinity is static failure."""
        ranges, means = together("ranges and means", floats("range", range), floats("mean", mean))
        out = np.empty(ranges.shape)
        means = np.abs(means) if self._is_signless else means
        cycles = ranges.ravel(), means.ravel(), self._residual
        _mean_laws.LAWS[self._law](*cycles, self._constants, out.ravel())
        if not _mean_laws.mark_failures(*cycles, self._failing_mean, out.ravel()):
            raise InputError("Each range must be zero or more, and each mean finite.")
        return out


def mean_stress(name: Any) -> MeanStress:
    """The correction of a name such as ``goodman:ultimate=600``, or of a `MeanStress` (itself).

    A correction gives the fully reversed range of equal damage, and a compressive mean counts as
    zero: it earns no credit. The exception is ``bsk``, which is nothing but a credit for
    compression. Every correction takes ``residual=``, a stress added to each mean, and
    ``ultimate=``: a mean at or above that is static failure. ``sign=ignore`` takes the size of each
    mean, as for a shear stress.

    >>> mean_stress("goodman:ultimate=600").equivalent_range(100, [-300, 0, 300, 600]).tolist()
    [100.0, 100.0, 200.0, inf]
    """
    if isinstance(name, MeanStress):
        return name
    parsed = Name("mean-stress correction", name)
    family = choose("mean-stress correction", parsed.family, CORRECTIONS)
    law, constants = _law(family, parsed)
    failing_mean = parsed.optional("ultimate", math.inf)
    if law == "line":
        failing_mean = min(failing_mean, constants[0])
    residual = parsed.optional("residual", 0.0, positive=False)
    is_signless = parsed.choice("sign", ("keep", "ignore"), "keep") == "ignore"
    parsed.done()
    return MeanStress(parsed.text, law, constants, residual, failing_mean, is_signless)


def for_shear(name: str) -> str:
    """The name of the same correction for a shear stress, whose sign is only that of its axes."""
    parsed = Name("mean-stress correction", name)
    if parsed.family == "none" or parsed.word("sign") is not None:
        return name
    return f"{parsed.text}{',' if ':' in parsed.text else ':'}sign=ignore"


def _law(family: str, name: Name) -> tuple[str, tuple[float, ...]]:
    if family in _LINE_ENDS:
        return "line", (name.number(_LINE_ENDS[family]),)
    if family == "gerber":
        return "gerber", (name.number("ultimate"),)
    if family == "walker":
        gamma = name.number("gamma")
        if gamma > 1:
            raise name.error("gamma must be at most 1, where the mean has no effect.")
        return "walker", (gamma,)
    if family == "aar":
        return "linear", (1.0, 2 * biaxial.mean_sensitivity(name.number("m", positive=False)))
    if family == "biaxial":
        return "linear", _biaxial_weights(name)
    if family == "none":
        return "linear", (1.0, 0.0)
    return family, ()


def _biaxial_weights(name: Name) -> tuple[float, float]:
    """The history is the dominant principal stress (`ratio`), or a web's bending (`shear`)."""
    criterion = name.choice("criterion", biaxial.CRITERIA)
    ratio, shear = name.optional("ratio", positive=False), name.optional("shear", positive=False)
    if shear is not None and ratio is None:
        if abs(shear) > 1e6:
            raise name.error("for pure shear, count the shear stress and give ratio=-1.")
        one, two = biaxial.principal_stresses(1.0, shear)
    elif ratio is not None and shear is None:
        if abs(ratio) > 1:
            raise name.error("ratio is from -1 to 1: count the larger principal stress.")
        one, two = 1.0, ratio
    else:
        raise name.error(
            "give one of ratio= (the second principal stress over the counted one) "
            "and shear= (the shear stress over the counted bending stress)."
        )
    alternating, steady = biaxial.weights(np.asarray(one), np.asarray(two), criterion)
    sensitivity = biaxial.mean_sensitivity(name.optional("m", 1.0, positive=False))
    return float(alternating), float(2 * sensitivity * steady)
