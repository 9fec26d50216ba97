"""The ways to close a residue."""

import numpy as np
from numpy.typing import NDArray

from fatiguebatch.base.jit import allocating_kernel
from fatiguebatch.base.names import choose
from fatiguebatch.counting.cycles import Cycles
from fatiguebatch.counting.detector import split

METHODS = ("rainflow", "range-pair")
RESIDUES = ("half", "repeat", "none")

_Pairs = tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]


def check_rule(method: str, residue: str) -> tuple[str, str]:
    """The counting method and the residue rule, if both are known."""
    return choose("counting method", method, METHODS), choose("residue rule", residue, RESIDUES)


def close_residue(
    values: NDArray[np.float64], method: str = "rainflow", residue: str = "half", gate: float = 0.0
) -> Cycles:
    """The cycles that a residue adds to the closed ones. `start` and `end` index `values`."""
    method, residue = check_rule(method, residue)
    if residue == "repeat" and len(values) > 1:
        start, end, count = _repeated(values)
    elif method == "range-pair":
        start, end, count = _range_pairs(values, 0.5 if residue == "half" else 0.0)
    else:
        start = np.arange(len(values) - 1 if residue == "half" else 0)
        end, count = start + 1, np.full(len(start), 0.5)
    ranges = np.abs(values[start] - values[end])
    keep = np.flatnonzero((ranges >= gate) & (count > 0))
    keep = keep[np.argsort(start[keep], kind="stable")]
    start, end = start[keep], end[keep]
    return Cycles(ranges[keep], 0.5 * (values[start] + values[end]), count[keep], start, end)


def _repeated(values: NDArray[np.float64]) -> _Pairs:
    """ASTM E1049 5.4.5. Rotated to start and end at its maximum, a history closes all but the
    cycle from its maximum to its minimum."""
    top = np.argmax(values)
    order = np.arange(top, top + len(values) + 1) % len(values)
    closed, left = split(values[order])
    start, end = order[np.append(closed.start, left[0])], order[np.append(closed.end, left[1])]
    return start, end, np.ones(len(start))


def _range_pairs(values: NDArray[np.float64], last_count: float) -> _Pairs:
    """ASTM E1049 5.4.3: a pass forward, then one backward. One range may be left over."""
    ahead, left = _pair_off(values, np.arange(len(values)))
    behind, left = _pair_off(values, left[::-1].copy())
    over = left if len(left) == 2 else left[:0]
    pairs = np.sort(np.concatenate((ahead, behind, over)).reshape(-1, 2))
    count = np.ones(len(pairs))
    count[len(pairs) - len(over) // 2 :] = last_count
    return pairs[:, 0], pairs[:, 1], count


@allocating_kernel
def _pair_off(
    values: NDArray[np.float64], order: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Remove each range that the next one matches. Returns the pairs, and the points left."""
    pairs, stack = np.empty_like(order), np.empty_like(order)
    paired = depth = 0
    for point in order:
        while depth > 1:
            a, b = values[stack[depth - 2]], values[stack[depth - 1]]
            if values[point] < a if a > b else values[point] > a:
                break
            pairs[paired], pairs[paired + 1] = stack[depth - 2], stack[depth - 1]
            paired += 2
            depth -= 2
        stack[depth] = point
        depth += 1
    return pairs[:paired], stack[:depth]
