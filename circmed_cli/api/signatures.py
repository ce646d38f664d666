"""The types of the public functions' arguments and results, for editors and type checkers.

What comes back depends on what goes in, which takes overloads. They are written here on protocols, and the `as_...`
decorators join them to a function's keywords, which are thus written only once. At run time the decorators do nothing.

The classes of pandas, xarray and dask are recognised by a method that they have, and are never imported. To a type
checker a class from an absent library is Any, so an overload that named one would swallow every call.
"""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

P = ParamSpec("P")
RowT = TypeVar("RowT")
RowT_co = TypeVar("RowT_co", covariant=True)


class SeriesLike(Protocol):
    """A pandas Series."""

    def to_frame(self) -> Any: ...


class DataFrameLike(Protocol[RowT_co]):
    """A pandas DataFrame. The type of its rows is Series."""

    def iterrows(self) -> Iterable[tuple[Any, RowT_co]]: ...


class XarrayOrDask(Protocol):
    """An xarray DataArray or Dataset, or a dask array."""

    def __dask_graph__(self) -> Any: ...


class ForeignArray(Protocol):
    """Any other array that numpy can convert, such as a netCDF4 variable or pandas' nullable arrays.

    Only `__hash__` sets it apart from an ndarray. If an argument matched two overloads, mypy would often give Any.
    """

    @property
    def shape(self) -> Any: ...
    def __hash__(self) -> int: ...


Container = SeriesLike | DataFrameLike[Any] | XarrayOrDask
"""Data that comes back in a container of its own library."""
Convertible = Sequence[Any] | ForeignArray
"""Data that comes back as an ndarray, though it is not one."""
Data = ArrayLike | Convertible | Container

Size = int | Sequence[int] | Mapping[str, int] | str
Axis = int | str | Sequence[int | str] | None
Span = str | float | datetime.timedelta | np.timedelta64
"""A length of time. A number is seconds."""
NoData = float | np.number | Sequence[float] | NDArray[Any]
Names = str | Sequence[str]
ArrayOrName = ArrayLike | Sequence[Any] | str
"""An array with an entry for each sample, or the name of the column or variable that has them."""

SameT = TypeVar("SameT", bound=NDArray[Any] | Container)
ContainerT = TypeVar("ContainerT", bound=Container)
XarrayOrDaskT = TypeVar("XarrayOrDaskT", bound=XarrayOrDask)
ArrayT = TypeVar("ArrayT", np.ma.MaskedArray, NDArray[Any])
"""Says whether an array is masked, and leaves its shape and dtype open."""


# Lists come first, since mypy takes the first overload for a function that is passed on, as to functools.partial.
class FilterFunction(Protocol[P]):
    """A function whose result has the type, shape and dtype of its data."""

    @overload
    def __call__(self, data: Sequence[Any], *args: P.args, **kwargs: P.kwargs) -> NDArray[Any]: ...
    @overload
    def __call__(self, data: SameT, *args: P.args, **kwargs: P.kwargs) -> SameT: ...
    @overload
    def __call__(self, data: ForeignArray, *args: P.args, **kwargs: P.kwargs) -> NDArray[Any]: ...


class DetectorFunction(Protocol[P]):
    """A function whose result has the type of its data, but another dtype. A map of edges is never masked."""

    @overload
    def __call__(self, data: Sequence[Any], *args: P.args, **kwargs: P.kwargs) -> NDArray[Any]: ...
    @overload  # A ParamSpec allows no keyword of its own after `*args`, so the other keywords go unchecked here.
    def __call__(  # type: ignore[overload-overlap]  # A call with `threshold` fits the next too.
        self, data: np.ma.MaskedArray, *args: Any, threshold: float | str | None, **kwargs: Any
    ) -> NDArray[Any]: ...
    @overload
    def __call__(self, data: ArrayT, *args: P.args, **kwargs: P.kwargs) -> ArrayT: ...
    @overload
    def __call__(self, data: ContainerT, *args: P.args, **kwargs: P.kwargs) -> ContainerT: ...
    @overload
    def __call__(self, data: ForeignArray, *args: P.args, **kwargs: P.kwargs) -> NDArray[Any]: ...


class MedianFunction(Protocol[P]):
    """A function that reduces its data along `axis`. With no axis, an array gives a number, or one for each channel."""

    @overload
    def __call__(  # type: ignore[overload-overlap]  # A call without `axis` fits the next too.
        self, data: ArrayT, kind: str = ..., axis: None = ..., *args: P.args, **kwargs: P.kwargs
    ) -> np.number | ArrayT: ...
    @overload
    def __call__(
        self, data: ArrayT, kind: str = ..., axis: Axis = ..., *args: P.args, **kwargs: P.kwargs
    ) -> ArrayT: ...
    @overload
    def __call__(
        self, data: XarrayOrDaskT, kind: str = ..., axis: Axis = ..., *args: P.args, **kwargs: P.kwargs
    ) -> XarrayOrDaskT: ...
    @overload
    def __call__(
        self, data: DataFrameLike[RowT], kind: str = ..., axis: Axis = ..., *args: P.args, **kwargs: P.kwargs
    ) -> RowT: ...
    @overload
    def __call__(
        self, data: SeriesLike, kind: str = ..., axis: Axis = ..., *args: P.args, **kwargs: P.kwargs
    ) -> np.number: ...
    @overload
    def __call__(
        self, data: Convertible, kind: str = ..., axis: None = ..., *args: P.args, **kwargs: P.kwargs
    ) -> np.number | NDArray[Any]: ...
    @overload
    def __call__(
        self, data: Convertible, kind: str = ..., axis: Axis = ..., *args: P.args, **kwargs: P.kwargs
    ) -> NDArray[Any]: ...


def as_filter_function(function: Callable[Concatenate[Any, P], object]) -> FilterFunction[P]:
    """Tell type checkers that a function's result has the type of its data."""
    return cast("FilterFunction[P]", function)


def as_detector_function(function: Callable[Concatenate[Any, P], object]) -> DetectorFunction[P]:
    """Tell type checkers that a function's result has the type of its data, with another dtype."""
    return cast("DetectorFunction[P]", function)


def as_median_function(function: Callable[Concatenate[Any, str, Axis, P], object]) -> MedianFunction[P]:
    """Tell type checkers what a reduction gives for each type of data."""
    return cast("MedianFunction[P]", function)
