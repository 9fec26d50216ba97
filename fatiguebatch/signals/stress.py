"""How a detail's channels become stress: units, weighted sums, hot spots and rosettes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatiguebatch.base.names import choose
from fatiguebatch.errors import InputError
from fatiguebatch.signals import rosette as plane_stress
from fatiguebatch.signals._checks import items, number, samples
from fatiguebatch.signals.units import STEEL_MODULUS, check_modulus, is_strain, mpa_per_unit

# Extrapolation to the weld toe, nearest gauge first: the rules of the IIW recommendations
# (IIW-1823-07), as the exact Lagrange weights of their points. t is the plate thickness.
HOT_SPOT_RULES = {
    "a-fine": (5 / 3, -2 / 3),  # 0.4t, 1.0t
    "a-quadratic": (2.52, -2.24, 0.72),  # 0.4t, 0.9t, 1.4t
    "a-coarse": (1.5, -0.5),  # 0.5t, 1.5t
    "b-fine": (3.0, -3.0, 1.0),  # 4, 8, 12 mm
    "b-coarse": (1.5, -0.5),  # 5, 15 mm
}
_PLANE_STEP = 10  # degrees between the planes of a scan, unless their number is given
_MOST_PLANES = 180


@dataclass(frozen=True)
class Conversion:
    """A `Stress` whose units are known. Stress in MPa is ``scale * history + offset``."""

    labels: tuple[str, ...]  # one for each history: ("",), or the planes of a scan
    scale: float  # may be negative; the stress concentration factor is part of it
    offset: float
    modulus: float | None  # None unless strain was converted
    unit: str | None  # of the first channel; None where only a scale is known
    weights: tuple[tuple[float, ...], ...] = ((1.0,),)  # one row, or three for Mohr's circle
    measure: str | None = None

    @property
    def is_lone(self) -> bool:
        """Whether the one history is the one channel, as it is."""
        return self.weights == ((1.0,),)

    def histories(self, columns: Sequence[ArrayLike]) -> list[NDArray[Any]]:
        """One history for each label, from a block of the input channels.

        A lone channel is returned as it is. A row that any channel misses is missing.
        """
        if self.is_lone:
            return self._checked(columns)
        with np.errstate(invalid="ignore", over="ignore"):
            return self.measured(self._sums(columns))

    def measured(self, sums: Sequence[NDArray[np.float64]]) -> list[NDArray[Any]]:
        """One history for each label, from the sum that each row of `weights` gives."""
        with np.errstate(invalid="ignore", over="ignore"):
            if self.measure is None:
                return list(sums)
            if self.measure in plane_stress.SIGNED_MEASURES:
                return [plane_stress.signed(self.measure, *sums)]
            angles = plane_stress.plane_angles(self.measure, len(self.labels))
            return [plane_stress.on_plane(self.measure, angle, *sums) for angle in angles]

    def turning(self, columns: Sequence[ArrayLike]) -> NDArray[np.float64]:
        """Sums to add up over blocks and logs, for `turning_warning`.

        They are all zero unless the measure is a signed one, as no other can mislead.
        """
        if self.measure not in plane_stress.SIGNED_MEASURES:
            return np.zeros(plane_stress.TURNING_SIZE)
        with np.errstate(invalid="ignore", over="ignore"):
            return plane_stress.turning_sums(*self._sums(columns))

    def _checked(self, columns: Sequence[ArrayLike]) -> list[NDArray[Any]]:
        arrays = [samples(column) for column in columns]
        if len(arrays) != len(self.weights[0]):
            raise InputError(f"Expected {len(self.weights[0])} columns, not {len(arrays)}.")
        if len({len(array) for array in arrays}) > 1:
            raise InputError("The channels of a detail must have the same number of rows.")
        return arrays

    def _sums(self, columns: Sequence[ArrayLike]) -> list[NDArray[np.float64]]:
        # Not a matrix product, whose rounding would depend on the size of the block.
        arrays = self._checked(columns)
        sums = []
        for row in self.weights:
            total = np.multiply(arrays[0], row[0], dtype=np.float64)
            for array, weight in zip(arrays[1:], row[1:], strict=True):
                total += np.multiply(array, weight, dtype=np.float64)
            sums.append(total)
        return sums


@dataclass(frozen=True)
class Stress:
    """The channels of a detail, and how they become stress. The fields are job file keys.

    Give `channel`, or `channels` with one of `weights`, `hot_spot` and `rosette`. The stress is
    ``scf * (the channels, converted and combined) + offset``.

    >>> conversion = Stress(channels=("near", "far"), hot_spot="a-coarse").bind(["µε", "µε"])
    >>> (history,) = conversion.histories([[1000.0], [800.0]])
    >>> conversion.scale * history
    array([231.])
    """

    channel: str | int | None = None  # a name, or a 1-based column number
    channels: tuple[str | int, ...] = ()
    weights: tuple[float, ...] = ()
    hot_spot: str | None = None  # a key of HOT_SPOT_RULES
    rosette: str | int | None = None  # "45", "60", "components" (σx, σy, τxy), "normal-shear"
    measure: str | None = None  # of a rosette; "signed-principal" unless given
    planes: int | None = None  # of a scan; one every 10° unless given
    unit: str | None = None  # overrides the file's unit
    scale: float | None = None  # MPa per unit of the channel; overrides every unit
    modulus: float = STEEL_MODULUS  # MPa
    poisson: float = 0.3
    offset: float = 0.0  # MPa
    scf: float = 1.0  # stress concentration factor

    def __post_init__(self) -> None:
        self._check_channels()
        self._check_combination()
        self._check_measure()
        self._check_factors()

    @property
    def inputs(self) -> tuple[str | int, ...]:
        """The channels to read, in the order in which `bind` and `histories` take them."""
        return self.channels if self.channel is None else (self.channel,)

    def bind(self, file_units: Sequence[str | None]) -> Conversion:
        """The conversion for a log whose input channels have these units, None where unknown."""
        file_units = items("file_units", file_units, "units")
        if len(file_units) != len(self.inputs):
            raise InputError(f"Expected {len(self.inputs)} units, not {len(file_units)}.")
        units = [self.unit or unit or None for unit in file_units]
        factors = np.array(list(map(self._factor, self.inputs, units)))
        strain = self.scale is None and any(is_strain(unit) for unit in units if unit)

        # The first channel's factor stays out of the history, to be applied to the cycles.
        weights = self._weights() * (factors / factors[0])
        scale = factors[0] * self.scf
        if weights.size == 1 and weights.item():
            scale, weights = scale * weights.item(), np.ones((1, 1))
        labels: tuple[str, ...] = ("",)
        if self.measure and self.planes:
            angles = plane_stress.plane_angles(self.measure, self.planes)
            labels = tuple(f"{angle:.4g}°" for angle in angles)
        return Conversion(
            labels=labels,
            scale=float(scale),
            offset=self.offset,
            modulus=self.modulus if strain else None,
            unit=units[0],
            weights=tuple(map(tuple, weights.tolist())),
            measure=self.measure,
        )

    def _weights(self) -> NDArray[np.float64]:
        if self.rosette is not None:
            return plane_stress.circle_weights(str(self.rosette), self.poisson)
        if self.hot_spot is not None:
            return np.array([HOT_SPOT_RULES[self.hot_spot]])
        return np.array([self.weights or (1.0,)])

    def _factor(self, channel: str | int, unit: str | None) -> float:
        """MPa per unit of one channel."""
        if self.scale is not None:
            return self.scale
        if unit is None:
            raise InputError(
                f"Channel {channel!r} has no unit in the file. Give `unit` (such as MPa or "
                f"microstrain), or `scale`, the MPa that one unit of the channel stands for."
            )
        try:
            factor = mpa_per_unit(unit, self.modulus)
        except InputError as error:
            raise InputError(f"Channel {channel!r}: {error}") from None
        if self.rosette in ("components", "normal-shear") and is_strain(unit):
            raise InputError(
                f"Channel {channel!r} is in {unit!r}, but the {self.rosette!r} are stresses. "
                f"For gauges, set `rosette` to '45' or '60'."
            )
        if self.rosette in ("45", "60") and not is_strain(unit):
            raise InputError(
                f"Channel {channel!r} is in {unit!r}, but a rosette's gauges read strain. If the "
                f"logger has multiplied each by the modulus, give `scale` = {factor:g}."
            )
        return factor

    def _set(self, key: str, value: object) -> None:
        object.__setattr__(self, key, value)

    def _check_channels(self) -> None:
        self._set("channels", items("channels", self.channels, "names or column numbers"))
        if (self.channel is None) == (not self.channels):
            raise InputError("Give either `channel` or `channels`.")
        for channel in self.inputs:
            is_name = isinstance(channel, str) and channel.strip()
            is_column = type(channel) is int and channel >= 1
            if not (is_name or is_column):
                raise InputError(f"A `channel` is a name or a column from 1 up, not {channel!r}.")
            if self.inputs.count(channel) > 1:
                raise InputError(f"`channels` names {channel!r} twice.")

    def _check_combination(self) -> None:
        weights = items("weights", self.weights, "numbers")
        self._set("weights", tuple(number("weights", weight) for weight in weights))
        given = bool(weights) + (self.hot_spot is not None) + (self.rosette is not None)
        if given > 1 or (given == 0 and len(self.inputs) > 1):
            raise InputError("Combine `channels` by one of `weights`, `hot_spot` and `rosette`.")
        if self.hot_spot is not None:
            self._set("hot_spot", choose("hot_spot", self.hot_spot, HOT_SPOT_RULES))
            key, needed = f"`hot_spot` {self.hot_spot!r}", len(HOT_SPOT_RULES[self.hot_spot])
        elif self.rosette is not None:
            self._set("rosette", choose("rosette", str(self.rosette), plane_stress.ROSETTES))
            key, needed = f"`rosette` {self.rosette!r}", 3 - (self.rosette == "normal-shear")
        else:
            key, needed = f"`weights` {list(self.weights)}", len(weights) or 1
        if len(self.inputs) != needed:
            raise InputError(f"{key} needs {needed} `channels`, not {len(self.inputs)}.")
        if weights and not any(self.weights):
            raise InputError("`weights` are all zero, which leaves no stress.")

    def _check_measure(self) -> None:
        if self.rosette is not None:
            usual = "plane-scan" if self.rosette == "normal-shear" else "signed-principal"
            measure = usual if self.measure is None else str(self.measure)
            measure = measure.strip().replace("_", "-").replace(" ", "-")
            self._set("measure", choose("measure", measure, plane_stress.MEASURES))
        elif self.measure is not None:
            raise InputError("`measure` needs a `rosette`.")
        if self.measure == "octahedral-scan" and self.rosette != "normal-shear":
            raise InputError("The `measure` 'octahedral-scan' needs the `rosette` 'normal-shear'.")
        if self.measure not in plane_stress.SCANS:
            if self.planes is not None:
                raise InputError("`planes` needs the `measure` 'plane-scan' or 'shear-scan'.")
        elif self.planes is None:
            self._set("planes", round(plane_stress.SCANS[self.measure] / _PLANE_STEP))
        elif type(self.planes) is not int or not 1 <= self.planes <= _MOST_PLANES:
            raise InputError(
                f"`planes` must be a whole number from 1 to {_MOST_PLANES}, not {self.planes!r}."
            )

    def _check_factors(self) -> None:
        self._set("modulus", check_modulus(self.modulus))
        self._set("offset", number("offset", self.offset))
        self._set("scf", number("scf", self.scf, positive=True))
        self._set("poisson", number("poisson", self.poisson))
        if not 0 <= self.poisson <= 0.5:
            raise InputError(f"`poisson` must be from 0 to 0.5, not {self.poisson:g}.")
        if self.scale is not None:
            self._set("scale", number("scale", self.scale))
            if self.scale == 0:
                raise InputError("`scale` is zero, which leaves no stress.")
            if not isinstance(self.unit, str | None):
                raise InputError(f"`unit` must be text, not {self.unit!r}.")
        elif self.unit is not None:
            mpa_per_unit(self.unit)
