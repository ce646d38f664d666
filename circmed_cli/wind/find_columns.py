"""Finding the columns of direction and station in a table, by their names and contents."""

import re

from ..conventions import names
from ..conventions.angle_units import full_turn_in_label
from ..conventions.evidence import Evidence, strongest
from ..conventions.words import matches, normalise_name
from ..errors import CircmedError, NothingToFilter, warn
from ..formats.table.base import MAX_COLUMNS_EXAMINED, Table
from ..formats.table.lexicon import CellType
from ..formats.table.times.find_columns import find_times
from ..formats.table.times.parts import TimeRole, time_roles
from ..options.units import TURNS
from ..samples.band import Band
from . import compass, vocabulary

_WIND_GROUP = re.compile(r"(\d{3}|VRB)(\d{2,3}(G\d{2,3})?(KT|MPS)|,\w,\w,\d{4},\w)")

_GENERIC_VALUE = r"^(value|state|val|reading|result|wert|valeur)$"
"""The pattern for the name of the column of values, in a log with one measurement to a row."""

_OTHER_QUANTITY_IN_DEGREES = (
    r"temp|\b(lat|lon|long|latitude|longitude|c|f|k|celsius|tilt|pitch|roll|elevation|zenith|mwd)\b"
)
"""The pattern for the name of a column that may be in degrees, but is not the direction of the wind."""

_SPREAD_OF_DIRECTIONS = r"direc.*spread|spread.*direc|\bdir spread"


def find_direction(table: Table) -> int:
    """Return the index of the table's column of directions, or raise an error if there is not clearly one.

    Of several candidates, those that hold numbers are preferred, and then those whose names mention the wind.
    """
    candidates = _likely_directions(table)
    if candidates:
        candidates = sorted(candidates + _rivals(table, candidates))
    else:
        others = _other_angles(table)
        candidates = _unqualified(table, others) or others
    numeric = [column for column in candidates if is_numeric(table, column) or has_wind_groups(table, column)]
    candidates = numeric or candidates
    of_wind = [column for column in candidates if matches(names.WIND, _name_of(table, column))]
    candidates = of_wind or candidates
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        raise CircmedError(
            f"{table.name} has several columns that may be directions: {table.list_columns(candidates)}. "
            f"Pass `column` for each one to filter, as in `column={table.column_argument(candidates[0])}`."
        )
    raise NothingToFilter(
        f"{table.name} has no column that is clearly a direction. "
        f"Pass `column` a name or a number from: {table.list_columns()}."
    )


def is_likely_direction(table: Table, column: int) -> bool:
    """Return whether a column is a candidate for the table's direction, by its name, its unit or its cells."""
    return column in _likely_directions(table)


def find_pair(table: Table) -> tuple[int, int] | None:
    """Return the columns of the wind's eastward and northward components, or None.

    They are returned only if one pair is named more clearly than any other, and the table has no column of directions.
    """
    columns = list({_name_of(table, column): column for column in measurement_columns(table)}.values())
    pairs = {}
    for first, second, evidence in names.find_named_pairs([table.names[column] for column in columns]):
        pair = columns[first], columns[second]
        is_plausible = evidence >= Evidence.CLEAR_NAME or _is_flow(table, *pair)
        if is_plausible and all(is_numeric(table, column) for column in pair):
            pairs[pair] = evidence
    best = strongest(pairs)
    return best[0] if len(best) == 1 and not _likely_directions(table) else None


def find_stations(table: Table) -> int | None:
    """Return the index of a column that is named like a station, is mostly filled and repeats its labels, or None."""
    for column in range(min(table.width, MAX_COLUMNS_EXAMINED)):
        if not names.station_evidence(table.names[column]):
            continue
        is_mostly_filled = 2 * sum(map(bool, table.examples(column))) > len(table.examples(column))
        if is_mostly_filled and _has_repeated_labels(table, column):
            return column
    return None


