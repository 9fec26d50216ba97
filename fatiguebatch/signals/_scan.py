"""The statistics of one window of samples: the only pass that reads every sample.

The fast form is written in LLVM's portable vector types, because Numba does not vectorise
minima and maxima. It also fixes the order of summing, whatever the window's place in memory.
"""

import math
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from fatiguebatch._jit import inlined, kernel

WINDOW = 256  # samples
GROUP = 32  # steps; every hold of twice as many samples covers a whole group
_VECTOR_BITS = 256
_INTEGER = ir.IntType(64)


class Window(NamedTuple):
    """Statistics of a window's samples, and of the steps from each of them to the next."""

    low: float
    high: float
    mean: float
    scatter: float  # the sum of squared deviations from the mean
    travel: float  # the sum of the steps' sizes
    largest_step: float
    smallest_step: float  # above zero; infinite where there is none
    repeats: float  # steps of zero
    flat_groups: float  # groups that hold nothing but repeats
    samples: float
    steps: float


class _Vectors:
    """The few vector operations that the scan needs, on one LLVM builder."""

    def __init__(self, builder: Any, element: Any, lanes: int) -> None:
        self.builder, self.lanes = builder, lanes
        self.type = ir.VectorType(element, lanes)
        self.bits = ir.VectorType(ir.IntType(_VECTOR_BITS // lanes), lanes)

    def all(self, value: float) -> Any:
        return self.type([value] * self.lanes)

    def load(self, data: Any, offset: int) -> Any:
        pointer = self.builder.gep(data, [_INTEGER(offset)])
        return self.builder.load(self.builder.bitcast(pointer, self.type.as_pointer()), align=1)

    def shuffle(self, vector: Any, order: list[int]) -> Any:
        lanes = ir.VectorType(ir.IntType(32), self.lanes)(order)
        return self.builder.shuffle_vector(vector, vector, lanes)

    def absolute(self, vector: Any) -> Any:
        unsigned = self.bits([2 ** (self.bits.element.width - 1) - 1] * self.lanes)
        bits = self.builder.and_(self.builder.bitcast(vector, self.bits), unsigned)
        return self.builder.bitcast(bits, self.type)

    def count(self, truths: Any) -> Any:
        mask = self.builder.bitcast(truths, ir.IntType(self.lanes))
        return self.builder.ctpop(self.builder.zext(mask, _INTEGER))

    def add(self, a: Any, b: Any) -> Any:
        return self.builder.fadd(a, b)

    def lower(self, a: Any, b: Any) -> Any:
        return self.builder.select(self.builder.fcmp_ordered("<", a, b), a, b)

    def higher(self, a: Any, b: Any) -> Any:
        return self.builder.select(self.builder.fcmp_ordered(">", a, b), a, b)

    def across(self, combine: Any, vector: Any) -> Any:
        """Combine the lanes of a vector into one float64."""
        stride = self.lanes // 2
        while stride:
            swapped = self.shuffle(vector, [lane ^ stride for lane in range(self.lanes)])
            vector, stride = combine(vector, swapped), stride // 2
        first = self.builder.extract_element(vector, ir.IntType(32)(0))
        return self.builder.fpext(first, ir.DoubleType())


def _emit_terms(v: _Vectors, data: Any, offset: int, origin: Any) -> tuple[list[Any], Any]:
    """What one vector of samples adds to each statistic, and how many of its steps are zero."""
    builder = v.builder
    x = v.load(data, offset)
    deviation = builder.fsub(x, origin)
    step = v.absolute(builder.fsub(v.load(data, offset + 1), x))
    repeat = builder.fcmp_ordered("==", step, v.all(0.0))
    # All bits set are a NaN, which `lower` passes over: cheaper than a select.
    bits = builder.or_(builder.bitcast(step, v.bits), builder.sext(repeat, v.bits))
    change = builder.bitcast(bits, v.type)
    terms = [x, x, deviation, builder.fmul(deviation, deviation), step, step, change]
    return terms, v.count(repeat)


def _open(context: Any, builder: Any, kind: Any, arguments: Any, steps: int) -> tuple[Any, Any]:
    """Vector operations for an array, and a pointer into it. It honours Numba's bounds checking."""
    array, index = context.make_array(kind)(context, builder, arguments[0]), arguments[1]
    if context.enable_boundscheck:
        for end in (index, builder.add(index, index.type(steps))):
            cgutils.do_boundscheck(context, builder, end, array.nitems)
    lanes = _VECTOR_BITS // kind.dtype.bitwidth
    vectors = _Vectors(builder, context.get_data_type(kind.dtype), lanes)
    return vectors, builder.gep(array.data, [index])


@intrinsic
def _window_sums(typing: Any, values: Any, start: Any) -> Any:
    """The first nine fields of `Window`, but with sums about the first sample for the moments."""
    result = types.UniTuple(types.float64, 9)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        v, data = _open(context, builder, values, arguments, WINDOW)
        origin = v.shuffle(v.load(data, 0), [0] * v.lanes)
        combiners = (v.lower, v.higher, v.add, v.add, v.add, v.higher, v.lower)
        starts = (math.inf, -math.inf, 0.0, 0.0, 0.0, 0.0, math.inf)
        totals = [cgutils.alloca_once_value(builder, v.all(value)) for value in starts]
        counters = [cgutils.alloca_once_value(builder, _INTEGER(0)) for _ in range(2)]

        with cgutils.for_range(builder, _INTEGER(WINDOW // GROUP)) as loop:
            group = builder.gep(data, [builder.mul(loop.index, _INTEGER(GROUP))])
            repeats = _INTEGER(0)
            for offset in range(0, GROUP, v.lanes):
                terms, more = _emit_terms(v, group, offset, origin)
                repeats = builder.add(repeats, more)
                for total, combine, term in zip(totals, combiners, terms, strict=True):
                    builder.store(combine(term, builder.load(total)), total)
            flat = builder.udiv(repeats, _INTEGER(GROUP))
            for counter, more in zip(counters, (repeats, flat), strict=True):
                builder.store(builder.add(builder.load(counter), more), counter)

        sums = [v.across(c, builder.load(t)) for c, t in zip(combiners, totals, strict=True)]
        sums += [builder.sitofp(builder.load(counter), ir.DoubleType()) for counter in counters]
        return context.make_tuple(builder, result, sums)

    return result(values, types.intp), generate


@intrinsic
def _count_changes(typing: Any, values: Any, group: Any) -> Any:
    """How many steps of the group that starts at `group` are not zero."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        v, data = _open(context, builder, values, arguments, GROUP)
        counts = []
        for offset in range(0, GROUP, v.lanes):
            differ = builder.fcmp_unordered("!=", v.load(data, offset), v.load(data, offset + 1))
            counts.append(v.count(differ))
        return reduce(builder.add, counts)

    return types.intp(values, types.intp), generate


count_changes: Any = _count_changes  # Its callers do not pass `typing`.


@inlined
def scan_whole(values: NDArray[Any], start: int) -> Window:
    """The statistics of a window. Unless `scatter` and `travel` are finite, use `scan_gappy`."""
    sums: tuple[float, ...] = _window_sums(values, start)  # type: ignore[call-arg]
    low, high, total, squares, travel, largest, smallest, repeats, flat = sums
    mean, scatter = values[start] + total / WINDOW, squares - total * total / WINDOW
    size = float(WINDOW)
    return Window(low, high, mean, scatter, travel, largest, smallest, repeats, flat, size, size)


@kernel
def scan_gappy(x: NDArray[np.float64]) -> Window:
    """The statistics of a window with NaN in it, which starts `x`, one sample at a time."""
    low, high, smallest, origin = math.inf, -math.inf, math.inf, 0.0
    total = squares = travel = largest = repeats = samples = steps = 0.0
    for at in range(WINDOW):
        if math.isnan(x[at]):
            continue
        if samples == 0:
            origin = x[at]
        samples += 1
        low, high = min(low, x[at]), max(high, x[at])
        total += x[at] - origin
        squares += (x[at] - origin) * (x[at] - origin)
        step = abs(x[at + 1] - x[at])
        if step >= 0:
            steps += 1
            travel += step
            largest = max(largest, step)
            smallest = min(smallest, step if step > 0 else math.inf)
            repeats += step == 0
    mean, scatter = origin + total / samples, squares - total * total / samples
    flat = repeats // GROUP  # at most
    return Window(
        low, high, mean, scatter, travel, largest, smallest, repeats, flat, samples, steps
    )
