"""Compiled geometry formulas. `a` is the crack's size and `c` half its length, in mm.

A corner crack has one end, so its `c` is its whole length.

The *unit intensity* is the stress intensity that a stress of 1 MPa causes: Y·√(πa), in √m.
"""

import math
from typing import Any, NamedTuple

from numba.extending import overload

from fatiguebatch.base.jit import PART_OPTIONS, kernel, part
from fatiguebatch.base.numbers import Floats
from fatiguebatch.fracture.kernels.search import count_below
from fatiguebatch.fracture.kernels.weld_toe import SHALLOWEST

CONSTANT, TABLE, CENTRE, EDGE, SURFACE, EMBEDDED, CORNER = range(7)

# The integrator's trial steps may pass the far side, where the formulas have poles.
_NEARLY_THROUGH = 1 - 1e-9


class Shape(NamedTuple):
    """A geometry as the kernels take it. A dimension that is not given is infinite."""

    kind: int
    factor: float
    room: float  # The size at which the crack is through.
    width: float  # Of the plate, along an elliptical crack.
    bending: float  # The share of the stress that is bending.
    table: Floats  # Sizes over factors.
    toe_tension: Floats  # See weld_toe.py. Without a weld they have no columns.
    toe_bending: Floats
    radius: float = 0.0  # Of a corner crack's hole. Its `width` is the plate's less the hole.
    pin: float = 0.0  # The share of the load that the pin in that hole brings.


class PlainShape(Shape):
    """A constant factor and no weld toe. As a type of its own, it compiles no other formula."""


@part
def _look_up(curve: Floats, x: float) -> float:
    """Interpolate the second row over the first, level beyond the ends. The curve may jump."""
    last = curve.shape[1] - 1
    if x <= curve[0, 0]:
        return curve[1, 0]
    if x >= curve[0, last]:
        return curve[1, last]
    above = count_below(curve, 0, x)
    share = (x - curve[0, above - 1]) / (curve[0, above] - curve[0, above - 1])
    return curve[1, above - 1] + share * (curve[1, above] - curve[1, above - 1])


@part
def _combine(shape: Shape, tension: float, bending: float, depth: float) -> float:
    """Y at a point of the crack's front, from its values in pure tension and pure bending."""
    if shape.toe_tension.size:
        tension *= math.exp(max(_look_up(shape.toe_tension, math.log(depth)), 0.0))
        bending *= math.exp(max(_look_up(shape.toe_bending, math.log(depth)), 0.0))
    return shape.factor * max(tension + shape.bending * (bending - tension), 0.0)


@part
def _centre(x: float) -> float:
    """A through crack in the middle of a strip (Tada), with x = 2a/W."""
    return (1 - 0.025 * x**2 + 0.06 * x**4) / math.sqrt(math.cos(math.pi * x / 2))


@part
def _edge(x: float) -> tuple[float, float]:
    """An edge crack in tension and in bending (Tada), with x = a/W."""
    angle = math.pi * x / 2
    common = math.sqrt(math.tan(angle) / angle) / math.cos(angle)
    rest = 1 - math.sin(angle)
    return common * (0.752 + 2.02 * x + 0.37 * rest**3), common * (0.923 + 0.199 * rest**4)


@part
def _ellipse(a: float, c: float, x: float, width: float) -> tuple[float, float]:
    """What Newman and Raju's cracks share, f_φ·f_w/√Q, at the ends of the axes a and c."""
    flatness = min(a / c, c / a)
    angle = math.pi / 2 * min(2 * c / width * math.sqrt(x), _NEARLY_THROUGH)
    common = 1 / math.sqrt(math.cos(angle) * (1 + 1.464 * flatness**1.65))
    if a <= c:
        return common, common * math.sqrt(flatness)
    return common * math.sqrt(flatness), common


@part
def _boundary(a: float, c: float, x: float) -> float:
    """M1 + M2·x² + M3·x⁴, of a surface or corner crack."""
    if a <= c:
        r = a / c
        m3 = 0.5 - 1 / (0.65 + r) + 14 * (1 - r) ** 24
        return 1.13 - 0.09 * r + (-0.54 + 0.89 / (0.2 + r)) * x**2 + m3 * x**4
    s = c / a
    return math.sqrt(s) * (1 + 0.04 * s) + s**4 * (0.2 * x**2 - 0.11 * x**4)


@part
def _surface(shape: Shape, a: float, c: float, x: float) -> tuple[float, float]:
    """Newman and Raju's semi-elliptical crack at its deepest point and at the surface; x = a/t."""
    if a <= c:
        r = a / c
        g = 1.1 + 0.35 * x**2
        h1 = 1 - 0.34 * x - 0.11 * r * x
        power = r**0.75
        h2 = 1 - (1.22 + 0.12 * r) * x + (0.55 - 1.05 * power + 0.47 * power**2) * x**2
    else:
        s = c / a
        g = 1.1 + 0.35 * s * x**2
        power = s**0.75
        h1 = 1 - (0.04 + 0.41 * s) * x + (0.55 - 1.93 * power + 1.38 * power**2) * x**2
        h2 = 1 - (2.11 - 0.77 * s) * x + (0.55 - 0.72 * power + 0.14 * power**2) * x**2
    deep, ends = _ellipse(a, c, x, shape.width)
    m = _boundary(a, c, x)
    return (
        _combine(shape, m * deep, m * deep * h2, a),
        _combine(shape, m * g * ends, m * g * ends * h1, min(a, SHALLOWEST)),
    )


