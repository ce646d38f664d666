"""Find the parts of an xlsx workbook in its ZIP archive, and spell references to cells.

Rows and columns count from 0 in the code, while a *reference* such as B2 is spelt as a spreadsheet shows it.
"""

import functools
import posixpath
import re
from typing import NamedTuple
from xml.etree import ElementTree

from ..compression import check_table_size
from ..zip_archive import open_archive

WORKBOOK_PATH = "xl/workbook.xml"
SHEET_ROWS = 1 << 20
SHEET_COLUMNS = 1 << 14
"""The size of a sheet in Excel, whose last cell is XFD1048576."""

_LINKS_PATH = "xl/_rels/workbook.xml.rels"


class Area(NamedTuple):
    """A rectangle of cells, by its first and last row and column."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def parse(cls, text: str) -> "Area":
        """Parse a range such as B2:C9, or one cell such as B2."""
        first, _, last = text.partition(":")
        return cls(*position_of(first), *position_of(last or first))

    def contains(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right


class WorkbookParts:
    """The files in a workbook's archive, which are unpacked as they are asked for."""

    sheet_paths: dict[str, str]
    """The path in the archive of each sheet of cells, hidden or not, by its title and in the workbook's order."""
    defined_names: list[tuple[str, str]]
    """Each name that formulas may use, with what it stands for. A name may be defined anew for each sheet."""
    uses_1904: bool
    """Whether dates count from 1904, as in early versions of Excel for the Mac, and not from 1900."""

    def __init__(self, name: str, data: bytes) -> None:
        """Open the workbook `data`, and refuse it if it unpacks to more than a table may. `name` is for messages."""
        self.name = name
        self.data = data
        with open_archive(name, data) as archive:
            sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
            check_table_size(name, max(size for path, size in sizes.items() if path.endswith((".xml", ".rels"))))
            root = ElementTree.fromstring(archive.read(WORKBOOK_PATH))
            listed = _listed_sheets(root, ElementTree.fromstring(archive.read(_LINKS_PATH)))
        self.sheet_paths = {title: path for title, path in listed.items() if path in sizes}
        for path in self.sheet_paths.values():
            check_table_size(name, sizes[path])
        self.paths = set(sizes)
        self._last_read = ("", "")
        """The path and the XML of the part that was read last, which is usually the next to be rewritten."""
        self.defined_names = [(item.get("name", ""), item.text or "") for item in root.iterfind(".//{*}definedName")]
        self.uses_1904 = any(item.get("date1904") in ("1", "true") for item in root.iterfind("{*}workbookPr"))

    def text(self, path: str) -> str:
        """Return the XML of a part, or "" if there is no such part. `encode_part` gives back its bytes."""
        if path not in self.paths:
            return ""
        if self._last_read[0] != path:
            with open_archive(self.name, self.data) as archive:
                self._last_read = (path, archive.read(path).decode("utf-8", "surrogateescape"))
        return self._last_read[1]


def _listed_sheets(workbook: ElementTree.Element, links: ElementTree.Element) -> dict[str, str]:
    """Return the path of each sheet but those of charts, by its title, from the XML of a workbook and of its links."""
    link_by_id = {link.get("Id"): link.attrib for link in links}
    paths = {}
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        link = next((link_by_id[value] for key, value in sheet.items() if key.endswith("}id") and value), None)
        if link and "chartsheet" not in link["Type"]:
            paths[sheet.attrib["name"]] = posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/")
    return paths


def encode_part(xml: str) -> bytes:
    """Return the bytes of a part whose XML came from `WorkbookParts.text`."""
    return xml.encode("utf-8", "surrogateescape")


def namespace_prefix(xml: str) -> str:
    """Return the prefix, such as "x:", that the elements of a sheet's XML have. Most have none."""
    match = re.search(r"<(\w+:|)sheetData\b", xml)
    return match[1] if match else ""


def attribute(attributes: str, key: str) -> str | None:
    """Return the value of `key` in the text of an element's attributes, or None if it has no such attribute."""
    match = _attribute_pattern(key).search(attributes)
    return match[1] if match else None


@functools.cache
def _attribute_pattern(key: str) -> re.Pattern[str]:
    return re.compile(rf"""\s{key}\s*=\s*["']([^"']*)""")


def position_of(reference: str) -> tuple[int, int]:
    """Return the row and the column of a reference: (6, 27) for AB7."""
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, column_index(letters)


def position_of_cell_at(xml: str, offset: int) -> tuple[int, int]:
    """Return the row and the column of the cell whose element has the character at `offset`, behind its reference."""
    start = xml.rindex(' r="', 0, offset) + len(' r="')
    return position_of(xml[start : xml.index('"', start)])


def reference_to(row: int, column: int) -> str:
    """Return the reference to a cell: AB7 for (6, 27)."""
    return f"{column_letters(column)}{row + 1}"


@functools.lru_cache(SHEET_COLUMNS)
def column_index(letters: str) -> int:
    """Return the column that has these letters: 27 for AB. A dollar sign is ignored."""
    digits = reversed(letters.strip("$").upper())
    return sum(26**power * (ord(letter) - ord("A") + 1) for power, letter in enumerate(digits)) - 1


@functools.lru_cache(SHEET_COLUMNS)
def column_letters(column: int) -> str:
    """Return the letters of a column: AB for 27."""
    leading, last = divmod(column, 26)
    return (column_letters(leading - 1) if leading else "") + chr(ord("A") + last)
