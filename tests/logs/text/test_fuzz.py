"""Generated layouts must read exactly, and damaged ones must read or be refused with a reason.

For a long run: FUZZ_EXAMPLES=20000 pytest tests/logs/text/test_fuzz.py
"""

import os
import random

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fatiguebatch import LogError
from tests.logs.reading import read, saved
from tests.logs.text.test_logger_dialects import TEXTS

SEEDS = range(int(os.environ.get("FUZZ_EXAMPLES", "100")))
TIMES = ["{}.25", "2025-03-14 08:00:{:02}", "14/03/2025 08:00:{:02}", "08:00:{:02}", None]
PREAMBLES = ["", "Test rig 4\n", "# gain: 2.5\n# rig\n", "Operator: Åsa\nDate: 2025-03-14\n\n"]
JUNK = [*'"\n\r,;\t #-.:eE0(\0', "1e999", "NaN", "time", "\ufeff", "9" * 30, "2025-13-45", "µ"]


def layout(rng):
    """A log's text in a random layout, and the values in it."""
    delimiter = rng.choice([",", ", ", ";", "\t", " ", "   ", "|"])
    mark = "." if "," in delimiter else rng.choice(".,")
    rows, width, places = rng.randint(3, 50), rng.randint(1, 4), rng.choice([0, 1, 2, 4])
    values = np.array([[rng.randint(-99_999, 99_999) for _ in range(rows)] for _ in range(width)])
    values = values / 10**places
    if width > 1 and rng.random() < 0.3:
        values[rng.randrange(width), rng.randrange(rows)] = np.nan
    columns = [
        [f"sg_{at}", "MPa", *(f"{value:.{places}f}".replace(".", mark) for value in column)]
        for at, column in enumerate(values)
    ]
    if rng.random() < 0.3:
        state = ["state", "-", *(rng.choice(["dig", "idle"]) for _ in range(rows))]
        columns.insert(rng.randint(0, width), state)
    if (time := rng.choice(TIMES)) and not (" " in time and delimiter.isspace()):
        columns.insert(
            0, ["time", "s", *(time.format(at).replace(".", mark) for at in range(rows))]
        )
    quote = rng.choice(["{}", "{}", '"{}"'])
    lines = [delimiter.join(map(quote.format, row)) for row in zip(*columns, strict=True)]
    if rng.random() < 0.6:
        del lines[1]
    for _ in range(rng.randint(0, 2)):
        lines.insert(rng.randint(0, len(lines)), "")
    text = rng.choice(PREAMBLES) + "\n".join(lines) + rng.choice(["", "\n", "\n\n"])
    return text.replace("\n", rng.choice(["\n", "\r\n"])), values


def test_generated_layouts_read_exactly(tmp_path):
    for seed in SEEDS:
        rng = random.Random(seed)
        text, values = layout(rng)
        log = read(saved(tmp_path, text.encode(rng.choice(["utf-8", "utf-16", "cp1252"]))))
        assert list(log.values) == [f"sg_{at}" for at in range(len(values))], text
        assert_array_equal(list(log.values.values()), values, text)


@pytest.mark.filterwarnings("error")
def test_damaged_text_reads_or_is_refused_with_a_reason(tmp_path):
    for seed in SEEDS:
        rng = random.Random(seed)
        text = rng.choice(list(TEXTS.values())) if seed % 4 == 0 else layout(rng)[0]
        for _ in range(rng.randint(1, 6)):
            at = rng.randint(0, min(len(text), rng.choice([80, len(text)])))
            text = text[:at] + rng.choice(JUNK) + text[at + rng.choice([0, 1, 5, 40, 9999]) :]
        try:
            log = read(saved(tmp_path, text))
        except LogError as error:
            # Plain text gets this vague message only through a slip of ours.
            assert "cannot be read; it may be damaged" not in str(error), text
            assert "log.csv" in str(error)
        else:
            assert all(len(values) <= len(text.splitlines()) for values in log.values.values())
