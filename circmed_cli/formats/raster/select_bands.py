"""Choosing the layers of a raster, from the options and from what the names and units of its bands mean."""

import os
from collections.abc import Sequence

from ...conventions.angle_units import full_turn_of_direction, is_non_angle_unit
from ...conventions.names import Meaning, find_named_pairs, has_generic_name, has_speed_unit, meaning_of
from ...errors import CircmedError, NothingToFilter, UsageError, warn
from ...options.reading import ReadOptions
from ...samples.band import Band
from ...samples.missing import nodata_markers
from ..registry import FORMATS
from .base import Raster
from .find_bands import describe_bands, find_band, find_bands, is_one_quantity, offer_bands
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
        return _named_pair_layers(raster, pair)
    indices = list(dict.fromkeys(index for name in options.band for index in find_bands(raster, name, "band")))
    if len(indices) > 1 and options.wanted == "vectors":
        named_singly = len(indices) == len(options.band)  # Then each is meant, whatever its time.
        return [_vector_layer(raster, group) for group in ([indices] if named_singly else _by_time(raster, indices))]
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


def _warn_of_impossible_nodata(raster: Raster, nodata: Sequence[float]) -> None:
    """Warn of each of the user's `nodata` values that no sample of the raster's type can equal."""
    for value in nodata:
        is_possible_nan = value != value and raster.dtype.kind not in "iu"
        if not nodata_markers([value], raster.dtype) and not is_possible_nan:
            warn(f"{raster.path} holds {raster.dtype}, so no sample can equal `nodata={value:g}`.")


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


def _named_pair_layers(raster: Raster, pair: tuple[str, str]) -> list[Layer]:
    """Return the layer of the two bands that `pair` names, or one for each time if the file has them at several."""
    firsts, seconds = (find_bands(raster, name, "pair") for name in pair)
    times = [[raster.band_time(index) for index in indices] for indices in (firsts, seconds)]
    if times[0] == times[1] and len(set(times[0])) == len(firsts):
        return [_vector_layer(raster, indices) for indices in zip(firsts, seconds, strict=True)]
    return [_vector_layer(raster, [find_band(raster, name, "pair") for name in pair])]


def _by_time(raster: Raster, indices: Sequence[int]) -> list[list[int]]:
    """Group bands by their time, and return the groups of two or more. If there is none, return one group of all."""
    groups: dict[str, list[int]] = {}
    for index in indices:
        groups.setdefault(raster.band_time(index), []).append(index)
    return [group for group in groups.values() if len(group) > 1] or [list(indices)]


