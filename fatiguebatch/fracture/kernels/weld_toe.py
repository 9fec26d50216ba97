"""The magnification M_k of the stress intensity at a weld toe.

Both sources come down to straight pieces in log-log axes, so both are handed on as a curve: a row
of log depths in mm, over a row of log M_k.
"""

import numpy as np

from fatiguebatch.base.numbers import Floats

SHALLOWEST = 0.15
"""BS 7910 takes no depth as less than this, in mm. The ends of a surface crack lie at it."""

# SSAB Sheet Steel Handbook, Fig. 4.7.8: a row for each a/t, a column for each L/t.
SSAB_DEPTHS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)
SSAB_ATTACHMENTS = (0.2, 0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0, 5.0)
SSAB_TENSION = (
    (2.811, 3.137, 3.600, 3.943, 4.341, 4.844, 5.235, 5.235, 5.235),
    (2.268, 2.530, 2.904, 3.181, 3.502, 3.907, 4.223, 4.223, 4.223),
    (1.707, 1.905, 2.186, 2.394, 2.636, 2.941, 3.179, 3.179, 3.179),
    (1.377, 1.537, 1.764, 1.931, 2.127, 2.373, 2.564, 2.564, 2.564),
    (1.111, 1.240, 1.423, 1.558, 1.715, 1.914, 2.068, 2.069, 2.069),
    (1.029, 1.075, 1.151, 1.216, 1.301, 1.441, 1.557, 1.557, 1.557),
    (1.000, 1.013, 1.067, 1.113, 1.173, 1.259, 1.335, 1.316, 1.316),
    (1.000, 1.000, 1.000, 1.019, 1.057, 1.111, 1.157, 1.146, 1.146),
    (1.000, 1.000, 1.000, 1.000, 1.000, 1.000, 1.000, 1.000, 1.000),
)
# In bending the printed columns beyond L/t = 1 repeat that one.
SSAB_BENDING = (
    (2.732, 2.975, 3.312, 3.554, 3.831),
    (2.204, 2.400, 2.672, 2.867, 3.090),
    (1.659, 1.807, 2.011, 2.158, 2.326),
    (1.338, 1.457, 1.622, 1.741, 1.876),
    (1.156, 1.212, 1.309, 1.404, 1.514),
    (1.021, 1.058, 1.113, 1.154, 1.202),
    (1.000, 1.000, 1.000, 1.021, 1.054),
    (1.000, 1.000, 1.000, 1.000, 1.000),
    (1.000, 1.000, 1.000, 1.000, 1.000),
)


def ssab_curves(thickness: float, attachment: float) -> tuple[Floats, Floats]:
    """The handbook's curves for tension and for bending."""

    def curve(table: tuple[tuple[float, ...], ...]) -> Floats:
        columns = np.log(SSAB_ATTACHMENTS[: len(table[0])])
        factors = [np.interp(np.log(attachment / thickness), columns, np.log(row)) for row in table]
        return np.array([np.log(SSAB_DEPTHS) + np.log(thickness), factors])

    return curve(SSAB_TENSION), curve(SSAB_BENDING)


def bs7910_curves(thickness: float, attachment: float, scale: float = 1) -> tuple[Floats, Floats]:
    """BS 7910's two-dimensional M_k = scale · v · (z/B)^w, for tension and for bending."""

    def curve(border: float, shallow: tuple[float, float], deep: tuple[float, float]) -> Floats:
        first = SHALLOWEST / thickness
        points = [(first, shallow), (border, shallow)] if first <= border else []
        points += [(max(first, border), deep), (max(first, 1.0), deep)]
        return np.log(
            [[z * thickness for z, _ in points], [scale * v * z**w for z, (v, w) in points]]
        )

    span = attachment / thickness
    if span <= 2:
        tension = curve(0.05 * span**0.55, (0.51 * span**0.27, -0.31), (0.83, -0.15 * span**0.46))
    else:
        tension = curve(0.073, (0.615, -0.31), (0.83, -0.20))
    span = min(span, 1.0)
    bending = curve(0.03 * span**0.55, (0.45 * span**0.21, -0.31), (0.68, -0.19 * span**0.21))
    return tension, bending
