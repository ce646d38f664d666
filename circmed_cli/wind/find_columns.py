"""Finding the columns of direction, speed and station in a table, by their names and contents."""

import re

from ..errors import CircmedError, warn
from ..formats.table.base import MAX_COLUMNS_EXAMINED, Table
from ..formats.table.cells import join_columns
from ..formats.table.lexicon import CellType, matches, normalise_name
from ..formats.table.times.find_columns import find_times
from ..formats.table.times.parts import TimeRole, time_roles
from . import compass, vocabulary
from .vocabulary import qualifiers

_WIND_GROUP = re.compile(r"(\d{3}|VRB)(\d{2,3}(G\d{2,3})?(KT|MPS)|,\w,\w,\d{4},\w)")

_GENERIC_VALUE = r"^(value|state|val|reading|result|wert|valeur)$"
"""The pattern for the name of the column of values, in a log with one measurement to a row."""

_OTHER_QUANTITY_IN_DEGREES = (
    r"temp|\b(lat|lon|long|latitude|longitude|c|f|k|celsius|tilt|pitch|roll|elevation|zenith|mwd)\b"
)
"""The pattern for the name of a column that may be in degrees, but is not the direction of the wind."""


def find_direction(table: Table) -> int:
    """Return the index of the table's column of directions, or raise an error if there is not clearly one.

    Of several candidates, those that hold numbers are preferred, and then those whose names mention the wind.
    """
    candidates = _direction_candidates(table)
    numeric = [column for column in candidates if _is_numeric(table, column) or has_wind_groups(table, column)]
    candidates = numeric or candidates
    of_wind = [column for column in candidates if matches(vocabulary.WIND, _name_of(table, column))]
    candidates = of_wind or candidates
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        raise CircmedError(
            f"{table.name} has several columns that may be directions: {table.list_columns(candidates)}. "
            f"Pass --column for each one to filter, as in --column {table.column_argument(candidates[0])}."
        )
    raise CircmedError(
        f"{table.name} has no column that is clearly a direction. "
        f"Pass --column a name or a number from: {table.list_columns()}."
    )


def find_speed(table: Table, direction: int) -> int | None:
    """Return the index of the column of speeds that goes with the column `direction`, or None if there is none.

    A gust's speed goes with a gust's direction, and the speed at 10 m with the direction at 10 m.
    """
    direction_name = _name_of(table, direction)
    is_named_for_wind = _is_direction_name(direction_name) or matches(vocabulary.WIND, direction_name)
    if not is_named_for_wind and direction not in _direction_candidates(table):
        return None
    speeds = [
        column
        for column in _measurement_columns(table)
        if column != direction and _is_speed(table, column, qualifiers(direction_name))
    ]

    def preference(column: int) -> tuple[int, bool, int, int]:
        """Rank a speed by the words shared with the direction's name, then the name FF, nearness, and lying later."""
        name = _name_of(table, column)
        shared_words = set(name.split()) & set(direction_name.split())
        return len(shared_words), name == "ff", -abs(column - direction), column

    return max(speeds, key=preference, default=None)


def find_pair(table: Table) -> tuple[int, int] | None:
    """Return the columns of the wind's eastward and northward components, or None.

    They are returned only if the table has exactly one such pair, and no column of directions.
    """
    columns_by_name = {_name_of(table, column): column for column in _measurement_columns(table)}
    pairs = set()
    for name, east in columns_by_name.items():
        for north_name in _northward_names(name):
            north = columns_by_name.get(north_name)
            if north is not None and _is_numeric(table, east) and _is_numeric(table, north):
                pairs.add((east, north))
    if len(pairs) != 1 or _direction_candidates(table):
        return None
    return pairs.pop()


def find_stations(table: Table) -> int | None:
    """Return the index of a column that shows the table to hold the rows of several stations, or None.

    That is a column whose labels repeat, and that is either named like a station, or is among the first three and tells
    apart rows which share a time.
    """
    columns = range(min(table.width, MAX_COLUMNS_EXAMINED))
    for column in columns:
        if matches(vocabulary.STATION, _name_of(table, column)) and _has_repeated_labels(table, column):
            return column
    time_columns = find_times(table)
    if not time_columns:
        return None
    for column in columns[:3]:
        if column not in time_columns and _separates_equal_times(table, column, time_columns):
            return column
    return None


