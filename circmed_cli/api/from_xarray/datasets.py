"""xarray's Datasets, whose variables are chosen as a NetCDF file's are."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from ...conventions.pairs import is_complex
from ...conventions.select_variables import Finder
from ...errors import CircmedError, UsageError
from ...options import Options
from ...options.reading import read_options
from .attributes import variables_of

Call = Callable[..., Any]
"""Takes a DataArray and its `channel_axis`, and as keywords the arrays that go with it."""

_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")
_COMPONENT = "circmed_component"


def over_dataset(dataset: Any, options: Options, call: Call, replaces: bool, **arrays: Any) -> Any:
    """The Dataset with the chosen variables replaced, if it `replaces`, and otherwise one of the results alone."""
    finder, names = Finder(variables_of(dataset), "The Dataset"), {str(name): name for name in dataset.variables}
    choices = finder.choose(read_options(options))
    if len(choices) > 1 and arrays.get("flags") is not None:
        raise UsageError("`flags` is one array, so it does not apply to several variables at once.")
    for keyword, given in arrays.items():
        if isinstance(given, str):
            arrays[keyword] = dataset[names.get(given) or names[finder.named(given)[0].name]]
    results: dict[Any, Any] = {}
    for choice in choices:
        parts = [dataset[names[each.name]] for each in choice]
        _check_decoded(parts)
        if len(parts) == 1:
            results[parts[0].name] = _result(call(parts[0], None, **arrays), parts[0], options)
        else:
            results.update(_of_pair(dataset, parts, is_complex(*choice), options, partial(call, **arrays)))
    if replaces:
        return dataset.assign(results)
    return type(dataset)(results, attrs=dataset.attrs)


def _of_pair(
    dataset: Any, parts: list[Any], as_complex: bool, options: Options, call: Call
) -> Iterator[tuple[Any, Any]]:
    first, second = parts
    if as_complex:
        found = call((first + 1j * second).drop_attrs(deep=False), None)
        components = [found.real, found.imag]
    else:
        found = call(dataset[[first.name, second.name]].to_dataarray(_COMPONENT).drop_attrs(deep=False), 0)
        components = [found.isel({_COMPONENT: at}, drop=True, missing_dims="ignore") for at in (0, 1)]
    if options.kind.is_detector and (as_complex or _COMPONENT not in found.dims):
        yield f"{first.name}_{second.name}", found
        return
    for part, own in zip(parts, components, strict=True):
        own = own.astype(part.dtype) if part.dtype.kind == "f" else own
        own.attrs, own.encoding = dict(part.attrs), dict(part.encoding)
        yield part.name, _result(own, part, options, keeps_packing=False)


def _result(found: Any, part: Any, options: Options, keeps_packing: bool = True) -> Any:
    """A packing that was fitted to the old values would overflow on saving if new ones lay beyond them."""
    found = found.copy(deep=False)
    found.attrs.pop("actual_range", None)
    if "scale_factor" in part.encoding and not (keeps_packing and options.kind.name in ("arc", "median")):
        found.encoding = {key: value for key, value in found.encoding.items() if key not in (*_PACKING, "dtype")}
    return found


def _check_decoded(parts: list[Any]) -> None:
    """One variable may be packed. The components of a vector each have their own packing."""
    for part in parts:
        if "_Unsigned" in part.attrs or (len(parts) > 1 and any(key in part.attrs for key in _PACKING)):
            raise CircmedError(f"{part.name} is still packed. Pass xarray.decode_cf(dataset) instead.")
