"""Copy an xlsx workbook with new cells in one sheet, and see that no formula shows a result from the old ones."""

import re
from itertools import product

from .... import limits
from ....errors import CircmedError, notify
from ..zip_archive import replace_members
from .workbook_formulas import ChangedCells, Formula, FormulaParser, split_by_dependence
from .workbook_parts import WORKBOOK_PATH, Area, WorkbookParts, encode_part, namespace_prefix, reference_to
from .workbook_xml import NewCells, SheetXml, formula_error

_CALCULATION = r"(<(?:\w+:)?calcPr)\b"  # The start of <calcPr calcId="191029"/>.
_FULL_CALCULATION = r"""\sfullCalcOnLoad=["'](\w*)["']"""


def write_cells(parts: WorkbookParts, title: str, cells: NewCells) -> bytes:
    """Return a copy of a workbook with new cells in the sheet that has this title."""
    try:
        members = _changed_parts(parts, title, cells) if any(cells.values()) else {}
    except CircmedError:
        raise
    except (ValueError, OverflowError) as error:  # A reference or a row's number is not one.
        raise CircmedError(f"{parts.name} is an xlsx workbook that is damaged or cut short: {error}") from error
    return replace_members(parts.name, parts.data, {path: encode_part(xml) for path, xml in members.items()})


def _changed_parts(parts: WorkbookParts, title: str, cells: NewCells) -> dict[str, str]:
    """Return the new XML of each part of a workbook that changes with new cells in the sheet `title`, by its path."""
    parser = FormulaParser(parts.sheet_paths, parts.defined_names)
    sheets = {}
    formulas: list[Formula] = []
    for other, path in parts.sheet_paths.items():
        xml = parts.text(path)
        if other == title and "sheetData" not in xml:
            raise CircmedError(f"{parts.name} has its sheet in UTF-16, which circmed cannot rewrite. Save it anew.")
        has_formulas = re.search(rf"<{namespace_prefix(xml)}f\b", xml)
        if has_formulas or other == title:
            sheets[other] = SheetXml(parts.name, xml)
        if has_formulas:
            formulas += parser.parse(other, sheets[other].formulas())
    _check_array_formulas(parts.name, formulas, title, cells)
    sheets[title].write(cells)
    members = {}
    edited = {title}
    if formulas:
        edited |= _drop_stale_results(parts.name, sheets, formulas, _as_changed_cells(title, cells))
        members[WORKBOOK_PATH] = _ask_for_calculation(parts.text(WORKBOOK_PATH))
    return members | {parts.sheet_paths[other]: sheets[other].text() for other in edited}


def _check_array_formulas(name: str, formulas: list[Formula], title: str, cells: NewCells) -> None:
    """Refuse new cells of the sheet `title` that an array formula fills. Only its first cell has the formula itself."""
    for sheet, area, *_ in formulas:
        size = (area.bottom - area.top + 1) * (area.right - area.left + 1)
        if not 0 < size <= limits.SHEET_CELLS:
            raise ValueError(f"an array formula claims {size:,} cells")
        if sheet == title and size > 1:
            for row, column in _positions(area):
                if row in cells.get(column, ()):
                    raise formula_error(name, reference_to(row, column))


def _as_changed_cells(title: str, cells: NewCells) -> ChangedCells:
    changed = ChangedCells()
    for column, rows in cells.items():
        for row in rows:
            changed.add(title, Area(row, column, row, column))
    return changed


def _drop_stale_results(
    name: str, sheets: dict[str, SheetXml], formulas: list[Formula], changed: ChangedCells
) -> set[str]:
    """Remove the stored results that rest on `changed` cells, and warn. Return the titles of the sheets edited."""
    stale, doubtful = split_by_dependence(formulas, changed)
    dropped = [
        formula
        for formula in stale
        if sum(sheets[formula.sheet].drop_value(row, column) for row, column in _positions(formula.results))
    ]
    if dropped:
        notify(
            f"{name}: the stored results of formulas that rest on changed cells were removed ({_describe(dropped)}). "
            "A spreadsheet calculates them anew. pandas and the like see empty cells until it has saved the output."
        )
    if doubtful:
        notify(
            f"{name}: circmed cannot tell whether some formulas rest on changed cells ({_describe(doubtful)}). "
            "They keep their old results until a spreadsheet recalculates the output."
        )
    return {formula.sheet for formula in dropped}


def _positions(area: Area) -> "product[tuple[int, int]]":
    """Return the row and the column of each cell of an area."""
    return product(range(area.top, area.bottom + 1), range(area.left, area.right + 1))


def _describe(formulas: list[Formula]) -> str:
    """Point to some formulas in a message, as in "Mast!C4 and 12 more"."""
    sheet, area, *_ = formulas[0]
    first = f"{sheet}!{reference_to(area.top, area.left)}"
    return first if len(formulas) == 1 else f"{first} and {len(formulas) - 1:,} more"


def _ask_for_calculation(xml: str) -> str:
    """Return the XML of a workbook with the request that all its formulas be calculated when it is opened."""
    request = re.search(_FULL_CALCULATION, xml)
    if request and request[1] in ("1", "true"):
        return xml
    return re.sub(_CALCULATION, r'\1 fullCalcOnLoad="1"', re.sub(_FULL_CALCULATION, "", xml))
