"""Loggers' own text formats, on synthetic files."""

import pytest

from tests.logs.reading import check, read, saved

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
