"""The angle that a pixel holds: its own value, a hue, a phase or a direction."""

from typing import NamedTuple

import numpy as np

from ..engine.circle import RADIANS, Circle, range_start
from ..engine.plan import AngleOf
from ..samples import Content, Samples
from ..samples.channels import broadcast_mask
from ..samples.scale import pack


class Implied(NamedTuple):
    angle_of: AngleOf
    circle: Circle
    meaning: str


IMPLIED: dict[Content, Implied] = {
    "complex": Implied("phase", RADIANS, "the phase of complex numbers, in radians"),
    "colour": Implied("hue", Circle(360.0), "the hue of a colour image, in degrees"),
    "flow": Implied("direction", Circle(360.0, -180.0), "the direction of a flow field, in degrees"),
}
"""The contents that have an angle, and a unit for it, whatever the options say."""


class Angles(NamedTuple):
    values: np.ndarray
    valid: np.ndarray
    period: float

    @property
    def low(self) -> float:
        """Where the turn starts that the values lie in."""
        present = self.values[self.valid]
        if not present.size:
            return 0.0
        slack = 1e-6 * self.period * (present.dtype.kind == "f")
        return range_start(float(present.min()), float(present.max()), self.period, slack)


def angles_in(samples: Samples, period: float | None) -> Angles | None:
    """None for plain numbers that have no `period`. A grey pixel and a zero vector have no angle."""
    values, valid = samples.values, samples.finite()
    if samples.content not in IMPLIED:
        return None if period is None else Angles(values, valid, period)
    period = IMPLIED[samples.content].circle.period
    if samples.content == "colour":
        from ..engine.hue_and_phase import hue_of

        hue, grey = hue_of(_widened(values))
        return Angles(hue, valid & ~grey, period)
    vectors = values if samples.content == "complex" else values[..., 0] + 1j * values[..., 1]
    return Angles(np.angle(vectors, deg=period == 360), valid & (vectors != 0), period)


def with_angles(samples: Samples, own: Angles, new: np.ndarray, where: np.ndarray) -> np.ndarray:
    """A copy of the values whose angles, which are `own`, have become `new`. All else about each sample stays."""
    values, content, low, where = samples.values, samples.content, own.low, where & own.valid
    new = np.where(where, new, 0)
    new = (np.rint(new) if content not in IMPLIED and values.dtype.kind != "f" else new) - low
    new = new - own.period * np.floor(new / own.period) + low
    if content == "colour":
        from ..engine.hue_and_phase import with_hue

        new = with_hue(_widened(values), new.astype(own.values.dtype))
    elif content == "flow":
        turned = np.hypot(values[..., 0], values[..., 1]) * np.exp(1j * np.radians(new))
        new = np.stack((turned.real, turned.imag), axis=-1)
    elif content == "complex":
        new = np.abs(values) * np.exp(1j * new)
    return np.where(broadcast_mask(where, values.shape), pack(new, (), values.dtype), values)


def _widened(values: np.ndarray) -> np.ndarray:
    return values.astype(np.float32) if values.dtype == np.float16 else values
