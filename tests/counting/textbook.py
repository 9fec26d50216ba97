"""Cycle counting as the textbooks give it: slow, plain, and sharing nothing with the kernel.

A point is ``(value, row)``, and a cycle is ``(first point, second point, count)``.
"""

import collections
import math
from itertools import pairwise

from hypothesis import strategies as st

ASTM_EXAMPLE = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
RULES = [
    (method, residue)
    for method in ("rainflow", "range-pair")
    for residue in ("half", "repeat", "none")
]


def tie_heavy(*extra, most=200):
    """Histories of a few levels, so that flats and equal ranges are the rule."""
    return st.integers(1, 6).flatmap(
        lambda top: st.lists(st.sampled_from([*range(-top, top + 1), *extra]), max_size=most)
    )


def turning_points(points):
    turns = []
    for value, row in points:
        if not math.isfinite(value) or (turns and value == turns[-1][0]):
            continue
        if len(turns) > 1 and (value > turns[-1][0]) == (turns[-1][0] > turns[-2][0]):
            turns.pop()
        turns.append((value, row))
    return turns


def reversals(history):
    return turning_points((float(value), row) for row, value in enumerate(history))


def four_point(points):
    """The closed cycles and the residue."""
    cycles, stack = [], []
    for point in points:
        stack.append(point)
        while len(stack) >= 4:
            a, b, c, d = (value for value, _ in stack[-4:])
            if min(a, d) > min(b, c) or max(a, d) < max(b, c):
                break
            cycles.append((stack[-3], stack[-2], 1.0))
            del stack[-3:-1]
    return cycles, stack


def three_point(points):
    """Count each range that the next one matches, as in ASTM E1049 5.4.3 and 5.4.5."""
    cycles, stack = [], []
    for point in points:
        stack.append(point)
        while len(stack) >= 3:
            a, b, c = (value for value, _ in stack[-3:])
            if abs(c - b) < abs(b - a):
                break
            cycles.append((stack[-3], stack[-2], 1.0))
            del stack[-3:-1]
    return cycles, stack


def count(history, method="rainflow", residue="half", gate=0.0):
    """Each rule is applied to the whole history, never to a residue."""
    points = reversals(history)
    if residue == "repeat":
        top = points.index(max(points, key=lambda point: point[0])) if points else 0
        cycles, left = three_point(turning_points(points[top:] + points[: top + 1]))
    elif method == "range-pair":
        ahead, left = three_point(points)
        behind, left = three_point(left[::-1])
        cycles = ahead + behind
    else:
        cycles, left = four_point(points)
    if residue == "half":
        cycles += [(first, second, 0.5) for first, second in pairwise(left)]
    return [cycle for cycle in cycles if abs(cycle[0][0] - cycle[1][0]) >= gate]


def as_rows(cycles):
    """Textbook cycles as sorted (start, end, range, mean, count)."""
    return sorted((i, j, abs(a - b), (a + b) / 2, n) for (a, i), (b, j), n in cycles)


def rows(cycles):
    """`Cycles` as (start, end, range, mean, count), in their own order."""
    columns = (cycles.start, cycles.end, cycles.range, cycles.mean, cycles.count)
    return list(zip(*(column.tolist() for column in columns), strict=True))


def totals(table):
    """The summed count of each (range, mean). Methods that label ties differently agree on it."""
    summed = collections.Counter()
    for *_, size, mean, number in table:
        summed[size, mean] += number
    return dict(summed)


def by_range(cycles):
    summed = collections.Counter()
    for size, number in zip(cycles.range.tolist(), cycles.count.tolist(), strict=True):
        summed[size] += number
    return dict(summed)
