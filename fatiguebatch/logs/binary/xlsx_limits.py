"""Refusing at once a workbook that would take openpyxl minutes and gigabytes."""

import re
import zipfile
from typing import IO

from fatiguebatch.errors import LogError

# openpyxl builds a row whole. The widest has 16,384 cells, and the styles have a few times more.
_MOST_TAGS = 400_000
_PIECE_BYTES = 1 << 16
_UNIT = re.compile(rb"<(?:\w{1,20}:)?(?:row|si)[\s/>]")
_NEVER_READ = re.compile(r"calcChain|drawings/|charts/|pivot|media/|comments|\.bin$")


def count_tags(file: IO[bytes], path: str) -> int:
    """The number of XML tags in a workbook, none of whose rows is wider than a sheet."""
    total = 0
    with zipfile.ZipFile(file) as archive:
        for entry in archive.infolist():
            if _NEVER_READ.search(entry.filename):
                continue
            in_row = 0
            with archive.open(entry) as part:
                while piece := part.read(_PIECE_BYTES):
                    total += (tags := piece.count(b"<"))
                    in_row = tags if _UNIT.search(piece) else in_row + tags
                    if in_row > _MOST_TAGS:
                        raise LogError(
                            f"{path} has a row of more cells than a sheet can, and is damaged."
                        )
    return total
