"""Telling what a file is, and opening it."""

import contextlib
import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from ..errors import CircmedError, UsageError
from ..options.parsers import one_of
from ..options.reading import ReadOptions
from . import drivers
from .raster.base import Raster
from .read_errors import reading
from .registry import FORMATS, NAMES, TABLE, Format, named_format
from .sidecars.gis import honour_sidecars
from .sidecars.headers import INSAR_EXTENSIONS, SIDECAR_EXTENSIONS, find_header, is_esri_header, nifti_header
from .streams import is_stream
from .table import signatures
from .unsupported import refuse_file, refuse_folder

TABLE_EXTENSIONS = tuple(name + gz for name in (".csv", ".tsv", ".txt") for gz in ("", ".gz"))
_OTHER_TABLES = (".vec", ".jsonl", ".jsonl.gz", ".ndjson", ".nmea", ".xlsx", ".parquet")

ARCHIVES = (".bz2", ".xz", ".zst", ".zip", ".7z")
_NOT_TEXT = (*ARCHIVES, ".xlsx", ".xls", ".ods", ".parquet", ".json", ".h5", ".nc", ".npz", ".pdf")

_SHARED_EXTENSIONS = (".mat", ".grd", ".cdf", ".hdf")
"""Files of variables have these, but so do others: FSL's matrices are text, and UAVSAR's grids are raw."""

_UNSUPPORTED = {
    "a GIF image": rb"GIF8[79]a",
    "a WebP image": rb"RIFF.{4}WEBP",
}
_HEAD_BYTES = 4096
_GZIP = b"\x1f\x8b\x08"


def identify(path: Path, options: ReadOptions) -> str:
    """A file's raster format, or `TABLE`: by the options, then its contents, its header and its name."""
    wanted = options.format and one_of(*NAMES)(options.format, "format")
    refuse_folder(path)
    head = _read_head(path)
    if options.raw is not None:
        if wanted not in (None, "raw"):
            raise UsageError(f"--raw describes a raw file, so it cannot go with --format {wanted}.")
        return "raw"
    compressed = head.startswith(_GZIP)
    if compressed:
        with contextlib.suppress(zlib.error):
            head = zlib.decompressobj(wbits=31).decompress(head, _HEAD_BYTES)
    signed = [row for row in FORMATS.values() if row.signature and re.match(row.signature, head, re.DOTALL)]
    if wanted:
        is_unsigned = wanted in (TABLE, "gdal") or (wanted == "nifti" and nifti_header(path))
        if not is_unsigned and FORMATS[wanted].signature and FORMATS[wanted] not in signed:
            raise CircmedError(f"{path} is not a {wanted.upper()} file. Leave out --format, or correct it.")
        return wanted
    if signed and signed[0].name == "vrt" and drivers.raw.samples_of_vrt(path):
        return "raw"
    if compressed and signed and not signed[-1].gzips:
        raise CircmedError(f"{path} is a {signed[-1].name.upper()} file inside gzip. Unpack it first, with gunzip.")
    return next((row.name for row in signed if not row.confirm or row.confirm(path)), "") or _identify_unsigned(
        path, head
    )


def raster_format(path: Path, options: ReadOptions) -> Format:
    """Where an image is needed, a table is rows of numbers."""
    name = identify(path, options)
    return FORMATS["matrix" if name == TABLE else name]


@contextlib.contextmanager
def open_rasters(path: Path, options: ReadOptions, row: Format | None = None) -> Iterator[list[Raster]]:
    """A file's one raster, or those of its variables that the options ask for, with only their headers read."""
    row = row or raster_format(path, options)
    if options.variable and not row.has_variables:
        raise UsageError(f"`variable` does not apply to {path}, which holds one array. `band` chooses among bands.")
    with contextlib.ExitStack() as stack:
        rasters = [stack.enter_context(contextlib.closing(raster)) for raster in row.load().open(path, options)]
        for raster in rasters:
            if FORMATS[raster.format].has_gis_sidecars:
                honour_sidecars(raster)
            raster.check()
        yield rasters


