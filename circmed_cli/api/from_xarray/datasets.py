"""Apply an operation to the variables of an xarray Dataset, which are chosen as a NetCDF file's are."""

from collections.abc import Callable, Hashable
from typing import Any

from ...conventions.pairs import is_complex_pair
from ...conventions.select_variables import VariableFinder
from ...errors import CircmedError, UsageError
from ...options import Options
from ...options.reading import read_options
from ..per_sample import PerSample
from .attributes import describe_variables

Operation = Callable[[Any, PerSample, int | None], Any]
"""Filters or reduces a DataArray, given its per-sample keywords and its channel axis."""

_PACKING_ATTRIBUTES = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")
_COMPONENT_DIM = "circmed_component"
"""The dimension along which the two variables of a vector are stacked."""


def map_variables(
    dataset: Any,
    options: Options,
    per_sample: PerSample,
    operation: Operation,
    *,
    keeps_others: bool,
    has_flags: bool = False,
) -> Any:
    """Apply an operation to each chosen variable or pair, and return the results as a Dataset.

    With `keeps_others`, that is the whole Dataset with the chosen variables replaced. `has_flags` says that the caller
    gave an array of flags, which can serve only one variable or pair.
    """
    finder = VariableFinder(describe_variables(dataset), "The Dataset")
    keys = {str(key): key for key in dataset.variables}  # xarray's names need not be text.
    choices = finder.choose(read_options(options))
    if len(choices) > 1 and has_flags:
        raise UsageError("`flags` is one array, so it does not apply to several variables at once.")

    def look_up(keyword: str, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        return dataset[keys.get(value) or keys[finder.named(value)[0].name]]

    per_sample = per_sample.map(look_up)
    results: dict[Hashable, Any] = {}
    for choice in choices:
        sources = [dataset[keys[variable.name]] for variable in choice]
        _refuse_packed(sources)
        if len(sources) == 1:
            (source,) = sources
            # These two kinds stay among the old values, for which the packing was made.
            keeps_packing = options.kind.name in ("arc", "median")
            results[source.name] = _safe_to_save(operation(source, per_sample, None), source, keeps_packing)
        elif is_complex_pair(*choice):
            results |= _map_complex_pair(sources, per_sample, operation, options)
        else:
            results |= _map_vector_pair(dataset, sources, per_sample, operation, options)

    if keeps_others:
        return dataset.assign(results)
    return type(dataset)(results, attrs=dataset.attrs)


def _map_complex_pair(
    sources: list[Any], per_sample: PerSample, operation: Operation, options: Options
) -> dict[Hashable, Any]:
    """Apply an operation to two DataArrays as real and imaginary parts, and return the results by name."""
    real, imaginary = sources
    result = operation((real + 1j * imaginary).drop_attrs(deep=False), per_sample, None)
    if options.kind.is_detector:
        return {f"{real.name}_{imaginary.name}": result}
    return _name_components([result.real, result.imag], sources)


def _map_vector_pair(
    dataset: Any, sources: list[Any], per_sample: PerSample, operation: Operation, options: Options
) -> dict[Hashable, Any]:
    """Apply an operation to two of a Dataset's variables as one vector, and return the results by name."""
    first, second = sources
    stacked = dataset[[first.name, second.name]].to_dataarray(_COMPONENT_DIM).drop_attrs(deep=False)
    channel_axis = 0
    result = operation(stacked, per_sample, channel_axis)
    if options.kind.is_detector and _COMPONENT_DIM not in result.dims:
        return {f"{first.name}_{second.name}": result}
    components = [result.isel({_COMPONENT_DIM: index}, drop=True, missing_dims="ignore") for index in (0, 1)]
    return _name_components(components, sources)


def _name_components(components: list[Any], sources: list[Any]) -> dict[Hashable, Any]:
    """Give each component of a pair's result the name, attributes and float dtype of the variable that it came from."""
    results = {}
    for component, source in zip(components, sources, strict=True):
        if source.dtype.kind == "f":
            component = component.astype(source.dtype)
        component.attrs = dict(source.attrs)
        component.encoding = dict(source.encoding)
        results[source.name] = _safe_to_save(component, source, keeps_packing=False)
    return results


def _safe_to_save(result: Any, source: Any, keeps_packing: bool) -> Any:
    """Return a result without `actual_range` and, unless it `keeps_packing`, without the packing that `source` has.

    A packing that was fitted to the old values would overflow on saving if new ones lay beyond them.
    """
    result = result.copy(deep=False)
    result.attrs.pop("actual_range", None)
    if "scale_factor" in source.encoding and not keeps_packing:
        dropped = (*_PACKING_ATTRIBUTES, "dtype")
        result.encoding = {key: value for key, value in result.encoding.items() if key not in dropped}
    return result


def _refuse_packed(sources: list[Any]) -> None:
    """Refuse variables that are not decoded: any with `_Unsigned`, and a pair with a scale, offset or fill value."""
    for source in sources:
        is_packed = any(key in source.attrs for key in _PACKING_ATTRIBUTES)
        if "_Unsigned" in source.attrs or (is_packed and len(sources) > 1):
            raise CircmedError(f"{source.name} is still packed. Pass xarray.decode_cf(dataset) instead.")
