"""Files that are not read, known by how they start, each with what to do instead."""

import re
import zipfile
from pathlib import Path
from typing import NamedTuple

_EXPORT = "Export the table as CSV."
_SAVE = "Open it in a spreadsheet program and save it as xlsx or CSV."
_RETYPE = "Give the table it was made from, or copy the records into a spreadsheet."
_UNPACK = "Unpack it and give the table inside."


class Foreign(NamedTuple):
    name: str
    remedy: str

    @property
    def refusal(self) -> str:
        return f"It is {self.name}, which is not read. {self.remedy}"


# Each pattern is matched at the first byte, and the name beside it says what starts so.
_SIGNATURES = {
    rb"\x00\x01\x00\x00Standard (?:Jet|ACE) DB": Foreign("an Access database", _EXPORT),
    rb"\$FL[23]@": Foreign("an SPSS file", _EXPORT),
    rb"<stata_dta>": Foreign("a Stata file", _EXPORT),
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": Foreign("a SAS file", _EXPORT),
    rb"MATLAB \d\.\d MAT": Foreign("a MATLAB file", _EXPORT),
    rb"\x89HDF\r\n|CDF[\x01\x02\x05]": Foreign("an HDF5 or NetCDF file", _EXPORT),
    rb"ARROW1\x00|FEA1\x00": Foreign("an Arrow or Feather file", "Save the table as Parquet or CSV."),
    rb"\x00\x00\x27\x0a": Foreign("a shapefile", "Export its attribute table as CSV."),
    rb"[\x03\x30\x83\x8b\xf5].[\x01-\x0c][\x01-\x1f].{8}\x00\x00": Foreign("a dBase table", _SAVE),
    rb"%PDF-": Foreign("a PDF document", _RETYPE),
    rb"\{\\rtf": Foreign("a rich text document", _RETYPE),
    rb"\x89PNG\r\n": Foreign("a PNG image", _RETYPE),
    rb"\xff\xd8\xff": Foreign("a JPEG image", _RETYPE),
    rb"GIF8[79]a": Foreign("a GIF image", _RETYPE),
    rb"II\*\x00|MM\x00\*": Foreign("a TIFF image", _RETYPE),
    rb"BM.{4}\x00{4}": Foreign("a bitmap image", _RETYPE),
    rb"RIFF.{4}(?:WEBP|WAVE|AVI )|\x00\x00\x00.ftyp": Foreign("an image or a recording", _RETYPE),
    rb"7z\xbc\xaf": Foreign("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a": Foreign("a RAR archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": Foreign("a Zstandard archive", _UNPACK),
    rb".{257}ustar(?:\x00|  \x00)": Foreign("a tar archive", _UNPACK),
}
# These are text, and are matched after any byte-order mark and spaces, in any case.
_MARKUP = {
    rb"<\?xml.*urn:schemas-microsoft-com:office:spreadsheet": Foreign("an Excel 2003 XML sheet", _SAVE),
    rb"(?:<[?!][^>]*>\s*)*<(?:!doctype html|html|head|body|meta|style|table|div)[\s>]|mime-version:": Foreign(
        "a web page (HTML)", f"If it shows the table: {_SAVE[0].lower()}{_SAVE[1:]} Otherwise download it again."
    ),
    rb"<\?xml": Foreign("an XML document", _EXPORT),
    rb'(?:\[\s*)?\{\s*"[^"]*"\s*:': Foreign("a JSON document", _EXPORT),
    rb"version https://git-lfs": Foreign("a Git LFS pointer", "Fetch the file itself with `git lfs pull`."),
}
_BY_MEMBER = {
    "word/document.xml": Foreign("a Word document", _RETYPE),
    "ppt/presentation.xml": Foreign("a PowerPoint presentation", _RETYPE),
    "Index/Document.iwa": Foreign("an Apple Numbers or Pages document", "Export it as xlsx or CSV."),
    "doc.kml": Foreign("a Google Earth file", _EXPORT),
}
_BYTE_ORDER_MARKS = b"\xef\xbb\xbf\xff\xfe"


def find_foreign(path: Path) -> Foreign | None:
    with path.open("rb") as file:
        start = file.read(4096)
    for signature, foreign in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return foreign
    text = start.replace(b"\x00", b"").lstrip(_BYTE_ORDER_MARKS).lstrip()
    for signature, foreign in _MARKUP.items():
        if re.match(signature, text, re.DOTALL | re.IGNORECASE):
            return foreign
    if start.startswith(b"\xd0\xcf\x11\xe0") and path.suffix.lower() == ".doc":
        return _BY_MEMBER["word/document.xml"]
    if start.startswith(b"PK") and b"opendocument.text" in start[:100]:
        return Foreign("an OpenDocument text", _RETYPE)
    return _by_member(path) if start.startswith(b"PK") else None


def _by_member(path: Path) -> Foreign | None:
    try:
        with zipfile.ZipFile(path) as archive:
            return next((_BY_MEMBER[name] for name in archive.namelist() if name in _BY_MEMBER), None)
    except zipfile.BadZipFile:
        return None
