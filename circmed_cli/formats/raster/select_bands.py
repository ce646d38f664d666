"""Which layers of a raster the options ask for, checked against what its bands say they are."""

import os

from ...conventions.angle_units import is_other_unit
from ...conventions.names import is_generic, meaning_of
from ...errors import CircmedError, UsageError, warn
from ...options.reading import ReadOptions
from ...samples import Content
from ...samples.missing import markers
from .base import Raster
from .layers import Layer

_COMPLEX, _FLOW = ["real part", "imaginary part"], ["x component", "y component"]


def choose_layers(raster: Raster, options: ReadOptions, pair: tuple[str, str] | None) -> list[Layer]:
    """`pair` is the option, unless the file's driver has answered it already."""
    for value in options.nodata:
        if not markers([value], raster.dtype) and (value == value or raster.dtype.kind in "iu"):
            warn(f"{raster.path} holds {raster.dtype}, so no sample can equal --nodata {value:g}.")
    raster.check_suits(options)
    if raster.is_pair and options.band:
        raise UsageError(f"`band` does not apply to {raster.path}, whose arrays are chosen with `variable` or `pair`.")
    if raster.is_pair:
        return [_vector(raster, (0, 1))]
    if pair:
        return [_vector(raster, tuple(find_band(raster, name, "pair") for name in pair))]
    picks = tuple(dict.fromkeys(find_band(raster, name, "band") for name in options.band))
    if len(picks) > 1 and options.wanted == "vectors":
        return [_vector(raster, picks)]
    layers = [one_band(raster, index) for index in picks] or _by_default(raster, options)
    for layer in layers:
        if options.wanted == "angles" and layer.content == "plain" and not options.has_period:
            _check_is_angle(layer)
    return layers


def one_band(raster: Raster, index: int) -> Layer:
    return Layer(raster, "complex" if raster.dtype.kind == "c" else "plain", (index,) if raster.channels else None)


