"""Recognising the format of a file, and opening its rasters."""

import contextlib
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import CircmedError, UsageError
from ..options.parsers import one_of
from ..options.reading import ReadOptions
from . import drivers
from .raster.base import Raster
from .read_errors import reading
from .registry import FORMATS, NAMES, TABLE, Format, format_of_extension
from .sidecars.gis import apply_gis_sidecars
from .sidecars.headers import INSAR_EXTENSIONS, find_header, is_esri_header
from .sidecars.table import SIDECAR_EXTENSIONS
from .streams import is_stream
from .table import signatures
from .unsupported import refuse_unsupported_file, refuse_zarr_store

TABLE_EXTENSIONS = (".csv", ".csv.gz", ".tsv", ".tsv.gz", ".txt", ".txt.gz")
_OTHER_TABLE_EXTENSIONS = (".vec", ".jsonl", ".jsonl.gz", ".ndjson", ".nmea", ".xlsx", ".parquet")

ARCHIVE_EXTENSIONS = (".bz2", ".xz", ".zst", ".zip", ".7z")
_NON_TEXT_EXTENSIONS = (*ARCHIVE_EXTENSIONS, ".xlsx", ".xls", ".ods", ".parquet", ".json", ".h5", ".nc", ".npz", ".pdf")

_AMBIGUOUS_EXTENSIONS = (".mat", ".grd", ".cdf", ".hdf")
"""Extensions of files of variables that other files have too: FSL's matrices are text, and UAVSAR's grids are raw."""

_PLAIN_IMAGE_FORMATS = ("tiff", "png", "jpeg", "npy", "flo", "nifti")
"""The formats for which the first release searched a folder. Scripts rely on its failing for a bad file of these."""

_HEAD_BYTES = 4096
"""How much of the start of a file is read in order to recognise it."""
_GZIP_SIGNATURE = b"\x1f\x8b\x08"


def identify(path: Path, options: ReadOptions) -> str:
    """Return the name of a file's raster format, or `TABLE` for any table.

    The options decide first, then the file's first bytes, then a header beside it and its name.
    """
    requested = one_of(*NAMES)(options.format, "format") if options.format else options.format
    refuse_zarr_store(path)
    head = _read_head(path)
    if options.raw is not None:
        if requested not in (None, "raw"):
            raise UsageError(f"`raw` describes a raw file, so it cannot go with `format={requested}`.")
        return "raw"
    is_gzipped = head.startswith(_GZIP_SIGNATURE)
    if is_gzipped:
        with contextlib.suppress(zlib.error):
            head = zlib.decompressobj(wbits=31).decompress(head, _HEAD_BYTES)
    if not requested:
        return _identify_by_signature(path, head, is_gzipped) or _identify_without_signature(path, head)
    if requested != TABLE and not _could_be(FORMATS[requested], path, head):
        raise CircmedError(f"{path} is not a {requested.upper()} file. Leave out `format`, or correct it.")
    return requested


def raster_format(path: Path, options: ReadOptions) -> Format:
    """Return the format of a file that has to be read as a raster. A table then counts as a matrix of numbers."""
    name = identify(path, options)
    return FORMATS["matrix" if name == TABLE else name]


@contextlib.contextmanager
def open_rasters(path: Path, options: ReadOptions, file_format: Format | None = None) -> Iterator[list[Raster]]:
    """Open a file, and yield its one raster, or one for each of the variables that the options ask for.

    Only headers and sidecars are read. The format is detected unless it is given.
    """
    file_format = file_format or raster_format(path, options)
    if options.variable and not file_format.has_variables:
        raise UsageError(f"`variable` does not apply to {path}, which holds one array. `band` chooses among bands.")
    with contextlib.ExitStack() as stack:
        rasters = [stack.enter_context(contextlib.closing(raster)) for raster in file_format.load().open(path, options)]
        for raster in rasters:
            if FORMATS[raster.format].has_gis_sidecars:
                apply_gis_sidecars(raster)
            raster.check()
        yield rasters


