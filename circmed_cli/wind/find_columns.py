"""Find the columns of direction, speed and station by their names and contents."""

import re

from ..errors import CircmedError, warn
from ..formats.table.base import WIDEST, Table
from ..formats.table.cells import joined
from ..formats.table.lexicon import CellType, matches, normalise_name
from ..formats.table.times.find_columns import find_times
from ..formats.table.times.parts import Role, roles_of
from . import compass, vocabulary
from .vocabulary import qualifiers

_WIND_GROUP = re.compile(r"(\d{3}|VRB)(\d{2,3}(G\d{2,3})?(KT|MPS)|,\w,\w,\d{4},\w)")


def find_direction(table: Table) -> int:
    found = _directions(table)
    found = [at for at in found if table.cell_type(at) == CellType.VALUE or holds_wind_groups(table, at)] or found
    found = [at for at in found if matches(vocabulary.WIND, _words(table, at))] or found
    if len(found) == 1:
        return found[0]
    if found:
        raise CircmedError(
            f"{table.name} has several columns that may be directions: {table.listing(found)}. "
            f"Pass --column for each one to filter, as in --column {table.argument(found[0])}."
        )
    raise CircmedError(
        f"{table.name} has no column that is clearly a direction. "
        f"Pass --column a name or a number from: {table.listing()}."
    )


def find_speed(table: Table, direction: int) -> int | None:
    """The speed that goes with a direction: a gust's with a gust's, that at 10 m with that at 10 m."""
    own = _words(table, direction)
    if not (_names_direction(own) or matches(vocabulary.WIND, own)) and direction not in _directions(table):
        return None
    speeds = [
        at
        for at in _measurements(table)
        if at != direction
        and matches(vocabulary.SPEED, words := _words(table, at))
        and not matches(vocabulary.DIRECTION, words)
        and qualifiers(words) == qualifiers(own)
        and table.cell_type(at) == CellType.VALUE
        and not any(map(compass.is_point, table.examples(at)))
    ]

    def likeness(at: int) -> tuple[int, bool, int, int]:
        words = _words(table, at)
        return len(set(words.split()) & set(own.split())), words == "ff", -abs(at - direction), at

    return max(speeds, key=likeness, default=None)


def find_pair(table: Table) -> tuple[int, int] | None:
    """The eastward and northward parts of the wind, in a log that has one such pair and no direction."""
    names = {_words(table, at): at for at in _measurements(table)}
    pairs = {
        (at, names[other])
        for name, at in names.items()
        for east, north in vocabulary.COMPONENTS
        if (other := f" {name} ".replace(f" {east} ", f" {north} ", 1).strip()) != name and other in names
    }
    pairs = {pair for pair in pairs if all(table.cell_type(at) == CellType.VALUE for at in pair)}
    return pairs.pop() if len(pairs) == 1 and not _directions(table) else None


def find_stations(table: Table) -> int | None:
    """A column named like a station, or of a few repeated words or numbers, that tells apart rows sharing a time."""
    columns = range(min(table.width, WIDEST))
    for at in columns:
        if matches(vocabulary.STATION, _words(table, at)) and _repeats(table, at):
            return at
    times = find_times(table) or ()
    for at in columns[:3] if times else ():
        labels = (
            at not in times and (table.cell_type(at) == CellType.WORD or _is_label(table, at)) and _repeats(table, at)
        )
        if labels and _variety(table, (*times, at)) > 1.3 * _variety(table, times):
            return at
    return None


def warn_of_other_quantities(table: Table, column: int, labels: list[str]) -> None:
    """In a log with one measurement to a row, only some of the groups are directions."""
    others = [label for label in labels[:WIDEST] if not matches(vocabulary.DIRECTION, normalise_name(label))]
    speeds = [label for label in others if matches(vocabulary.SPEED, normalise_name(label))]
    if speeds and len(others) < min(len(labels), WIDEST):
        warn(
            f"{table.name}: the rows of {speeds[0]!r} were taken for directions too. "
            f"To leave them alone, choose the others with --where {table.argument(column)}=VALUE."
        )


