"""Statistics of small fixed windows of angles, with each vector lane sorting a window of its own.

`traversal` sorts the windows, and the statistics are pieces on it. They have the same definitions as those on
`circular.ordered`, which takes one window at a time, and so also serves weights, amoebas, spans and large windows.

The builders take `code`, the integer dtype of the codes, and `lanes`, the number of windows that are side by side.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # For the catalogue.
    from . import bisecting, difference, median, ranges, traversal, trimmed  # noqa: F401