def is_input(path: Path) -> bool:
    """Return whether a search of a folder takes this file as an input.

    It does if the extension is that of a raster or a table, or if a header lies beside it. For extensions such as .mat,
    .grd and .asc, the contents decide. Hidden files and sidecars are never taken.
    """
    name = path.name.lower()
    if name.startswith((".", "~$")) or name.endswith(SIDECAR_EXTENSIONS):
        return False
    if name.endswith(_AMBIGUOUS_EXTENSIONS) or name.startswith("wrfout"):
        is_raster = path.is_file() and _is_container(path)
    else:
        is_raster = format_of_extension(path) is not None
    if is_raster or name.endswith(TABLE_EXTENSIONS + _OTHER_TABLE_EXTENSIONS) or find_header(path):
        return path.is_file()
    return path.is_file() and _is_grid(path)


def is_always_input(path: Path) -> bool:
    """Return whether a file that a walk takes is an image or a table of text, and so an input even without angles."""
    if format_of_extension(path) in _PLAIN_IMAGE_FORMATS or path.name.lower().endswith(TABLE_EXTENSIONS):
        return True
    header = find_header(path)
    return header is not None and header.dialect != "vrt"


def with_vrt_sources(paths: Iterable[Path]) -> list[Path]:
    """Return the paths, and the files that any VRT among them draws on. Whoever opens a bad one reports its fault."""
    files = []
    for path in paths:
        files.append(path)
        with contextlib.suppress(CircmedError):
            if _is_vrt(path):
                from .drivers.gdal.local import find_sources

                files += find_sources(path)
    return files


def names_of_samples(path: Path) -> list[Path]:
    """Return the files that filtering `path` in place replaces: itself, and the raw file if it is a VRT header."""
    raw_file = drivers.raw.raw_file_of_vrt(path) if path.suffix.lower() == ".vrt" and not is_stream(path) else None
    return [path] if raw_file is None else [path, raw_file]


def check_text_output(path: Path, source: Path) -> None:
    """Refuse to write text to a `path` whose extension promises something else, unless the input `source` has it."""
    is_misleading = format_of_extension(path) or path.name.lower().endswith(_NON_TEXT_EXTENSIONS)
    if is_misleading and path.suffix.lower() != source.suffix.lower():
        raise UsageError(f"The result is a table of text, which {path} would misname. Use .csv, .txt or .csv.gz.")


def _read_head(path: Path) -> bytes:
    """Return the first bytes of a file. Refuse a folder, a pipe and an empty file."""
    if os.path.isdir(path):
        raise CircmedError(f"{path} is a folder. Name a file, or pass `out_dir` to take all that it holds.")
    if is_stream(path):
        raise CircmedError(f"{path} is a pipe or a device. Save it to a file first.")
    with reading(path), path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise CircmedError(f"{path} is empty.")
    return head


def _has_signature(file_format: Format, head: bytes) -> bool:
    """Return whether a format has a signature, and a file's first bytes match it."""
    return bool(file_format.signature and re.match(file_format.signature, head, re.DOTALL))


def _could_be(file_format: Format, path: Path, head: bytes) -> bool:
    """Return whether a file that starts with `head` may be of the format that the user asked for."""
    if file_format.signature is None or file_format.signature_is_optional:
        return True
    if file_format.find_header and file_format.find_header(path):
        return True
    return _has_signature(file_format, head)


def _identify_by_signature(path: Path, head: bytes, is_gzipped: bool) -> str | None:
    """Return the first format whose signature starts `head`, the file's first bytes after any gunzip, or None."""
    candidates = [row for row in FORMATS.values() if _has_signature(row, head)]
    if not candidates:
        return None
    if candidates[0].is_raw_header and candidates[0].is_raw_header(path):
        return "raw"
    most_general = candidates[-1]
    if is_gzipped and not most_general.may_be_gzipped:
        raise CircmedError(f"{path} is a {most_general.name.upper()} file inside gzip. Unpack it first, with gunzip.")
    return next((row.name for row in candidates if not row.confirm or row.confirm(path)), None)