def warn_of_other_quantities(table: Table, column: int, labels: list[str]) -> None:
    """Warn if the `labels` by which `column` groups the rows name both a direction and a speed.

    The log then has one measurement to a row, and only some of its groups are directions.
    """
    labels = labels[:MAX_COLUMNS_EXAMINED]
    others = [label for label in labels if not matches(vocabulary.DIRECTION, normalise_name(label))]
    speeds = [label for label in others if matches(vocabulary.SPEED, normalise_name(label))]
    if speeds and len(others) < len(labels):
        warn(
            f"{table.name}: the rows of {speeds[0]!r} were taken for directions too. "
            f"To leave them alone, choose the others with --where {table.column_argument(column)}=VALUE."
        )


def has_wind_groups(table: Table, column: int) -> bool:
    """Return whether most of a column's cells are coded wind groups: three digits of direction and then a speed.

    Examples are `23017KT` and `230,1,N,0046,1`.
    """
    cells = table.filled_examples(column)
    return 2 * sum(bool(_WIND_GROUP.fullmatch(cell)) for cell in cells) > len(cells)


def _direction_candidates(table: Table) -> list[int]:
    """Return the columns that may be the wind's direction, by the strongest sign that any column shows.

    A name or cells that can only be a direction's come first. Weaker signs count only if no column has those.
    """
    columns = [column for column in _measurement_columns(table) if not qualifiers(_name_of(table, column))]
    by_name = _named_as_directions(table, columns)
    by_cells = [
        column
        for column in columns
        if column not in by_name and (_has_compass_points(table, column) or has_wind_groups(table, column))
    ]
    return by_name + by_cells or _weak_direction_candidates(table, columns)


def _named_as_directions(table: Table, columns: list[int]) -> list[int]:
    """Return those of `columns` that are named as a direction. A name such as DD next to a month is a day instead."""
    roles = time_roles(table.names[:MAX_COLUMNS_EXAMINED])

    def is_day(column: int) -> bool:
        return roles[column] == TimeRole.DAY and TimeRole.MONTH in roles[max(column - 1, 0) : column + 2]

    return [column for column in columns if _is_direction_name(_name_of(table, column)) and not is_day(column)]


def _weak_direction_candidates(table: Table, columns: list[int]) -> list[int]:
    """Return those of `columns` that may be directions, in a table where none is clearly one.

    The signs are tried in order: a name or unit of an angle, being the only column, being the values of a log whose
    rows all name a direction, and being the only column of numbers and having no name.
    """
    time_columns = find_times(table) or ()
    numeric = [column for column in columns if column not in time_columns and _is_numeric(table, column)]
    if angles := [column for column in numeric if _is_labelled_as_angle(table, column)]:
        return angles
    if table.width == 1:
        return [0]
    if values := _values_of_direction_rows(table, columns, numeric):
        return values
    if len(numeric) == 1 and not table.names[numeric[0]]:
        return numeric
    return []


def _values_of_direction_rows(table: Table, columns: list[int], numeric: list[int]) -> list[int]:
    """Return the `numeric` columns with a name like "value", if one of `columns` says that each row is a direction."""
    values = [column for column in numeric if matches(_GENERIC_VALUE, _name_of(table, column))]
    if values and any(_labels_every_row_as_direction(table, column) for column in columns):
        return values
    return []


def _labels_every_row_as_direction(table: Table, column: int) -> bool:
    """Return whether a column names the quantity that each row measures, and all its examples name a direction."""
    if table.cell_type(column) != CellType.WORD:
        return False
    return all(matches(vocabulary.DIRECTION, normalise_name(label)) for label in set(table.examples(column)))


def _is_direction_name(name: str) -> bool:
    """Return whether a normalised column name is that of a direction."""
    return name == "d" or matches(vocabulary.DIRECTION, name)


