"""Crack geometries: the factor Y in K = Y·σ·√(πa), and where its formula holds."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fatiguebatch.base.keys import number, numbers
from fatiguebatch.base.names import Name, nearest
from fatiguebatch.base.numbers import Floats
from fatiguebatch.errors import InputError
from fatiguebatch.fracture.kernels import shapes, weld_toe
from fatiguebatch.fracture.kernels.shapes import PlainShape, Shape

SMALLEST, LARGEST = 1e-6, 1e6
"""The bounds of every length, in mm."""

_MAGNIFIED = 1.25  # From this constant factor up, the user has allowed for a weld's toe.
_NO_CURVE = np.empty((2, 0))
_UNBOUNDED = Shape(shapes.CONSTANT, 1.0, math.inf, math.inf, 0.0, _NO_CURVE, _NO_CURVE, _NO_CURVE)


@dataclass(frozen=True)
class Geometry:
    """A crack in its plate. See `crack_geometry`.

    A crack's *depth* is the `a` of the formulas: from the surface to the tip, but from the middle
    to the tip for centre and embedded cracks. Its *length* is the whole of 2c. A corner crack's
    depth is along the hole's bore, and its length c is along the face.

    Attributes:
        thickness: Of the plate in mm, where the name gives it.
        valid_depths: The depths between which the formula holds.
    """

    name: str
    _shape: Shape = field(repr=False, compare=False)
    thickness: float | None = None
    valid_depths: tuple[float, float] = (0.0, math.inf)
    _may_lack_toe: bool = field(default=False, repr=False)  # Nothing says whether it is at one.

    @property
    def has_length(self) -> bool:
        """Whether the crack is elliptical, and grows in length as well as in depth."""
        return self._shape.kind in (shapes.SURFACE, shapes.EMBEDDED, shapes.CORNER)

    @property
    def _tips(self) -> int:
        """The length over the c of the formulas."""
        return 1 if self._shape.kind == shapes.CORNER else 2

    @property
    def largest_depth(self) -> float:
        """The depth at which the crack is through, or at which its table ends."""
        return min(self._shape.room, LARGEST)

    def factor(self, depth: ArrayLike, length: ArrayLike | None = None) -> Floats:
        """Y at the deepest point, with M_k and the ellipse's 1/√Q in it.

        >>> round(float(crack_geometry("centre:width=100").factor(25)), 4)
        1.1862
        """
        return self._factors(depth, length)[0]

    def end_factor(self, depth: ArrayLike, length: ArrayLike) -> Floats:
        """Y at the two ends of an elliptical crack. It too multiplies σ·√(πa)."""
        return self._factors(depth, length)[1]

    def problems(self, depth: ArrayLike, length: ArrayLike | None = None) -> tuple[str, ...]:
        """The limits of the formula that cracks of these sizes pass, in words."""
        depths, halves = self._sizes(depth, length)
        least, most = self.valid_depths
        limits = {
            f"depth below {least:.4g} mm": depths < least,
            f"depth above {most:.4g} mm": depths > most * (1 + 1e-6),
        }
        if radius := self._shape.radius:
            limits["depth outside 0.2 to 2 lengths"] = np.abs(depths / halves - 1.1) > 0.9001
            limits["tip beyond half-way from the hole's centre to the edge"] = (
                4 * halves > self._shape.width - 2 * radius
            )
            limits["hole's radius outside 0.5 to 2 thicknesses"] = np.array(
                not 0.5 <= radius / self._shape.room <= 2
            )
        elif self.has_length:
            limits["depth above the length (a/c > 2)"] = depths > 2 * halves
            limits["length above half the width"] = 4 * halves > self._shape.width
        return tuple(words for words, passed in limits.items() if passed.any())

    def _factors(self, depth: ArrayLike, length: ArrayLike | None) -> Floats:
        depths, halves = self._sizes(depth, length)
        self._require_fit(depths, halves)
        return self._unit_intensities(depths, halves) / np.sqrt(np.pi * depths / 1000)

    def _unit_intensities(self, depths: Floats, halves: Floats) -> Floats:
        result = np.empty((2, depths.size))
        shapes.fill_unit_intensities(self._shape, depths.flatten(), halves.flatten(), result)
        return result.reshape(2, *depths.shape)

    def _sizes(self, depth: ArrayLike, length: ArrayLike | None) -> tuple[Floats, Floats]:
        """Depths and half lengths. A crack with no length is given 1, which nothing reads."""
        if self.has_length and length is None:
            raise InputError(f"Geometry {self.name!r} needs the crack's length, in mm.")
        if not self.has_length and length is not None:
            raise InputError(
                f"Geometry {self.name!r} takes no length; surface, embedded and corner cracks do."
            )
        depths = numbers("depth", depth, SMALLEST)
        halves = numbers("length", 2.0 if length is None else length, SMALLEST) / self._tips
        try:
            depths, halves = np.broadcast_arrays(depths, halves)
        except ValueError:
            raise InputError("depth and length must have the same shape.") from None
        return depths, halves

    def _require_fit(self, depths: Floats, halves: Floats) -> None:
        if (depths > self.largest_depth).any():
            raise InputError(
                f"A crack {depths.max():g} mm deep does not fit geometry {self.name!r}, "
                f"which ends at {self.largest_depth:g} mm."
            )
        if (2 * halves > self._shape.width).any():
            raise InputError(
                f"A crack {self._tips * halves.max():g} mm long does not fit geometry "
                f"{self.name!r}, which is {self._tips * self._shape.width / 2:g} mm wide"
                f"{' beside the hole' * (self._tips == 1)}."
            )


def crack_geometry(name: str, factor: float = 1.0) -> Geometry:
    """The geometry that `name` spells, such as ``surface:thickness=20``, with Y times `factor`.

    The families are constant, edge, centre, surface, embedded, corner and table; docs/cracks.md has
    their options.
    """
    parsed = Name("geometry", name)
    family = "centre" if parsed.family == "center" else parsed.family
    if family not in _FAMILIES:
        raise parsed.error(f"unknown family. {nearest(family, _FAMILIES)}")
    base = _UNBOUNDED._replace(factor=number("geometry_factor", factor, 1e-3, 1e3))
    geometry = _FAMILIES[family](parsed, base)
    parsed.done()
    return geometry


def _dimension(name: Name, key: str, *, required: bool = False) -> float:
    value = name.number(key) if required else name.optional(key)
    if value is not None and not 1e-3 <= value <= LARGEST:
        raise name.error(f"{key} must be from 0.001 to {LARGEST:g} mm, not {value:g}.")
    return math.inf if value is None else value


def _factor(name: Name, word: str) -> float:
    value = name.to_number("a factor", word)
    if not 1e-3 <= value <= 1e3:
        raise name.error(f"a factor must be from 0.001 to 1000, not {value:g}.")
    return value


def _from_surface(name: Name, shape: Shape, valid_share: float) -> Geometry:
    """Finish a crack that starts at a surface, and so may see bending and a weld toe."""
    bending = name.optional("bending", 0.0, positive=False)
    if not 0 <= bending <= 1:
        raise name.error(f"bending is a share of the stress, from 0 to 1, not {bending:g}.")
    source = name.choice("mk", ["none", "ssab", "bs7910"], "none")
    attachment, throat = _dimension(name, "attachment"), _dimension(name, "throat")
    thickness, least = shape.room, 0.0
    if source != "bs7910" and math.isfinite(throat):
        raise name.error("throat= needs mk=bs7910.")
    if source == "none":
        if math.isfinite(attachment):
            raise name.error("attachment= needs mk=ssab or mk=bs7910.")
        curves = _NO_CURVE, _NO_CURVE
    elif math.isinf(thickness):
        raise name.error("mk= needs thickness=.")
    elif math.isfinite(throat):  # A load-carrying weld takes the rows of a long attachment.
        curves = weld_toe.bs7910_curves(thickness, math.inf, math.sqrt(thickness / throat))
    elif math.isinf(attachment):
        raise name.error("mk= needs attachment=, the distance from toe to toe in mm.")
    elif source == "bs7910":
        curves = weld_toe.bs7910_curves(thickness, attachment)
    else:
        curves = weld_toe.ssab_curves(thickness, attachment)
        least = weld_toe.SSAB_DEPTHS[0] * thickness
    shape = shape._replace(bending=bending, toe_tension=curves[0], toe_bending=curves[1])
    if shape.kind == shapes.CONSTANT and source == "none":
        shape = PlainShape(*shape)
    is_plate = shape.kind != shapes.EDGE and math.isfinite(thickness)
    valid_depths = (least, valid_share * thickness)
    plate = thickness if is_plate else name.optional("thickness")
    may_lack_toe = name.word("mk") is None and shape.factor < _MAGNIFIED
    return Geometry(name.text, shape, plate, valid_depths, may_lack_toe)


def _constant(name: Name, shape: Shape) -> Geometry:
    factor = shape.factor * _factor(name, name.argument("factor"))
    shape = shape._replace(factor=factor, room=_dimension(name, "thickness"))
    return _from_surface(name, shape, valid_share=0.2)


def _edge(name: Name, shape: Shape) -> Geometry:
    shape = shape._replace(kind=shapes.EDGE, room=_dimension(name, "width", required=True))
    return _from_surface(name, shape, valid_share=1.0)


def _surface(name: Name, shape: Shape) -> Geometry:
    thickness, width = _dimension(name, "thickness", required=True), _dimension(name, "width")
    shape = shape._replace(kind=shapes.SURFACE, room=thickness, width=width)
    return _from_surface(name, shape, valid_share=0.8)


def _centre(name: Name, shape: Shape) -> Geometry:
    room = _dimension(name, "width") / 2
    return Geometry(
        name.text, shape._replace(kind=shapes.CENTRE, room=room), name.optional("thickness")
    )


def _embedded(name: Name, shape: Shape) -> Geometry:
    thickness, width = _dimension(name, "thickness", required=True), _dimension(name, "width")
    shape = shape._replace(kind=shapes.EMBEDDED, room=thickness / 2, width=width)
    return Geometry(name.text, shape, thickness, (0.0, 0.8 * shape.room))


def _corner(name: Name, shape: Shape) -> Geometry:
    thickness, hole = (_dimension(name, key, required=True) for key in ("thickness", "hole"))
    width, pin = _dimension(name, "width"), name.optional("pin", 1.0, positive=False)
    if not 0 <= pin <= 1:
        raise name.error(f"pin is a share of the load, from 0 to 1, not {pin:g}.")
    if pin and math.isinf(width):
        raise name.error("a pin's load needs width=. For an open hole, give pin=0.")
    if width <= hole:
        raise name.error("width must be above the hole's diameter.")
    shape = shape._replace(
        kind=shapes.CORNER, room=thickness, width=width - hole, radius=hole / 2, pin=pin
    )
    return Geometry(name.text, shape, thickness, (0.0, 0.8 * thickness))


def _table(name: Name, shape: Shape) -> Geometry:
    depths, factors = [], []
    while row := name.argument("row", ""):
        depth, slash, factor = row.partition("/")
        if not slash:
            raise name.error(f"write each row as depth/factor, such as 2/1.15, not {row!r}.")
        depths.append(name.to_number("a depth", depth, positive=False))
        factors.append(_factor(name, factor))
    if len(depths) < 2:
        raise name.error("a table needs two rows or more, as in table:1/1.12,10/1.4.")
    if depths[0] < 0 or not 1e-3 <= depths[-1] <= LARGEST or np.diff(depths).min() <= 0:
        raise name.error(f"the depths must rise from row to row, from 0 to {LARGEST:g} mm.")
    shape = shape._replace(kind=shapes.TABLE, room=depths[-1], table=np.array([depths, factors]))
    return Geometry(name.text, shape, valid_depths=(depths[0], depths[-1]))


_FAMILIES: dict[str, Callable[[Name, Shape], Geometry]] = {
    "constant": _constant,
    "edge": _edge,
    "centre": _centre,
    "surface": _surface,
    "embedded": _embedded,
    "corner": _corner,
    "table": _table,
}
