"""The public scores."""

import math
from typing import Any

import numpy as np

from .. import scores
from ..core.angles import angles_in
from ..core.planning import period_of
from ..engine.circle import Circle
from ..errors import CircmedError, warn
from ..options import make_options
from ..options.kinds import KINDS
from .from_numpy import arrange, as_array


def nri_c(
    clean: Any,
    noisy: Any,
    filtered: Any,
    *,
    unit: str | None = None,
    period: float | None = None,
    axial: bool = False,
    nodata: Any = None,
    mask: Any = None,
) -> float:
    """The circular noise reduction index in dB: 10 log10(Σ d(clean, noisy) / Σ d(clean, filtered)).

    Parameters
    ----------
    clean, noisy, filtered : array_like
        Angles or complex numbers, of one shape. Only samples that are valid in every array count.
    unit, period, axial, nodata, mask
        As for `apply_filter`.

    Returns
    -------
    A float: inf for a perfect result, and NaN, with a warning, if no sample counts.

    Examples
    --------
    >>> nri_c([0, 0], [350, 10], [359, 1], period=360)
    10.0
    """
    given = {"unit": unit, "period": period, "axial": axial, "nodata": nodata}
    return scores.nri_c(*_valid_angles({"clean": clean, "noisy": noisy, "filtered": filtered}, mask, given))


def snr_c(
    clean: Any,
    filtered: Any,
    *,
    unit: str | None = None,
    period: float | None = None,
    axial: bool = False,
    nodata: Any = None,
    mask: Any = None,
) -> float:
    """The circular signal-to-noise ratio in dB: 10 log10(Σ d(clean, its mean)² / Σ d(clean, filtered)²).

    Parameters
    ----------
    clean, filtered, unit, period, axial, nodata, mask
        As for `nri_c`.

    Returns
    -------
    A float, as `nri_c` does.

    Examples
    --------
    >>> round(snr_c([350, 10], [351, 9], period=360), 6)
    20.0
    """
    given = {"unit": unit, "period": period, "axial": axial, "nodata": nodata}
    return scores.snr_c(*_valid_angles({"clean": clean, "filtered": filtered}, mask, given))


def _valid_angles(arrays: dict[str, Any], mask: Any, given: dict[str, Any]) -> list[Any]:
    """The circle, and each array's angles at the samples that are valid in all."""
    options, clean = make_options(KINDS["arc"], given), arrays["clean"]
    shape, valid, found, period = as_array(clean, "`clean`").shape, np.True_, [], math.nan
    for name, data in arrays.items():
        array = as_array(data, f"`{name}`", clean)
        if array.shape != shape:
            raise CircmedError(f"The shape of `{name}`, {array.shape}, is not that of `clean`, {shape}.")
        if array.dtype.kind not in "iufc":
            raise CircmedError(f"`{name}` must be numbers, not {array.dtype}.")
        array = np.atleast_1d(array.compute() if hasattr(array, "compute") else array)
        arranged = arrange(array, options, None, slides=False).beside(clean, mask, None)
        samples, period = arranged.samples(), period_of(options, arranged.layout) or period
        angles = angles_in(samples, period)
        assert angles is not None
        own = samples.validity()
        valid = valid if own is None else valid & own
        found.append(angles.values)
    circle, found = Circle(period, assumed=options.turn is None), [values[valid].ravel() for values in found]
    if not found[0].size:
        warn("No sample is valid in every array, so the score is NaN.")
    for values in found:
        circle.check(values, None)
    return [circle, *found]
