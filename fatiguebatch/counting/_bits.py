"""Bit masks over arrays: the three vector operations that Numba cannot spell itself.

They are written in LLVM's portable vector types, so they compile for any processor.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from fatiguebatch._jit import part

WORD = 64  # elements to a mask

# Row b lists the set bits of the byte b, padded with zeros.
_SET_BITS = np.array(
    [([bit for bit in range(8) if byte >> bit & 1] + [0] * 8)[:8] for byte in range(256)],
    dtype=np.uint16,
).ravel()


def _vector_at(context: Any, builder: Any, kind: Any, array: Any, index: Any, lanes: int) -> Any:
    """A pointer to `lanes` elements from `index`. It honours Numba's bounds checking."""
    array = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        for end in (index, builder.add(index, index.type(lanes - 1))):
            cgutils.do_boundscheck(context, builder, end, array.nitems)
    vector = ir.VectorType(context.get_data_type(kind.dtype), lanes)
    return builder.bitcast(builder.gep(array.data, [index]), vector.as_pointer())


@intrinsic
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


@intrinsic
def popcount(typing: Any, mask: Any) -> Any:
    """The number of set bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), generate


@intrinsic
def _add_eight(typing: Any, target: Any, at: Any, source: Any, start: Any, addend: Any) -> Any:
    """``target[at:at + 8] = source[start:start + 8] + addend``, as one load, add and store."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        eight = builder.load(_vector_at(context, builder, source, *arguments[2:4], 8), align=1)
        spread = eight.type(ir.Undefined)
        for lane in range(8):
            spread = builder.insert_element(spread, arguments[4], ir.IntType(32)(lane))
        pointer = _vector_at(context, builder, target, *arguments[:2], 8)
        builder.store(builder.add(eight, spread), pointer, align=1)
        return context.get_dummy_value()

    return types.none(target, types.intp, source, types.intp, target.dtype), generate


@part
def list_set_bits(
    masks: NDArray[np.uint64], words: int, positions: NDArray[np.uint16]
) -> int:
    """Write the positions of the set bits in ``masks[:words]``.

    Returns their number. Eight positions are stored for every byte, and the end advances by as
    many as were real, so there is no branch to mispredict. `positions` needs room for eight more.
    """
    found = 0
    for word in range(words):
        mask = masks[word]
        for shift in range(0, WORD, 8):
            byte = (mask >> np.uint64(shift)) & np.uint64(255)
            _add_eight(positions, found, _SET_BITS, byte * np.uint64(8), word * WORD + shift)
            found += popcount(byte)
    return found
