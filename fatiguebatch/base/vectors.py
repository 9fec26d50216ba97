"""The vector operations that Numba cannot spell itself, for use inside kernels.

They are written in LLVM's vector types, so they compile for any processor.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from fatiguebatch.base.jit import instruction

WORD = 64  # elements to a mask

CACHE_LINE = 64  # bytes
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


def has_feature(context: Any, feature: str) -> bool:
    """Whether the processor for which code is being made has a feature, by LLVM's name."""
    return f"+{feature}" in context.codegen().magic_tuple()[2].split(",")


def _shuffle(context: Any, builder: Any, vector: Any, order: Any) -> Any:
    """``vector[order]``. LLVM does not find x86's one instruction for this, so it is named."""
    kind = vector.type
    if has_feature(context, "avx2"):
        name = "llvm.x86.avx2.permd"
        function = ir.FunctionType(kind, [kind, kind])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, function, name), [vector, order]
        )
    places = [builder.extract_element(order, _INT32(lane)) for lane in range(kind.count)]
    return _vector_of(builder, kind, [builder.extract_element(vector, at) for at in places])


def _sides(context: Any, builder: Any, kind: Any, array: Any, starts: Any) -> Iterator[list[Any]]:
    """A `WORD` of elements from each start, in vectors whose comparison fills whole bytes."""
    lanes = 512 // kind.dtype.bitwidth if has_feature(context, "avx512f") else 16
    for lane in range(0, WORD, lanes):
        places = (builder.add(start, start.type(lane)) for start in starts)
        pointers = (_vector_at(context, builder, kind, array, at, lanes) for at in places)
        yield [builder.load(pointer, align=1) for pointer in pointers]


def _store_greater(builder: Any, a: Any, b: Any, word: Any, part: int) -> None:
    """Store ``a > b``, or NaN, as a part of a word. Joining the parts would cost as much again."""
    bits = builder.bitcast(builder.fcmp_unordered(">", a, b), ir.IntType(a.type.count))
    builder.store(bits, builder.gep(builder.bitcast(word, bits.type.as_pointer()), [_INT32(part)]))


@instruction
def mark_steps(typing: Any, values: Any, start: Any, masks: Any, rises: Any, falls: Any) -> Any:
    """Set bit k of ``masks[rises]`` if the step from ``values[start + k]`` rises, and so on.

    A step to or from NaN does both.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, at, target, *words = arguments
        up, down = (_vector_at(context, builder, masks, target, word, 1) for word in words)
        starts = at, builder.add(at, at.type(1))
        for part, (a, b) in enumerate(_sides(context, builder, values, array, starts)):
            _store_greater(builder, b, a, up, part)
            _store_greater(builder, a, b, down, part)
        return context.get_dummy_value()

    return types.none(values, types.intp, masks, types.intp, types.intp), generate


@instruction
def mark_further(typing: Any, values: Any, left: Any, right: Any, masks: Any, word: Any) -> Any:
    """Set bit k of ``masks[word]`` if ``values[left + k] > values[right + k]``; ``<`` if odd."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, *starts, target, to = arguments
        bits, width = _vector_at(context, builder, masks, target, to, 1), values.dtype.bitwidth
        for part, sides in enumerate(_sides(context, builder, values, array, starts)):
            kind = sides[0].type
            signs = [0, 1 << width - 1] * (kind.count // 2)
            odd = ir.VectorType(ir.IntType(width), kind.count)(signs)
            a, b = (builder.xor(builder.bitcast(one, odd.type), odd) for one in sides)
            _store_greater(builder, builder.bitcast(a, kind), builder.bitcast(b, kind), bits, part)
        return context.get_dummy_value()

    return types.none(values, types.intp, types.intp, masks, types.intp), generate


@instruction
def popcount(typing: Any, mask: Any) -> Any:
    """The number of set bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), generate


def emit_fetch(builder: Any, pointer: Any, bits: int) -> None:
    """Ask for so many bits of memory to be brought into the second cache, to be read."""
    byte = ir.IntType(8).as_pointer()
    kind = ir.FunctionType(ir.VoidType(), [byte, _INT32, _INT32, _INT32])
    fetch = builder.module.declare_intrinsic("llvm.prefetch", [byte], kind)
    for line in range(0, bits // 8, CACHE_LINE):
        at = builder.gep(builder.bitcast(pointer, byte), [_INT32(line)])
        builder.call(fetch, [at, *map(_INT32, (0, 2, 1))])


@instruction
def fetch_ahead(typing: Any, values: Any, start: Any) -> Any:
    """Ask for half a `WORD` of elements to be brought into the cache. They need not exist."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(values)(context, builder, arguments[0]).data
        emit_fetch(builder, builder.gep(data, [arguments[1]]), WORD // 2 * values.dtype.bitwidth)
        return context.get_dummy_value()

    return types.none(values, types.intp), generate


@instruction
def widen(typing: Any) -> Any:
    """Let the caller's loops use AVX-512's full width, of which LLVM would take half.

    A part that is inlined takes its caller's width, so both must call this.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # llvmlite's own `add` knows no attribute with a value.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        return context.get_dummy_value()

    return types.none(), generate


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
    """Store those of `WORD` elements whose bits are set. `load(lane, lanes)` gives some."""
    size = kind.dtype.bitwidth // 8
    compresses = has_feature(context, "avx512f")
    lanes, picks = (64 // size, _SHUFFLES[size][1]) if compresses else _SHUFFLES[size]
    for lane in range(0, WORD, lanes):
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
    """Copy those of `WORD` elements from ``source[start]`` whose bits are set to ``target[to:]``.

    It has no branch. The rest of ``target[to:to + WORD]`` may be spoilt.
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
