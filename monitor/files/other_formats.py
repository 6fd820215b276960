"""Formats that are known and are no table. Each is refused by its name, with the way on."""

import re
import zipfile
from contextlib import suppress
from typing import BinaryIO

from monitor.errors import InputError

ZIP_SIGNATURE = b"PK\x03\x04"

_UNPACK = "unpack it, and name the file inside"
_SAVE = "open it in a spreadsheet, and save it as .xlsx or CSV"
_EXPORT = "export its values as CSV from the program that wrote it"
_FEATURES = "give it, unpacked, to `features`, which makes a trend of waveforms"
_PANDAS = "convert it, as with pandas.read_{}(FILE).to_csv('out.csv')"

_BY_START = [
    (rb"PAR1\x15", "a Parquet file", _PANDAS.format("parquet")),
    (rb"ARROW1\0|FEA1\0", "an Arrow or Feather file", _PANDAS.format("feather")),
    (rb"\x80[\x02-\x05][\x95c}\](]", "a Python pickle", "load it in Python, and save it as CSV"),
    (rb"\x89HDF\r\n", "an HDF5 file", "save the data set with h5py and numpy.save, as .npy"),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _EXPORT),
    (
        rb"SQLite format 3\0",
        "an SQLite database",
        "use `export` for the monitor's own store, and else sqlite3 -csv -header FILE 'SELECT ...'",
    ),
    (rb"\0\x01\0\0Standard (Jet|ACE) DB", "an Access database", "export the table as .xlsx"),
    (rb"(MDF {5}|UnFinMF )\d\.", "an ASAM MDF file", _EXPORT),
    (rb"BZh\d1AY&SY", "a bzip2 file", _UNPACK),
    (rb"\xfd7zXZ\0", "an xz file", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard file", _UNPACK),
    (rb"\x1f\x8b", "a gzip file within another", _UNPACK),
    (rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb".{257}ustar(\0| {2}\0)", "a tar archive", _UNPACK),
    (rb"%PDF-\d", "a PDF", _EXPORT),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", _EXPORT),
    (rb"fLaC[\0\x80]", "FLAC audio", "convert it, as with ffmpeg -i FILE out.wav"),
    (
        rb"OggS\0|ID3[\x02-\x04]\0|\0\0\0.ftyp",
        "Ogg, MP3 or MP4 audio, whose compression alters a vibration",
        "record it as WAV",
    ),
    (rb"(RIFF|RIFX|RF64).{4}WAVE", "a WAV recording", _FEATURES),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", f"save a table by writetable, or {_FEATURES}"),
    (rb"TDSm.\0", "a TDMS file", _FEATURES),
]
_BY_PART = [
    (r"content\.xml", "an OpenDocument file", _SAVE),
    (r"xl/workbook\.bin", "a binary workbook (.xlsb)", _SAVE),
    (r"word/document\.xml", "a Word document", "copy its table into a spreadsheet"),
    (r"Index/Document\.iwa", "a Numbers document", "export it as .xlsx or CSV"),
    (r".*\.npy", "a NumPy archive (.npz)", "save the one array with numpy.save, as .npy"),
]


def _refuse_archive(file: BinaryIO) -> None:
    """A damaged one is left to the workbook's reader."""
    with suppress(zipfile.BadZipFile, NotImplementedError), zipfile.ZipFile(file) as archive:
        parts = archive.namelist()
        for part, name, remedy in _BY_PART:
            if any(re.fullmatch(part, found) for found in parts):
                raise InputError(f"this is {name}; {remedy}")
        if "[Content_Types].xml" not in parts:
            raise InputError(f"this is a zip archive; {_UNPACK}")


def refuse_other_formats(file: BinaryIO) -> None:
    """The file is left at its start."""
    start = file.read(512)
    for signature, name, remedy in _BY_START:
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"this is {name}; {remedy}")
    if start.startswith(ZIP_SIGNATURE):
        _refuse_archive(file)
    file.seek(0)
