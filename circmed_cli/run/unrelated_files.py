"""Telling a file that has no angles from one whose angles cannot be filtered as the options say."""

from pathlib import Path

from ..conventions.names import meaning_of
from ..errors import CircmedError, NothingToFilter
from ..options import Options, make_options
from ..options.kinds import FILTERS, find_kind
from .inputs import open_input
from .rasters.sources import RasterInput, Source

_OPTIONS_THAT_CHOOSE_DATA = ("column", "variable", "pair", "band", "header_line", "nodata")


def why_unrelated(path: Path, options: Options) -> str | None:
    """Return a sentence that says why a file counts as having no angles, or None if it does not.

    It does not if `options` can filter it, if the default filter would find angles in it, or if it is damaged.
    """
    if _can_be_opened(path, options):
        return None
    choices = {name: options.given[name] for name in _OPTIONS_THAT_CHOOSE_DATA if name in options.given}
    try:
        with open_input(path, make_options(find_kind("arc", FILTERS), choices), warnings=[]) as opened:
            if isinstance(opened, RasterInput) and not any(map(_may_be_angles, opened.sources)):
                return "Its values are in no unit of angle that circmed knows."
    except NothingToFilter as error:
        return f"No angles were found. {_first_sentence(error)}"
    except CircmedError:
        pass
    return None


def _can_be_opened(path: Path, options: Options) -> bool:
    """Return whether a file opens with these options, and for a raster whether each layer's job can be planned."""
    try:
        with open_input(path, options, warnings=[]) as opened:
            if isinstance(opened, RasterInput):
                for source in opened.sources:
                    source.resolve_unit()
                    source.plan_job()
    except CircmedError:
        return False
    return True


def _may_be_angles(source: Source) -> bool:
    """Return whether a layer is named as an angle, or has values that fit a unit of angle."""
    if meaning_of(source.raster.band(0)) == "angle":
        return True
    source.value_range()  # This reads all the data, so that any damage is not taken for an unknown unit.
    try:
        source.resolve_unit()
    except CircmedError:
        return False
    return True


def _first_sentence(error: CircmedError) -> str:
    """Return the cause in an error's message, without the advice that follows it."""
    return str(error).partition(". ")[0].removesuffix(".") + "."
