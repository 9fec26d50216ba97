"""One crack under the loading of each of some details."""

import os
from dataclasses import dataclass
from typing import Any

from fatiguebatch.base.notebook import Shown
from fatiguebatch.errors import FatigueError, InputError
from fatiguebatch.fracture import Crack
from fatiguebatch.fracture.problem import in_force
from fatiguebatch.studies.crack.findings import Findings, Questions, examine
from fatiguebatch.studies.crack.loads import load
from fatiguebatch.studies.crack.monte_carlo import sampling_of
from fatiguebatch.studies.crack.settings import NO_SIZE, crack_for, stated_crack
from fatiguebatch.studies.keywords import given, in_keywords, keys_of, pop, take


@dataclass(frozen=True, eq=False)
class CrackStudy(Shown):
    """Each detail's findings, the shortest life first, and a line for each failure.

    `crack` is that of the shortest life. Its `geometry`, `toughness` and `residual_stress` are
    those in force, whether given or implied.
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
        return self.results[0].plane_strain_size


@in_keywords
def study_crack(*sources: str | os.PathLike[str], **options: Any) -> CrackStudy:
    """Grow a crack under a stated `range`, or the cycles of logs, a table or a store.

    Parameters
    ----------
    *sources : path
        Logs, tables of cycles, or one store. A store's details have the job's own cracks, at their
        present sizes, unless the keywords say otherwise.
    **options
        Those of ``fatiguebatch crack``, with `weights` in the plural. Sizes are in mm, stresses in
        MPa, and toughness in MPa√m.

    Returns
    -------
    CrackStudy

    Examples
    --------
    >>> study = study_crack(range=200, initial=1, final=10, law="ssab:mean")
    >>> round(study.results[0].outlook.cycles_to_critical, -2)
    177200.0
    """
    options = given(options)
    flags, asked = pop(keys_of(Crack), options), take(Questions, options)
    sampling = sampling_of(options)
    paths = [os.fspath(one) for one in sources]
    if not (paths and _names_store(paths)):
        stated_crack(flags)  # It is refused before any log is read.
    needs_means = flags.get("welded") is False or bool(asked.initiation)
    loads, failures = load(paths, options, needs_means)
    if not loads:
        raise FatigueError("\n".join(failures) or "The source has no detail to assess.")
    cracked = [pair for one in loads if (pair := crack_for(one, flags))]
    if not cracked:
        raise InputError(f"{NO_SIZE}: the job has no crack in these details.")
    results = sorted((examine(*pair, asked, sampling) for pair in cracked), key=lambda r: r.urgency)
    crack = results[0].crack
    return CrackStudy(crack, *in_force(crack), asked, tuple(results), tuple(failures))


def _names_store(paths: list[str]) -> bool:
    """Whether the source may bring cracks of its own."""
    from fatiguebatch.studies.inputs.sources import is_store

    return any(map(is_store, paths))
