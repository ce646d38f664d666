"""Slow, obvious ways to do what the text kernels do."""

import math
import re


def number(cell):
    """The float that a plain cell holds, or NaN."""
    plain = re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?", cell.strip())
    return float(cell) if plain else math.nan


def groups(cells):
    labels = list(dict.fromkeys(cells))
    return [labels.index(cell) for cell in cells], labels


def respelt(cells, values):
    """Each cell after it takes a value that the column holds: its own text, or the nearest holder's."""
    holders = [[row for row, cell in enumerate(cells) if number(cell) == value] for value in values]
    return [cells[min(rows, key=lambda other: abs(other - row))] for row, rows in enumerate(holders)]
