"""Telling a log's format: from its first bytes, and from its name only where those say nothing."""

import re
from importlib.util import find_spec
from typing import NamedTuple

from fatiguebatch.errors import LogError
from fatiguebatch.logs.files import Source


class Reader(NamedTuple):
    """The module whose ``open_tables(source, options)`` reads a format."""

    module: str
    apart: bool = False  # Its library is native code that a bad file can crash.
    needs: tuple[str, str, str] | None = None  # the format's name, its library, and the extra


_MDF = Reader("loggers.mdf", True, ("an ASAM MDF file", "asammdf", "mdf"))
_HDF5 = Reader("binary.hdf5", True, ("an HDF5 file", "h5py", "hdf5"))
_MATLAB = Reader("binary.matlab", True)
_READERS = {
    rb"PAR1": Reader("binary.parquet"),
    rb"ARROW1|\xff{4}": Reader("binary.feather"),
    rb"\x93NUMPY": Reader("binary.npy"),
    rb"TDSm": Reader("loggers.tdms", needs=("an NI TDMS file", "nptdms", "tdms")),
    rb"MDF {5}|UnFinMF ": _MDF,
    rb"FORMAT[\0 ]{26}BINARY": Reader("loggers.rpc3"),
    rb"[\x94-\x97]\x13": Reader("loggers.catman"),
    rb"\|CF,2,": Reader("loggers.imc"),
    rb"MULTI_STREAM_FILE": Reader(
        "loggers.dewesoft", True, ("a Dewesoft file", "dwdatareader", "dewesoft")
    ),
    rb"\x89HDF": _HDF5,
    rb"MATLAB 7\.3 MAT": _HDF5._replace(needs=("a MATLAB 7.3 file", "h5py", "hdf5")),
    rb"MATLAB 5\.0 MAT|.{124}(?:\0\x01IM|\x01\0MI)": _MATLAB,
}
_NOT_READ = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as .xlsx or CSV",
    rb"FEA1": "a Feather file of version 1. Write it again as version 2",
    rb"PARE.*\0": "an encrypted Parquet file. Write it again without encryption",
    rb'"TOB': "a binary Campbell table. Convert it to TOA5",
    rb"PK\x03\x04": "an archive within an archive. Unpack it",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the file itself",
    rb"TDSh": "the index of a TDMS file. Give the .tdms file beside it",
    rb"[\x88-\x93]\x13": "a file of catman 4 or older. Save it in a newer catman, or as ASCII",
    rb"\|imc3,|\|CF,1,": "an imc file of format 1 or 3. Save it in FAMOS as format 2, or as CSV",
    rb"LOGG.\0": "a Vector BLF bus log. Convert it to MDF 4, and give --dbc",
    rb"date [^\n]*\nbase (?:hex|dec)": "a Vector ASC bus log. Convert it to MDF 4, and give --dbc",
    rb"\(\d+\.\d+\) \w+ \w+#": "a candump bus log. Convert it to MDF 4, and give --dbc",
    rb";\$FILEVERSION=": "a PEAK TRC bus log. Convert it to MDF 4, and give --dbc",
    rb'VERSION "[^\n]*\s+NS_': "a CAN database, not a log. Give it with --dbc",
    rb".{8}\x51\xed\xa7\xa0": "a Somat SIE file. Export it as RPC III or text",
    rb" {4}-1 *\r?\n +(?:15|18|58|151|164)b?\s": "a Universal File. Export it as RPC III or CSV",
    rb"FORMAT[\0 ]{26}ASCII": "an RPC III file in ASCII. Export it as binary RPC III",
    rb"\$Common\s": "a Graphtec GBD file. Export it as CSV",
    rb"DIAEXTENDED|<\?xml.{0,200}<usi:tdm": "a DIAdem header. Save the data as TDMS",
    rb"CDF[\x01\x02\x05]": "a classic netCDF file. Write it as netCDF-4 or Parquet",
    rb"RIFF.{4}WAVE": "a WAV file, which has no calibration. Export it as CSV",
    rb"SQLite format 3": "an SQLite database. Export the table as Parquet or CSV",
    rb"Obj\x01": "an Avro file. Write it as Parquet",
    rb"ORC[\0-\x08\x0a\x11].*\0": "an ORC file. Write it as Parquet",
    rb"\x89MCAP|#ROSBAG": "a ROS recording. Export it as Parquet or CSV",
    rb"\x80[\x02-\x05]": "a Python pickle, which is never loaded. Write it as Parquet",
    rb"\x28\xb5\x2f\xfd|\x04\x22\x4d\x18": "packed by Zstandard or LZ4. Unpack it, or use gzip",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]": "a 7z, RAR or tar archive. Unpack it",
}
# Binary files that have no mark that we know.
_READ_BY_SUFFIX = {"mat": _MATLAB, "h5": _HDF5, "hdf5": _HDF5}
_NOT_READ_BY_SUFFIX = {
    **dict.fromkeys(("dac", "s3t"), "an nCode time series. Export it as RPC III"),
    **dict.fromkeys(("dxz", "d7z"), "a packed Dewesoft file. Save it as .dxd"),
    **dict.fromkeys(("ks2", "ks3"), "a Kyowa file. Export it as CSV"),
    **dict.fromkeys(("wdf", "wvf"), "a Yokogawa file. Export it as CSV"),
    **dict.fromkeys(("mfc", "mfe", "mfm"), "a packed or encrypted CANedge log. Convert it to .mf4"),
    "sif": "a Somat SIF file. Export it as RPC III or text",
    "dmd": "a DEWETRON file. Export it as MDF 4",
    "ldsf": "a Simcenter Testlab file. Export it as RPC III",
    "tdx": "the data of a DIAdem file. Save them as TDMS",
}
_BINARY_SUFFIXES = ("parquet", "pq", "feather", "arrow", "npy", "xlsx", "tdms", "mf4", "d7d", "dxd")
_MARKS = [(re.compile(mark, re.DOTALL), what) for mark, what in (_READERS | _NOT_READ).items()]


def find_reader(source: Source) -> Reader:
    """The reader of a file. A format that cannot be read is named, with what to do."""
    if source.is_workbook:
        return Reader("binary.xlsx")
    found = next((what for mark, what in _MARKS if mark.match(source.start)), None)
    suffix = source.path.rpartition(".")[2].lower()
    if found is None and b"\0" in source.start:
        found = _READ_BY_SUFFIX.get(suffix) or _NOT_READ_BY_SUFFIX.get(suffix)
    if isinstance(found, str):
        raise LogError(f"{source.path} is {found}.")
    if isinstance(found, Reader):
        if found.needs and not find_spec(found.needs[1]):
            raise LogError(
                f"{source.path} is {found.needs[0]}, which needs an extra. In your clone of "
                f'fatiguebatch, run: pip install ".[{found.needs[2]}]"'
            )
        return found
    if suffix in _BINARY_SUFFIXES:
        raise LogError(
            f"{source.path} does not begin as a {suffix} file does; it may be damaged, wrongly "
            "named or still being written."
        )
    return Reader("text.reader")
