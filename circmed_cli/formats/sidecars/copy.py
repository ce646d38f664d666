"""What goes beside an output: the input's sidecars that still hold, and none that describes an earlier file."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from ...errors import CircmedError, warn
from ..raster.output import Output, Sidecars
from ..read_errors import reading
from ..registry import FORMATS, named_format
from .gis import Sort, find_sidecars, names_beside
from .headers import bids_name, encode_text, existing, is_header, other_owner, read_text

_DERIVED = (".ovr", ".ovr.aux.xml", ".msk.ovr", ".msk.aux.xml", ".aux", ".rrd", ".sta", ".enp")
"""Overviews and statistics."""
_GEO_KEYS = 34735
_BIDS_KEYS = re.compile(r'"(EchoTime\d?|ImageType|RepetitionTime|ConversionSoftware|Units)"\s*:')


def plan_sidecars(own: Sidecars, output: Output, format_name: str) -> Sidecars:
    """A format's `own` files, with what is carried over and what has gone stale."""
    path, carried = output.path, {}
    for target, contents in (own.carried | dict(_carried(output, format_name))).items():
        if not (target.is_file() and target.read_bytes() != contents and (owner := other_owner(target, path))):
            carried[target] = contents
        else:
            warn(
                f"{target} may belong to {owner.name}, "
                f"so {path} lacks what such a file says of {output.source_raster.path}."
            )
    written = {_real(each) for each in (path, *own.headers, *carried, *own.parts)}
    stale = list(own.stale)
    for old in dict.fromkeys(_describing(output, format_name)):
        if _real(old) in written:
            continue
        owner = other_owner(old, path)
        if not owner and (path.exists() or old.name.startswith(f"{path.name}.")):
            stale.append(old)
        elif not own.headers and not (owner and _real(owner) == _real(output.source_raster.path)):
            whose = owner.name if owner else "another file"
            warn(f"{old} may belong to {whose}, so it stays, but programs may take it for that of {path}.")
    orphans = [old for old in own.headers if not path.exists() and is_header(old) and not other_owner(old, path)]
    return own._replace(carried=carried, stale=stale, orphans=orphans)


def warn_of_left_behind(output: Output) -> None:
    """For an output that can have nothing beside it."""
    for _ in _carried(output, None):
        pass


def _carried(output: Output, format_name: str | None) -> Iterator[tuple[Path, bytes]]:
    like, path = output.source_raster, output.path
    found = find_sidecars(like.path) if FORMATS[like.format].has_gis_sidecars else {}
    found.pop("mask", None)  # It travels with the pixels.
    pam, left = _pam(output, found.get("pam"), format_name), []
    if pam and format_name and FORMATS[format_name].has_gis_sidecars:
        yield Path(f"{path}.aux.xml"), pam
    elif pam and "pam" in found:
        left.append(found["pam"])
    for sort, source in found.items():
        if sort == "pam":
            continue
        if format_name and _is_read_with(sort, format_name):
            is_same = _real(path) == _real(like.path)
            yield source if is_same else Path("".join(names_beside(path)[sort][0])), _contents(source, sort, output)
        elif not (sort == "world" and like.geotransform and format_name in ("raw", "esri")):
            left.append(source)
    if like.format == "nifti" and output.filtered and (bids := bids_name(like.path)).is_file():
        if format_name == "nifti":
            yield bids_name(path), _contents(bids, None, output)
        elif _real(bids_name(path)) != _real(bids):
            left.append(bids)
    for source in left:
        what = f"world file ({source.name})" if source == found.get("world") else source.name
        warn(f"{path} does not keep the {what} of {like.path}.")


def _is_read_with(sort: Sort, format_name: str) -> bool:
    """Raw files and ESRI grids have their place in their headers."""
    return FORMATS[format_name].has_gis_sidecars and (sort == "projection" or format_name not in ("raw", "esri"))


def _contents(source: Path, sort: Sort | None, output: Output) -> bytes:
    with reading(source):
        contents = source.read_bytes()
    old, new = (os.fsencode(path.name) for path in (output.source_raster.path, output.path))
    return contents.replace(old, new) if sort == "mapinfo" else contents


def _pam(output: Output, source: Path | None, format_name: str | None) -> bytes | None:
    """The input's .aux.xml without its statistics. It also takes a projection that GeoTIFF's keys were not given."""
    like, place = output.source_raster, output.source_raster.geotransform
    has_keys = like.format == "tiff" or any(tag[0] == _GEO_KEYS for tag in like.geotiff_tags)
    lacks_keys = format_name == "tiff" and place and place.wkt and not has_keys
    if source is None and not lacks_keys:
        return None
    from . import pam

    try:
        with reading(source or like.path):
            root = pam.parse_xml(read_text(source) if source else "<PAMDataset/>")
    except CircmedError:  # Reading the input has warned of it.
        return _contents(source, "pam", output) if source else None
    pam.refresh(root, output.filtered)
    for band in pam.band_elements(root) if output.foreign_nodata else []:  # They were made one.
        band[:] = [child for child in band if child.tag != "NoDataValue"]
    if place and lacks_keys:
        pam.locate(root, place)
    return encode_text(pam.as_text(root)) if len(root) else None


def _describing(output: Output, format_name: str) -> Iterator[Path]:
    """The files that exist, and that a reader would take for the output's."""
    path, like = output.path, output.source_raster
    stem, in_place = os.path.splitext(path)[0], _real(path) == _real(like.path)
    names = [(str(path), ending) for ending in (*_DERIVED, ".aux.xml", ".msk")]
    if FORMATS[format_name].has_gis_sidecars:
        names += [(stem, ending) for ending in (".aux", ".rrd")]
        if not in_place:
            sorts = names_beside(path).items()
            names += [name for sort, own in sorts if _is_read_with(sort, format_name) for name in own]
    if not (in_place and output.filtered):  # The samples then lie as they did.
        names += [(str(path), ending) for ending in (".hdr", ".xml", ".rsc", ".vrt")]
        names += [(stem, ending) for ending in (".hdr", ".vrt") if format_name == "raw"]
    for old in filter(None, (existing(*name) for name in names)):
        if _is_about(old, path):
            yield old
    bids = bids_name(path)
    if format_name == "nifti" and not in_place and bids.is_file() and _BIDS_KEYS.search(read_text(bids)):
        yield bids


def _is_about(old: Path, path: Path) -> bool:
    """Some of these names also serve for data, for notes, and for VRTs that merely point at a file."""
    name = old.name.lower()
    if name.endswith(".vrt"):
        text = read_text(old)
        return path.name in text if "VRTRawRasterBand" in text else "SourceFilename" not in text
    if name.endswith(".xml") and not name.endswith(".aux.xml"):
        return is_header(old)
    is_raw_mask = name.endswith(".msk") and not named_format(path)
    if is_raw_mask or name.endswith((".aux", ".rrd", ".tab")):
        with reading(old), old.open("rb") as file:
            return file.read(4).lower().startswith((b"ii*", b"ii+", b"mm\0*", b"mm\0+", b"ehfa", b"!tab"))
    return True


def _real(path: Path) -> str:
    return os.path.normcase(os.path.realpath(path))