def warn_of_other_quantities(table: Table, column: int, labels: list[str]) -> None:
    """Warn if the `labels` by which `column` groups the rows name both a direction and a speed.

    The log then has one measurement to a row, and only some of its groups are directions.
    """
    labels = labels[:MAX_COLUMNS_EXAMINED]
    others = [label for label in labels if not matches(names.DIRECTION, normalise_name(label))]
    speeds = [label for label in others if matches(names.SPEED, normalise_name(label))]
    if speeds and len(others) < len(labels):
        warn(
            f"{table.name}: the rows of {speeds[0]!r} were taken for directions too. "
            f"To leave them alone, choose the others with `where={table.column_argument(column)}=VALUE`."
        )


def has_wind_groups(table: Table, column: int) -> bool:
    """Return whether most of a column's cells are coded wind groups: three digits of direction and then a speed.

    Examples are `23017KT` and `230,1,N,0046,1`.
    """
    cells = table.filled_examples(column)
    return 2 * sum(bool(_WIND_GROUP.fullmatch(cell)) for cell in cells) > len(cells)


def _is_flow(table: Table, first: int, second: int) -> bool:
    """Return whether two columns with names such as east and north, or vx and vy, are the components of a flow.

    They are not if the first has the lone word x and is not named as a speed, since that more often marks a position or
    an axis of a sensor. Nor are they if any column is named as an angle.
    """
    meanings = [names.meaning_of(Band(table.names[column])) for column in (first, second)]
    is_axis = "x" in _name_of(table, first).split() and not names.speed_evidence(table.names[first])
    return meanings == ["x component", "y component"] and not is_axis and not _other_angles(table)


def _likely_directions(table: Table) -> list[int]:
    """Return the columns that may be the wind's direction, by the strongest sign that any column shows.

    A name or cells that can only be a direction's come first. Weaker signs count only if no column has those.
    """
    columns = _unqualified(table, measurement_columns(table))
    by_name = _named_as_directions(table, columns)
    by_cells = [
        column
        for column in columns
        if column not in by_name and (_has_compass_points(table, column) or has_wind_groups(table, column))
    ]
    return by_name + by_cells or _weak_direction_candidates(table, columns)


def _rivals(table: Table, candidates: list[int]) -> list[int]:
    """Return the other columns that are named as angles, and are as likely to be meant as the `candidates`.

    If the candidates were found only by their cells, that is all of them. If they have weak names, it is those without
    a word such as gust or wave. If they have better names it is none, except for the peak direction in a log of waves,
    which is known by its column for the spread of directions.
    """
    others = [column for column in _other_angles(table) if column not in candidates]
    evidence = max(_direction_evidence(table, column) for column in candidates)
    if evidence == Evidence.VALUES:
        return others
    if evidence == Evidence.WEAK_NAME:
        return _unqualified(table, others)
    if any(matches(_SPREAD_OF_DIRECTIONS, normalise_name(name)) for name in table.names[:MAX_COLUMNS_EXAMINED]):
        return [column for column in others if names.qualifiers(table.names[column]) == {"peak"}]
    return []


def _direction_evidence(table: Table, column: int) -> Evidence:
    """Rate the grounds on which a column is a candidate for the direction."""
    name = _name_of(table, column)
    if matches(names.DIRECTION, name) or matches(names.WIND, name) or has_wind_groups(table, column):
        return Evidence.CLEAR_NAME
    by_unit = Evidence.WEAK_NAME if full_turn_in_label(table.heading(column)) else Evidence.VALUES
    return max(names.angle_evidence(name), by_unit)


def _other_angles(table: Table) -> list[int]:
    """Return the columns of numbers with a clear or likely name for any angle, such as a yaw or a gust's direction."""
    return [
        column
        for column in measurement_columns(table)
        if _is_named_as_angle(table, column) and is_numeric(table, column) and not _is_day(table, column)
    ]


def _is_named_as_angle(table: Table, column: int) -> bool:
    """Return whether a column has a clear or likely name for an angle, and does not merely mention one."""
    name = _name_of(table, column)
    if names.angle_evidence(name) < Evidence.LIKELY_NAME:
        return False
    if matches(names.DIRECTION, name) or matches(names.WIND, name):
        return True
    return names.ends_with_angle(name) or full_turn_in_label(table.heading(column)) is not None