def is_input(path: Path) -> bool:
    """Whether a walk over a folder should take this file, going mostly by names."""
    name = path.name.lower()
    if name.startswith((".", "~$")) or name.endswith(SIDECAR_EXTENSIONS):
        return False
    is_shared = name.endswith(_SHARED_EXTENSIONS) or name.startswith("wrfout")
    named = (path.is_file() and _is_container(path)) if is_shared else named_format(path)
    known = named or name.endswith(TABLE_EXTENSIONS + _OTHER_TABLES) or find_header(path)
    return path.is_file() and bool(known or _is_grid(path))


def _is_grid(path: Path) -> bool:
    """Whether a file with an extension that others use too is an ESRI grid, or has GAMMA's or UAVSAR's parameters."""
    name = path.name.lower()
    try:
        if name.endswith((".asc", ".asc.gz")):
            return identify(path, ReadOptions()) == "esri"
        return name.removesuffix(".grd").endswith(INSAR_EXTENSIONS) and bool(drivers.raw.find_parameters(path))
    except (CircmedError, OSError):
        return False


def check_text_output(path: Path, source: Path) -> None:
    """Text must not go under a name that promises something else, unless the input has such a name too."""
    misleads = named_format(path) or path.name.lower().endswith(_NOT_TEXT)
    if misleads and path.suffix.lower() != source.suffix.lower():
        raise UsageError(f"The result is a table of text, which {path} would misname. Use .csv, .txt or .csv.gz.")


def _is_container(path: Path) -> bool:
    try:
        head = _read_head(path)
    except CircmedError:  # It is taken, so that the cause is told.
        return True
    return any(
        row.is_container and row.signature and re.match(row.signature, head, re.DOTALL) for row in FORMATS.values()
    )


def _read_head(path: Path) -> bytes:
    if os.path.isdir(path):
        raise CircmedError(f"{path} is a folder. Name a file, or pass --out-dir to take all that it holds.")
    if is_stream(path):
        raise CircmedError(f"{path} is a pipe or a device. Save it to a file first.")
    with reading(path), path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise CircmedError(f"{path} is empty.")
    return head


def _match(patterns: dict[str, bytes], head: bytes) -> str | None:
    return next((name for name, pattern in patterns.items() if re.match(pattern, head, re.DOTALL)), None)


def _identify_unsigned(path: Path, head: bytes) -> str:
    """Raw samples and text start with no signature."""
    text = _is_text(head)
    is_other = path.suffix.lower() in _SHARED_EXTENSIONS and not head.startswith(b"MATLAB")
    if (named := named_format(path)) and not (is_other and (text or find_header(path))):
        cause = "holds text. If that is a table, pass --format table" if text else "does not start like one"
        raise CircmedError(f"{path} is named as a {named.upper()} file but {cause}.")
    if nifti_header(path):
        return "nifti"
    if path.suffix.lower() in (".hdr", ".rsc"):
        raise CircmedError(f"{path} is a header. Name the file of samples that lies beside it.")
    if not path.name.lower().endswith(TABLE_EXTENSIONS) and (header := find_header(path)):
        return "gdal" if header.dialect == "envi" and is_esri_header(header.path) else "raw"
    refuse_file(path, head)
    if kind := _match(_UNSUPPORTED, head):
        raise CircmedError(f"{path} is {kind}, which circmed does not read. Save it as TIFF, .npy or CSV.")
    if text or signatures.is_known(head) or path.name.lower().endswith(TABLE_EXTENSIONS):
        return TABLE
    if drivers.raw.find_parameters(path):
        return "raw"
    raise CircmedError(
        f"{path} is binary data of no known format, with no .hdr, .xml, .rsc or .vrt header beside it, "
        "and no .par file that fits its length. "
        "If it is raw samples, give their width and type, as in --raw 801:float32. If GDAL reads it, try --format gdal."
    )


def _is_text(head: bytes) -> bool:
    """Whether the bytes are nearly free of control characters, in a code page, UTF-8, UTF-16 or UTF-32."""
    if len(re.findall(rb"[\0-\x08\x0e-\x19\x1c-\x1f]", head)) <= len(head) // 200:
        return True
    # Floats can pass for wide characters, but not for mostly ASCII ones in lines.
    wide = (head.decode(f"utf-{bits}-{end}", "replace") for bits in (16, 32) for end in ("le", "be"))
    return any(
        len(re.findall(r"[ -~\t\r\n\ufeff]", text)) > 0.9 * len(text) and re.search(r"[\r\n]", text) for text in wide
    )
