"""One log, saved in the ways that loggers and people save text."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fatiguebatch import LogError
from fatiguebatch.logs import files
from fatiguebatch.logs.text import chunks
from tests.logs.reading import read, saved

ROWS = 60
BOOM, STICK = np.random.default_rng(1).integers(-250_000, 250_000, (2, ROWS)) / 100
TIME = np.arange(ROWS) / 4
HEADER = "time (s),boom (µm/m),stick (MPa)\n"
LINES = [f"{t:.2f},{a:.2f},{b:.2f}\n" for t, a, b in zip(TIME, BOOM, STICK, strict=True)]
BODY = "".join(LINES)
CLEAN = HEADER + BODY


def zipped(**members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        for name, text in members.items():
            file.writestr(name, text)
    return archive.getvalue()


def cellwise(change, delimiter=",", header=HEADER):
    rows = (delimiter.join(map(change, line.strip().split(","))) for line in LINES)
    return header.replace(",", delimiter) + "\n".join(rows) + "\n"


def in_the_middle(text):
    return HEADER + "".join(LINES[:30]) + text + "".join(LINES[30:])


def with_column(name, cell):
    return HEADER.replace("\n", f",{name}\n") + BODY.replace("\n", f",{cell}\n")


FORMS = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": cellwise(lambda cell: f'"{cell.replace(".", ",")}"'),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces": CLEAN.replace(",", " "),
    "aligned": cellwise(lambda cell: cell.rjust(12), "  "),
    "space after comma": CLEAN.replace(",", ", "),
    "thousands": cellwise(lambda cell: f"{float(cell):,.2f}", ";"),
    "exponents": cellwise(lambda cell: f"{float(cell):+.6E}"),
    "true minus": CLEAN.replace("-", "−"),
    "units in cells": HEADER + "".join(line.replace(",", " s,", 1) for line in LINES),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "a stray cr": HEADER
    + "".join(LINES[:-2])
    + LINES[-2].replace("\n", "\r")
    + '"'
    + LINES[-1].replace(",", '",', 1).strip(),
    "no last line feed": CLEAN.rstrip(),
    **{
        codec: CLEAN.encode(codec)
        for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "preamble": "Rig 4, test 12\nOperator: Åsa\nGain,2.5\n\n" + CLEAN,
    "comments": "# rig 4\n" + in_the_middle("# paused, 2, 3\n"),
    "commented header": "# " + CLEAN,
    "units row": "time,boom,stick\ns,µm/m,MPa\n" + BODY,
    "square brackets": CLEAN.replace("(", "[").replace(")", "]"),
    "stray spaces": " time (s) ,  boom (µm/m),stick  (MPa) \n" + BODY,
    "blank below header": HEADER + "\n\n" + BODY,
    "blank lines": "\n" + in_the_middle("\n  \n") + "\n\n",
    "row of delimiters": in_the_middle(",,\n") + ",,\n",
    "ragged last row": CLEAN + "15.00,3",
    "cut in the last number": CLEAN + "15.00,3.25,-12",
    "totals": CLEAN + "Total,1234.50,99.00\n",
    "closing words": CLEAN + "End of measurement\n",
    "joined files": in_the_middle(HEADER),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "text column": with_column("state", '"dig, swing"'),
    "text over two lines": with_column("state", '"dig\nswing"'),
    "text padded with zero bytes": with_column("state", "dig\0\0"),
    "row numbers": "," + HEADER + "".join(f"{at},{line}" for at, line in enumerate(LINES)),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(log=CLEAN, readme="About"),
}


@pytest.mark.parametrize("chunk_bytes", [1 << 16, 100])
@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_file_reads_as_the_clean_one(form, chunk_bytes, tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "FIRST_CHUNK_BYTES", chunk_bytes)
    log = read(saved(tmp_path, FORMS[form]))
    assert log.units == {"boom": "µm/m", "stick": "MPa"}
    assert_array_equal(log.values["boom"], BOOM)
    assert_array_equal(log.values["stick"], STICK)
    assert_array_equal(log.seconds, TIME)


def test_flaws_far_down_a_long_file_lose_no_other_row(tmp_path):
    values = np.random.default_rng(2).integers(-9999, 9999, 30_000) / 10
    lines = [f"{at / 100:.2f},{value}\n" for at, value in enumerate(values)]
    lines[20_000] = "200.00,broken\n"
    lines[9000] += "\n# pause\n,\ntime (s),boom\n"
    log = read(saved(tmp_path, "time (s),boom\n" + "".join(lines)))
    values[20_000] = np.nan
    assert_array_equal(log.values["boom"], values)
    assert "'broken'" in log.notes


@pytest.mark.parametrize(
    ("header", "row", "odd"),
    [
        ("Zeit;a", "14.03.2025 08:00:00;1,5", "Summe;9999"),
        ("Zeit;a", "14.03.2025 08:00:00;1,5", "Max;9999"),
        ("state,a", "dig,1.5", "Total,9999"),
        ("a,state", "1.5,dig", "9999,Subtotal"),
        ("a,state", "1.5,dig", "9,999.5,dig"),
    ],
)
def test_totals_and_shifted_rows_are_no_samples(header, row, odd, tmp_path):
    log = read(saved(tmp_path, "\n".join([header, *[row] * 400, odd, *[row] * 400, ""])))
    assert log.values["a"].tolist() == [1.5] * 800
    assert odd in log.notes


def test_a_row_of_delimiters_is_no_gap_between_dates(tmp_path):
    text = "Zeit;boom\n14.03.2025 08:00:00;1,5\n;\n14.03.2025 08:00:01;2,5\n14.03.2025 08:00:02;\n"
    assert_array_equal(read(saved(tmp_path, text)).values["boom"], [1.5, 2.5, np.nan])


@pytest.mark.parametrize("mark", ["", "NAN", '"NAN"', "nan", "NA", "#N/A", "-", "null", "1.#QNAN"])
def test_marks_for_no_value_keep_their_row(mark, tmp_path):
    log = read(saved(tmp_path, f"time,a\n0.0,0\n0.5,5\n1.0,{mark}\n1.5,-5\n2.0,0\n"))
    assert_array_equal(log.values["a"], [0, 5, np.nan, -5, 0])


def test_no_header(tmp_path):
    log = read(saved(tmp_path, BODY))
    assert list(log.values) == ["column 2", "column 3"]
    assert_array_equal(log.values["column 2"], BOOM)
    assert "taken as time" in log.notes
    assert len(read(tmp_path / "log.csv", time_column="none").values) == 3


def test_a_number_cut_in_its_exponent_is_skipped(tmp_path):
    text = "a\n" + "".join(f"{value:.5e}\n" for value in BOOM) + "1.23456e+0"
    log = read(saved(tmp_path, text))
    assert_array_equal(log.values["a"], BOOM)
    assert "cut short" in log.notes


def test_a_decimal_comma_that_shows_only_late(tmp_path):
    text = "a;b\n" + "0;0\n" * 2000 + "1,5;2\n3;-4,25\n"
    log = read(saved(tmp_path, text))
    assert log.values["a"][-2:].tolist() == [1.5, 3]
    assert log.values["b"][-2:].tolist() == [2, -4.25]


@pytest.mark.parametrize(
    ("text", "as_point", "as_comma"),
    [
        ("a;b\n1,234;1\n2,500;2\n", [1234, 2500], [1.234, 2.5]),
        ("a;b\n1.234;1\n987;2\n", [1.234, 987], [1234, 987]),
        ("12,5\n13,25\n11,5\n", [12, 13, 11], [12.5, 13.25, 11.5]),
    ],
)
def test_ambiguous_numbers_name_the_option(text, as_point, as_comma, tmp_path):
    path = saved(tmp_path, text)
    with pytest.raises(LogError, match="--decimal"):
        read(path)
    for mark, expected in ((".", as_point), (",", as_comma)):
        values = read(path, decimal=mark, time_column="none").values
        assert next(iter(values.values())).tolist() == expected


def test_another_code_page_by_option(tmp_path):
    path = saved(tmp_path, "стрела,рукоять\n1,2\n3,4\n".encode("cp1251"))
    assert "--encoding" in read(path).notes
    assert list(read(path, encoding="cp1251").values) == ["стрела", "рукоять"]


def test_header_line_and_delimiter_by_option(tmp_path):
    log = read(saved(tmp_path, "7:8\n101:102\n1:5\n4:2\n"), header_line=2, delimiter=":")
    assert {name: one.tolist() for name, one in log.values.items()} == {
        "101": [1, 4],
        "102": [5, 2],
    }


REFUSED = {
    "is empty": b"",
    "no rows of numbers": HEADER,
    "zero bytes": CLEAN + "\0" * 512,
    "cut short or still being written": gzip.compress(CLEAN.encode())[:-20],
    "cannot be read": zipped(log=CLEAN)[:-30],
    "not utf-16 text": CLEAN.encode("utf-16")[:-1],
    "holds 2 files": zipped(a=CLEAN, b=CLEAN),
    "columns change": in_the_middle("time (s),stick (MPa),boom (µm/m)\n"),
    "change at the line 's,ksi'": "time,a\ns,MPa\n0.0,1\n0.1,2\ntime,a\ns,ksi\n0.2,3\n0.3,1\n",
    "change at the line 'a .ksi.'": "a (MPa)\n1\n2\na (ksi)\n3\n4\n",
    "one row of 9 cells": "-2 1 -3 5 -1 3 -4 4 -2\n",
    "Decimal commas need another delimiter": CLEAN.replace(".", ","),
    "line longer than 1 MiB": "1," * (1 << 20),
    "limit is 20,000": "1.5," * 20_001 + "1\n",
    "HDF5": b"\x89HDF\r\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_file_and_the_cause(message, tmp_path):
    with pytest.raises(LogError, match=f"log.csv.*{message}"):
        read(saved(tmp_path, REFUSED[message]))


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped(log=data)])
def test_a_file_that_unpacks_beyond_the_limit_is_refused(pack, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "ALWAYS_UNPACKED_BYTES", 1 << 20)
    with pytest.raises(LogError, match="unpacks to more than"):
        read(saved(tmp_path, pack(b"0\n" * (1 << 21))))


def test_what_is_no_file(tmp_path):
    with pytest.raises(LogError, match="no such file"):
        read(tmp_path / "absent.csv")
    with pytest.raises(LogError, match="a folder"):
        read(tmp_path)
