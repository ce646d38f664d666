"""Kernels for angles."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # For the catalogue.
    from . import (  # noqa: F401
        bisecting,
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