def _identify_without_signature(path: Path, head: bytes) -> str:
    """Return the format of a file whose first bytes have no raster's signature: raw samples, or a table."""
    is_text = _is_text(head)
    _refuse_misnamed(path, head, is_text)
    if name := _identify_by_header(path):
        return name
    refuse_unsupported_file(path, head)
    if is_text or signatures.is_known(head) or path.name.lower().endswith(TABLE_EXTENSIONS):
        return TABLE
    if drivers.raw.find_parameters(path):
        return "raw"
    raise CircmedError(
        f"{path} is binary data of no known format, with no .hdr, .xml, .rsc or .vrt header beside it, "
        "and no .par file that fits its length. "
        "If it is raw samples, give their width and type, as in `raw=801:float32`. "
        "If GDAL reads it, try `format=gdal`."
    )


def _refuse_misnamed(path: Path, head: bytes, is_text: bool) -> None:
    """Refuse a file with no signature if its extension promises one, unless text or raw files use that extension."""
    promised = format_of_extension(path)
    if promised is None:
        return
    is_ambiguous = path.suffix.lower() in _AMBIGUOUS_EXTENSIONS and not head.startswith(b"MATLAB")
    if is_ambiguous and (is_text or find_header(path)):
        return
    cause = "holds text. If that is a table, pass `format=table`" if is_text else "does not start like one"
    raise CircmedError(f"{path} is named as a {promised.upper()} file but {cause}.")


def _identify_by_header(path: Path) -> str | None:
    """Return the format that a header beside a file shows, or None. Refuse a file that is itself such a header."""
    for row in FORMATS.values():
        if row.find_header and row.find_header(path):
            return row.name
    if path.suffix.lower() in (".hdr", ".rsc"):
        raise CircmedError(f"{path} is a header. Name the file of samples that lies beside it.")
    if path.name.lower().endswith(TABLE_EXTENSIONS):
        return None
    header = find_header(path)
    if header is None:
        return None
    return "gdal" if header.dialect == "envi" and is_esri_header(header.path) else "raw"


def _is_text(head: bytes) -> bool:
    """Return whether bytes are nearly free of control characters, in a code page, UTF-8, UTF-16 or UTF-32."""
    if len(re.findall(rb"[\0-\x08\x0e-\x19\x1c-\x1f]", head)) <= len(head) // 200:
        return True
    for encoding in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"):
        text = head.decode(encoding, "replace")
        # Floats can pass for wide characters, but not for lines of mostly ASCII ones.
        if len(re.findall(r"[ -~\t\r\n\ufeff]", text)) > 0.9 * len(text) and re.search(r"[\r\n]", text):
            return True
    return False


def _is_vrt(path: Path) -> bool:
    return not is_stream(path) and _has_signature(FORMATS["vrt"], _read_head(path))


def _is_container(path: Path) -> bool:
    """Return whether a file starts as a file of many variables does."""
    try:
        head = _read_head(path)
    except CircmedError:  # The walk takes an unreadable file, so that the user learns what is wrong with it.
        return True
    return any(row.is_container and _has_signature(row, head) for row in FORMATS.values())


def _is_grid(path: Path) -> bool:
    """Return whether a file with an ambiguous extension is a grid in text, or has GAMMA's or UAVSAR's parameters."""
    name = path.name.lower()
    try:
        for row in FORMATS.values():
            if name.endswith(row.text_extensions):
                return identify(path, ReadOptions()) == row.name
        return name.removesuffix(".grd").endswith(INSAR_EXTENSIONS) and bool(drivers.raw.find_parameters(path))
    except (CircmedError, OSError):
        return False
