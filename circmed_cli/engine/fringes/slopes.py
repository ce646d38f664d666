"""The local slope of smooth phase, found so that steps hardly move it."""

from ...kernels import catalogue
from ...kernels.records import Phasors
from ...kernels.runtime.native import kernel
from . import planes
from .scales import SLOPE_TOLERANCES


def past_steps(steps: Phasors, level: int) -> Phasors:
    """The mean of the differences that agree with it. `steps` are from `planes.steps`."""
    slopes = Phasors(*(planes.smooth(part, level) for part in steps))
    for tolerance in SLOPE_TOLERANCES:
        kernel(catalogue.fringes.steering.agreeing)(steps, slopes, steps.x.size, tolerance)
        planes.smooth_in_place(slopes, level)
    return slopes