def holds_wind_groups(table: Table, column: int) -> bool:
    """Whether cells pack a speed behind three digits of direction: `23017KT`, `230,1,N,0046,1`."""
    cells = table.filled_examples(column)
    return 2 * sum(bool(_WIND_GROUP.fullmatch(cell)) for cell in cells) > len(cells)


def _names_direction(words: str) -> bool:
    return words == "d" or matches(vocabulary.DIRECTION, words)


def _is_label(table: Table, column: int) -> bool:
    """A few numbers over and over, such as the heights on a mast."""
    cells, words = table.examples(column), _words(table, column)
    return (
        bool(table.names[column])
        and 3 * len(set(cells)) <= min(len(cells), 60)
        and not (matches(vocabulary.DIRECTION, words) or matches(vocabulary.SPEED, words))
    )


def _variety(table: Table, columns: tuple[int, ...]) -> int:
    return len(joined([table.cells(at) for at in columns]).distinct()[1])


def _repeats(table: Table, column: int) -> bool:
    labels = table.cells(column).distinct()[1]
    return (labels.sizes > 0).sum() > 1 and len(labels) < table.rows


def _directions(table: Table) -> list[int]:
    """The candidates by the strongest sign that any column shows."""
    columns = [at for at in _measurements(table) if not qualifiers(_words(table, at))]
    roles = roles_of(table.names[:WIDEST])
    named = [
        at
        for at in columns
        if _names_direction(_words(table, at))
        and not (roles[at] == Role.DAY and Role.MONTH in roles[max(at - 1, 0) : at + 2])
    ]
    named += [at for at in columns if at not in named and (_is_compass(table, at) or holds_wind_groups(table, at))]
    if named:
        return named
    times = find_times(table) or ()
    numbers = [at for at in columns if at not in times and table.cell_type(at) == CellType.VALUE]
    hinted = [at for at in numbers if matches(vocabulary.BEARING, _words(table, at)) or _in_degrees(table, at)]
    if hinted:
        return hinted
    if table.width == 1:
        return [0]
    values = [at for at in numbers if matches(r"^(value|state|val|reading|result|wert|valeur)$", _words(table, at))]
    if values and any(_says_direction(table, at) for at in columns):
        return values
    return numbers if len(numbers) == 1 and not table.names[numbers[0]] else []


def _says_direction(table: Table, column: int) -> bool:
    """Whether every row names a direction as what it measures, in a log with one measurement to a row."""
    labels = set(table.examples(column))
    return table.cell_type(column) == CellType.WORD and all(
        matches(vocabulary.DIRECTION, normalise_name(cell)) for cell in labels
    )


def _is_compass(table: Table, column: int) -> bool:
    """Lone letters could be flags or hemispheres, so some point must have two."""
    cells = [cell for cell in table.filled_examples(column) if not vocabulary.is_calm_among_points(cell)]
    points = [cell for cell in cells if compass.is_point(cell)]
    return len(points) > 0.8 * len(cells) and len(set(points)) > 1 and max(map(len, points)) > 1


def _in_degrees(table: Table, column: int) -> bool:
    label = normalise_name(f"{table.names[column]} {table.units[column]}")
    other = r"temp|\b(lat|lon|long|latitude|longitude|c|f|k|celsius|tilt|pitch|roll|elevation|zenith|mwd)\b"
    return matches(f"{vocabulary.DEGREES}|{vocabulary.RADIANS}", label) and not matches(other, label)


def _measurements(table: Table) -> list[int]:
    columns = range(min(table.width, WIDEST))
    return [at for at in columns if not matches(vocabulary.NOT_A_MEASUREMENT, _words(table, at))]


def _words(table: Table, column: int) -> str:
    return normalise_name(table.names[column])
