"""Find the names and units of the columns among the lines above the rows."""

import re
from dataclasses import dataclass, field

from .....kernels.text.records import BLANK
from ...base import WIDEST
from ...lexicon import NUMBER, STAMP, CellType, matches, normalise_name
from ...text import decode
from ...times.parts import roles_of
from .preamble_names import listed_names, numbered_names, split_otherwise
from .sniffer import DialectGuess, is_comment

Stops = list[tuple[int, int]]

_REACH = 12
_MARKER = re.compile(r"^\s*(?:[#%!]+|//)")
_UNIT = re.compile(r"(?i)[(\[].*[)\]]|deg\w*|rad|°.?|\w{1,2}/[sh]|%|hpa|avg|smp|wvc")


@dataclass
class Header:
    """`rows` holds the cells of each of its lines, by their index in the head. `line` has the names."""

    names: list[str]
    units: list[str]
    stops: Stops | None
    line: int | None = None
    rows: dict[int, list[str]] = field(default_factory=dict)


def find_header(head: DialectGuess, first_row: int, stops: Stops | None, told: int | None) -> Header:
    """`told` is the line of the names, if the user gave it."""
    width = len(stops) if stops else head.width
    listed = listed_names(head, first_row if told is None else told + 1, width)
    if listed and told in (None, listed[0]):
        found = Header(listed[1], listed[2], stops, listed[0])
        over = _names_over_columns(head, first_row, stops, None)
        is_nearer = (
            told is None and over.line is not None and over.line > listed[0] and " = " not in head.texts[over.line]
        )
        return over if is_nearer and _merit(head, over.names)[0] >= _merit(head, found.names)[0] else found
    over = _names_over_columns(head, first_row, stops, told)
    legend = numbered_names(head, first_row, width) if told is None else None
    if legend and _merit(head, legend[1])[0] > _merit(head, over.names)[0]:
        return Header(legend[1], legend[2], stops, legend[0])
    return over


def _names_over_columns(head: DialectGuess, first_row: int, stops: Stops | None, told: int | None) -> Header:
    width = len(stops) if stops else head.width
    lines = range(max(first_row - _REACH, 0), first_row) if told is None else range(told, min(told + _REACH, first_row))
    above = [line for line in lines if re.search(r"\w|[°%]", head.texts[line])]
    if stops and above:
        stops = _with_blank_columns(stops, _raw(head, above[-1]))
        width = len(stops)
    rows = {line: cells for line in above if (cells := _cells(head, line, width, stops))}
    if told is not None:
        rows = {told: rows.get(told) or head.lines.split(told).strings()} | rows
    line = _line_of_names(head, rows, above, width) if told is None else told
    if line is None:
        return Header([""] * width, [""] * width, stops)
    if len(rows[line]) > width:
        width, stops = len(rows[line]), None
    rows = {at: cells + [""] * (width - len(cells)) for at, cells in rows.items()}
    halves = [rows[line]]
    if line - 1 in rows and _is_upper_half(head, line - 1, rows[line - 1]):
        halves.insert(0, rows[line - 1])
    rows = {at: cells for at, cells in rows.items() if at > line - len(halves)}
    below = [cells for at, cells in rows.items() if at > line]
    units = _stacked(below, width)
    return Header(_told_apart(_stacked(halves, width), below), units, stops, line, rows)


def _line_of_names(head: DialectGuess, rows: dict[int, list[str]], above: list[int], width: int) -> int | None:
    numbers = {line: sum(bool(NUMBER.fullmatch(cell)) for cell in cells) for line, cells in rows.items()}
    merits = {line: _merit(head, cells) for line, cells in rows.items()}
    named = [line for line in rows if merits[line][0] or (merits[line][1] and not numbers[line]) or line == above[-1]]
    # A table of metadata may stand above the rows' own. It is wider, or a line of its values lies between.
    named = [line for line in named if len(rows[line]) <= width + 1 and merits[line][0]] or named
    values = [line for line in rows if numbers[line] and not merits[line][0]]
    named = [line for line in named if values and line > values[0] and merits[line][0] > 1] or named
    if not named:
        return None
    line = max(named, key=lambda line: (*merits[line], not is_comment(head.texts[line]), line))
    return line + (line + 1 in rows and _is_upper_half(head, line, rows[line]))


def _told_apart(names: list[str], below: list[list[str]]) -> list[str]:
    """Columns with one name take on what differs in the lines under it, such as a height."""
    apart = list(names)
    for at, (name, role) in enumerate(zip(names[:WIDEST], roles_of(names[:WIDEST]), strict=True)):
        twins = [other for other, its in enumerate(names) if its == name]
        if name and not role and len(twins) > 1:
            differing = [cells[at] for cells in below if len({cells[other] for other in twins}) > 1]
            apart[at] = " ".join(" ".join([name, *differing]).split())
    return apart


