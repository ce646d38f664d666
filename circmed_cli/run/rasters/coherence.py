"""Keeping the coherence that the fringe filter gives, until the writer of its file asks for it."""

import contextlib
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np

from ...formats.raster.binary_array import FlatArray
from ...formats.streams import is_stream
from ...samples import Region, Samples


class CoherenceSpool:
    """The coherence of one layer in a temporary file.

    It arrives while the main output is written, in that format's order, and is then written in the order of its own.
    Keeping it spares filtering a large scene twice.
    """

    def __init__(self, shape: tuple[int, ...], destination: Path, files: contextlib.ExitStack) -> None:
        """Open the temporary file beside `destination`, where there is room for it. `files` closes and removes it."""
        folder = None if is_stream(destination) else destination.parent
        self._file = cast(BinaryIO, files.enter_context(tempfile.TemporaryFile(dir=folder)))  # noqa: SIM115
        self._array = FlatArray(0, shape, np.dtype(np.float32))

    def store(self, region: Region, coherence: np.ndarray) -> None:
        self._array.write(self._file, region, coherence)

    def regions(self, regions: Sequence[Region]) -> Iterator[Samples]:
        """Yield the coherence of each of `regions`, once all of it has been stored."""
        for region in regions:
            yield Samples(self._array.read(self._file, region))
