"""The vector operations that Numba cannot spell itself, for use inside kernels.

They are written in LLVM's vector types, so they compile for any processor.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from fatiguebatch.base.jit import instruction

WORD = 64  # elements to a mask

_INT32 = ir.IntType(32)


def _picks(lanes: int, width: int, dtype: type) -> NDArray[Any]:
    """Row b lists the lanes of the set bits of b, each as `width` units, padded with zeros."""
    bits = np.arange(1 << lanes)[:, None] >> np.arange(lanes) & 1
    chosen = np.argsort(-bits, axis=1, kind="stable")
    return (chosen[:, :, None] * width + np.arange(width)).astype(dtype).ravel()


SET_BITS = _picks(8, 1, np.uint16)
# By an element's bytes: the lanes of one shuffle, and its table. x86 shuffles 1 or 4 bytes freely.
_SHUFFLES = {
    2: (8, _picks(8, 2, np.uint8)),
    4: (8, _picks(8, 1, np.uint32)),
    8: (4, _picks(4, 2, np.uint32)),
}


def _vector_at(context: Any, builder: Any, kind: Any, array: Any, index: Any, lanes: int) -> Any:
    """A pointer to `lanes` elements from `index`. It honours Numba's bounds checking."""
    array = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        for end in (index, builder.add(index, index.type(lanes - 1))):
            cgutils.do_boundscheck(context, builder, end, array.nitems)
    vector = ir.VectorType(context.get_data_type(kind.dtype), lanes)
    return builder.bitcast(builder.gep(array.data, [index]), vector.as_pointer())


def _vector_of(builder: Any, kind: Any, elements: list[Any]) -> Any:
    vector = kind(ir.Undefined)
    for lane, element in enumerate(elements):
        vector = builder.insert_element(vector, element, _INT32(lane))
    return vector


def _shuffle(context: Any, builder: Any, vector: Any, order: Any) -> Any:
    """``vector[order]``. LLVM does not find x86's one instruction for this, so it is named."""
    kind = vector.type
    if "+avx2" in context.codegen().magic_tuple()[2].split(","):
        name = "llvm.x86.avx2.permd" if kind.count == 8 else "llvm.x86.ssse3.pshuf.b.128"
        function = ir.FunctionType(kind, [kind, kind])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, function, name), [vector, order]
        )
    places = [builder.extract_element(order, _INT32(lane)) for lane in range(kind.count)]
    return _vector_of(builder, kind, [builder.extract_element(vector, at) for at in places])


@instruction
def exceeds(typing: Any, values: Any, left: Any, right: Any) -> Any:
    """A mask whose bit k says that ``values[left + k] > values[right + k]``, or one is NaN."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = 16  # measured best: wider vectors spill, and narrower need more shifts
        word = ir.IntType(WORD)
        mask = word(0)
        for lane in range(0, WORD, lanes):
            starts = (builder.add(start, start.type(lane)) for start in arguments[1:])
            a, b = (
                builder.load(_vector_at(context, builder, values, arguments[0], at, lanes), align=1)
                for at in starts
            )
            bits = builder.bitcast(builder.fcmp_unordered(">", a, b), ir.IntType(lanes))
            mask = builder.or_(mask, builder.shl(builder.zext(bits, word), word(lane)))
        return mask

    return types.uint64(values, types.intp, types.intp), generate


@instruction
def popcount(typing: Any, mask: Any) -> Any:
    """The number of set bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), generate


@instruction
def add_eight(typing: Any, source: Any, start: Any, addend: Any, target: Any, to: Any) -> Any:
    """``target[to:to + 8] = source[start:start + 8] + addend``, as one load, add and store."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sources, begin, more, targets, end = arguments
        eight = builder.load(_vector_at(context, builder, source, sources, begin, 8), align=1)
        total = builder.add(eight, _vector_of(builder, eight.type, [more] * 8))
        builder.store(total, _vector_at(context, builder, target, targets, end, 8), align=1)
        return context.get_dummy_value()

    return types.none(source, types.intp, target.dtype, target, types.intp), generate


@instruction
def pick_eight(typing: Any, source: Any, start: Any, byte: Any, target: Any, to: Any) -> Any:
    """Copy those of ``source[start:start + 8]`` whose bit is set in `byte` to ``target[to:]``.

    It is a shuffle by a table, with no branch. The rest of ``target[to:to + 8]`` is spoilt.
    """
    lanes, picks = _SHUFFLES[source.dtype.bitwidth // 8]
    units = len(picks) >> lanes
    table_type = typing.resolve_value_type(picks)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sources, begin, bits, targets, end = arguments
        table = context.make_constant_array(builder, table_type, picks)
        for lane in range(0, 8, lanes):
            row = builder.and_(builder.lshr(bits, bits.type(lane)), bits.type((1 << lanes) - 1))
            at = builder.mul(row, row.type(units))
            order = builder.load(
                _vector_at(context, builder, table_type, table, at, units), align=1
            )
            at = builder.add(begin, begin.type(lane))
            given = builder.load(_vector_at(context, builder, source, sources, at, lanes), align=1)
            picked = _shuffle(context, builder, builder.bitcast(given, order.type), order)
            builder.store(
                builder.bitcast(picked, given.type),
                _vector_at(context, builder, target, targets, end, lanes),
                align=1,
            )
            end = builder.add(end, builder.ctpop(row))
        return context.get_dummy_value()

    return types.none(source, types.intp, types.uint64, target, types.intp), generate


@instruction
def add_powers(typing: Any, value: Any, target: Any, to: Any) -> Any:
    """``target[to:to + 4] += (1, value, value², 0)``, as one load, add and store."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        x, targets, end = arguments
        one, zero = x.type(1), x.type(0)
        pointer = _vector_at(context, builder, target, targets, end, 4)
        total = builder.load(pointer, align=1)
        factors = (
            _vector_of(builder, total.type, f) for f in ([one, x, x, x], [one, one, x, zero])
        )
        builder.store(builder.fadd(total, builder.fmul(*factors)), pointer, align=1)
        return context.get_dummy_value()

    return types.none(types.float64, target, types.intp), generate