def _has_compass_points(table: Table, column: int) -> bool:
    """Return whether a column mostly holds points of the compass, and more than one of them.

    Lone letters could be flags or hemispheres, so some point must have two.
    """
    cells = [cell for cell in table.filled_examples(column) if not vocabulary.is_calm_among_points(cell)]
    points = [cell for cell in cells if compass.is_point(cell)]
    return len(points) > 0.8 * len(cells) and len(set(points)) > 1 and max(map(len, points)) > 1


def _is_labelled_as_angle(table: Table, column: int) -> bool:
    """Return whether a column is named as a bearing, or is in degrees or radians and not named as something else."""
    if matches(vocabulary.BEARING, _name_of(table, column)):
        return True
    label = normalise_name(f"{table.names[column]} {table.units[column]}")
    has_unit_of_angle = matches(f"{vocabulary.DEGREES}|{vocabulary.RADIANS}", label)
    return has_unit_of_angle and not matches(_OTHER_QUANTITY_IN_DEGREES, label)


def _is_speed(table: Table, column: int, wanted_qualifiers: set[str]) -> bool:
    """Return whether a column holds numbers and is named as a speed with just these qualifiers, such as "gust"."""
    name = _name_of(table, column)
    return (
        matches(vocabulary.SPEED, name)
        and not matches(vocabulary.DIRECTION, name)
        and qualifiers(name) == wanted_qualifiers
        and _is_numeric(table, column)
        and not any(map(compass.is_point, table.examples(column)))
    )


def _northward_names(name: str) -> list[str]:
    """Return the names that the northward component would have, if this normalised name is an eastward one's."""
    names = (f" {name} ".replace(f" {east} ", f" {north} ", 1).strip() for east, north in vocabulary.COMPONENTS)
    return [north_name for north_name in names if north_name != name]


def _separates_equal_times(table: Table, column: int, time_columns: tuple[int, ...]) -> bool:
    """Return whether a column holds repeated labels that tell apart many of the rows which share a time."""
    holds_labels = table.cell_type(column) == CellType.WORD or _has_numeric_labels(table, column)
    if not (holds_labels and _has_repeated_labels(table, column)):
        return False
    return _count_distinct_rows(table, (*time_columns, column)) > 1.3 * _count_distinct_rows(table, time_columns)


def _has_numeric_labels(table: Table, column: int) -> bool:
    """Return whether a named column repeats a few numbers, such as heights on a mast, and is no direction or speed."""
    cells = table.examples(column)
    name = _name_of(table, column)
    return (
        bool(table.names[column])
        and 3 * len(set(cells)) <= min(len(cells), 60)
        and not (matches(vocabulary.DIRECTION, name) or matches(vocabulary.SPEED, name))
    )


def _has_repeated_labels(table: Table, column: int) -> bool:
    """Return whether a column has at least two different cells that are not empty, and repeats some cell."""
    _, labels = table.cells(column).distinct()
    return (labels.sizes > 0).sum() > 1 and len(labels) < table.rows


def _count_distinct_rows(table: Table, columns: tuple[int, ...]) -> int:
    """Count the different combinations of cells that the rows have in these columns."""
    _, combinations = join_columns([table.cells(column) for column in columns]).distinct()
    return len(combinations)


def _measurement_columns(table: Table) -> list[int]:
    """Return the columns whose names do not mark them as a flag, a deviation or another note on a measurement."""
    columns = range(min(table.width, MAX_COLUMNS_EXAMINED))
    return [column for column in columns if not matches(vocabulary.NOT_A_MEASUREMENT, _name_of(table, column))]


def _is_numeric(table: Table, column: int) -> bool:
    """Return whether a column mostly holds numbers, or words that stand for numbers, as compass points do."""
    return table.cell_type(column) == CellType.VALUE


def _name_of(table: Table, column: int) -> str:
    """Return a column's name in the normalised form that the patterns of the vocabulary apply to."""
    return normalise_name(table.names[column])
