"""The ``aws:`` curves."""

import math
from itertools import pairwise

import numpy as np

from fatiguebatch.base.names import Name
from fatiguebatch.base.numbers import within
from fatiguebatch.strength.aws import (
    BUTT_EXPONENT,
    EDITION,
    LIVES,
    PLATE_EXPONENT,
    STEELS,
    table_row,
    uncapped,
)
from fatiguebatch.strength.curve import SNCurve, polyline


def curve(name: Name) -> SNCurve:
    """The allowable ranges of a row at one ratio K: ``aws:butt-tension,steel=a36,ratio=-1``."""
    detail = name.argument("detail, such as butt-tension,")
    steel = name.choice("steel", STEELS)
    row = table_row(detail, steel)
    ratio = name.number("ratio", positive=False)
    usual = BUTT_EXPONENT if detail.casefold().startswith("butt") else PLATE_EXPONENT
    exponent = float(within("exponent k", name.optional("exponent", usual), 0.01, 1))

    ranges = [float(column) * (1 - ratio) for column in uncapped(row, ratio)]
    if not all(math.inf > upper > 1.01 * lower > 0 for upper, lower in pairwise(ranges)):
        raise name.error("at this ratio the allowable does not fall with life; use a lower one.")
    slopes = [*(np.diff(np.log(LIVES)) / -np.diff(np.log(ranges))).tolist(), 1 / exponent]
    segments = polyline(ranges[0], LIVES[0], 1 / exponent, zip(LIVES, slopes, strict=True))
    notes = (
        f"Allowable ranges at K = {ratio:g}, without the table's static cap.",
        f"Extended outside 1e5 to 2e6 cycles with k = {exponent:g}, and no fatigue limit.",
    )
    return SNCurve(name.text, segments, EDITION, notes)
