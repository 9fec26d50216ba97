"""The result of a count."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Cycles:
    """Counted cycles, one to an element, in the order of their starts.

    Parameters
    ----------
    range, mean : ndarray
        In the history's unit. A range is peak to valley.
    count : ndarray
        1 or 0.5.
    start, end : ndarray
        The indices of the two reversals in the history.
    missing : int
        How many samples were not finite, and were bridged.
    """

    range: NDArray[np.float64]
    mean: NDArray[np.float64]
    count: NDArray[np.float64]
    start: NDArray[np.int64]
    end: NDArray[np.int64]
    missing: int = 0

    def __len__(self) -> int:
        return len(self.range)

    def to_frame(self) -> "pd.DataFrame":
        """A pandas table, which also writes Parquet and CSV."""
        import pandas as pd

        names = ("range", "mean", "count", "start", "end")
        return pd.DataFrame({name: getattr(self, name) for name in names})
