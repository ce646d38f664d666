"""The public scores, which compare a filter's result with clean data."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import scores
from ..core.angles import angles_in
from ..core.planning import period_of
from ..engine.circle import Circle
from ..errors import CircmedError, warn
from ..options import Options, make_options
from ..options.kinds import KINDS
from .from_numpy import as_array, as_input_array
from .signatures import NoData


def nri_c(
    clean: ArrayLike,
    noisy: ArrayLike,
    filtered: ArrayLike,
    *,
    unit: str | None = None,
    period: float | None = None,
    axial: bool = False,
    nodata: NoData | None = None,
    mask: ArrayLike | None = None,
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
    options = make_options(KINDS["arc"], {"unit": unit, "period": period, "axial": axial, "nodata": nodata})
    circle, angles = _valid_angles({"clean": clean, "noisy": noisy, "filtered": filtered}, mask, options)
    return scores.nri_c(circle, *angles)


def snr_c(
    clean: ArrayLike,
    filtered: ArrayLike,
    *,
    unit: str | None = None,
    period: float | None = None,
    axial: bool = False,
    nodata: NoData | None = None,
    mask: ArrayLike | None = None,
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
    options = make_options(KINDS["arc"], {"unit": unit, "period": period, "axial": axial, "nodata": nodata})
    circle, angles = _valid_angles({"clean": clean, "filtered": filtered}, mask, options)
    return scores.snr_c(circle, *angles)


def _valid_angles(
    arrays: dict[str, ArrayLike], mask: ArrayLike | None, options: Options
) -> tuple[Circle, list[np.ndarray]]:
    """Return the circle that the angles lie on, and each array's angles at the samples that are valid in all.

    `arrays` has the caller's arrays by the names of their parameters, of which one is "clean".
    """
    clean = arrays["clean"]
    valid: np.ndarray | np.bool_ = np.True_
    period = math.nan
    all_angles = []
    for name, data in arrays.items():
        array = as_input_array(_checked_in_memory(clean, data, name), options, channel_axis=None, slides=False)
        array = array.with_mask_and_weights(clean, mask, weights=None)
        samples = array.samples()
        period = period_of(options, array.layout) or period
        angles = angles_in(samples, period)
        assert angles is not None
        all_angles.append(angles.values)
        validity = samples.valid_mask()
        if validity is not None:
            valid = valid & validity

    circle = Circle(period, unit_is_assumed=options.turn is None)
    valid_angles = [values[valid].ravel() for values in all_angles]
    if not valid_angles[0].size:
        warn("No sample is valid in every array, so the score is NaN.")
    for values in valid_angles:
        circle.check(values, None)
    return circle, valid_angles


def _checked_in_memory(clean: ArrayLike, data: ArrayLike, name: str) -> np.ndarray:
    """Return the argument `name` as an array in memory, after checking that it is numbers in the shape of `clean`."""
    shape = as_array(clean, "`clean`").shape
    array = as_array(data, f"`{name}`", align_with=clean)
    if array.shape != shape:
        raise CircmedError(f"The shape of `{name}`, {array.shape}, is not that of `clean`, {shape}.")
    if array.dtype.kind not in "iufc":
        raise CircmedError(f"`{name}` must be numbers, not {array.dtype}.")
    if hasattr(array, "compute"):
        array = array.compute()
    return np.atleast_1d(array)
