"""A kernel that finds one value in each line of JSON, without parsing the rest."""

from numba import int64

from ..runtime.compiler import inline, routine
from ..runtime.lanes import Pointer
from .records import BLANK, Extents

QUOTE, BACKSLASH, COMMA, COLON, OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY = b'"\\,:{}[]'


@inline
def _skip_gap(text: Pointer, at: int, end: int) -> int:
    """Return the position after any white space, commas and colons at `at`."""
    while at < end and (text[at] <= BLANK or text[at] == COMMA or text[at] == COLON):
        at += 1
    return at


@routine
def _after_value(text: Pointer, at: int, end: int) -> int:
    """Return the position just past the JSON value that starts at `at`, with all that is nested in it."""
    depth = 0
    in_string = False
    while at < end:
        byte = text[at]
        if in_string:
            at += int64(byte == BACKSLASH)
            in_string = byte != QUOTE
        elif byte == QUOTE:
            in_string = True
        elif (byte == OPEN_OBJECT) | (byte == OPEN_ARRAY):
            depth += 1
        elif (byte == CLOSE_OBJECT) | (byte == CLOSE_ARRAY):
            depth -= 1
        if not in_string and (depth < 0 or (depth == 0 and (byte <= BLANK) | (byte == COMMA) | (byte == COLON))):
            break
        at += 1
    return min(at, end)


@inline
def _bytes_equal(one: Pointer, other: Pointer, size: int) -> bool:
    at = 0
    while at < size and one[at] == other[at]:
        at += 1
    return at == size


@inline
def _find_member(text: Pointer, at: int, end: int, key: Pointer, size: int, index: int) -> int:
    """Return where the value of `key` starts in the object at `at`, or item `index` in the array there.

    `key` points to `size` bytes, which include its quotes. If there is no such member, return `end`.
    """
    in_array = text[at] == OPEN_ARRAY
    if at == end or not (in_array or text[at] == OPEN_OBJECT):
        return end
    at = _skip_gap(text, at + 1, end)
    while at < end and text[at] != CLOSE_OBJECT and text[at] != CLOSE_ARRAY:
        is_wanted = index == 0
        if not in_array:
            after = _after_value(text, at, end)
            is_wanted = after - at == size and _bytes_equal(text + at, key, size)
            at = _skip_gap(text, after, end)
        if is_wanted:
            return at
        at = _skip_gap(text, _after_value(text, at, end), end)
        index -= 1
    return end


@inline
def find_members(
    text: Pointer,
    lines: Extents,
    count: int,
    key_text: Pointer,
    keys: Extents,
    indices: Pointer,
    steps: int,
    out: Extents,
) -> None:
    """Find the value at a path of `steps` keys or indices in each of `count` lines of JSON.

    keys: the extents in `key_text` of each step's key, with its quotes, for use in an object.
    indices: int64[steps], each step's index for use in an array, or -1.
    out: `count` extents, which receive the values. A line that lacks the path gets an empty one at its end.
    """
    for line in range(count):
        at = int64(lines.first[line])
        end = int64(lines.last[line])
        for step in range(steps):
            first = int64(keys.first[step])
            at = _find_member(text, at, end, key_text + first, int64(keys.last[step]) - first, indices[step])
        out.first[line] = at
        out.last[line] = _after_value(text, at, end)
