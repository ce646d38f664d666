"""Planning the sidecars of an output.

The input's sidecars are carried over where they are still true. Sidecars of an earlier file under the output's name
are removed, since readers would apply them to the new one.
"""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from ...errors import CircmedError, notify
from ..linked_files import accept_or_warn
from ..raster.base import Raster
from ..raster.output import Output, Sidecars
from ..read_errors import reading
from ..registry import FORMATS, Format, format_of_extension
from .gis import find_gis_sidecars
from .headers import bids_path, encode_text, find_with_ending, is_header, other_owner, read_text
from .table import (
    AUX_XML,
    DERIVED_SIDECARS,
    ERDAS_OVERVIEWS,
    GIS_SIDECARS,
    HEADERS,
    MAPINFO,
    MASK,
    PROJECTION,
    WORLD_FILE,
    SidecarName,
    SidecarType,
)

_GEO_KEY_DIRECTORY_TAG = 34735
_BIDS_KEYS = re.compile(r'"(EchoTime\d?|ImageType|RepetitionTime|ConversionSoftware|Units)"\s*:')
"""Keys that tell a BIDS sidecar from any other JSON file."""


def plan_sidecars(from_driver: Sidecars, output: Output, output_format: Format) -> Sidecars:
    """Complete the sidecars that a driver writes with those that are carried over and those that have gone stale."""
    path = output.path
    carried = _drop_names_in_use(from_driver.carried | _carry_over(output, output_format), output)
    sidecars = from_driver._replace(carried=carried)
    stale = [*from_driver.stale, *_find_stale(sidecars, output, output_format)]
    orphans = []
    if not path.exists():
        orphans = [header for header in sidecars.headers if is_header(header) and not other_owner(header, path)]
    return sidecars._replace(stale=stale, orphans=orphans)


def warn_of_dropped_sidecars(output: Output) -> None:
    """Warn of each of the input's sidecars, for an output such as a pipe that can have nothing beside it."""
    _carry_over(output, output_format=None)


def _carry_over(output: Output, output_format: Format | None) -> dict[Path, bytes]:
    """Return the paths and contents of the sidecars that an output inherits from its input, and warn of the others.

    `output_format` is None for an output that can have nothing beside it.
    """
    source = output.source_raster
    source_format = FORMATS[source.format]
    gis_sidecars = find_gis_sidecars(source.path) if source_format.has_gis_sidecars else {}
    carried, dropped = _carry_gis_sidecars(gis_sidecars, output, output_format)

    if source_format.has_bids_sidecar and output.is_filtered and bids_path(source.path).is_file():
        bids = bids_path(source.path)
        if output_format and output_format.has_bids_sidecar:
            if accept_or_warn(bids, source.path):
                carried[bids_path(output.path)] = _read_bytes(bids)
        elif not _is_same_path(bids_path(output.path), bids):
            dropped.append(bids)

    for sidecar in dropped:
        name = f"world file ({sidecar.name})" if sidecar == gis_sidecars.get(WORLD_FILE) else sidecar.name
        notify(f"{output.path} does not keep the {name} of {source.path}.")
    return carried


def _carry_gis_sidecars(
    sidecars: Mapping[SidecarType, Path], output: Output, output_format: Format | None
) -> tuple[dict[Path, bytes], list[Path]]:
    """Sort the input's GIS `sidecars` into the output's new files, with their contents, and those that are lost."""
    carried = {}
    dropped = []
    if aux_xml := _make_aux_xml(output, sidecars.get(AUX_XML), output_format):
        if output_format and output_format.has_gis_sidecars:
            carried[_usual_path(AUX_XML, output.path)] = aux_xml
        elif AUX_XML in sidecars:
            dropped.append(sidecars[AUX_XML])

    for sidecar_type, sidecar in sidecars.items():
        if sidecar_type in (AUX_XML, MASK):  # A mask travels with the pixels.
            continue
        if output_format and _is_read_with(sidecar_type, output_format):
            target = sidecar if _is_in_place(output) else _usual_path(sidecar_type, output.path)
            carried[target] = _contents_for(output, sidecar, sidecar_type)
        elif not (sidecar_type is WORLD_FILE and _header_takes_grid(output, output_format)):
            dropped.append(sidecar)
    return carried, dropped


def _is_read_with(sidecar_type: SidecarType, file_format: Format) -> bool:
    """Return whether GIS programs take the position of a file of this format from a sidecar of this type."""
    return file_format.has_gis_sidecars and (sidecar_type is PROJECTION or not file_format.reads_only_prj)


def _header_takes_grid(output: Output, output_format: Format | None) -> bool:
    """Return whether the input's map grid goes into the output's header, in place of a world file."""
    return bool(output.source_raster.geotransform and output_format and output_format.reads_only_prj)


def _usual_path(sidecar_type: SidecarType, raster: Path) -> Path:
    """Return the path under which a new sidecar of this type is written beside a raster."""
    name = sidecar_type.names(raster)[0]
    return Path(name.stem + name.ending)


def _contents_for(output: Output, sidecar: Path, sidecar_type: SidecarType) -> bytes:
    """Return the bytes of an input's sidecar for the output. In a MapInfo file, the raster's name is updated."""
    contents = _read_bytes(sidecar)
    if sidecar_type is MAPINFO:
        return contents.replace(os.fsencode(output.source_raster.path.name), os.fsencode(output.path.name))
    return contents


