"""xarray's DataArrays, without importing xarray."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...errors import CircmedError


def is_labelled(data: Any) -> bool:
    return hasattr(data, "dims") and hasattr(data, "coords")


def is_dataset(data: Any) -> bool:
    return hasattr(data, "data_vars") and is_labelled(data)


def numbers_of(array: Any, name: str) -> Any:
    if is_dataset(array):
        raise CircmedError(f"{name} is a Dataset. Pass one of its variables: {', '.join(map(str, array.data_vars))}.")
    return array.data


def declared_nodata(data: Any) -> tuple[float, ...]:
    """The fill values of a DataArray that was opened without decoding them."""
    found = (data.attrs.get(name, ()) for name in ("_FillValue", "missing_value")) if is_labelled(data) else ()
    return tuple(value for own in found if np.asarray(own).dtype.kind in "iuf" for value in np.ravel(own).tolist())


def aligned(array: Any, name: str, like: Any, channel_axis: int | None) -> Any:
    """One DataArray's numbers along the dimensions and coordinates of another, but for its channels."""
    numbers_of(array, name)
    sizes = {dim: size for dim, size in like.sizes.items() if channel_axis is None or dim != like.dims[channel_axis]}
    for dim in array.dims:
        if dim in sizes and dim in array.indexes and dim in like.indexes:
            array = _in_order(array, name, dim, like.indexes[dim])
    if any(sizes.get(dim) != size for dim, size in array.sizes.items()):
        raise CircmedError(f"The dimensions of {name}, {dict(array.sizes)}, are not among the data's, {sizes}.")
    return array.variable.set_dims(sizes).data


def numbered(data: Any, axis: Any) -> Any:
    """Axes as `median` takes them, with each name of a dimension replaced by its number."""
    if not is_labelled(data) or axis is None:
        return axis
    axes = axis if isinstance(axis, Sequence) and not isinstance(axis, str) else [axis]
    return [data.dims.index(own) if isinstance(own, str) and own in data.dims else own for own in axes]


def labelled_like(data: Any, result: Any, lost_axes: Sequence[int], same_quantity: bool) -> Any:
    """A DataArray gives its coordinates to the result."""
    if not is_labelled(data):
        return result
    labelled = data.isel({data.dims[at]: 0 for at in lost_axes}, drop=True).copy(data=result, deep=False)
    if not same_quantity:
        labelled.attrs, labelled.encoding = {}, {}
    return labelled


def _in_order(array: Any, name: str, dim: str, wanted: Any) -> Any:
    """Floats may differ by rounding, as when one file keeps its coordinates in single precision."""
    own = array.indexes[dim]
    if own.equals(wanted):
        return array
    places = np.array([-1])
    if own.is_unique and own.dtype.kind == "f" and wanted.dtype.kind in "iuf" and len(own) > 1:
        order = np.argsort(own.values)
        tolerance = 0.01 * np.diff(own.values[order]).min()
        places = np.append(order, -1)[own[order].get_indexer(wanted, "nearest", tolerance=tolerance)]
    elif own.is_unique:
        places = own.get_indexer(wanted)
    if (places < 0).any():
        raise CircmedError(
            f"The coordinates of {name} along {dim} are not those of the data. To match by position, pass its .values."
        )
    return array.isel({dim: places})
