"""Workbooks: both libraries read the same values, and a rewrite changes only what rests on the filtered cells."""

import io
import re
import sys
import tracemalloc
import zipfile
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula

from circmed_cli import limits
from circmed_cli.errors import CircmedError, CircmedWarning
from circmed_cli.formats.table.readers.workbook_parts import WorkbookParts
from circmed_cli.formats.table.readers.workbook_values import SheetReader

from table_files import directions, stamps, table_of

SHEET = "xl/worksheets/sheet1.xml"


def book_of(rows, uses_1904=False):
    book = openpyxl.Workbook()
    if uses_1904:
        book.epoch = CALENDAR_MAC_1904
    for row in rows:
        book.active.append(row)
    return book


def saved(book, edit=lambda path, xml: xml):
    """Save a workbook, and pass the XML of each part through `edit`."""
    book.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new:
        for path in old.namelist():
            new.writestr(path, edit(path, old.read(path).decode()))
    return out.getvalue()


def with_results(path, xml):
    """Give every formula the stored result 7, as a spreadsheet that had calculated it would."""
    return re.sub(r"<v ?/>|<v></v>", "<v>7</v>", xml)


def with_values(data, values, **options):
    log = table_of(data)
    directions(log)
    return b"".join(log.rewrite({log.find_direction(): np.array(values, float)}, **options))


def loaded(data, data_only=True):
    return openpyxl.load_workbook(io.BytesIO(data), data_only=data_only)


def filled_cells(lines):
    """Spell each value with its place, so that 10 differs from 10.0 and a date equals its midnight."""
    cells = {(row, column): value for row, line in enumerate(lines) for column, value in enumerate(line)}
    return {place: str(value).removesuffix(" 00:00:00") for place, value in cells.items() if value not in (None, "")}


def assert_read_as_openpyxl_does(data):
    sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).active
    sheet.reset_dimensions()
    expected = list(sheet.values)
    lines, width = SheetReader(WorkbookParts("a.xlsx", data)).read(sheet.title)
    assert filled_cells(lines) == filled_cells(expected)
    assert (len(lines), width) == (len(expected), max(map(len, expected)))