def _stacked(rows: list[list[str]], width: int) -> list[str]:
    return [" ".join(" ".join(cells[column] for cells in rows).split()) for column in range(width)]


def _merit(head: DialectGuess, cells: list[str]) -> tuple[int, int]:
    """How many names are familiar, and how many are different words that are not units."""
    words = {cell for cell in cells if head.type_of(cell) != CellType.TIME and re.search(r"[^\W\d]", cell)}
    words = {cell for cell in words if not _UNIT.fullmatch(cell)}
    familiar = [
        word for word in words if head.text.lexicon.knows(word) and not matches(r"\bunits?$", normalise_name(word))
    ]
    return len(familiar), len(words)


def _is_upper_half(head: DialectGuess, line: int, cells: list[str]) -> bool:
    """Whether a line holds the first words of names that the next one ends, as Wind over Dir."""
    if head.lines.dialect.separator == BLANK and "  " not in _raw(head, line):
        return False
    whole = any(matches(head.text.lexicon.target_pattern, normalise_name(cell)) for cell in cells)
    return (
        len(cells) > 1
        and not whole
        and any(re.fullmatch(head.text.lexicon.first_words, cell.lower()) for cell in cells)
    )


def _raw(head: DialectGuess, line: int) -> str:
    """The line with its indentation, and blanks in place of a comment marker."""
    whole = head.lines.whole
    text = decode(head.text.data[whole.first[line] : whole.last[line]], whole.codec)
    return _MARKER.sub(lambda marker: " " * len(marker[0]), text)


def _cells(head: DialectGuess, line: int, width: int, stops: Stops | None) -> list[str] | None:
    """The line's cell for each column, unless it is prose."""
    text = _raw(head, line)
    if head.lines.dialect.separator == BLANK:
        return _in_another_separator(head, text, width, ",;|\t") or _words(head, text, width, stops)
    cells = head.lines.split(line).strings()
    if len(cells) == 1 and (names := _in_another_separator(head, text, width, ",;|\t ")):
        return names
    cells[0] = _MARKER.sub("", cells[0]).strip().strip('"') or cells[0]
    quote = chr(head.lines.dialect.quote)
    cells = [cell.replace(2 * quote, quote) for cell in cells]
    used = max((at + 1 for at, found in enumerate(head.types) if found != CellType.MISSING), default=1)
    if len(cells) < max(2, used - 1 - used // 4) or (sum(map(bool, cells)) == 1 and len(cells[0]) > 30):
        return None
    if len(cells) == width - 1 and used == width and head.cells(head.typical[0])[0] == "1":
        return ["", *cells]  # R leaves the column of row numbers unnamed.
    return cells


def _in_another_separator(head: DialectGuess, text: str, width: int, separators: str) -> list[str] | None:
    """A title could have as many words as there are columns, so blanks must free names that are known."""
    names = split_otherwise(text, width, separators)
    if not names and head.types[:2] == [CellType.TIME] * 2 and (short := split_otherwise(text, width - 1, separators)):
        names = [short[0], *short]  # One name over a date and a time.
    return names if names and _merit(head, names)[0] > (names == text.split()) else None


def _words(head: DialectGuess, text: str, width: int, stops: Stops | None) -> list[str] | None:
    """Names between blanks may hold blanks themselves, so try the ways to group words into `width` names."""
    if width == 1:
        return [text.strip().strip('"')]
    for pattern in (r'"[^"]*"|\S+', r"\S+(?: [(\[][^)\]]*[)\]])?", r"\S+(?: \S+)*"):
        words = [word.strip('"') for word in re.findall(pattern, text)]
        if len(words) == width:
            return words
        if len(words) == width - 1 and head.cells(head.typical[0])[0] == "1" and text.lstrip().startswith('"'):
            return ["", *words]  # R leaves the column of row numbers unnamed.
        stamps = [at for at in range(len(head.types) - 1) if set(head.types[at : at + 2]) == {CellType.TIME}]
        for at in stamps[:1] if len(words) == width - 1 else ():
            if matches(STAMP, normalise_name(words[at])):
                return words[: at + 1] + words[at:]  # One name over a date and a time.
    if not stops or len(text.rstrip()) < stops[-1][0] // 2 or "  " not in text:
        return None
    cells = [""] * width
    for word in re.finditer(r"\S+", text):
        overlaps = [min(word.end(), last) - max(word.start(), first) for first, last in stops]
        column = overlaps.index(max(overlaps))
        cells[column] = f"{cells[column]} {word[0]}".strip()
    return cells


def _with_blank_columns(stops: Stops, text: str) -> Stops:
    """Add the columns that have a name of their own but no value in the first rows."""
    words = [word.span() for word in re.finditer(r"\S+(?: \S+)*", text)]
    alone = [word for word in words if all(word[1] < first or last < word[0] for first, last in stops)]
    return sorted(stops + alone) if len(words) - len(alone) == len(stops) else stops
