"""pandas' Series and DataFrames. pandas is imported only once a caller has passed one."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from ..engine.family import Family
from ..errors import CircmedError, UsageError
from ..options import Options, refuse_given

Call = Callable[..., Any]
"""A public function on an array, which takes the keywords that hold one entry for each row."""


def is_pandas(data: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.Series | pandas.DataFrame)


def slide_frame(data: Any, options: Options, call: Call, flags: np.ndarray | None, **per_row: Any) -> Any:
    """Each column is a signal, unless the kind takes vectors or the window has two axes."""
    import pandas as pd

    frame, chosen, per_row = _prepared(data, options, per_row)
    detects = options.kind.is_detector
    if _takes_all_at_once(data, options):
        found = call(_numbers(frame.iloc[:, chosen]), flags=flags, **per_row)
        columns = list(found.T)
    else:
        if flags is not None and np.shape(flags) != (shape := (len(frame), len(chosen))[: data.ndim]):
            raise UsageError(f"`flags` must be a writable array of shape {shape} to fill.")
        views = [flags] * len(chosen) if flags is None or data.ndim == 1 else flags.T
        columns = [
            call(_numbers(frame.iloc[:, at]), flags=own, **per_row) for at, own in zip(chosen, views, strict=True)
        ]
    result = frame.iloc[:, chosen].copy() if detects else frame.copy()
    for at, values in zip(range(len(chosen)) if detects else chosen, columns, strict=True):
        column = pd.Series(np.ma.getdata(values), frame.index)
        column = column if detects else column.astype(frame.dtypes.iloc[at])
        result.isetitem(at, column.mask(values.mask) if np.ma.is_masked(values) else column)
    result.attrs = {} if detects else dict(data.attrs)
    return result if data.ndim == 2 else result.iloc[:, 0].rename(data.name)


def reduce_frame(data: Any, options: Options, call: Call, axis: Any, **per_row: Any) -> Any:
    """A Series gives a number, and a DataFrame a Series: one median for each column, or with axis 1 for each row."""
    import pandas as pd

    frame, chosen, per_row = _prepared(data, options, per_row)
    frame = frame.iloc[:, chosen]
    if data.ndim == 1:
        return call(_numbers(data), axis=axis, **per_row)
    if axis not in (None, 0, -2):
        found = call(_numbers(frame), axis=axis, **per_row)
        return pd.Series(found, frame.index) if np.ndim(found) else found
    if options.kind.family is Family.VECTORS:
        return pd.Series(call(_numbers(frame), axis=0, **per_row), frame.columns)
    medians = [call(_numbers(frame.iloc[:, at]), axis=0, **per_row) for at in range(len(chosen))]
    return pd.Series([np.nan if median is np.ma.masked else median for median in medians], frame.columns)


def _takes_all_at_once(data: Any, options: Options) -> bool:
    return data.ndim == 2 and (options.kind.family is Family.VECTORS or options.window_axes == 2)


def _prepared(data: Any, options: Options, per_row: dict[str, Any]) -> tuple[Any, list[int], dict[str, Any]]:
    """The data as a frame, the places of the columns to work on, and the other keywords as arrays."""
    import pandas as pd

    frame = data.to_frame() if data.ndim == 1 else data
    helpers = [value for value in per_row.values() if isinstance(value, str)]
    arrays = {name: _in_rows(frame, name, value) for name, value in per_row.items()}
    if arrays["time"] is None and options.needs_times and frame.index.dtype.kind in "mM":
        arrays["time"] = frame.index
    elif arrays["time"] is None and options.needs_times and isinstance(frame.index, pd.PeriodIndex):
        arrays["time"] = frame.index.to_timestamp()
    if data.ndim == 1:
        refuse_given("a Series", column=options.column)
    names = list(map(str, frame.columns))
    if unknown := next((name for name in options.column if name not in names), None):
        raise CircmedError(f"The DataFrame has no column {unknown!r}. Its columns are: {', '.join(names)}.")
    numeric = [at for at, dtype in enumerate(frame.dtypes) if dtype.kind in "iufc" and names[at] not in helpers]
    chosen = [at for name in dict.fromkeys(options.column) for at, own in enumerate(names) if own == name] or numeric
    if not chosen and data.ndim == 2:
        raise CircmedError("The DataFrame has no column of numbers.")
    return frame, chosen or [0], arrays


def _in_rows(frame: Any, name: str, value: Any) -> Any:
    """A keyword may name a column or a level of the index. A Series is matched to the rows by its labels."""
    if isinstance(value, str):
        if value not in frame.columns and value not in frame.index.names:
            raise CircmedError(f"`{name}` names {value!r}, which is neither a column nor a level of the index.")
        value = frame[value] if value in frame.columns else frame.index.get_level_values(value).to_series(frame.index)
    if not is_pandas(value):
        return value
    if not value.index.equals(frame.index) and (shared := frame.index.isin(value.index)).any():
        if not shared.all() or not value.index.is_unique:
            raise CircmedError(
                f"The index of `{name}` is not that of the data. To match by position, pass its .values."
            )
        value = value.reindex(frame.index)
    return value if name in ("time", "group_by") else _numbers(value)


def _numbers(data: Any) -> np.ndarray:
    """pandas' nullable numbers become a masked array."""
    dtypes = [data.dtype] if data.ndim == 1 else list(data.dtypes)
    if all(isinstance(dtype, np.dtype) for dtype in dtypes) or any(dtype.kind not in "biuf" for dtype in dtypes):
        return np.asarray(data)
    common = np.result_type(*(getattr(dtype, "numpy_dtype", dtype) for dtype in dtypes))
    return np.ma.MaskedArray(data.to_numpy(common, na_value=common.type(0)), data.isna().to_numpy())
