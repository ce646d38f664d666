"""Recognise xarray's objects, take the values out of a DataArray, and give a result its labels."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ...errors import CircmedError

_COORDINATE_TOLERANCE = 0.01
"""How far two float coordinates may differ and still match, as a share of the smallest step between coordinates."""


def is_xarray(data: object) -> bool:
    """Tell whether the data is a DataArray or a Dataset."""
    return hasattr(data, "dims") and hasattr(data, "coords")


def is_dataset(data: object) -> bool:
    """Tell whether the data is an xarray Dataset."""
    return hasattr(data, "data_vars") and is_xarray(data)


def refuse_dataset(data: Any, name: str) -> None:
    """Raise an error if a Dataset was given where one array is needed. `name` is what the message calls it."""
    if is_dataset(data):
        raise CircmedError(f"{name} is a Dataset. Pass one of its variables: {', '.join(map(str, data.data_vars))}.")


def declared_nodata(data: Any) -> tuple[float, ...]:
    """Return the fill values of a DataArray that was opened without decoding them. Other data has none."""
    if not is_xarray(data):
        return ()
    nodata: list[float] = []
    for attribute in ("_FillValue", "missing_value"):
        values = np.ravel(data.attrs.get(attribute, ()))
        if values.dtype.kind in "iuf":
            nodata += values.tolist()
    return tuple(nodata)


def aligned_values(array: Any, name: str, target: Any, channel_axis: int | None) -> Any:
    """Return a DataArray's values along the dimensions and coordinates of `target`, without its `channel_axis`.

    `name` is what messages call the array.
    """
    sizes = dict(target.sizes)
    if channel_axis is not None:
        del sizes[target.dims[channel_axis]]
    for dim in array.dims:
        if dim in sizes and dim in array.indexes and dim in target.indexes:
            array = _reorder(array, name, dim, target.indexes[dim])
    if any(sizes.get(dim) != size for dim, size in array.sizes.items()):
        raise CircmedError(f"The dimensions of {name}, {dict(array.sizes)}, are not among the data's, {sizes}.")
    return array.variable.set_dims(sizes).data


def axis_numbers(data: Any, axis: int | str | Sequence[int | str]) -> Any:
    """Return the `axis` of `median` with each name of one of the data's dimensions replaced by its number."""
    if not is_xarray(data):
        return axis
    axes = axis if isinstance(axis, Sequence) and not isinstance(axis, str) else [axis]
    return [data.dims.index(item) if isinstance(item, str) and item in data.dims else item for item in axes]


def with_labels_of(data: Any, result: Any, dropped_axes: Sequence[int], keeps_attributes: bool) -> Any:
    """Wrap a result as a DataArray if `data` is one, with its coordinates except along `dropped_axes`.

    `keeps_attributes` says that the result is the same quantity as the data, so that attributes and encoding apply.
    """
    if not is_xarray(data):
        return result
    template = data.isel({data.dims[axis]: 0 for axis in dropped_axes}, drop=True)
    labelled = template.copy(data=result, deep=False)
    if not keeps_attributes:
        labelled.attrs = {}
        labelled.encoding = {}
    return labelled


def _reorder(array: Any, name: str, dim: Hashable, wanted: Any) -> Any:
    """Select from a DataArray along `dim` so that its coordinates are those of the pandas index `wanted`."""
    index = array.indexes[dim]
    if index.equals(wanted):
        return array
    if index.is_unique:
        positions = _find_positions(index, wanted)
        if (positions >= 0).all():
            return array.isel({dim: positions})
    raise CircmedError(
        f"The coordinates of {name} along {dim} are not those of the data. To match by position, pass its .values."
    )


def _find_positions(index: Any, wanted: Any) -> np.ndarray:
    """Find the position in a unique pandas index of each `wanted` label, or -1 if it is absent.

    Floats may differ by rounding, as when one file keeps its coordinates in single precision.
    """
    if index.dtype.kind != "f" or wanted.dtype.kind not in "iuf" or len(index) < 2:
        return index.get_indexer(wanted)
    order = np.argsort(index.values)
    tolerance = _COORDINATE_TOLERANCE * np.diff(index.values[order]).min()
    sorted_positions = index[order].get_indexer(wanted, "nearest", tolerance=tolerance)
    return np.where(sorted_positions < 0, -1, order[sorted_positions])