def _default_layers(raster: Raster, options: ReadOptions) -> list[Layer]:
    """Return the layers of a raster of which the user has named no bands."""
    if raster.channels is None:
        return [single_band_layer(raster, 0)]
    bands = [raster.band(index) for index in range(raster.channels)]
    if raster.dtype.kind == "c":
        raise UsageError(f"{raster.path} has {raster.channels} complex bands. Choose one with `band`.")
    if raster.needs_band:
        raise CircmedError(
            f"{raster.path} holds {bands[0].name} and {bands[1].name}. Pass `band=2` for the {bands[1].name}."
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
    if options.wanted != "numbers" and (vectors := _find_vectors(raster, meanings, options)):
        return [_vector_layer(raster, indices) for indices in vectors]
    if options.wanted == "angles" and (directions := _find_lone_direction(raster, meanings)):
        return _separate_layers(raster, directions)
    if raster.content == "flow" and set(meanings) <= {None, *_FLOW_COMPONENTS}:
        if options.wanted == "angles" and not any(meanings):
            _warn_if_names_are_unknown(raster, bands)
        return [Layer(raster, "flow")]
    _refuse_mixed_bands(raster, meanings, options)
    differ_only_in_name = len({band._replace(name="") for band in bands}) == 1
    if differ_only_in_name and not (options.wanted == "vectors" and raster.band_times):
        return [Layer(raster, "bands")]
    return _vector_or_separate_layers(raster, range(len(bands)), options)


def _warn_if_names_are_unknown(raster: Raster, bands: Sequence[Band]) -> None:
    """Warn that two bands are taken for a flow field, if they have names of their own that do not say so."""
    if not all(map(has_generic_name, bands)):
        warn(
            f"{raster.path} has {describe_bands(raster)}, which were taken as the u and v of a flow field. "
            "If each is an angle, pass `band=1` `band=2`."
        )


def _vector_or_separate_layers(raster: Raster, indices: Sequence[int], options: ReadOptions) -> list[Layer]:
    """Return one layer of all these bands if vectors are wanted, and otherwise one for each."""
    if options.wanted == "vectors":
        return [_vector_layer(raster, group) for group in _by_time(raster, indices)]
    return _separate_layers(raster, indices)


def _find_vectors(raster: Raster, meanings: Sequence[Meaning | None], options: ReadOptions) -> list[list[int]]:
    """Return the indices of the bands of each vector or complex number that the names of the bands call for.

    One quantity at several times gives a vector for each. Between several quantities the user has to choose, unless
    vectors are wanted and the file holds nothing else.
    """
    pairs = _find_pairs(raster, meanings)
    if not pairs:
        return []
    quantities = {tuple(raster.band(index).name for index in pair) for pair in pairs}
    others = sorted(set(range(len(meanings))) - {index for pair in pairs for index in pair})
    if len(quantities) > 1 and (others or options.wanted == "angles"):
        raise _choice_error(raster, meanings, f"has several candidates for {options.wanted_by}")
    first = pairs[0][0]
    if meanings[first] != "x component":
        return pairs
    may_be_further_components = options.wanted == "vectors" and others and _share_unit(raster, [first, *others])
    return [] if may_be_further_components or _is_stored_as_flow(raster) else pairs


def _is_stored_as_flow(raster: Raster) -> bool:
    """Return whether a raster is a flow field as it is stored, so that no bands need to be picked."""
    return raster.content == "flow" and len({band.nodata for band in raster.bands}) == 1


def _share_unit(raster: Raster, indices: Sequence[int]) -> bool:
    """Return whether no two of these bands state different units."""
    return len({raster.band(index).unit for index in indices} - {""}) <= 1


def _find_pairs(raster: Raster, meanings: Sequence[Meaning | None]) -> list[list[int]]:
    """Return the indices of each two bands of one time that are named as real and imaginary parts, or as u and v."""
    for parts in (_COMPLEX_PARTS, _FLOW_COMPONENTS):
        if all(meanings.count(part) == 1 for part in parts):
            return [[meanings.index(part) for part in parts]]
    components = [index for index, meaning in enumerate(meanings) if meaning in _COMPLEX_PARTS + _FLOW_COMPONENTS]
    pairs = []
    paired: set[int] = set()
    for group in _by_time(raster, components):
        for first, second, _ in find_named_pairs([raster.band(index).name for index in group]):
            pair = [group[first], group[second]]
            if paired.isdisjoint(pair) and raster.band_time(pair[0]) == raster.band_time(pair[1]):
                pairs.append(pair)
                paired.update(pair)
    return pairs


def _find_lone_direction(raster: Raster, meanings: Sequence[Meaning | None]) -> list[int]:
    """Return the band that is an angle, or one for each time, if all other bands' units rule them out, or else []."""
    angles = [index for index, meaning in enumerate(meanings) if meaning == "angle"]
    others = [(raster.band(index).unit, meaning) for index, meaning in enumerate(meanings) if meaning != "angle"]
    are_ruled_out = all(has_speed_unit(unit) or (not meaning and is_non_angle_unit(unit)) for unit, meaning in others)
    return angles if others and are_ruled_out and is_one_quantity(raster, angles) else []


def _refuse_mixed_bands(raster: Raster, meanings: Sequence[Meaning | None], options: ReadOptions) -> None:
    """Refuse to filter all of a raster's bands if the meaning of any shows that it is not the quantity wanted.

    If angles are wanted, and bands with unknown names lie among some that are named as angles, only warn.
    """
    if options.wanted == "vectors" and set(meanings) & {"angle", "coherence"}:
        raise _choice_error(raster, meanings, f"has {describe_bands(raster)}, which are not all parts of one vector")
    if options.wanted != "angles":
        return
    angles = [[index] for index, meaning in enumerate(meanings) if meaning == "angle"]
    unknown = [raster.band(index) for index, meaning in enumerate(meanings) if meaning is None]
    if set(meanings) - {"angle", None} or (angles and any(is_non_angle_unit(band.unit) for band in unknown)):
        raise _choice_error(raster, meanings, f"has {describe_bands(raster)}, which are not all angles")
    if angles and not all(map(has_generic_name, unknown)):
        warn(
            f"{raster.path} has {describe_bands(raster)}, which were all taken for angles. "
            f"To filter only what is named as one, pass {offer_bands(raster, angles)}."
        )


def _choice_error(raster: Raster, meanings: Sequence[Meaning | None], problem: str) -> CircmedError:
    """Build the error that states a `problem`, and offers every band that is named as an angle and every pair."""
    angles = [[index] for index, meaning in enumerate(meanings) if meaning == "angle"]
    message = f"{raster.path} {problem}. Choose with `band`, or two that make a vector with `pair`"
    offers = offer_bands(raster, angles + _find_pairs(raster, meanings))
    return CircmedError(f"{message}: {offers}." if offers else f"{message}.")


def _check_is_angle(layer: Layer) -> None:
    """Refuse or warn of a layer of plain numbers whose unit or name shows that they are no angles."""
    if layer.content != "plain":
        return
    band = layer.bands[0]
    path = layer.raster.path
    meaning = meaning_of(band)
    if layer.raster.variable and is_non_angle_unit(band.unit) and not band.turn:
        raise NothingToFilter(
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
    elif meaning is None and is_non_angle_unit(band.unit) and not full_turn_of_direction(band.unit):
        warn(
            f"{path} gives its unit as {band.unit}, which is no unit of angle. Use `kind=median`, "
            "or if the values do wrap round, say where with `period`."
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
