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
GROUP = 16  # elements that are picked from at once

_INT32 = ir.IntType(32)


def _picks(lanes: int, width: int) -> NDArray[np.uint32]:
    """Row b lists the lanes of the set bits of b, each as `width` units, padded with zeros."""
    bits = np.arange(1 << lanes)[:, None] >> np.arange(lanes) & 1
    chosen = np.argsort(-bits, axis=1, kind="stable")
    return (chosen[:, :, None] * width + np.arange(width)).astype(np.uint32).ravel()


# By an element's bytes: the lanes of one shuffle, and its table. AVX2 shuffles units of 4 bytes.
_SHUFFLES = {4: (8, _picks(8, 1)), 8: (4, _picks(4, 2))}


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


def _has(context: Any, feature: str) -> bool:
    return f"+{feature}" in context.codegen().magic_tuple()[2].split(",")


def _shuffle(context: Any, builder: Any, vector: Any, order: Any) -> Any:
    """``vector[order]``. LLVM does not find x86's one instruction for this, so it is named."""
    kind = vector.type
    if _has(context, "avx2"):
        name = "llvm.x86.avx2.permd"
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


def _compressed(builder: Any, vector: Any, bits: Any) -> Any:
    """The lanes whose bits are set, moved to the front, by AVX-512's one instruction for it."""
    kind, flags = vector.type, ir.VectorType(ir.IntType(1), vector.type.count)
    mask = builder.bitcast(builder.trunc(bits, ir.IntType(kind.count)), flags)
    name = f"llvm.x86.avx512.mask.compress.v{kind.count}i{kind.element.width}"
    function = ir.FunctionType(kind, [kind, kind, flags])
    # Merging into the vector itself avoids a false dependency of the zeroing form on some cores.
    return builder.call(
        cgutils.get_or_insert_function(builder.module, function, name), [vector, vector, mask]
    )


def _pick(
    typing: Any, context: Any, builder: Any, load: Any, bits: Any, kind: Any, target: Any, to: Any
) -> None:
    """Store those of `GROUP` elements whose bits are set. `load(lane, lanes)` gives some."""
    size = kind.dtype.bitwidth // 8
    compresses = _has(context, "avx512f")
    lanes, picks = (64 // size, _SHUFFLES[size][1]) if compresses else _SHUFFLES[size]
    for lane in range(0, GROUP, lanes):
        row = builder.and_(builder.lshr(bits, bits.type(lane)), bits.type((1 << lanes) - 1))
        given = load(lane, lanes)
        if compresses:
            whole = ir.VectorType(ir.IntType(8 * size), lanes)
            picked = _compressed(builder, builder.bitcast(given, whole), row)
        else:
            table_type, units = typing.resolve_value_type(picks), len(picks) >> lanes
            table = context.make_constant_array(builder, table_type, picks)
            at = _vector_at(
                context, builder, table_type, table, builder.mul(row, row.type(units)), units
            )
            order = builder.load(at, align=1)
            picked = _shuffle(context, builder, builder.bitcast(given, order.type), order)
        pointer = _vector_at(context, builder, kind, target, to, lanes)
        builder.store(builder.bitcast(picked, given.type), pointer, align=1)
        to = builder.add(to, builder.ctpop(row))


@instruction
def pick(typing: Any, source: Any, start: Any, bits: Any, target: Any, to: Any) -> Any:
    """Copy those of `GROUP` elements from ``source[start]`` whose bits are set to ``target[to:]``.

    It has no branch. The rest of ``target[to:to + GROUP]`` is spoilt.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sources, begin, mask, targets, end = arguments

        def load(lane: int, lanes: int) -> Any:
            at = builder.add(begin, begin.type(lane))
            return builder.load(_vector_at(context, builder, source, sources, at, lanes), align=1)

        _pick(typing, context, builder, load, mask, target, targets, end)
        return context.get_dummy_value()

    return types.none(source, types.intp, types.uint64, target, types.intp), generate


@instruction
def pick_numbers(typing: Any, first: Any, bits: Any, target: Any, to: Any) -> Any:
    """Like `pick`, from the whole numbers that start at `first`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start, mask, targets, end = arguments

        def load(lane: int, lanes: int) -> Any:
            kind = ir.VectorType(start.type, lanes)
            steps = kind(list(range(lane, lane + lanes)))
            return builder.add(_vector_of(builder, kind, [start] * lanes), steps)

        _pick(typing, context, builder, load, mask, target, targets, end)
        return context.get_dummy_value()

    return types.none(target.dtype, types.uint64, target, types.intp), generate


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
