"""Recognise the format of a table by its first bytes or lines, without importing any reader."""

import re

ZIP = b"PK\x03\x04"
_ZIP_END_RECORD = b"PK\x05\x06"
_PARQUET = b"PAR1\x15"

_JSON_DOCUMENT = (
    rb'\s*(\[\s*[{\[]\s*["\d\n]|'  # An array of records or arrays: [{"time": ... or [[1, ...
    rb"\[\s*\{?\s*$|"  # A bracket with nothing more: [ or [{
    rb'\{\s*\n\s*")'  # An object whose first key is on the next line.
)
_NMEA_ADDRESS = rb"(?<!\w)[$!][A-Z][A-Z0-9]{3,5},"  # $WIMWV, or !AIVDM,

_UNSUPPORTED = {
    rb"\xd0\xcf\x11\xe0": "an Excel 97 workbook (.xls), or one with a password. Save it as .xlsx or CSV",
    rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis": "an OpenDocument file (.ods). Save the sheet as .xlsx or CSV",
    rb"PK\x03\x04.*xl/workbook\.bin": "a binary workbook (.xlsb). Save it as .xlsx or CSV",
    rb"BZh\d1AY": "compressed with bzip2. Unpack it first",
    rb"\xfd7zXZ": "compressed with xz. Unpack it first",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it first",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar": "a 7z, RAR or tar archive. Unpack it first",
    rb"ARROW1\0|FEA1": "an Arrow or Feather file. Save it as Parquet or CSV",
    rb"SQLite format 3\0": "an SQLite database. Export the table as CSV",
    rb"%PDF-": "a PDF document. Save the table as CSV",
    rb"GRIB.{3}[\x01\x02]|BUFR.{3}[\x02-\x04]": "a GRIB or BUFR message. Convert it to CSV or NetCDF",
    rb'"TOB[123]"': "a Campbell logger's binary table (TOB). Convert it to TOA5",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype html|html)(?!.*<pre)": "XML or HTML. Save the table as CSV",
}
"""For the signature of each format that is not read, the words that name it and say what to do."""


def is_workbook(data: bytearray) -> bool:
    """Return whether a file is an xlsx workbook.

    Only the ZIP archive's own directory is searched, since a plain archive may hold a workbook as one of its files.
    """
    if not data.startswith(ZIP):
        return False
    end_record = data.rfind(_ZIP_END_RECORD)
    if end_record < 0:
        return False
    directory = int.from_bytes(data[end_record + 16 : end_record + 20], "little")
    return b"xl/workbook.xml" in data[directory:]


def is_parquet(data: bytearray) -> bool:
    return data.startswith(_PARQUET)


def is_json(lines: list[bytes]) -> bool:
    """Return whether a file's first lines are JSON, either a record on each line or the start of one document."""
    if not lines:
        return False
    is_record = [line.lstrip().startswith(b"{") and line.lstrip(b"{ \t").startswith(b'"') for line in lines]
    # A logger may print a few lines of its own before the first record.
    return is_record[0] or 2 * sum(is_record) > len(lines) or opens_json_document(b"\n".join(lines[:2]))


def opens_json_document(start: bytes) -> bool:
    """Return whether a file's first bytes open one large JSON array or object, rather than a line of JSON Lines."""
    return start.lstrip().startswith((b"[", b"{")) and bool(re.match(_JSON_DOCUMENT, start))


def is_nmea(lines: list[bytes]) -> bool:
    """Return whether most of a file's first lines have an NMEA 0183 sentence."""
    candidates = (line for line in lines if b"$" in line or b"!" in line)
    return 2 * sum(bool(re.search(_NMEA_ADDRESS, line)) for line in candidates) > len(lines)


def is_known(head: bytes) -> bool:
    """Return whether a file's first bytes are the signature of a format that the table readers read or can name."""
    return head.startswith((ZIP, _PARQUET)) or describe_unsupported(head) is not None


def describe_unsupported(head: bytes | bytearray) -> str | None:
    """Return what a file is and what to do about it, if its first bytes show a format that is known but not read."""
    if head[:1].isalnum() and head[:300].isascii() and b"\0" not in head[:300]:
        return None  # Plain text, as nearly every table is. Compiling the patterns would take longer than reading it.
    for signature, description in _UNSUPPORTED.items():
        if re.match(signature, head, re.DOTALL):
            return description
    return None