def find_band(raster: Raster, wanted: str, option: str) -> int:
    """By its exact name, its number from 1, or its name in any case."""
    names = [raster.band(index).name for index in range(raster.channels or 1)]
    for matches in (
        [index for index, name in enumerate(names) if name == wanted and not wanted.isdecimal()],
        [index for index in range(raster.channels or 0) if wanted.lstrip("+0") == str(index + 1)],
        [index for index, name in enumerate(names) if name and name.lower() == wanted.lower()],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise CircmedError(f"{raster.path} has several bands named {wanted}. Give a number: {list_bands(raster)}.")
    if not raster.channels:
        instead = ", or use `variable`" * bool(raster.variable)
        raise CircmedError(f"{raster.path} has no bands to choose from. Leave out `{option}`{instead}.")
    raise CircmedError(f"{raster.path} has {list_bands(raster)}, so `{option}={wanted}` names none.")


def list_bands(raster: Raster) -> str:
    named = [f"{number} ({band.name})" for number, band in enumerate(raster.bands[:20], 1) if band.name]
    return f"bands 1 to {raster.channels}" + (f": {', '.join(named)}" if named else "")


def _vector(raster: Raster, picks: tuple[int, ...]) -> Layer:
    if raster.dtype.kind == "c" or len(set(picks)) < len(picks):
        raise UsageError(f"A vector is made of different bands of real numbers, which those of {raster.path} are not.")
    meanings = [meaning_of(raster.band(index)) for index in picks]
    if meanings == _COMPLEX[::-1]:
        picks, meanings = picks[::-1], _COMPLEX  # type: ignore[assignment]
    content: Content = "complex" if meanings == _COMPLEX else "flow" if len(picks) == 2 else "vectors"
    return Layer(raster, content, picks)


def _by_default(raster: Raster, options: ReadOptions) -> list[Layer]:
    if raster.channels is None:
        return [one_band(raster, 0)]
    bands = [raster.band(index) for index in range(raster.channels)]
    meanings = [meaning_of(band) for band in bands]
    if raster.dtype.kind == "c":
        raise UsageError(f"{raster.path} has {raster.channels} complex bands. Choose one with `band`.")
    if raster.needs_band:
        raise CircmedError(
            f"{raster.path} holds {bands[0].name} and {bands[1].name}. Pass --band 2 for the {bands[1].name}."
        )
    if raster.alpha_band is not None:
        others = tuple(index for index in range(raster.channels) if index != raster.alpha_band)
        is_vector = options.wanted == "vectors"
        return [_vector(raster, others)] if is_vector else [one_band(raster, index) for index in others]
    if raster.content == "colour":
        return [Layer(raster, "colour")]
    if options.wanted != "numbers":
        for parts in (_COMPLEX, _FLOW):
            is_default = parts is _FLOW and raster.content == "flow" and len({band.nodata for band in bands}) == 1
            if all(meanings.count(part) == 1 for part in parts) and not is_default:  # type: ignore[arg-type]
                if parts is _FLOW and options.wanted == "vectors" and len(bands) > 2:
                    break
                return [_vector(raster, tuple(map(meanings.index, parts)))]  # type: ignore[arg-type]
    is_flow = raster.content == "flow" and set(meanings) <= {None, *_FLOW}
    unlike = set(meanings) - {"angle", None} if options.wanted == "angles" else set(meanings) & {"angle", "coherence"}
    if unlike and not is_flow and options.wanted != "numbers":
        raise CircmedError(
            f"{raster.path} has {list_bands(raster)}, which are not all "
            f"{'angles' if options.wanted == 'angles' else 'parts of one vector'}. Choose with `band`, "
            "or two that make a vector with `pair`."
        )
    if is_flow:
        if not any(meanings) and not all(map(is_generic, bands)) and options.wanted == "angles":
            warn(
                f"{raster.path} has {list_bands(raster)}, which were taken as the u and v of a flow field. "
                "If each is an angle, pass `band=1` `band=2`."
            )
        return [Layer(raster, "flow")]
    if len({band._replace(name="") for band in bands}) == 1:
        return [Layer(raster, "bands")]
    if options.wanted == "vectors":
        return [_vector(raster, tuple(range(len(bands))))]
    return [one_band(raster, index) for index in range(len(bands))]


def _check_is_angle(layer: Layer) -> None:
    meaning, path = meaning_of(layer.bands[0]), layer.raster.path
    if layer.raster.variable and is_other_unit(layer.bands[0].unit) and not layer.bands[0].turn:
        raise CircmedError(
            f"{path} has {layer.name} in {layer.bands[0].unit}, which is no unit of angle. Use `kind=median`, "
            "or for a vector `pair`. If the values do wrap round, say where with `period`."
        )
    if meaning in _COMPLEX:
        raise CircmedError(
            f"{path} holds {layer.name or layer.bands[0].unit}, the {meaning} of complex numbers, which is no angle. "
            f"{_both_parts(layer)} If it is an angle after all, give its `unit`."
        )
    if meaning not in (None, "angle"):
        warn(
            f"{path} calls its band {layer.name or layer.bands[0].unit}, which does not sound like an angle. "
            "For other numbers use `kind=median`."
        )


def _both_parts(layer: Layer) -> str:
    """The call that filters complex numbers of which a layer is one part."""
    path = layer.raster.path
    if layer.raster.channels or layer.raster.format == "snap":
        return "Name both parts with `pair`."
    product = path.absolute().parent.with_suffix(".dim")
    if path.absolute().parent.suffix == ".data" and product.is_file():
        return f"Filter the product that has both parts: circmed filter {os.path.relpath(product)} out.dim."
    real, imaginary = (path.with_name(part + path.name[1:]) for part in "iq")
    if real.is_file() and imaginary.is_file():
        return f"Join both parts, with gdalbuildvrt -separate iq.vrt {real} {imaginary}, and filter that to a .tif."
    return "Filter the product that has both parts."
