"""Data with arrays in it, packed small for the page. assets/data.js unpacks it.

A pack is deflated, then written in base64. It holds the length of a JSON text as four bytes, that
text, and the float32 values of all its arrays, whose places the text gives. The values are stored
byte plane by byte plane, which puts their exponents together, where they compress well.
"""

import base64
import json
import zlib
from typing import Any

import numpy as np


def pack(data: Any) -> str:
    """JSON data, in which NumPy arrays of numbers or of days may stand, as a pack."""
    arrays = [np.empty(0)]
    taken = 0

    def place(array: np.ndarray) -> dict[str, Any]:
        nonlocal taken
        is_days = array.dtype.kind == "M"
        arrays.append(array.view(np.int64) if is_days else array.ravel())
        taken += array.size
        return {"$array": [taken - array.size, is_days, *array.shape]}

    text = json.dumps(data, default=place, separators=(",", ":"), allow_nan=False).encode()
    with np.errstate(over="ignore"):
        planes = np.concatenate(arrays).astype("<f4").view(np.uint8).reshape(-1, 4).T
    whole = len(text).to_bytes(4, "little") + text + planes.tobytes()
    return base64.b64encode(zlib.compress(whole, 3)).decode()
