"""Tables with one row for each point of a grid, in which particle image velocimetry (PIV) programs write x, y, u and v.

Fluid dynamicists get them from OpenPIV, PIVlab, DaVis and Insight. A result is a copy of the table in which only the
chosen columns are rewritten. The `matrix` driver opens and writes these tables.
"""

from typing import BinaryIO

import numpy as np

from ...raster.output import Output
from ...table.base import Change, NewColumn
from ...table.compression import compress_for_path
from .columns import describe_columns
from .detect import MapInTable, find_field, find_map
from .reader import Reader

__all__ = ["MapInTable", "Reader", "describe_columns", "find_field", "find_map", "write"]


def write(file: BinaryIO, output: Output) -> None:
    """Write the input table with its filtered columns replaced, or with a new column of flags or strengths."""
    source = output.source_raster
    assert isinstance(source, Reader)
    values = np.atleast_3d(output.gather().values)[source.grid.rows, source.grid.columns]
    changes = []
    new_columns = []
    if output.is_filtered:
        for channel, (index, column) in enumerate(source.columns.items()):
            # A rejected vector that the filter did not fill keeps the numbers that it had.
            unfilled = source.rejected & np.isnan(values[:, channel])
            changes.append(Change(index, column, np.where(unfilled, column.values, values[:, channel])))
    elif output.options.kind.is_detector:
        new_columns.append(NewColumn(output.options.kind.name, values[:, 0]))
    else:
        new_columns.append(NewColumn("replaced", values[:, 0] / 255))
    file.writelines(compress_for_path(source.table.rewrite(changes, new_columns), output.path, source.table.archive))
