"""Take pandas' Series and DataFrames apart into arrays, and put the results together again.

pandas is imported only once a caller has passed one of its objects.
"""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..conventions.parts import find_parts
from ..engine.family import Family
from ..errors import CircmedError, UsageError
from ..options import Options, refuse_given
from .column_conventions import apply_conventions
from .per_sample import PerSample
from .signatures import Axis

if TYPE_CHECKING:
    import pandas as pd

SlideValues = Callable[[np.ndarray, Options, PerSample, np.ndarray | None], np.ndarray]
"""Slides the window over an array, given its options, its per-sample keywords and any array of flags to fill."""
ReduceValues = Callable[[np.ndarray, Options, PerSample, Axis], Any]
"""Reduces an array to its medians, given its options, its per-sample keywords and the axis."""


def is_pandas(data: object) -> bool:
    """Tell whether the data is a Series or a DataFrame, without importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.Series | pandas.DataFrame)


def slide_frame(
    data: "pd.Series | pd.DataFrame",
    options: Options,
    per_sample: PerSample,
    flags: np.ndarray | None,
    slide_values: SlideValues,
) -> "pd.Series | pd.DataFrame":
    """Slide the window over a Series or the chosen columns of a DataFrame, and return an object of the same type.

    Each column is a signal, unless the kind takes vectors or the window has two axes. A filter's result has the other
    columns too, and an edge detector's does not.
    """
    frame, positions, per_row = _prepare(data, options, per_sample)
    is_one_array = data.ndim == 2 and (options.kind.family is Family.VECTORS or options.window_axes == 2)
    if is_one_array:
        columns = list(slide_values(_to_numpy(frame.iloc[:, positions]), options, per_row, flags).T)
    else:
        columns = [
            slide_values(*_read_column(frame, position, options, per_row), column_flags)
            for position, column_flags in zip(positions, _split_flags(flags, data, len(positions)), strict=True)
        ]

    if options.kind.is_detector:
        result = frame.iloc[:, positions].copy()
        for position, values in enumerate(columns):
            result.isetitem(position, _to_series(values, frame.index))
        result.attrs = {}
    else:
        result = frame.copy()
        for position, values in zip(positions, columns, strict=True):
            result.isetitem(position, _to_series(values, frame.index, frame.dtypes.iloc[position]))
        result.attrs = dict(data.attrs)
    return result if data.ndim == 2 else result.iloc[:, 0].rename(data.name)


def reduce_frame(
    data: "pd.Series | pd.DataFrame", options: Options, per_sample: PerSample, axis: Axis, reduce_values: ReduceValues
) -> "pd.Series | np.number":
    """Reduce a Series to a number, and a DataFrame to a Series: a median for each column, or with axis 1 each row."""
    import pandas as pd

    frame, positions, per_row = _prepare(data, options, per_sample)
    if data.ndim == 1:
        return reduce_values(*_read_column(frame, 0, options, per_row), axis)

    frame = frame.iloc[:, positions]
    is_by_column = axis in (None, 0, -2)
    if not is_by_column:
        medians = reduce_values(_to_numpy(frame), options, per_row, axis)
        return pd.Series(medians, frame.index) if np.ndim(medians) else medians
    if options.kind.family is Family.VECTORS:
        return pd.Series(reduce_values(_to_numpy(frame), options, per_row, 0), frame.columns)
    medians = [reduce_values(*_read_column(frame, position, options, per_row), 0) for position in range(len(positions))]
    return pd.Series([np.nan if median is np.ma.masked else median for median in medians], frame.columns)


def _prepare(
    data: "pd.Series | pd.DataFrame", options: Options, per_sample: PerSample
) -> tuple["pd.DataFrame", list[int], PerSample]:
    """Return the data as a DataFrame, the positions of the columns to work on, and the keywords matched to its rows."""
    frame = data.to_frame() if data.ndim == 1 else data
    per_row = per_sample.map(lambda keyword, value: _match_to_rows(frame, keyword, value))
    if per_row.time is None and options.needs_times:
        per_row = per_row._replace(time=_index_times(frame.index))
    if data.ndim == 1:
        refuse_given("a Series", column=options.column)
        return frame, [0], per_row
    keyword_columns = [value for value in per_sample if isinstance(value, str)]
    return frame, _choose_columns(frame, options.column, keyword_columns), per_row


def _read_column(
    frame: "pd.DataFrame", position: int, options: Options, per_row: PerSample
) -> tuple[np.ndarray, Options, PerSample]:
    """Return the values of one column, with the options and the per-row keywords that its label and codes call for."""
    values = _to_numpy(frame.iloc[:, position])
    return values, *apply_conventions(str(frame.columns[position]), values, options, per_row)


def _index_times(index: "pd.Index") -> "pd.Index | None":
    """Return an index as datetimes or timedeltas, or None if it is no index of times."""
    import pandas as pd

    if index.dtype.kind in "mM":
        return index
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    return None


def _choose_columns(frame: "pd.DataFrame", wanted: tuple[str, ...], keyword_columns: list[str]) -> list[int]:
    """Return the positions of the `wanted` columns, or else of all numeric ones that are not `keyword_columns`."""
    names = list(map(str, frame.columns))
    positions = list(dict.fromkeys(position for name in wanted for position in _find_columns(name, names)))
    if not positions:
        for position, dtype in enumerate(frame.dtypes):
            if dtype.kind in "iufc" and names[position] not in keyword_columns:
                positions.append(position)
    if not positions:
        raise CircmedError("The DataFrame has no column of numbers.")
    return positions


def _find_columns(wanted: str, names: list[str]) -> list[int]:
    """Return the positions of the columns that have the name `wanted`, or that fit it as a shell pattern.

    A number is a label here, as it is to pandas, and not a position.
    """
    if wanted in names:
        return [position for position, name in enumerate(names) if name == wanted]
    matches = find_parts(wanted, names, numbered=False)
    if matches.is_ambiguous or not matches.indices:
        raise CircmedError(f"The DataFrame has no column {wanted!r}. Its columns are: {', '.join(names)}.")
    return matches.indices


def _match_to_rows(frame: "pd.DataFrame", keyword: str, value: Any) -> Any:
    """Return a per-sample keyword's value in the order of the frame's rows.

    Text names a column or a level of the index. A Series is matched by its labels, or by position if it shares none.
    """
    if isinstance(value, str):
        if value in frame.columns:
            value = frame[value]
        elif value in frame.index.names:
            value = frame.index.get_level_values(value).to_series(frame.index)
        else:
            raise CircmedError(f"`{keyword}` names {value!r}, which is neither a column nor a level of the index.")
    if not is_pandas(value):
        return value

    if not value.index.equals(frame.index):
        has_label = frame.index.isin(value.index)
        if has_label.any():
            if not has_label.all() or not value.index.is_unique:
                raise CircmedError(
                    f"The index of `{keyword}` is not that of the data. To match by position, pass its .values."
                )
            value = value.reindex(frame.index)
    return value if keyword in ("time", "group_by") else _to_numpy(value)


def _split_flags(flags: np.ndarray | None, data: "pd.Series | pd.DataFrame", columns: int) -> list[np.ndarray | None]:
    """Return a view of the caller's `flags` for each of so many `columns`, or None for each if there are no flags."""
    if flags is None:
        return [None] * columns
    shape = (len(data),) if data.ndim == 1 else (len(data), columns)
    if np.shape(flags) != shape:
        raise UsageError(f"`flags` must be a writable array of shape {shape} to fill.")
    return [flags] if data.ndim == 1 else list(flags.T)


def _to_numpy(data: "pd.Series | pd.DataFrame") -> np.ndarray:
    """Return the values as an array, which is a masked array if they are pandas' nullable numbers."""
    dtypes = [data.dtype] if data.ndim == 1 else list(data.dtypes)
    has_only_numpy_dtypes = all(isinstance(dtype, np.dtype) for dtype in dtypes)
    is_real = all(dtype.kind in "biuf" for dtype in dtypes)
    if has_only_numpy_dtypes or not is_real:
        return np.asarray(data)
    common = np.result_type(*(getattr(dtype, "numpy_dtype", dtype) for dtype in dtypes))
    return np.ma.MaskedArray(data.to_numpy(common, na_value=common.type(0)), data.isna().to_numpy())


def _to_series(values: np.ndarray, index: "pd.Index", dtype: object = None) -> "pd.Series":
    """Return an array as a Series, converted to `dtype` if one is given, in which masked values are missing."""
    import pandas as pd

    series = pd.Series(np.ma.getdata(values), index)
    if dtype is not None:
        series = series.astype(dtype)
    if np.ma.is_masked(values):
        series = series.mask(np.ma.getmaskarray(values))
    return series
