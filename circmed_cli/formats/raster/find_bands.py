"""Finding the bands of a raster that the user names, and listing them in messages."""

import re
from collections.abc import Iterable, Sequence

from ...conventions.offers import join_names, offer
from ...conventions.parts import FoundParts, find_parts
from ...errors import CircmedError
from .base import Raster


def find_band(raster: Raster, wanted: str, option: str) -> int:
    """Return the index of the one band that `wanted` stands for.

    `option` is the option that `wanted` was given to, for the error if it names no band.
    """
    index, *others = find_bands(raster, wanted, option)
    if others:
        raise _several_bands_error(raster, wanted, [index, *others])
    return index


def find_bands(raster: Raster, wanted: str, option: str) -> list[int]:
    """Return the indices of the bands that `wanted` stands for: one, those that fit a pattern, or one for each time."""
    named = match_bands(raster, wanted)
    if named.is_ambiguous and not is_one_quantity(raster, named.indices):
        raise _several_bands_error(raster, wanted, named.indices)
    if named.indices:
        return named.indices
    if not raster.channels:
        alternative = ", or use `variable`" if raster.variable else ""
        raise CircmedError(f"{raster.path} has no bands to choose from. Leave out `{option}`{alternative}.")
    raise CircmedError(f"{raster.path} has {describe_bands(raster)}, so `{option}={wanted}` names none.")


def match_bands(raster: Raster, wanted: str) -> FoundParts:
    """Look `wanted` up among a raster's bands: as a number, a name, a pattern, or the first word of a name."""
    indices = range(raster.channels or 1)
    if re.fullmatch(r"\+?[0-9]{1,9}", wanted) and (raster.channels or raster.band_numbers):
        numbered = [index for index in indices if raster.band_number(index) == int(wanted)]
        if numbered:
            return FoundParts(numbered)
    names = [raster.band(index).name for index in indices]
    named = find_parts(wanted, names, numbered=False)
    if named.indices:
        return named
    return find_parts(wanted, [name.replace(" ", "_") for name in names], numbered=False, first_words=True)


def is_one_quantity(raster: Raster, indices: Sequence[int]) -> bool:
    """Return whether these bands all have the same name, and no two have the same time."""
    times = {raster.band_time(index) for index in indices}
    return len(times) == len(indices) and len({raster.band(index).name for index in indices}) == 1


def describe_bands(raster: Raster) -> str:
    """Describe a raster's bands for a message, as in "bands 1 to 2: 1 (phase), 2 (coherence)"."""
    count = raster.channels or 1
    numbers = f"{count} bands on this grid" if raster.band_numbers else f"bands 1 to {count}"
    names = _list_bands(raster, [index for index in range(count) if raster.band(index).name])
    return f"{numbers}: {names}" if names else numbers


def offer_bands(raster: Raster, choices: Iterable[Sequence[int]]) -> str:
    """List the options that select each of some single bands and pairs: by name where that works, or else by number."""

    def label(index: int) -> str:
        name = raster.band(index).name
        matches = match_bands(raster, name).indices if name and "," not in name else []
        return name if index in matches and is_one_quantity(raster, matches) else str(raster.band_number(index))

    return join_names(offer("band", [label(index) for index in choice]) for choice in choices)


def _list_bands(raster: Raster, indices: Sequence[int]) -> str:
    return join_names(f"{raster.band_number(index)} ({raster.band(index).name})" for index in indices)


def _several_bands_error(raster: Raster, wanted: str, indices: Sequence[int]) -> CircmedError:
    return CircmedError(
        f"{raster.path} has several bands named {wanted}. Give a number: {_list_bands(raster, indices)}."
    )
