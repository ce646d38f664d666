"""The data that a before-and-after picture is drawn from. Importing it does not load matplotlib."""

from dataclasses import dataclass

import numpy as np

from ..samples import Samples


@dataclass(frozen=True)
class Comparison:
    """An input and its result, with scale and offset applied. A stack is represented by its middle plane."""

    before: Samples
    after: Samples
    period: float | None
    """The period of the angles, if the kind works on any. Hue and the direction of flow are in degrees."""
    shows_edges: bool = False
    """Whether `after` holds edge strengths, or a 0/255 map of edges. It then has no channels."""
    step: int = 1
    """A large raster has been thinned to every step-th row and column."""
    times: np.ndarray | None = None
    """The time of each row in microseconds, for a table that has times."""
    names: tuple[str, ...] = ()
    """The names of a table's filtered columns. If there are several, they are the "bands" of one signal."""