@part
def _embedded(shape: Shape, a: float, c: float, x: float) -> tuple[float, float]:
    """Newman and Raju's elliptical crack at mid-thickness, in tension; x = 2a/t."""
    r = a / c
    m1 = 1.0 if a <= c else math.sqrt(c / a)
    m = m1 + 0.05 / (0.11 + r**1.5) * x**2 + 0.29 / (0.23 + r**1.5) * x**4
    g = 1 - x**4 * math.sqrt(2.6 - 2 * x) / (1 + 4 * r)
    deep, ends = _ellipse(a, c, x, shape.width)
    return shape.factor * m * deep, shape.factor * m * g * ends


@part
def _at_hole(shape: Shape, reach: float) -> float:
    """The concentration at `reach` from the hole's edge: Newman and Raju's g2, and the pin's."""
    z = 1 / (1 + reach / shape.radius)
    factor = (1 + z * (0.358 + z * (1.425 + z * (-1.578 + z * 2.156)))) / (1 + 0.13 * z * z)
    if shape.pin == 0:
        return factor
    # A pin's load is half a remote tension and half a wedge in the hole. The wedge stands to the
    # tension as it does for a through crack.
    tension = 0.7071 + z * (0.7548 + z * (0.3415 + z * (0.6420 + z * 0.9196)))
    wedge = z * (0.078 + z * (0.7588 + z * (-0.4293 + z * (0.0644 + z * 0.651))))
    bearing = 1 + shape.width / (2 * shape.radius)
    return factor * (1 + shape.pin * (bearing * wedge / tension - 0.5))


@part
def _corner(shape: Shape, a: float, c: float, x: float) -> tuple[float, float]:
    """Newman and Raju's one corner crack at a hole, in the bore and on the face; x = a/t."""
    flatness = min(a / c, c / a)
    m = _boundary(a, c, x) * (0.85 + 0.15 * x**0.25)
    if a <= c:
        m *= (1 + 0.04 * flatness) * (1 - 0.7 * (1 - x) * (flatness - 0.2) * (1 - flatness))
    else:
        m *= 1.13 - 0.09 * flatness
    r, half = shape.radius, shape.width / 2 + shape.radius
    angle = min((2 * r + c) / max(2 * half - c, r) * math.sqrt(x), _NEARLY_THROUGH)
    m /= math.sqrt(math.cos(math.pi / 2 * r / half) * math.cos(math.pi / 2 * angle))
    area = x * c / r
    m *= shape.factor * math.sqrt((4 / math.pi + area / 2) / (4 / math.pi + area))  # One of two.
    bore, face = _ellipse(a, c, x, math.inf)
    bore *= 1.1 * _at_hole(shape, c * math.cos(0.85 * math.pi / 2))
    face *= (1.1 + 0.35 * min(c / a, 1.0) * x**2) * _at_hole(shape, c)
    return m * bore, m * face


def unit_intensity(shape: Shape, a: float, c: float) -> tuple[float, float]:
    """The unit intensities that drive the size and the length. The second is 0 with no length."""
    x = min(a / shape.room, _NEARLY_THROUGH)
    ends = 0.0
    if shape.kind == CONSTANT:
        deep = _combine(shape, 1.0, 1.0, a)
    elif shape.kind == TABLE:
        deep = shape.factor * _look_up(shape.table, a)
    elif shape.kind == CENTRE:
        deep = shape.factor * _centre(x)
    elif shape.kind == EDGE:
        tension, bending = _edge(x)
        deep = _combine(shape, tension, bending, a)
    elif shape.kind == SURFACE:
        deep, ends = _surface(shape, a, c, x)
    elif shape.kind == CORNER:
        deep, ends = _corner(shape, a, c, x)
    else:
        deep, ends = _embedded(shape, a, c, x)
    root = math.sqrt(math.pi * a / 1000)
    return deep * root, ends * root


def _plain_intensity(shape: Shape, a: float, c: float) -> tuple[float, float]:
    return shape.factor * math.sqrt(math.pi * a / 1000), 0.0


@overload(unit_intensity, jit_options=PART_OPTIONS, strict=False)
def _intensity_to_compile(shape: Any, a: Any, c: Any) -> Any:
    return _plain_intensity if shape.instance_class is PlainShape else unit_intensity


@kernel
def fill_unit_intensities(shape: Shape, a: Floats, c: Floats, result: Floats) -> None:
    """Write `unit_intensity` of many cracks to the two rows of `result`."""
    for at in range(a.size):
        result[0, at], result[1, at] = unit_intensity(shape, a[at], c[at])


@part
def net_stress(shape: Shape, a: float, c: float) -> float:
    """The yield strength at which a stress of 1 MPa makes the remaining section fully plastic.

    An elliptical crack takes its enclosing rectangle out of a strip that reaches one thickness
    beyond each of its ends. Tension and bending meet on the limit curve of a rectangular section.
    """
    lost = 0.0 if shape.kind == TABLE else min(a / shape.room, _NEARLY_THROUGH)
    if shape.kind == CORNER:  # The cracked side of the hole bears half of the load.
        ligament = 1 - lost * min(2 * c / shape.width, 1.0)
        return (1 + 2 * shape.radius / shape.width) / ligament
    if shape.kind >= SURFACE:
        thickness = shape.room if shape.kind == SURFACE else 2 * shape.room
        lost *= min(2 * c / min(shape.width, 2 * (c + thickness)), 1.0)
    tension, bending, left = 1 - shape.bending, shape.bending, 1 - lost
    return (bending + math.hypot(bending, 3 * tension * left)) / (3 * left**2)
