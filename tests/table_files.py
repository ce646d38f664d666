"""Tables made from text, for the tests that read and rewrite them."""

import io
from unittest import mock

import numpy as np

from circmed_cli.formats.table.base import TableHints
from circmed_cli.wind import read_log

nan = np.nan


def table_of(text, **hints):
    """The table that this text or these bytes make on standard input."""
    data = text.encode() if isinstance(text, str) else text
    with mock.patch("sys.stdin", io.TextIOWrapper(io.BytesIO(data))):
        return read_log("-", TableHints(**hints))


def directions(table, **options):
    column = table.find_direction()
    return table.angles(column, speed=table.find_speed(column), **options)


def stamps(table, *arguments):
    return table.times(*arguments).view("datetime64[us]")


def rewritten(text, values, nodata=(), **options):
    table = table_of(text)
    directions(table, nodata=nodata)
    return b"".join(table.rewrite({table.find_direction(): np.array(values, float)}, **options)).decode()
