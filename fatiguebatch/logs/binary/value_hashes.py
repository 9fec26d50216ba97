"""Hashes of a converted log's values, which its footer keeps for each row group and column.

Its pages have checksums too, but Arrow takes longer over those than over the decoding. Values that
match their hashes need no other check. Any that do not are read again with the checksums, so a
hash that is stale or damaged costs only time.
"""

from collections.abc import Iterable, Sequence

import pyarrow as pa
import xxhash
from pyarrow.parquet import FileMetaData, ParquetFile

KEY = b"fatiguebatch.xxh3"


def hash_of(arrays: Iterable[pa.Array]) -> str:
    """Of one column's consecutive arrays. Text and nulls have none, which is written as a dash."""
    state = xxhash.xxh3_64()
    for array in arrays:
        if array.null_count or not pa.types.is_primitive(array.type) or array.type == pa.bool_():
            return "-"
        size = array.type.bit_width // 8
        state.update(array.buffers()[1].slice(array.offset * size, len(array) * size))
    return state.hexdigest()


def stated(metadata: FileMetaData) -> list[str]:
    """A file's hashes, group after group; none unless it has one for each column of each."""
    hashes = (metadata.metadata or {}).get(KEY, b"").decode(errors="replace").split()
    return hashes if len(hashes) == metadata.num_row_groups * metadata.num_columns else []


def proven(
    file: ParquetFile, group: int, names: Sequence[str], hashes: Sequence[str], rows: int
) -> list[list[pa.Array]] | None:
    """Some columns of a group, in batches of so many rows. None unless they match the hashes."""
    if "-" in hashes:
        return None
    try:
        found = file.iter_batches(rows, [group], names, use_threads=False)
        batches = [batch.columns for batch in found]
    except (OSError, pa.ArrowException):
        return None
    return batches if list(map(hash_of, zip(*batches, strict=True))) == list(hashes) else None
