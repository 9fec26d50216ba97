"""Strain-life damage at a notch, from a history of nominal stress."""

from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.names import Name, choose
from fatiguebatch.base.numbers import Floats, finite, not_negative, positive, together, unwrap
from fatiguebatch.counting.detector import reversals
from fatiguebatch.counting.histories import as_history
from fatiguebatch.counting.residue import RESIDUES
from fatiguebatch.errors import InputError
from fatiguebatch.strength.local_strain import _kernels
from fatiguebatch.strength.local_strain.materials import (
    WELD_MATERIALS_SOURCE,
    CyclicMaterial,
    kernel_constants,
    weld_material,
)

FAMILY = "strain-life"

_NEGLIGIBLE_LIFE = 1e12
_STRAINS = ("nominal", "local")


@dataclass(frozen=True)
class StrainLife:
    """A material at a notch of fatigue notch factor `kf`, with a rule for the local `mean`.

    Neuber's rule turns nominal stress, which is taken as elastic, into local stress and strain.
    The notch starts unloaded, and remembers its earlier peaks. Where `strain` is "local", the
    history is the modulus times the strain at the notch itself, and Neuber's rule is not used.
    """

    name: str
    material: CyclicMaterial
    kf: float = 1.0
    mean: str = "morrow"
    edition: str = "The user's own"
    strain: str = "nominal"

    def __post_init__(self) -> None:
        if not isinstance(self.material, CyclicMaterial):
            raise InputError(f"The material must be a CyclicMaterial, not {self.material!r}.")
        if not 1 <= positive("notch factor kf", self.kf) <= 100:
            raise InputError(f"The notch factor kf must be from 1 to 100, not {self.kf!r}.")
        choose("mean-stress rule", self.mean, _kernels.MEAN_RULES)
        object.__setattr__(self, "strain", choose("strain", self.strain, _STRAINS))
        if self.strain == "local" and self.kf != 1:
            raise InputError("A local strain already holds the notch's effect: leave kf out.")

    @cached_property
    def _constants(self) -> _kernels.Constants:
        return kernel_constants(self.material, self.mean)._replace(is_local=self.strain == "local")

    def history_damage(self, history: ArrayLike, residue: str = "half") -> float:
        """The Miner sum of a nominal stress history in MPa. Static failure gives infinity.

        The cycles are those of `count` by rainflow. A closed cycle is assessed in the state that
        the history before it has left, whatever follows; `residue` decides only on the rest.
        """
        residue = choose("residue rule", residue, RESIDUES)
        elastic = self._elastic_reversals(history)
        stress, strain, closed, left = _kernels.follow(elastic, self._constants)
        if residue == "none" or len(left) < 2:
            return closed
        if residue == "repeat":
            # From its largest point round to the same, a residue leaves two halves of one loop.
            rotated = np.roll(elastic[left], -np.argmax(np.abs(elastic[left])))
            rotated = np.append(rotated, rotated[0])
            stress, strain, more, left = _kernels.follow(
                rotated[reversals(rotated)], self._constants
            )
            closed += more
        return closed + _kernels.half_cycle_damage(stress[left], strain[left], self._constants)

    def local_response(self, history: ArrayLike) -> tuple[Floats, Floats]:
        """The local stress and strain at each of the history's `reversals`."""
        stress, strain, _, _ = _kernels.follow(self._elastic_reversals(history), self._constants)
        return stress, strain

    def life(self, range: ArrayLike, mean: ArrayLike = 0.0) -> Any:
        """The cycles to a small crack at a constant nominal range and mean."""
        ranges, means = together(
            "ranges and means", not_negative("range", finite("range", range)), finite("mean", mean)
        )
        elastic = self.kf * ranges.ravel(), self.kf * means.ravel()
        with np.errstate(divide="ignore", over="ignore"):
            return unwrap(
                1 / _kernels.steady_damages(*elastic, self._constants).reshape(ranges.shape)
            )

    def strength(self, cycles: ArrayLike) -> Any:
        """The nominal range that is endured for each number of cycles, at a mean of zero."""
        lives = finite("number of cycles", cycles)
        if (lives < 0.5).any():
            raise InputError("A strain-life curve starts at one reversal, which is 0.5 cycles.")
        # Neuber's rule makes the elastic amplitude √(E σ ε), and SWT's curve is one of σ ε itself.
        strain = self.material.strain_amplitude(lives)
        if self._constants.rule == _kernels.SWT:
            stress = self.material.sf * (2 * lives) ** self.material.b
        else:
            stress = self.material.stress(strain)
        elastic = np.sqrt(self.material.modulus * stress * strain)
        if self.strain == "local":
            nominal = self._constants._replace(is_local=False)
            strains = np.vectorize(lambda one: _kernels.neuber(one, nominal)[1], "d")(elastic)
            elastic = self.material.modulus * strains
        return unwrap(2 * elastic / self.kf)

    @cached_property
    def negligible_range(self) -> float:
        """The nominal range below which life exceeds 1e12 cycles, at any mean short of failure."""
        worst_mean = float(np.nextafter(self._constants.failing_mean, 0))
        harmless, harmful = 0.0, 2.0 * self.material.sf
        for _ in range(60):
            middle = (harmless + harmful) / 2
            stress, strain = _kernels.neuber(self.kf * middle / 2, self._constants)
            if (
                _kernels.loop_damage(strain, stress, worst_mean, self._constants)
                < 1 / _NEGLIGIBLE_LIFE
            ):
                harmless = middle
            else:
                harmful = middle
        return harmless

    def _elastic_reversals(self, history: ArrayLike) -> Floats:
        samples = as_history(history)
        points = np.asarray(samples[reversals(samples)], np.float64)
        if len(samples) and not len(points):
            raise InputError("The history has no finite sample.")
        with np.errstate(over="ignore"):
            return finite("notch stress", self.kf * points)


def strain_life(name: Any) -> StrainLife:
    """The method of a name such as ``strain-life:A36-HAZ,kf=2.5,mean=swt``, or a `StrainLife`.

    The fields of `CyclicMaterial` are options too: they change the named material, or define one.

    >>> round(strain_life("strain-life:A514-base,kf=3").life(400), -2)
    24300.0
    """
    if isinstance(name, StrainLife):
        return name
    parsed = Name("strain-life curve", name)
    if parsed.family != FAMILY:
        raise parsed.error(f"it must start with {FAMILY}:, as in {FAMILY}:A36-HAZ,kf=2.5.")
    label = parsed.argument("material", "")
    constants = asdict(weld_material(label)) if label else {}
    keys = [field.name for field in fields(CyclicMaterial)]
    for key in keys:
        if (value := parsed.optional(key, positive=False)) is not None:
            constants[key] = value
    kf, mean = parsed.optional("kf", 1.0), parsed.choice("mean", _kernels.MEAN_RULES, "morrow")
    strain = parsed.choice("strain", _STRAINS, "nominal")
    parsed.done()
    if missing := [f"{key}=" for key in keys if key not in constants and key != "ultimate"]:
        raise parsed.error(f"name a material, such as A36-HAZ, or give {', '.join(missing)}.")
    method = StrainLife(parsed.text, CyclicMaterial(**constants), kf, mean, strain=strain)
    return replace(method, edition=WELD_MATERIALS_SOURCE) if label else method
