"""Choosing the layers of a raster, from the options and from what the names and units of its bands mean."""

import os
from collections.abc import Sequence

from ...conventions.angle_units import is_non_angle_unit
from ...conventions.names import Meaning, has_generic_name, meaning_of
from ...errors import CircmedError, UsageError, warn
from ...options.reading import ReadOptions
from ...samples.band import Band
from ...samples.missing import nodata_markers
from ..registry import FORMATS
from .base import Raster
from .layers import Layer

_COMPLEX_PARTS: tuple[Meaning, ...] = ("real part", "imaginary part")
_FLOW_COMPONENTS: tuple[Meaning, ...] = ("x component", "y component")


def choose_layers(raster: Raster, options: ReadOptions, pair: tuple[str, str] | None) -> list[Layer]:
    """Return the layers of a raster that are to be filtered, one for each job.

    `pair` names two bands that make a vector. It is the option of that name, or None if the file's driver has applied
    that already.
    """
    _warn_of_impossible_nodata(raster, options.nodata)
    raster.check_options(options)
    if raster.is_pair:
        if options.band:
            raise UsageError(
                f"`band` does not apply to {raster.path}, whose arrays are chosen with `variable` or `pair`."
            )
        return [_vector_layer(raster, (0, 1))]
    if pair:
        return [_vector_layer(raster, [find_band(raster, name, "pair") for name in pair])]
    indices = list(dict.fromkeys(find_band(raster, name, "band") for name in options.band))
    if len(indices) > 1 and options.wanted == "vectors":
        return [_vector_layer(raster, indices)]
    layers = _separate_layers(raster, indices) if indices else _default_layers(raster, options)
    if options.wanted == "angles" and not options.has_period:
        for layer in layers:
            _check_is_angle(layer)
    return layers


def single_band_layer(raster: Raster, index: int) -> Layer:
    """Return the layer that consists of one band of a raster, counted from 0."""
    return Layer(
        raster,
        content="complex" if raster.dtype.kind == "c" else "plain",
        band_indices=(index,) if raster.channels else None,
    )


def find_band(raster: Raster, wanted: str, option: str) -> int:
    """Return the index of the band that `wanted` names: by its exact name, its number from 1, or its name in any case.

    `option` is the option that `wanted` was given to, for the error if it names no band.
    """
    matches = _matching_bands(raster, wanted)
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise CircmedError(f"{raster.path} has several bands named {wanted}. Give a number: {describe_bands(raster)}.")
    if not raster.channels:
        alternative = ", or use `variable`" if raster.variable else ""
        raise CircmedError(f"{raster.path} has no bands to choose from. Leave out `{option}`{alternative}.")
    raise CircmedError(f"{raster.path} has {describe_bands(raster)}, so `{option}={wanted}` names none.")


def describe_bands(raster: Raster) -> str:
    """Describe a raster's bands for a message, as in "bands 1 to 2: 1 (phase), 2 (coherence)"."""
    numbers = f"bands 1 to {raster.channels}"
    names = [f"{number} ({band.name})" for number, band in enumerate(raster.bands[:20], 1) if band.name]
    return f"{numbers}: {', '.join(names)}" if names else numbers


def _matching_bands(raster: Raster, wanted: str) -> list[int]:
    """Return the indices of the bands with exactly this name, or else this number, or else this name in any case."""
    names = [raster.band(index).name for index in range(raster.channels or 1)]
    if wanted in names and not wanted.isdecimal():
        return [index for index, name in enumerate(names) if name == wanted]
    for index in range(raster.channels or 0):
        if wanted.lstrip("+0") == str(index + 1):
            return [index]
    return [index for index, name in enumerate(names) if name and name.lower() == wanted.lower()]


def _warn_of_impossible_nodata(raster: Raster, nodata: Sequence[float]) -> None:
    """Warn of each value of `--nodata` that no sample of the raster's type can equal."""
    for value in nodata:
        is_possible_nan = value != value and raster.dtype.kind not in "iu"
        if not nodata_markers([value], raster.dtype) and not is_possible_nan:
            warn(f"{raster.path} holds {raster.dtype}, so no sample can equal --nodata {value:g}.")


def _separate_layers(raster: Raster, indices: Sequence[int]) -> list[Layer]:
    """Return one layer for each of these bands."""
    return [single_band_layer(raster, index) for index in indices]


def _vector_layer(raster: Raster, indices: Sequence[int]) -> Layer:
    """Return one layer of these bands: a complex number if they are named as its parts, and otherwise a vector."""
    picks = tuple(indices)
    if raster.dtype.kind == "c" or len(set(picks)) < len(picks):
        raise UsageError(f"A vector is made of different bands of real numbers, which those of {raster.path} are not.")
    meanings = tuple(meaning_of(raster.band(index)) for index in picks)
    if meanings == _COMPLEX_PARTS:
        return Layer(raster, "complex", picks)
    if meanings == _COMPLEX_PARTS[::-1]:
        return Layer(raster, "complex", picks[::-1])
    return Layer(raster, "flow" if len(picks) == 2 else "vectors", picks)


