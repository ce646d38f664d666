"""Reading and replacing the angle of a pixel, which is its value, its hue, its phase or its direction."""

from typing import NamedTuple

import numpy as np

from ..engine.circle import RADIANS, Circle, range_start
from ..engine.plan import AngleOf
from ..samples import Content, Samples
from ..samples.channels import broadcast_mask
from ..samples.scale import pack


class ImpliedAngle(NamedTuple):
    """The angle that a kind of content has by its nature, such as the hue of a colour."""

    angle_of: AngleOf
    circle: Circle
    description: str
    """The angle and its unit in words, for messages."""


IMPLIED_ANGLES: dict[Content, ImpliedAngle] = {
    "complex": ImpliedAngle("phase", RADIANS, "the phase of complex numbers, in radians"),
    "colour": ImpliedAngle("hue", Circle(360.0), "the hue of a colour image, in degrees"),
    "flow": ImpliedAngle("direction", Circle(360.0, low=-180.0), "the direction of a flow field, in degrees"),
}
"""The contents that have an angle, and a unit for it, whatever the options say."""


class Angles(NamedTuple):
    """An array of angles, with a mask of the valid ones and the period after which they repeat."""

    values: np.ndarray
    valid: np.ndarray
    period: float

    @property
    def low(self) -> float:
        """The start of the turn that the valid values lie in, such as 0 or -180."""
        valid_values = self.values[self.valid]
        if not valid_values.size:
            return 0.0
        slack = 1e-6 * self.period if valid_values.dtype.kind == "f" else 0.0
        return range_start(float(valid_values.min()), float(valid_values.max()), self.period, slack)


def angles_in(samples: Samples, period: float | None) -> Angles | None:
    """Return the hue, phase or direction of each pixel, or else the values themselves as angles of this `period`.

    Grey pixels and zero vectors have no angle, and are not valid. Plain numbers without a `period` give None.
    """
    values = samples.values
    valid = samples.finite_mask()
    if samples.content not in IMPLIED_ANGLES:
        return None if period is None else Angles(values, valid, period)
    period = IMPLIED_ANGLES[samples.content].circle.period
    if samples.content == "colour":
        from ..engine.hue_and_phase import hue_of

        hue, is_grey = hue_of(_at_least_single(values))
        return Angles(hue, valid & ~is_grey, period)
    vectors = values if samples.content == "complex" else values[..., 0] + 1j * values[..., 1]
    return Angles(np.angle(vectors, deg=period == 360), valid & (vectors != 0), period)


def with_angles(samples: Samples, current: Angles, replacements: np.ndarray, where: np.ndarray) -> np.ndarray:
    """Return a copy of the samples' values with new angles wherever the mask `where` is true and they have an angle.

    `current` is what `angles_in` gives for the samples, and the `replacements` are wrapped into its range. Each pixel
    keeps its length, or its saturation and value.
    """
    values = samples.values
    where = where & current.valid
    angles = np.where(where, replacements, 0)
    if samples.content not in IMPLIED_ANGLES and values.dtype.kind != "f":
        angles = np.rint(angles)
    low = current.low
    above_low = angles - low
    angles = above_low - current.period * np.floor(above_low / current.period) + low

    if samples.content == "colour":
        from ..engine.hue_and_phase import with_hue

        pixels = with_hue(_at_least_single(values), angles.astype(current.values.dtype))
    elif samples.content == "flow":
        rotated = np.hypot(values[..., 0], values[..., 1]) * np.exp(1j * np.radians(angles))
        pixels = np.stack((rotated.real, rotated.imag), axis=-1)
    elif samples.content == "complex":
        pixels = np.abs(values) * np.exp(1j * angles)
    else:
        pixels = angles
    return np.where(broadcast_mask(where, values.shape), pack(pixels, (), values.dtype), values)


def _at_least_single(values: np.ndarray) -> np.ndarray:
    """Widen half-precision floats, which kernels do not take, to single precision."""
    return values.astype(np.float32) if values.dtype == np.float16 else values
