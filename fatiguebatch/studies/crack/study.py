"""One crack under the loading of each of some details."""

import math
import os
import re
from dataclasses import dataclass
from typing import Any

from fatiguebatch.errors import FatigueError, InputError
from fatiguebatch.fracture import Crack, plane_strain_size
from fatiguebatch.fracture.problem import in_force
from fatiguebatch.studies.crack.findings import Findings, Questions, examine
from fatiguebatch.studies.crack.loads import load
from fatiguebatch.studies.crack.monte_carlo import Sampling
from fatiguebatch.studies.keywords import flag, given, keys_of, pop, refuse, take

_KEY = re.compile(r"\b(geometry_factor|yield_strength|residual_stress|peak_stress|safety_factor)\b")


@dataclass(frozen=True, eq=False)
class CrackStudy:
    """Each detail's findings, the shortest life first, and a line for each failure.

    `geometry`, `toughness` and `residual_stress` are those in force, whether given or implied.
    """

    crack: Crack
    geometry: str
    toughness: float
    residual_stress: float
    asked: Questions
    results: tuple[Findings, ...]
    failures: tuple[str, ...]

    @property
    def plane_strain_size(self) -> float | None:
        """The least depth and thickness in mm for linear fracture mechanics, where it is known."""
        if math.isinf(self.toughness) or self.crack.yield_strength is None:
            return None
        return plane_strain_size(self.toughness, self.crack.yield_strength)


def study_crack(*sources: str | os.PathLike[str], **options: Any) -> CrackStudy:
    """Grow a crack under a stated `range`, or the cycles of logs, a table or a store.

    The keywords are the options of ``fatiguebatch crack``, with `weights` in the plural.

    >>> study = study_crack(range=200, initial=1, final=10, law="ssab:mean")
    >>> round(study.results[0].outlook.cycles_to_critical, -2)
    177200.0
    """
    options = given(options)
    crack, asked = _crack_of(options), take(Questions, options)
    sampling = take(Sampling, options) if "monte_carlo" in options else None
    refuse(pop(keys_of(Sampling), options), "belongs to --monte-carlo N")
    needs_means = crack.needs_means or bool(asked.initiation)
    loads, failures = load([os.fspath(one) for one in sources], options, needs_means)
    if not loads:
        raise FatigueError("\n".join(failures) or "The source has no detail to assess.")
    results = [examine(crack, one, asked, sampling) for one in loads]
    results.sort(key=lambda one: one.urgency)
    return CrackStudy(crack, *in_force(crack), asked, tuple(results), tuple(failures))


def _crack_of(options: dict[str, Any]) -> Crack:
    """The crack that the options describe. Errors name the flags, not the job file's keys."""
    if "initial" not in options:
        raise InputError("Give --initial, the crack's depth in mm.")
    try:
        return take(Crack, options)
    except InputError as error:
        raise InputError(_KEY.sub(lambda key: flag(key[0]), str(error))) from None