_VALUES = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(-(10**15), 10**15),
    st.floats(-1e30, 1e30),
    st.sampled_from(["#N/A", "#DIV/0!", "007", " a <&> b ", "風", "=1+1", 'r="A1"']),
    st.datetimes(datetime(1880, 1, 1), datetime(2100, 1, 1)),
    st.dates(date(1880, 1, 1), date(2100, 1, 1)),
    st.times(),
    st.timedeltas(timedelta(0), timedelta(9)).map(lambda span: timedelta(seconds=span // timedelta(seconds=1))),
)


@pytest.mark.slow
@settings(max_examples=40, deadline=None)
@given(st.lists(st.lists(_VALUES, max_size=4), max_size=5), st.booleans())
def test_any_values_are_read_as_openpyxl_reads_them(rows, uses_1904):
    assert_read_as_openpyxl_does(saved(book_of([["x"], *rows], uses_1904), with_results))


@pytest.mark.parametrize(
    ("cell", "number_format"),
    [
        *((f"><v>{number}</v>", "0") for number in ("10.0", "1E3", "1.5e+3", "12345678901234567891", "-0")),
        *((f"><v>{number}</v>", "hh:mm") for number in ("-0.25", "-1e30", "0.99999999999", "0", "59", "60", "61.0")),
        *(("><v>45000.5</v>", code) for code in ("0*s", "d [h]:mm", "e", "0 deg", '0"d"', "[$-409]h:mm AM/PM")),
        (' t="e"><f>1/0</f><v>#SPILL!</v>', "0"),
        (' t="d"><v>2024-03-15T01:00:00Z</v>', "0"),
        (' t="str"><f>"a"</f><v>10.0</v>', "0"),
        (' t="inlineStr"><is><t>a_x000D_b</t></is>', "0"),
        ("><f>1+1</f>", "0"),
    ],
)
@pytest.mark.filterwarnings("ignore:Cell B1 is marked as a date")
def test_rare_cells_are_read_as_openpyxl_reads_them(cell, number_format):
    book = book_of([["x", 123]])
    book.active["B1"].number_format = number_format
    assert_read_as_openpyxl_does(saved(book, lambda _, xml: xml.replace(' t="n"><v>123</v>', cell)))


@pytest.mark.parametrize("absent", ["openpyxl", "python_calamine"])
def test_either_library_alone_reads_a_usual_workbook(absent, monkeypatch):
    book = book_of([["time", "dir"], *([datetime(2024, 3, 15, hour), 10.5 * hour] for hour in range(1, 4))])
    book.active.append([datetime(2024, 3, 15, 4), "#N/A"])
    book.active.sheet_state = "hidden"
    book.active = book.create_sheet("Notes")
    data = saved(book)
    monkeypatch.setitem(sys.modules, absent, None)
    log = table_of(data)
    np.testing.assert_array_equal(directions(log).values, [10.5, 21, 31.5, np.nan])
    assert stamps(log)[3] == np.datetime64("2024-03-15T04")


@pytest.mark.parametrize("uses_1904", [False, True])
@pytest.mark.parametrize("hours", [[23, 24], [24, 24]])
def test_the_clock_24_00_ends_its_day(hours, uses_1904):
    rows = [[date(2024, 3, 15 + at), hour / 24, 100] for at, hour in enumerate(hours)]
    book = book_of([["date", "time", "dir"], *rows], uses_1904)
    for cell in book.active["B"]:
        cell.number_format = "hh:mm"
    expected = [datetime(2024, 3, 15 + at) + timedelta(hours=hour) for at, hour in enumerate(hours)]
    assert stamps(table_of(saved(book))).tolist() == expected


def test_the_first_of_january_1900_is_still_a_date():
    days = [datetime(1900, 1, day) for day in (1, 2, 3)]
    assert stamps(table_of(saved(book_of([["date", "dir"], *([day, 10] for day in days)])))).tolist() == days


@pytest.mark.parametrize("value", [None, pytest.param("note", marks=pytest.mark.slow)])
def test_one_far_cell_takes_little_memory(value):
    book = book_of([["dir"], [10], [200], [30]])
    book.active["XFD30000"] = value
    book.active["XFD30000"].font = Font(bold=True)
    data = saved(book)
    table_of("dir\n10\n")
    tracemalloc.start()
    try:
        log = table_of(data)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 100e6
    values = directions(log).values
    assert values[:3].tolist() == [10, 200, 30]
    after = loaded(b"".join(log.rewrite({0: np.where(values == 200, 20, values)}))).active
    assert (after["A3"].value, after["XFD30000"].value, after["XFD30000"].font.b) == (20, value, True)


def test_a_sheet_beyond_a_limit_is_refused_by_its_name(monkeypatch):
    book = book_of([["dir"], *[[10]] * 2000])
    book.active["ZZ1"] = "note"
    data = saved(book)
    monkeypatch.setattr(limits, "SHEET_CELLS", 10**6)
    with pytest.raises(CircmedError, match=r"limit for a sheet.*column ZZ"):
        table_of(data)
    monkeypatch.setattr(limits, "TABLE_BYTES", 2 * len(data))
    with pytest.raises(CircmedError, match="limit for a table"):
        table_of(data)


def test_only_results_that_rest_on_a_changed_cell_are_dropped():
    stale = ["=A3*2", "=SUM(A:A)", "=sum($A$2:$A$4)", "=Sheet!A3", "=spike+1", "=SUM(3:3)", "=Other!A8", "=Sheet!B3"]
    kept = ["=Sheet!A2+LOG10(2E3)", '="Sheet!A3"', "=A20", "=Sheet!B2", "=IF(TRUE,Sheet!A4:A9)"]
    book = book_of([["dir", "twice"], *([angle, f"=A{row}*2"] for row, angle in enumerate([10, 200, 30], 2))])
    book.defined_names["spike"] = DefinedName("spike", attr_text="Sheet!$A$3")
    other = book.create_sheet("Other")
    for formula in [re.sub(r"([=(])(\$?[A3][$:3])", r"\1'Sheet'!\2", text) for text in stale] + kept:
        other.append([formula])
    data = saved(book, with_results)
    with pytest.warns(CircmedWarning, match="were removed"):
        after = with_values(data, [10, 20, 30])
    assert [cell.value for cell in loaded(after)["Sheet"]["B"]] == ["twice", 7, None, 7]
    assert [cell.value for cell in loaded(after)["Other"]["A"]] == [None] * len(stale) + [7] * len(kept)
    assert list(loaded(after, data_only=False)["Other"].values) == list(other.values)
    with pytest.warns(CircmedWarning, match=r"removed \(Other!A6\)"):  # Only the sum of a row takes in a new column.
        appended = with_values(data, [10, 20, 30], append=True)
    assert [cell.value for cell in loaded(appended).active["B"][1:]] == [7] * 3


def test_shared_and_array_formulas_lose_their_results_too():
    def edit(path, xml):
        xml = xml.replace("<f>A2*2</f>", '<f t="shared" ref="B2:B4" si="0">A2*2</f>')
        return with_results(path, xml.replace("<f>same</f>", '<f t="shared" si="0"/>'))

    array = ArrayFormula("C2:C4", "=A2:A4+1")
    book = book_of([["dir", "b", "c"], [10, "=A2*2", array], [200, "=same", 201], [30, "=same", 31]])
    with pytest.warns(CircmedWarning, match="were removed"):
        after = with_values(saved(book, edit), [10, 20, 30])
    assert list(loaded(after).active.values)[1:] == [(10, 7, None), (20, None, None), (30, 7, None)]


@pytest.mark.parametrize("formula", ['=INDIRECT("A3")', "=SUM(Winds[dir])", "=SUM(First:Last!A3)"])
def test_a_formula_that_cannot_be_followed_gets_a_warning(formula):
    data = saved(book_of([["dir", "x"], [10, formula], [200], [30]]), with_results)
    with pytest.warns(CircmedWarning, match=r"cannot tell.*Sheet!B2"):
        assert loaded(with_values(data, [10, 20, 30])).active["B2"].value == 7


def test_a_cell_within_an_array_formula_is_not_overwritten():
    book = book_of([["dir", "vane"], [ArrayFormula("A2:A4", "=B2:B4+0"), 7], [200, 200], [30, 30]])
    data = saved(book, with_results)
    with pytest.raises(CircmedError, match="A3 holds a formula"):
        with_values(data, [7, 20, 30])
    assert [cell.value for cell in loaded(with_values(data, [7, 20, 30], append=True), False).active["C"][1:]] == [
        7,
        20,
        30,
    ]


@pytest.mark.filterwarnings("ignore")
def test_an_appended_column_copies_each_cell_with_its_type():
    cells = [10, False, "#N/A", "calm?", datetime(2024, 3, 15), 200, *[30] * 20]
    data = saved(book_of([["n", "dir"], *enumerate(cells)]))
    after = with_values(data, [10, np.nan, np.nan, np.nan, np.nan, 20, *[30] * 20], append=True)
    sheet = loaded(after).active
    assert [cell.value for cell in sheet["C"][1:8]] == [*cells[:5], 20, 30]
    assert [cell.data_type for cell in sheet["C"][1:]] == [cell.data_type for cell in sheet["B"][1:]]
    assert len(pd.read_excel(io.BytesIO(after), engine="openpyxl")) == len(cells)


_SPELLINGS = {
    "plain": lambda xml: xml,
    "prefix": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "reference last": lambda xml: re.sub(r'<c( r="\w+")([^>]*?)( ?/?>)', r"<c\2\1\3", xml),
    "apostrophes": lambda xml: re.sub(r"<[^>]*>", lambda tag: tag[0].replace('"', "'"), xml),
    "indented": lambda xml: re.sub(r"(<c |<row |</row>|<v>|<f>)", r"\n  \1", xml),
}


@pytest.mark.slow
@settings(max_examples=30, deadline=None)
@given(
    st.lists(st.tuples(_VALUES, st.none() | st.integers(37, 359), _VALUES), min_size=1, max_size=5),
    st.sampled_from(list(_SPELLINGS)),
    st.booleans(),
)
def test_all_but_the_filtered_values_stay(rows, spelling, append):
    rows = [(0, 40, 0), (1, 50, 1), *rows, (2, 60, 2), (3, 70, 3)]
    book = book_of([("a", "dir", "b"), *rows])
    book.active["B3"].number_format = "0.0"
    data = saved(book, lambda path, xml: _SPELLINGS[spelling](with_results(path, xml)) if path == SHEET else xml)
    log = table_of(data, header_line=1, first_line=2, last_line=len(rows) + 1)
    angles = log.angles(1, calms=False).values
    after = b"".join(log.rewrite({1: np.full(len(angles), 99.0)}, append=append))
    old, new = (loaded(each, data_only=False).active for each in (data, after))
    filtered = new["D" if append else "B"]
    assert {filtered[log.table.line_number(row) - 1].value for row in range(log.rows)} == {99}
    assert filtered[2].number_format == "0.0"
    for column in "ABC" if append else "AC":
        assert [(c.value, c.number_format) for c in new[column]] == [(c.value, c.number_format) for c in old[column]]
    old, new = (zipfile.ZipFile(io.BytesIO(each)) for each in (data, after))
    assert [path for path in old.namelist() if old.read(path) != new.read(path)] == [SHEET]


def test_new_cells_go_into_gaps_in_their_order_and_widen_the_sheet():
    data = saved(book_of([["a", "dir", "b"], [1, 40, 1], [2, None, 2], [None, None, 3], [4, 50, 4]]))
    after = with_values(data, [40, 41, 42, 50], extra={"x": np.arange(4.0), "y": np.arange(4.0)})
    sheet = openpyxl.load_workbook(io.BytesIO(after), read_only=True).active
    assert list(sheet.values)[2:4] == [(2, 41, 2, 1, 1), (None, 42, 3, 2, 2)]
    xml = zipfile.ZipFile(io.BytesIO(after)).read(SHEET).decode()
    assert re.findall(r'r="(\w)[34]"', xml) == list("ABCDEBCDE")


def test_cells_without_references_are_found_by_their_places(circmed):
    book = book_of([["n", "dir"], *enumerate([10, 12, 200, 14, 15])])
    Path("a.xlsx").write_bytes(saved(book, lambda _, xml: re.sub(r' r="\w+"', "", xml)))
    circmed("filter --size 3 a.xlsx b.xlsx")
    assert [cell.value for cell in openpyxl.load_workbook("b.xlsx").active["B"]][2:4] == [10, 12]
