"""Loggers' own text formats, on synthetic files."""

import pytest

from fatiguebatch import LogError
from tests.logs.reading import VALUES, check, read, saved

TEXTS = {
    "toa5": '"TOA5","rig","CR6","1","os","prog","2","fast"\r\n"TIMESTAMP","RECORD","boom"\r\n'
    '"TS","RN","MPa"\r\n"","","Smp"\r\n"2025-03-14 08:00:00",1,1.5\r\n'
    '"2025-03-14 08:00:00.5",2,-2.25\r\n"2025-03-14 08:00:01",3,1.234\r\n',
    "catman": "HBM_CATMAN_DATAFILE_40\n\n2025-03-14\n09:00\nCHANNELS: 2\nSEPARATOR: 9\n"
    "MAXLINES: 900\n\nTime CH=1\tboom CH=2\ns\tMPa\nT0 =14.03.25 08:00:00\tT0 =14.03.25 08:00:00\n"
    "dt =500 ms\tdt =500 ms\n\n0,0\t1,5\n0,5\t-2,25\n1,0\t1,234\n",
    "lvm": "LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\tNo\n***End_of_Header***\t\n\t\n"
    "Channels\t1\t\nSamples\t2\t\nDate\t2025/03/14\t\nTime\t08:00:00\t\nY_Unit_Label\tMPa\t\n"
    "X0\t0.0\t\nDelta_X\t0.5\t\n***End_of_Header***\t\t\nX_Value\tboom\tComment\n"
    "\t1.5\n\t-2.25\n\t1.234\n",
}


@pytest.mark.parametrize("dialect", TEXTS)
def test_the_data_are_trusted_over_a_headers_count(dialect, tmp_path):
    check(read(saved(tmp_path, TEXTS[dialect], "log.dat")))
    check(read(saved(tmp_path, "A title\n\n" + TEXTS[dialect], "log.dat")))


def segments(values, size, second="Y_Unit_Label\tMPa\t\nDelta_X\t0.5\t\n"):
    text = "LabVIEW Measurement\t\nX_Columns\tNo\n***End_of_Header***\t\n"
    for at in range(0, len(values), size):
        facts = second if at else "Y_Unit_Label\tMPa\t\nDelta_X\t0.5\t\n"
        text += f"\t\nChannels\t1\t\nSamples\t{size}\t\n{facts}X0\t{at / 2}\t\n"
        text += "***End_of_Header***\t\t\nX_Value\tboom\tComment\n"
        text += "".join(f"\t{value:.6f}\n" for value in values[at : at + size])
    return text


@pytest.mark.parametrize("size", [10, 100, 1190, 2000])
def test_the_numbers_of_a_repeated_header_are_no_samples(size, tmp_path):
    values = [at % 17 / 4 for at in range(4000)]
    log = read(saved(tmp_path, segments(values, size), "log.lvm"))
    assert log.values["boom"].tolist() == values


@pytest.mark.parametrize("change", ["Y_Unit_Label\tksi\t\n", "Delta_X\t0.1\t\n"])
def test_a_segment_in_another_unit_or_rate_is_refused(change, tmp_path):
    with pytest.raises(LogError, match=f"{change.split()[0]} changes"):
        read(saved(tmp_path, segments([1.5] * 200, 100, change), "log.lvm"))


@pytest.mark.parametrize(
    ("labels", "encoding"),
    [
        ("ID番号,試験日時,サンプリング周波数(Hz),CH名称,レンジ,単位", "cp932"),
        ("ID No.,Test Date,Sampling Frequency (Hz),CH Name,Range,Unit", "ascii"),
    ],
)
def test_kyowa(labels, encoding, tmp_path):
    settings = '"EDX-100A"', '"2025/03/14","08:00:00"', "2", '"boom"', "5000", '"MPa"'
    lines = [f'"{key}",{value}' for key, value in zip(labels.split(","), settings, strict=True)]
    lines += [f"{500 * at},{value}" for at, value in enumerate(VALUES)]
    check(read(saved(tmp_path, "\r\n".join([*lines, ""]).encode(encoding))))


def test_a_row_of_settings_above_the_data_is_no_sample(tmp_path):
    text = "Sampling rate (Hz),2\nrow,boom\nRange,5000\n0,1.5\n1,2.5\n2,0.5\n"
    log = read(saved(tmp_path, text))
    assert (log.values["boom"].tolist(), log.seconds[1]) == ([1.5, 2.5, 0.5], 0.5)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("-  12.5", -12.5),
        ("+ 1.25E+01", 12.5),
        ("1.25D+01", 12.5),
        ("-.125d2", -12.5),
        ("0.1250E 02", 12.5),
        ("0.1250-101", 1.25e-102),
        ("12.5 -", -12.5),
    ],
)
def test_spellings_of_numbers(cell, value, tmp_path):
    log = read(saved(tmp_path, "time (s),boom\n" + "".join(f"{t},{cell}\n" for t in range(5))))
    assert log.values["boom"].tolist() == [value] * 5