def _unqualified(table: Table, columns: list[int]) -> list[int]:
    """Return those of `columns` whose names have no word, such as "gust" or "wave", that sets them apart."""
    return [column for column in columns if not names.qualifiers(table.names[column])]


def _named_as_directions(table: Table, columns: list[int]) -> list[int]:
    """Return those of `columns` that are named as a direction.

    A column of numbers that is named just D is left out if another column of numbers has a clearer name.
    """
    evidence = {}
    for column in columns:
        name = _name_of(table, column)
        if (name == "d" or matches(names.DIRECTION, name)) and not _is_day(table, column):
            evidence[column] = Evidence.WEAK_NAME if name == "d" else Evidence.CLEAR_NAME
    numeric = {column: rating for column, rating in evidence.items() if is_numeric(table, column)}
    return [column for column in evidence if column not in numeric or column in strongest(numeric)]


def _is_day(table: Table, column: int) -> bool:
    """Return whether a column has a name such as DD and lies next to a month, so that it is the day."""
    roles = time_roles(table.names[:MAX_COLUMNS_EXAMINED])
    return roles[column] == TimeRole.DAY and TimeRole.MONTH in roles[max(column - 1, 0) : column + 2]


def _weak_direction_candidates(table: Table, columns: list[int]) -> list[int]:
    """Return those of `columns` that may be directions, in a table where none is clearly one.

    The signs are tried in order: a name or unit of an angle, being the only column, being the values of a log whose
    rows all name a direction, and being the only column of numbers and having no name.
    """
    time_columns = find_times(table) or ()
    numeric = [column for column in columns if column not in time_columns and is_numeric(table, column)]
    if angles := [column for column in numeric if _is_labelled_as_angle(table, column)]:
        return [column for column in angles if not _has_only_a_rare_unit(table, column)] or angles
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
    return all(matches(names.DIRECTION, normalise_name(label)) for label in set(table.examples(column)))


def _has_compass_points(table: Table, column: int) -> bool:
    """Return whether a column mostly holds points of the compass, and more than one of them.

    Lone letters could be flags or hemispheres, so some point must have two.
    """
    cells = [cell for cell in table.filled_examples(column) if not vocabulary.is_calm_among_points(cell)]
    points = [cell for cell in cells if compass.is_point(cell)]
    return len(points) > 0.8 * len(cells) and len(set(points)) > 1 and max(map(len, points)) > 1


def _is_labelled_as_angle(table: Table, column: int) -> bool:
    """Return whether a column is named as a bearing, or has a unit of angle and is not named as something else."""
    if matches(names.BEARING, _name_of(table, column)):
        return True
    heading = table.heading(column)
    return bool(full_turn_in_label(heading)) and not matches(_OTHER_QUANTITY_IN_DEGREES, normalise_name(heading))


def _has_only_a_rare_unit(table: Table, column: int) -> bool:
    """Return whether only a unit of cycles or milliradians marks a column as an angle, as in `Load (cycles)`.

    These units more often measure a count or a small divergence than an angle that wraps around.
    """
    is_rare = full_turn_in_label(table.heading(column)) in (TURNS["turn"], TURNS["mrad"])
    return is_rare and not matches(names.BEARING, _name_of(table, column))


def _has_repeated_labels(table: Table, column: int) -> bool:
    """Return whether a column has at least two different cells that are not empty, and repeats some cell."""
    _, labels = table.cells(column).distinct()
    return (labels.sizes > 0).sum() > 1 and len(labels) < table.rows


def measurement_columns(table: Table) -> list[int]:
    """Return the columns whose names do not mark them as a flag, a deviation or another note on a measurement."""
    columns = range(min(table.width, MAX_COLUMNS_EXAMINED))
    return [column for column in columns if not names.is_note(table.names[column])]


def is_numeric(table: Table, column: int) -> bool:
    """Return whether a column mostly holds numbers, or words that stand for numbers, as compass points do."""
    return table.cell_type(column) == CellType.VALUE


def _name_of(table: Table, column: int) -> str:
    """Return a column's name in the normalised form that the patterns of `conventions.names` apply to."""
    return normalise_name(table.names[column])
