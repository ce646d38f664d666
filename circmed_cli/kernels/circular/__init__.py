"""The kernels for angles: the algorithms of the arc median, the other circular statistics, and conversions."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # For the catalogue.
    from . import (  # noqa: F401
        bisecting,
        coarse,
        codes,
        hue_and_phase,
        midpoint,
        ordered,
        quantized,
        recurrence,
        shared,
        sweep,
        trimmed,
        vectors,
    )
