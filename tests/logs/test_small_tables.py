import csv
import json

import numpy as np
import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest

from fatiguebatch import InputError, LogError
from fatiguebatch.logs import read_table, write_table

FORMULAS = ["=1+1", "+1", "-1+A1", "@SUM(A1)", " =1", "\t=1"]


def csv_rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_a_table_comes_back_as_written(suffix, tmp_path):
    columns = {"range (MPa)": np.array([1.234, -0.1, np.nan]), "joint": ["Å", "b, c", 'd "e"']}
    write_table(tmp_path / f"table.{suffix}", columns)
    np.testing.assert_equal(read_table(tmp_path / f"table.{suffix}"), columns)


def test_no_row_of_a_table_is_dropped_in_silence(tmp_path):
    (tmp_path / "t.csv").write_text("range,count\n100,5\n80,1,200\n60,7\n40,9\n")
    with pytest.raises(LogError, match="80,1,200"):
        read_table(tmp_path / "t.csv")


def test_text_is_no_formula_in_csv(tmp_path):
    lists = [[text, "b"] for text in FORMULAS]
    write_table(
        tmp_path / "t.csv", {"=a": FORMULAS, "b": lists, "c": [-1.5] * 6, "d": ["a;=1"] * 6}
    )
    header, *rows = csv_rows(tmp_path / "t.csv")
    assert header[0] == "'=a"
    assert [row[0].replace("'", "") for row in rows] == FORMULAS
    assert all(row[0][0] == row[1][0] == "'" and row[2:] == ["-1.5", "a;'=1"] for row in rows)


def test_text_is_no_formula_in_a_workbook(tmp_path):
    write_table(tmp_path / "t.xlsx", {"=a": [*FORMULAS, "bell\a"], "b": [["=1", "b"]] * 7})
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert {cell.data_type for row in sheet for cell in row} == {"s"}
    assert [cell.value for cell in sheet["A"]] == ["=a", *FORMULAS, "bell\ufffd"]


def test_lists_and_dicts(tmp_path):
    settings = [{"channel": 2, "repair": {}}, {"channel": "µ", "gate": np.float32(1)}, {}]
    frame = pd.DataFrame(
        {
            "flags": [["gap", "spike"], [], None],
            "settings": settings,
            "log": pd.Series(["a", np.nan, "\udcff"], dtype=object),
            "when": pd.to_datetime(["2025-03-14 08:00", None, None], utc=True),
        }
    )
    for suffix in ("csv", "xlsx", "parquet"):
        write_table(tmp_path / f"t.{suffix}", frame)
    stored = pq.read_table(tmp_path / "t.parquet").to_pydict()
    assert stored["flags"] == [["gap", "spike"], [], None]
    assert stored["log"] == ["a", None, "?"]
    assert list(map(json.loads, stored["settings"])) == settings
    first = ["gap; spike", stored["settings"][0], "a"]
    assert csv_rows(tmp_path / "t.csv")[1] == [*first, "2025-03-14T08:00:00+00:00"]
    assert pd.read_excel(tmp_path / "t.xlsx").iloc[0].tolist()[:3] == first


def test_a_table_that_cannot_be_written_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match="must end in"):
        write_table(tmp_path / "t.txt", {"a": [1]})
    with pytest.raises(InputError, match="do not make a table"):
        write_table(tmp_path / "t.csv", {"a": [1], "b": [1, 2]})
    assert not list(tmp_path.iterdir())


def test_a_csv_that_excel_would_garble_has_a_byte_order_mark(tmp_path):
    write_table(tmp_path / "a.csv", {"unit": ["µε"]})
    assert (tmp_path / "a.csv").read_bytes() == "unit\r\nµε\r\n".encode("utf-8-sig")
    write_table(tmp_path / "a.csv", {"unit": ["MPa"]})
    assert (tmp_path / "a.csv").read_bytes() == b"unit\r\nMPa\r\n"