def _default_layers(raster: Raster, options: ReadOptions) -> list[Layer]:
    """Return the layers of a raster of which the user has named no bands."""
    if raster.channels is None:
        return [single_band_layer(raster, 0)]
    bands = [raster.band(index) for index in range(raster.channels)]
    if raster.dtype.kind == "c":
        raise UsageError(f"{raster.path} has {raster.channels} complex bands. Choose one with `band`.")
    if raster.needs_band:
        raise CircmedError(
            f"{raster.path} holds {bands[0].name} and {bands[1].name}. Pass --band 2 for the {bands[1].name}."
        )
    if raster.alpha_band is not None:
        indices = [index for index in range(raster.channels) if index != raster.alpha_band]
        return _vector_or_separate_layers(raster, indices, options)
    if raster.content == "colour":
        return [Layer(raster, "colour")]
    return _layers_by_meaning(raster, bands, options)


def _layers_by_meaning(raster: Raster, bands: Sequence[Band], options: ReadOptions) -> list[Layer]:
    """Return the layers of a raster of several real bands, going by what their names and units mean."""
    meanings = [meaning_of(band) for band in bands]
    if options.wanted != "numbers" and (pair := _find_named_pair(raster, bands, meanings, options)):
        return [_vector_layer(raster, pair)]
    if raster.content == "flow" and set(meanings) <= {None, *_FLOW_COMPONENTS}:
        has_unknown_names = not any(meanings) and not all(map(has_generic_name, bands))
        if has_unknown_names and options.wanted == "angles":
            warn(
                f"{raster.path} has {describe_bands(raster)}, which were taken as the u and v of a flow field. "
                "If each is an angle, pass `band=1` `band=2`."
            )
        return [Layer(raster, "flow")]
    _refuse_mixed_bands(raster, meanings, options)
    differ_only_in_name = len({band._replace(name="") for band in bands}) == 1
    if differ_only_in_name:
        return [Layer(raster, "bands")]
    return _vector_or_separate_layers(raster, range(len(bands)), options)


def _vector_or_separate_layers(raster: Raster, indices: Sequence[int], options: ReadOptions) -> list[Layer]:
    """Return one layer of all these bands if vectors are wanted, and otherwise one for each."""
    if options.wanted == "vectors":
        return [_vector_layer(raster, indices)]
    return _separate_layers(raster, indices)


def _find_named_pair(
    raster: Raster, bands: Sequence[Band], meanings: Sequence[Meaning | None], options: ReadOptions
) -> list[int] | None:
    """Return the indices of two bands to pick, if they are named as the parts of a complex number or as u and v."""
    if all(meanings.count(part) == 1 for part in _COMPLEX_PARTS):
        return [meanings.index(part) for part in _COMPLEX_PARTS]
    if not all(meanings.count(component) == 1 for component in _FLOW_COMPONENTS):
        return None
    if raster.content == "flow" and len({band.nodata for band in bands}) == 1:
        return None  # The raster is a flow field as it is stored, so no bands need to be picked.
    if options.wanted == "vectors" and len(bands) > 2:
        return None  # The other bands may be further components.
    return [meanings.index(component) for component in _FLOW_COMPONENTS]


def _refuse_mixed_bands(raster: Raster, meanings: Sequence[Meaning | None], options: ReadOptions) -> None:
    """Refuse to filter all of a raster's bands if the meaning of any shows that it is not the quantity wanted."""
    if options.wanted == "angles" and set(meanings) - {"angle", None}:
        expected = "angles"
    elif options.wanted == "vectors" and set(meanings) & {"angle", "coherence"}:
        expected = "parts of one vector"
    else:
        return
    raise CircmedError(
        f"{raster.path} has {describe_bands(raster)}, which are not all {expected}. Choose with `band`, "
        "or two that make a vector with `pair`."
    )


def _check_is_angle(layer: Layer) -> None:
    """Refuse or warn of a layer of plain numbers whose unit or name shows that they are no angles."""
    if layer.content != "plain":
        return
    band = layer.bands[0]
    path = layer.raster.path
    meaning = meaning_of(band)
    if layer.raster.variable and is_non_angle_unit(band.unit) and not band.turn:
        raise CircmedError(
            f"{path} has {layer.name} in {band.unit}, which is no unit of angle. Use `kind=median`, "
            "or for a vector `pair`. If the values do wrap round, say where with `period`."
        )
    if meaning in _COMPLEX_PARTS:
        raise CircmedError(
            f"{path} holds {layer.name or band.unit}, the {meaning} of complex numbers, which is no angle. "
            f"{_advice_for_complex_part(layer.raster)} If it is an angle after all, give its `unit`."
        )
    if meaning not in (None, "angle"):
        warn(
            f"{path} calls its band {layer.name or band.unit}, which does not sound like an angle. "
            "For other numbers use `kind=median`."
        )


def _advice_for_complex_part(raster: Raster) -> str:
    """Return a sentence on how to filter complex numbers, for a user who has chosen only one part from this raster."""
    if raster.channels or FORMATS[raster.format].bands_are_variables:
        return "Name both parts with `pair`."
    path = raster.path
    folder = path.absolute().parent
    snap_product = folder.with_suffix(".dim")
    if folder.suffix == ".data" and snap_product.is_file():
        return f"Filter the product that has both parts: circmed filter {os.path.relpath(snap_product)} out.dim."
    real, imaginary = (path.with_name(letter + path.name[1:]) for letter in "iq")
    if real.is_file() and imaginary.is_file():
        return f"Join both parts, with gdalbuildvrt -separate iq.vrt {real} {imaginary}, and filter that to a .tif."
    return "Filter the product that has both parts."
