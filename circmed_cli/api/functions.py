"""The public functions on arrays: their signatures and their documentation. calls.py carries them out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import refusing_warnings
from ..options.kinds import DETECTORS, FILTERS, MEDIANS
from .calls import as_footprint, keyword_options, reduce, slide
from .per_sample import PerSample
from .signatures import (
    ArrayOrName,
    Axis,
    Data,
    Names,
    NoData,
    Size,
    Span,
    as_detector_function,
    as_filter_function,
    as_median_function,
)


@as_filter_function
def apply_filter(
    data: Data,
    kind: str = "arc",
    size: Size | None = None,
    *,
    shape: str | None = None,
    footprint: ArrayLike | None = None,
    amoeba: float | None = None,
    window: Span | None = None,
    time: ArrayOrName | None = None,
    group_by: ArrayOrName | None = None,
    trailing: bool = False,
    by_duration: bool = False,
    border: str | Sequence[str] | None = None,
    unit: str | None = None,
    period: float | None = None,
    axial: bool = False,
    follow_fringes: bool = False,
    nodata: NoData | None = None,
    mask: ArrayOrName | None = None,
    fill: bool = False,
    min_valid: int = 1,
    weights: ArrayOrName | None = None,
    speed: ArrayOrName | None = None,
    calm: float | None = None,
    replace_beyond: float | str | None = None,
    flags: NDArray[Any] | None = None,
    iterations: int = 1,
    trim: float | None = None,
    cutoff: float | str | None = None,
    min_coherence: float | str | None = None,
    strength: float | None = None,
    write_coherence: NDArray[np.floating[Any]] | None = None,
    column: Names | None = None,
    variable: Names | None = None,
    pair: Names | None = None,
    channel_axis: int | None = None,
    threads: int | None = None,
    algorithm: str | None = None,
    strict: bool = False,
) -> Data:
    """Slide a window over a signal, an image or a volume.

    Parameters
    ----------
    data : array_like, masked array, dask array, DataArray, Dataset, Series or DataFrame
        Real or complex numbers. It is never changed. Each numeric column of a DataFrame is a signal, or for a vector
        kind a channel, and `time`, `group_by`, `speed`, `weights` and `mask` may name its columns.
        They may also name the variables of a Dataset, whose units and axes mean what they do in a NetCDF file.
    kind : str
        A filter, as `circmed filter --help` lists them.
    size : int, tuple, dict or str, optional
        Lengths along the last axes, as in ``(3, 5, 5)`` or ``"5x7"``, or by dimension, as in ``{"time": 7}``.
        A bare N is N samples of a signal and NxN otherwise. ``"auto"`` chooses from the data. Default: 3.
    shape : {"box", "disc"}, optional
    footprint : array_like, optional
        A window of any shape, whose values are weights.
    amoeba : float, optional
        Makes the window stop at edges: so many pixels for each unit of the data.
    window : str, timedelta or float, optional
        A span of time in place of `size`, such as ``"24h"``. A number is seconds.
    time : array_like, optional
        Datetimes or seconds, one for each sample of a signal. Default: the index of a Series or DataFrame,
        or a coordinate of xarray data, which may then have any number of axes.
    group_by : array_like, optional
        A label for each sample of a signal. Each group is filtered alone.
    trailing : bool
        End the window at each sample instead of centring it.
    by_duration : bool
        Weigh each sample by the time until the next: for signals that record only changes.
    border : {"reflect", "nearest", "wrap", "shrink"} or a sequence of them, optional
        What lies outside the data: one mode, or one for each axis of the window.
    unit : {"rad", "deg", "turn", "mrad"}, optional
        Floats are radians unless this or `period` is given.
    period : float, optional
        One turn in the data's numbers. Integers need it.
    axial : bool
        The angles are orientations, which repeat after half a turn.
    follow_fringes : bool
        Work relative to an estimate of the smooth phase. With ``size="auto"`` it is the same as ``kind="fringes"``.
    nodata : float or sequence, optional
        Values that mean missing, as NaN, masked entries and complex 0 always do.
    mask : array_like, optional
        Zeros mark missing samples. It has the data's shape without its channels, or that of one plane.
    fill : bool
        Give missing samples a result too. Otherwise they stay as they are.
    min_valid : int
        Fewer valid samples in a window give a missing result.
    weights : array_like, optional
        Non-negative, of any scale, and shaped as `mask` is.
    speed : array_like, optional
        One for each sample of a signal. A calm has no direction, and stays as it is.
    calm : float, optional
        The greatest speed that is calm. Default: 0.
    replace_beyond : float or str, optional
        Keep a sample unless it lies further than this from its result: ``45``, ``"20deg"``, ``"3mad"``, ``"2mad+0.2"``.
    flags : ndarray, optional
        Filled with where the result differs from the data. It has the data's shape without its channels.
    iterations : int
        Repeat, stopping early when nothing changes.
    trim : float, optional
        For trimmed-mean: the share dropped from each end. Default: 0.2.
    cutoff : float or str, optional
        For modified-trimmed-mean: how far from the median a sample may lie. Default: ``"30deg"``.
    min_coherence : float or "auto", optional
        For fringes: a sample whose estimated coherence is lower stays as it is. 0 estimates everywhere.
        Default: ``"auto"``, the level that noise alone seldom reaches.
    strength : float, optional
        For fringes: above 1 smooths more, below 1 keeps more detail and noise, and 0 changes nothing. Default: 1.
    write_coherence : ndarray of floats, optional
        For fringes: filled with the estimated coherence. It has the data's shape without its channels. With lazy data
        it is computed at once, while the result stays lazy.
    column : str or sequence, optional
        The columns of a DataFrame to work on. Default: all that hold numbers and that no other keyword names.
    variable : str or sequence, optional
        The variables of a Dataset to work on, each alone. Default: the one direction or phase, or else the one pair.
    pair : str or sequence, optional
        Two variables of a Dataset that make one vector or complex number, as in ``("u10", "v10")`` or ``"i,q"``.
    channel_axis : int, optional
        The axis of colours or vector components. For vector kinds it is the last unless given.
    threads : int, optional
        Default: the cores that this process may use.
    algorithm : str, optional
        For arc and median. All give the same result. Default: the fastest.
    strict : bool
        Raise a `CircmedError` instead of any warning about the data.

    Returns
    -------
    An array of the sort, shape and dtype of `data`. A Dataset comes back whole, with the chosen variables replaced.

    Examples
    --------
    >>> apply_filter([350, 355, 180, 5, 10], size=3, period=360).tolist()
    [350, 350, 355, 10, 10]
    """
    options = keyword_options(
        kind,
        FILTERS,
        size=size,
        shape=shape,
        amoeba=amoeba,
        window=window,
        trailing=trailing,
        by_duration=by_duration,
        border=border,
        unit=unit,
        period=period,
        axial=axial,
        follow_fringes=follow_fringes,
        nodata=nodata,
        fill=fill,
        min_valid=min_valid,
        calm=calm,
        replace_beyond=replace_beyond,
        iterations=iterations,
        min_coherence=min_coherence,
        strength=strength,
        trim=trim,
        cutoff=cutoff,
        column=column,
        variable=variable,
        pair=pair,
        threads=threads,
        strict=strict,
        algorithm=algorithm,
        footprint=as_footprint(footprint),
    )
    per_sample = PerSample(mask=mask, weights=weights, time=time, group_by=group_by, speed=speed)
    with refusing_warnings(options.strict):
        return slide(data, options, per_sample, channel_axis, flags, write_coherence)


@as_detector_function
def detect_edges(
    data: Data,
    kind: str = "mcqr",
    size: Size | None = None,
    *,
    order: int | None = None,
    threshold: float | str | None = None,
    shape: str | None = None,
    footprint: ArrayLike | None = None,
    amoeba: float | None = None,
    window: Span | None = None,
    time: ArrayOrName | None = None,
    group_by: ArrayOrName | None = None,
    trailing: bool = False,
    border: str | Sequence[str] | None = None,
    unit: str | None = None,
    period: float | None = None,
    axial: bool = False,
    follow_fringes: bool = False,
    nodata: NoData | None = None,
    mask: ArrayOrName | None = None,
    fill: bool = False,
    min_valid: int = 1,
    weights: ArrayOrName | None = None,
    speed: ArrayOrName | None = None,
    calm: float | None = None,
    column: Names | None = None,
    variable: Names | None = None,
    pair: Names | None = None,
    channel_axis: int | None = None,
    threads: int | None = None,
    strict: bool = False,
) -> Data:
    """Measure how far the angles in each window spread.

    Parameters
    ----------
    kind : str
        A detector, as `circmed edges --help` lists them.
    order : int, optional
        For the quasiranges: the samples dropped from each end. Default: (n - 1) // 6.
    threshold : float or str, optional
        Give a map of where the strength is above this: ``18``, ``"20deg"``, or ``"auto"`` for Otsu's threshold.
    data, size, shape, footprint, amoeba, window, time, group_by, trailing, border, unit, period, axial
        As for `apply_filter`.
    follow_fringes, nodata, mask, fill, min_valid, weights, speed, calm, column, variable, pair, channel_axis, threads
        As for `apply_filter`.
    strict : bool
        As for `apply_filter`.

    Returns
    -------
    Floats in the shape of `data` without its channels, with NaN where missing: arcs in the data's unit, or 0 to 1 for
    variance. A masked array gives a masked array. With `threshold`, the result is uint8 that is 255 above it and 0
    elsewhere, missing samples included, and is never masked. A Dataset gives a Dataset that has only the results.

    Examples
    --------
    >>> detect_edges([10, 10, 350, 350], kind="range", size=3, period=360).tolist()
    [0.0, 20.0, 20.0, 0.0]
    """
    options = keyword_options(
        kind,
        DETECTORS,
        size=size,
        order=order,
        threshold=threshold,
        shape=shape,
        amoeba=amoeba,
        window=window,
        trailing=trailing,
        border=border,
        unit=unit,
        period=period,
        axial=axial,
        follow_fringes=follow_fringes,
        nodata=nodata,
        fill=fill,
        min_valid=min_valid,
        calm=calm,
        column=column,
        variable=variable,
        pair=pair,
        threads=threads,
        strict=strict,
        footprint=as_footprint(footprint),
    )
    per_sample = PerSample(mask=mask, weights=weights, time=time, group_by=group_by, speed=speed)
    with refusing_warnings(options.strict):
        return slide(data, options, per_sample, channel_axis)


@as_median_function
def median(
    data: Data,
    kind: str = "arc",
    axis: Axis = None,
    *,
    ties: str | None = None,
    time: ArrayOrName | None = None,
    last: Span | None = None,
    by_duration: bool = False,
    unit: str | None = None,
    period: float | None = None,
    axial: bool = False,
    nodata: NoData | None = None,
    mask: ArrayOrName | None = None,
    min_valid: int = 1,
    weights: ArrayOrName | None = None,
    trim: float | None = None,
    cutoff: float | str | None = None,
    column: Names | None = None,
    variable: Names | None = None,
    pair: Names | None = None,
    channel_axis: int | None = None,
    threads: int | None = None,
    algorithm: str | None = None,
    strict: bool = False,
) -> Data:
    """Reduce data to its median.

    Parameters
    ----------
    axis : int, str or sequence, optional
        The axes to reduce along, which xarray data may name. Default: all but the channels.
    ties : {"sample", "midpoint"}, optional
        Of tied samples arc gives the smallest angle. "midpoint" gives the middle of an arc of minimisers, and for
        median the mean of the middle two.
    mask, weights : array_like, optional
        As for `apply_filter`, or one for each entry along `axis`.
    last : str, timedelta or float, optional
        Only the samples within this span of the newest, such as ``"10min"``.
    data, kind, time, by_duration, unit, period, axial, nodata, min_valid, trim, cutoff, column
        As for `apply_filter`.
    variable, pair, channel_axis, threads, algorithm, strict
        As for `apply_filter`.

    Returns
    -------
    A number or an array without those axes, in the dtype of `data`. A DataFrame gives a Series, by column,
    and a Dataset gives a Dataset that has only the medians.

    Examples
    --------
    >>> int(median([355, 5, 15], period=360))
    5
    """
    options = keyword_options(
        kind,
        MEDIANS,
        ties=ties,
        last=last,
        by_duration=by_duration,
        unit=unit,
        period=period,
        axial=axial,
        nodata=nodata,
        min_valid=min_valid,
        trim=trim,
        cutoff=cutoff,
        column=column,
        variable=variable,
        pair=pair,
        threads=threads,
        strict=strict,
        algorithm=algorithm,
    )
    per_sample = PerSample(mask=mask, weights=weights, time=time)
    with refusing_warnings(options.strict):
        return reduce(data, options, per_sample, channel_axis, axis)