def _make_aux_xml(output: Output, input_aux_xml: Path | None, output_format: Format | None) -> bytes | None:
    """Return the contents of the output's .aux.xml file, or None if it would say nothing.

    They are those of the input's .aux.xml file without its statistics. For a TIFF output, a projection that is known
    only as WKT is added, since it cannot go into GeoTIFF's keys.
    """
    source = output.source_raster
    grid_to_add = None
    if output_format and output_format.keeps_geotiff_tags and _has_projection_without_geo_keys(source):
        grid_to_add = source.geotransform
    if input_aux_xml is None and grid_to_add is None:
        return None
    from . import pam

    if input_aux_xml is None:
        root = pam.parse_xml("<PAMDataset/>")
    else:
        try:
            with reading(input_aux_xml):
                root = pam.parse_xml(read_text(input_aux_xml))
        except CircmedError:  # Opening the input has warned of the damage.
            return _read_bytes(input_aux_xml)
    pam.remove_stale(root, same_quantity=output.is_filtered)
    if output.per_band_nodata:  # The output has a single nodata value in their place.
        pam.remove_band_nodata(root)
    if grid_to_add:
        pam.add_position(root, grid_to_add)
    return encode_text(pam.as_text(root)) if len(root) else None


def _has_projection_without_geo_keys(raster: Raster) -> bool:
    """Return whether a raster's projection is known only as WKT, from which circmed makes no GeoTIFF keys."""
    if not (raster.geotransform and raster.geotransform.wkt) or FORMATS[raster.format].keeps_geotiff_tags:
        return False
    return all(tag[0] != _GEO_KEY_DIRECTORY_TAG for tag in raster.geotiff_tags)


def _drop_names_in_use(sidecars: Mapping[Path, bytes], output: Output) -> dict[Path, bytes]:
    """Return the planned `sidecars` of an output, without any that would overwrite another file's. Warn of those."""
    kept = {}
    for target, contents in sidecars.items():
        would_overwrite = target.is_file() and target.read_bytes() != contents
        owner = other_owner(target, output.path) if would_overwrite else None
        if owner:
            notify(
                f"{target} may belong to {owner.name}, "
                f"so {output.path} lacks what such a file says of {output.source_raster.path}."
            )
        else:
            kept[target] = contents
    return kept


def _find_stale(planned: Sidecars, output: Output, output_format: Format) -> list[Path]:
    """Return the old sidecars that have to be removed, because they would misdescribe the output.

    Those that are `planned` anew are left out. One that may belong to another file stays, with a warning.
    """
    path = output.path
    written = {_canonical(file) for file in (path, *planned.headers, *planned.carried, *planned.parts)}
    stale = []
    for old in dict.fromkeys(_existing_sidecars(output, output_format)):
        if _canonical(old) in written:
            continue
        owner = other_owner(old, path)
        if not owner and (path.exists() or old.name.startswith(f"{path.name}.")):
            stale.append(old)
        elif not planned.headers and not (owner and _is_same_path(owner, output.source_raster.path)):
            whose = owner.name if owner else "another file"
            notify(f"{old} may belong to {whose}, so it stays, but programs may take it for that of {path}.")
    return stale


def _existing_sidecars(output: Output, output_format: Format) -> Iterator[Path]:
    """Yield the files that exist already, and that a reader would take for sidecars of the output."""
    for name in _names_to_check(output, output_format):
        old = find_with_ending(name.stem, name.ending)
        if old and _is_sidecar_of(old, output.path):
            yield old
    if output_format.has_bids_sidecar and not _is_in_place(output):
        bids = bids_path(output.path)
        if bids.is_file() and _BIDS_KEYS.search(read_text(bids)):
            yield bids


def _names_to_check(output: Output, output_format: Format) -> Iterator[SidecarName]:
    """Yield the names under which an old sidecar could misdescribe the output."""
    path = output.path
    is_in_place = _is_in_place(output)
    for sidecar_type in (*DERIVED_SIDECARS, AUX_XML, MASK):
        yield from sidecar_type.appended_names(path)
    if output_format.has_gis_sidecars:
        yield from ERDAS_OVERVIEWS.replacing_names(path)
    for sidecar_type in GIS_SIDECARS:
        if not is_in_place and _is_read_with(sidecar_type, output_format):
            yield from sidecar_type.names(path)
    if is_in_place and output.is_filtered:  # The samples then lie as they did, so every header stays true.
        return
    for header_type in HEADERS.values():
        yield from header_type.appended_names(path)
    if output_format.needs_header:
        for header_type in HEADERS.values():
            yield from header_type.replacing_names(path)


def _is_sidecar_of(file: Path, raster: Path) -> bool:
    """Return whether a file that is named as a sidecar of `raster` has the contents of one.

    Some of these names also serve for data, for notes, and for VRTs that merely point at a file.
    """
    name = file.name.lower()
    if name.endswith(HEADERS["vrt"].appended):
        text = read_text(file)
        if "VRTRawRasterBand" in text:
            return raster.name in text
        return "SourceFilename" not in text
    if name.endswith(HEADERS["isce"].appended) and not name.endswith(AUX_XML.appended):
        return is_header(file)
    may_be_raw_mask = name.endswith(MASK.appended) and not format_of_extension(raster)
    if may_be_raw_mask or name.endswith(ERDAS_OVERVIEWS.replacing + MAPINFO.replacing):
        with reading(file), file.open("rb") as stream:
            return stream.read(4).lower().startswith(MASK.magic + ERDAS_OVERVIEWS.magic + MAPINFO.magic)
    return True


def _read_bytes(path: Path) -> bytes:
    with reading(path):
        return path.read_bytes()


def _is_in_place(output: Output) -> bool:
    """Return whether an output replaces its input."""
    return _is_same_path(output.path, output.source_raster.path)


def _is_same_path(first: Path, second: Path) -> bool:
    return _canonical(first) == _canonical(second)


def _canonical(path: Path) -> str:
    """Return a spelling of a path that is the same for all its spellings, whether or not the file exists."""
    return os.path.normcase(os.path.realpath(path))
