"""The statistics of one window of samples: the only pass that reads every sample.

The fast form is written in LLVM's portable vector types. Numba does not vectorise minima and
maxima, and a fixed order of summing gives the same findings on every processor.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from fatiguebatch._jit import kernel

WINDOW = 256  # samples
_GROUP = 32  # steps; every hold of twice as many samples covers a whole group
_VECTOR_BITS = 256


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
        pointer = self.builder.gep(data, [ir.IntType(64)(offset)])
        return self.builder.load(self.builder.bitcast(pointer, self.type.as_pointer()), align=1)

    def shuffle(self, vector: Any, order: list[int]) -> Any:
        lanes = ir.VectorType(ir.IntType(32), self.lanes)(order)
        return self.builder.shuffle_vector(vector, vector, lanes)

    def absolute(self, vector: Any) -> Any:
        unsigned = self.bits([2 ** (self.bits.element.width - 1) - 1] * self.lanes)
        bits = self.builder.and_(self.builder.bitcast(vector, self.bits), unsigned)
        return self.builder.bitcast(bits, self.type)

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


def _emit_group(v: _Vectors, data: Any, origin: Any) -> tuple[list[Any], Any]:
    """The terms of one group of samples, a list for each statistic, and whether it is flat."""
    builder = v.builder
    rows, flat = [], None
    for offset in range(0, _GROUP, v.lanes):
        x = v.load(data, offset)
        deviation = builder.fsub(x, origin)
        step = v.absolute(builder.fsub(v.load(data, offset + 1), x))
        repeat = builder.fcmp_ordered("==", step, v.all(0.0))
        flat = repeat if flat is None else builder.and_(flat, repeat)
        # All bits set are a NaN, which `lower` passes over: cheaper than a select.
        bits = builder.or_(builder.bitcast(step, v.bits), builder.sext(repeat, v.bits))
        change = builder.bitcast(bits, v.type)
        counted = builder.select(repeat, v.all(1.0), v.all(0.0))
        square = builder.fmul(deviation, deviation)
        rows.append((x, x, deviation, square, step, step, change, counted))
    mask = builder.bitcast(flat, ir.IntType(v.lanes))
    return list(zip(*rows, strict=True)), builder.icmp_signed("==", mask, mask.type(-1))


@intrinsic
def _window_sums(typing: Any, values: Any, start: Any) -> Any:
    """The first nine fields of `Window`, but with sums about the first sample for the moments."""
    result = types.UniTuple(types.float64, 9)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, index = context.make_array(values)(context, builder, arguments[0]), arguments[1]
        if context.enable_boundscheck:
            for end in (index, builder.add(index, index.type(WINDOW))):
                cgutils.do_boundscheck(context, builder, end, array.nitems)
        lanes = _VECTOR_BITS // values.dtype.bitwidth
        v = _Vectors(builder, context.get_data_type(values.dtype), lanes)
        data = builder.gep(array.data, [index])
        origin = v.shuffle(v.load(data, 0), [0] * lanes)

        combiners = (v.lower, v.higher, v.add, v.add, v.add, v.higher, v.lower, v.add)
        starts = (math.inf, -math.inf, 0.0, 0.0, 0.0, 0.0, math.inf, 0.0)
        totals = [cgutils.alloca_once_value(builder, v.all(value)) for value in starts]
        flats = cgutils.alloca_once_value(builder, index.type(0))
        with cgutils.for_range(builder, index.type(WINDOW // _GROUP)) as loop:
            group = builder.gep(data, [builder.mul(loop.index, index.type(_GROUP))])
            statistics, flat = _emit_group(v, group, origin)
            for total, combine, terms in zip(totals, combiners, statistics, strict=True):
                for term in terms:
                    builder.store(combine(term, builder.load(total)), total)
            builder.store(builder.add(builder.load(flats), builder.zext(flat, index.type)), flats)

        sums = [v.across(c, builder.load(t)) for c, t in zip(combiners, totals, strict=True)]
        sums.append(builder.sitofp(builder.load(flats), ir.DoubleType()))
        return context.make_tuple(builder, result, sums)

    return result(values, types.intp), generate


@kernel
def scan_whole(values: NDArray[Any], start: int) -> Window:
    """The statistics of a window. Unless `scatter` and `travel` are finite, use `scan_gappy`."""
    low, high, total, squares, travel, largest, smallest, repeats, flat = _window_sums(
        values, start
    )
    mean, scatter = values[start] + total / WINDOW, squares - total * total / WINDOW
    size = float(WINDOW)
    return Window(low, high, mean, scatter, travel, largest, smallest, repeats, flat, size, size)


@kernel
def scan_gappy(x: NDArray[np.float64], start: int) -> Window:
    """The statistics of a window with NaN in it, one sample at a time."""
    low, high, smallest, origin = math.inf, -math.inf, math.inf, 0.0
    total = squares = travel = largest = repeats = samples = steps = 0.0
    for at in range(start, start + WINDOW):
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
    flat = repeats // _GROUP  # at most
    return Window(
        low, high, mean, scatter, travel, largest, smallest, repeats, flat, samples, steps
    )
