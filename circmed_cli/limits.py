"""Sizes beyond which circmed refuses before it allocates. docs/limits.md explains each."""

WINDOW_SAMPLES = 1 << 22
"""The most samples in the box around one window."""

SET_SAMPLES = 1 << 27
"""The most samples in one time window, or in one set whose median is wanted."""

BYTES_IN_MEMORY = 4 << 30
"""The largest array that is read at once: all of a format that cannot be streamed, or one block of one that can."""

STREAMED_SAMPLES = 1 << 38
"""The most samples in a raster that is read a region at a time."""

TABLE_BYTES = 2 << 30
"""The largest table, after any decompression."""

SHEET_CELLS = 1 << 26
"""The most cells in a sheet of a workbook, counting the empty ones in every row that has a value."""

PIPED_BYTES = 4 << 30
"""The largest input that comes through a pipe, and is kept in a temporary file."""

LINE_BYTES = 1 << 24
"""The longest line of a table."""
