"""What the driver allows a night, and what it gets back."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fatiguebatch.life.result import Result
from fatiguebatch.manifest.losses import Roll
from fatiguebatch.manifest.remarks import Remark
from fatiguebatch.manifest.window import KNOWN
from fatiguebatch.tally.histogram import Records


class TooMuchError(Exception):
    """A night is more than one worker should take on."""


class Limit(NamedTuple):
    """The most that a night may read."""

    size: float = math.inf  # bytes
    counts: float = math.inf  # of one log for one detail
    details: float = math.inf


@dataclass(frozen=True, eq=False)
class Report:
    """What came of a night."""

    machine: str | None  # None if nothing tells its name
    results: Sequence[Result] = ()
    failures: Sequence[Remark] = ()
    notices: Sequence[Remark] = ()
    files: Counter[str] = field(default_factory=Counter)
    logs: Records = field(default_factory=lambda: np.empty(0, KNOWN))
    roll: Roll | None = None
