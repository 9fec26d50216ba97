"""The statistics of one window of samples: the only pass that reads every sample.

The fast form is written in LLVM's portable vector types, because Numba does not vectorise
minima and maxima. It also fixes the order of summing, whatever the window's place in memory.
"""

import math
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from fatiguebatch.base.jit import instruction, part
from fatiguebatch.base.vectors import emit_fetch, has_feature

WINDOW = 256  # samples
GROUP = 32  # steps; every hold of twice as many samples covers a whole group
_AHEAD = 4 * WINDOW  # samples that are being fetched from memory
_INTEGER = ir.IntType(64)


# Statistics of a window's samples, and of the steps from each of them to the next.
_FIELDS = (
    *("low", "high"),
    *("total", "squares"),  # of the deviations from `origin`
    "travel",  # the sum of the steps' sizes
    "largest_step",
    "smallest_step",  # above zero; infinite where there is none
    "repeats",  # steps of zero
    "flat_groups",  # groups that hold nothing but repeats
    *("origin", "samples", "steps"),
    "first_stop",  # the place in the window of the first missing sample that follows a present one
)
_PLACES = ("start", "row", "needs")  # in the array, in the log, and the close looks it needs
STATISTICS = np.dtype([(k, "f8") for k in _FIELDS] + [(k, "i8") for k in _PLACES], align=True)

Windows = NDArray[np.void]


class _Vectors:
    """The few vector operations that the scan needs, on one LLVM builder."""

    def __init__(self, builder: Any, element: Any, width: int, lanes: int) -> None:
        self.builder, self.lanes = builder, lanes
        self.type = ir.VectorType(element, lanes)
        self.bits = ir.VectorType(ir.IntType(width), lanes)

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
        return self.builder.fadd(a, b, flags=("contract",))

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
    square = builder.fmul(deviation, deviation, flags=("contract",))
    return [x, x, deviation, square, step, step, change], v.count(repeat)


def _open(context: Any, builder: Any, kind: Any, arguments: Any, steps: int) -> tuple[Any, Any]:
    """Vector operations for an array, and a pointer into it. It honours Numba's bounds checking."""
    array, index = context.make_array(kind)(context, builder, arguments[0]), arguments[1]
    if context.enable_boundscheck:
        for end in (index, builder.add(index, index.type(steps))):
            cgutils.do_boundscheck(context, builder, end, array.nitems)
    width = kind.dtype.bitwidth
    lanes = (512 if has_feature(context, "avx512f") else 256) // width
    vectors = _Vectors(builder, context.get_data_type(kind.dtype), width, lanes)
    return vectors, builder.gep(array.data, [index])


@instruction
def _scan_whole(typing: Any, values: Any, start: Any, window: Any) -> Any:
    """Set the statistics of a window. Where a sample is missing, `squares` or `travel` shows it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        v, data = _open(context, builder, values, arguments, WINDOW)
        origin = v.shuffle(v.load(data, 0), [0] * v.lanes)
        combiners = (v.lower, v.higher, v.add, v.add, v.add, v.higher, v.lower)
        starts = (math.inf, -math.inf, 0.0, 0.0, 0.0, 0.0, math.inf)
        totals = [cgutils.alloca_once_value(builder, v.all(value)) for value in starts]
        counters = [cgutils.alloca_once_value(builder, _INTEGER(0)) for _ in range(2)]

        with cgutils.for_range(builder, _INTEGER(WINDOW // GROUP)) as loop:
            group = builder.gep(data, [builder.mul(loop.index, _INTEGER(GROUP))])
            emit_fetch(
                builder, builder.gep(group, [_INTEGER(_AHEAD)]), GROUP * values.dtype.bitwidth
            )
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
        sums.append(builder.fpext(builder.load(data), ir.DoubleType()))
        sums += map(ir.DoubleType(), (WINDOW, WINDOW, math.inf))
        for key, value in zip(_FIELDS, sums, strict=True):
            place = window.offset(key), ir.DoubleType()
            builder.store(value, cgutils.get_record_member(builder, arguments[2], *place))
        return context.get_dummy_value()

    return types.none(values, types.intp, window), generate


@instruction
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


@part
def scan(values: NDArray[Any], windows: Any) -> None:
    """Fill in the statistics of windows whose `start` is set."""
    for index in range(len(windows)):
        w = windows[index]
        _scan_whole(values, w.start, w)
        if w.squares + w.travel < math.inf:
            continue
        # Samples are missing, or too large for float32: take them one at a time.
        low, high, smallest, origin = math.inf, -math.inf, math.inf, 0.0
        total = squares = travel = largest = repeats = samples = steps = 0.0
        for at in range(WINDOW):
            x = np.float64(values[np.uintp(w.start + at)])
            step = abs(values[np.uintp(w.start + at + 1)] - x)
            if abs(x) < math.inf:
                origin = origin if samples else x
                samples += 1.0
                low, high = x if x < low else low, x if x > high else high
                total += x - origin
                squares += (x - origin) * (x - origin)
                if step < math.inf:
                    steps += 1.0
                    travel += step
                    repeats += step == 0.0
                    largest = step if step > largest else largest
                    smallest = step if 0.0 < step < smallest else smallest
                elif samples == steps + 1.0:
                    w.first_stop = at + 1
        w.low, w.high, w.origin, w.total, w.squares = low, high, origin, total, squares
        w.travel, w.largest_step, w.smallest_step = travel, largest, smallest
        w.repeats, w.samples, w.steps = repeats, samples, steps
        w.flat_groups = repeats >= GROUP  # perhaps
