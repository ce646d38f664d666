"""Tables whose rows lie on a grid, as PIV programs write x, y, u and v. Only the chosen columns are rewritten."""

from typing import BinaryIO

import numpy as np

from ...raster.output import Output
from ...table.base import Change, NewColumn
from ...table.compression import packed
from .reader import Reader, find_field

__all__ = ["Reader", "find_field", "write"]


def write(file: BinaryIO, output: Output) -> None:
    """Flags and edge strengths become a further column."""
    like, changes, added = output.source_raster, [], []
    assert isinstance(like, Reader)
    values = np.atleast_3d(output.gather().values)[like.grid.rows, like.grid.columns]
    if output.filtered:
        for index, (at, column) in enumerate(like.columns.items()):
            unfilled = like.rejected & np.isnan(values[:, index])
            changes.append(Change(at, column, np.where(unfilled, column.values, values[:, index])))
    else:
        kind = output.options.kind
        added.append(
            NewColumn(kind.name, values[:, 0]) if kind.is_detector else NewColumn("replaced", values[:, 0] / 255)
        )
    file.writelines(packed(like.table.rewrite(changes, added), output.path, like.table.archive))
