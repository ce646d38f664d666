"""The text that `circmed median` writes: a lone median as a bare value, and several as CSV."""

from ..conventions.parts import find_parts
from ..options import Options
from ..reports.documents import as_csv
from .median_input import Row


def format_medians(rows: list[Row], options: Options) -> str:
    """Return a lone median as a bare value, or else all the rows as CSV.

    The same options always give the same columns, so that a script can count on them.
    """
    if len(rows) == 1 and options.every is None and "group" not in rows[0]:
        return _format_lone_median(rows[0]["median"]) + "\n"
    omitted = {"period"}
    if len({row["input"] for row in rows}) <= 1:
        omitted.add("input")
    if len(options.column) <= 1 and not _names_columns_by_pattern(rows, options):
        omitted.add("column")
    return as_csv([_csv_row(row, omitted, options.kind.on_angles) for row in rows])


def _names_columns_by_pattern(rows: list[Row], options: Options) -> bool:
    """Return whether the option `column` is a shell pattern for the columns that the rows are about."""
    names = list({row["column"] for row in rows if isinstance(row.get("column"), str)})
    return any(find_parts(wanted, names, numbered=False).by_pattern for wanted in options.column)


def _format_lone_median(median: float | list[float] | None) -> str:
    """Write a median as a number, as numbers joined by commas if it is a vector, or as "nan" if there is none."""
    if median is None:
        return "nan"
    if isinstance(median, list):
        return ",".join(map(str, median))
    return str(median)


def _csv_row(row: Row, omitted: set[str], is_angle: bool) -> Row:
    """Flatten a row of the report for CSV, without the `omitted` fields.

    A median of vectors gets a field for each component, named after its column. With `is_angle`, the median of a pair
    of columns is their direction, and stays one field.
    """
    columns = row.get("column")
    cells: Row = {}
    for field, value in row.items():
        if field in omitted:
            continue
        if field == "median" and isinstance(columns, list) and not is_angle:
            components = value or [None] * len(columns)
            cells |= {f"median_{name}": component for name, component in zip(columns, components, strict=True)}
        elif isinstance(value, list):
            if field != "column":  # The names of a vector's columns are already in those of its median's fields.
                cells |= {f"{field}_{number}": component for number, component in enumerate(value, 1)}
        elif field == "spread" and value is not None:
            cells[field] = round(value, 6)
        else:
            cells[field] = value
    return cells
