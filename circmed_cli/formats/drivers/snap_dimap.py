"""Parse the .dim document of a SNAP product, and choose which of its bands to filter."""

import re
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from xml.etree import ElementTree

from ...errors import CircmedError, Damaged, Unsupported
from ...options.reading import ReadOptions
from ...samples.band import Band
from ...samples.scale import parse_scale
from ..raster.metadata import parse_nodata
from ..read_errors import check_fits_in_memory, reading

_MEMORY_PER_XML_BYTE = 16


class StoredBand(NamedTuple):
    """A band whose samples are in a file, as against a virtual band, which SNAP computes from a formula."""

    band: Band
    path: Path
    """The .img file of its samples."""
    is_logarithmic: bool


class Product:
    """A SNAP product as its .dim document describes it: its bands, and the folder and files that contain them."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._stored_bands: dict[str, StoredBand] = {}
        self._virtual_phases: dict[str, list[str]] = {}
        """The names that occur in the formula of each virtual band of phase."""
        with reading(path):
            root = _parse_document(path)
            self.folder, file_by_index = _find_band_files(root, path)
            for info in root.findall("Image_Interpretation/Spectral_Band_Info"):
                self._add_band(info, file_by_index.get(info.findtext("BAND_INDEX", "").strip()))
            self.files = sorted(file for file in self.folder.rglob("[!.]*") if file.is_file())
        self.is_located = any(root.find(tag) is not None for tag in ("Coordinate_Reference_System", "Geoposition"))

    def choose_bands(self, options: ReadOptions) -> list[list[StoredBand]]:
        """Return the bands to filter, in groups of one or two that each make a raster.

        Unless the options name some, they are each i band with its q band, and each stored band of wrapped phase.
        """
        groups = list(dict.fromkeys(self._named_groups(options) or self._default_groups()))
        names = [name for group in groups for name in group]
        for name in names:
            if names.count(name) > 1:
                raise CircmedError(f"The band {name} of {self.path} is asked for twice.")
            if self._stored_bands[name].is_logarithmic:
                raise CircmedError(f"{self.path} stores {name} as logarithms, which circmed does not support.")
        return [[self._stored_bands[name] for name in group] for group in groups]

    def _add_band(self, info: ElementTree.Element, path: Path | None) -> None:
        """Record the band that a Spectral_Band_Info element describes. `path` is its file, or None if it is virtual."""
        fields = {child.tag: (child.text or "").strip() for child in info}
        name = fields["BAND_NAME"]
        unit = fields.get("PHYSICAL_UNIT", "")
        if path is None:
            if unit == "phase":
                self._virtual_phases[name] = re.findall(r"[\w.]+", fields.get("EXPRESSION", ""))
            return
        nodata = (parse_nodata(fields["NO_DATA_VALUE"]),) if fields.get("NO_DATA_VALUE_USED") == "true" else ()
        scale = parse_scale(fields.get("SCALING_FACTOR", ""), fields.get("SCALING_OFFSET", ""))
        is_logarithmic = fields.get("LOG10_SCALED") == "true"
        self._stored_bands[name] = StoredBand(Band(name, unit, scale, nodata), path, is_logarithmic)

    def _named_groups(self, options: ReadOptions) -> list[tuple[str, ...]]:
        """Return the groups of band names that the options `pair` and `variable` ask for."""
        groups = []
        if options.pair:
            groups.append(tuple(map(self._full_name, options.pair)))
        return groups + [self._group_for(name) for name in options.variable]

    def _default_groups(self) -> list[tuple[str, ...]]:
        """Return the names of each pair of i and q bands and of each band of phase, or else of the only band."""
        bands = self._stored_bands
        groups: list[tuple[str, ...]] = []
        for name in bands:
            q_name = f"q{name[1:]}"
            if re.match(r"i(_|$)", name) and q_name in bands:
                groups.append((name, q_name))
        groups += [(name,) for name, stored in bands.items() if stored.band.unit == "phase"]
        if groups:
            return groups
        if len(bands) == 1:
            return [tuple(bands)]
        raise CircmedError(
            f"{self.path} has no i and q and no band of wrapped phase. Choose with `band` from: {self._listing()}."
        )

    def _group_for(self, wanted: str) -> tuple[str, ...]:
        """Return the names of the stored bands that `wanted` stands for. A virtual phase stands for its i and q."""
        operands = tuple(name for name in self._stored_bands if name in self._virtual_phases.get(wanted, ()))
        return operands if len(operands) == 2 else (self._full_name(wanted),)

    def _full_name(self, wanted: str) -> str:
        """Return the name of the one stored band that has `wanted` as its name, its number or its first words.

        First words are accepted because SNAP's names end in long dates.
        """
        names = list(self._stored_bands)
        by_name = [name for name in names if name == wanted]
        by_number = [name for number, name in enumerate(names, 1) if str(number) == wanted]
        by_first_words = [name for name in names if f"{name}_".lower().startswith(f"{wanted}_".lower())]
        for matches in (by_name, by_number, by_first_words):
            if len(matches) == 1:
                return matches[0]
        raise CircmedError(f"{self.path} has no one stored band {wanted}. Choose from: {self._listing()}.")

    def _listing(self) -> str:
        return ", ".join(self._stored_bands)


def _parse_document(path: Path) -> ElementTree.Element:
    """Parse a .dim file. Refuse one that is too large, defines XML entities, or has bands that are not ENVI files."""
    check_fits_in_memory(path, [path.stat().st_size], _MEMORY_PER_XML_BYTE)
    document = path.read_bytes()
    if b"<!ENTITY" in document:
        raise Damaged("it defines XML entities, which SNAP does not")
    root = ElementTree.fromstring(document)
    if root.findtext("Data_Access/DATA_FILE_FORMAT", "ENVI").strip() != "ENVI":
        raise Unsupported("bands that are not ENVI files. Name the image itself")
    return root


def _find_band_files(root: ElementTree.Element, document_path: Path) -> tuple[Path, dict[str, Path]]:
    """Return the product's data folder, and the .img file of each stored band by its BAND_INDEX.

    All the files have to lie in one folder next to the document, so that a product cannot point at any other file.
    """
    links = {
        entry.findtext("BAND_INDEX", "").strip(): PurePosixPath(link.get("href", "").replace("\\", "/"))
        for entry in root.findall("Data_Access/Data_File")
        for link in entry.findall("DATA_FILE_PATH")
    }
    folder_names = {link.parts[0] if len(link.parts) > 1 else "/" for link in links.values()}
    leads_elsewhere = any(re.search(r"^/|:|(^|/)\.\./", str(link)) for link in links.values())
    if len(folder_names) != 1 or leads_elsewhere:
        raise Unsupported("bands that do not lie in one folder beside it")
    folder = document_path.with_name(folder_names.pop())
    return folder, {index: document_path.parent / link.with_suffix(".img") for index, link in links.items()}
