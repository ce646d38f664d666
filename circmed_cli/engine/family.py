"""The families that kinds fall into. This module imports no numpy, since the command's help reads it."""

import enum


class Family(enum.Enum):
    """How a kind interprets its samples."""

    ANGLES = enum.auto()
    """Filters of points on a circle."""
    REAL = enum.auto()
    """Filters of ordinary numbers, one channel at a time."""
    VECTORS = enum.auto()
    """Filters that take the channels of a pixel together."""
    DETECTORS = enum.auto()
    """Edge detectors, which read angles and give their dispersion."""
