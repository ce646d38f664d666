"""Parse the .dim document of a SNAP product, and choose which of its bands to filter."""

import re
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from xml.etree import ElementTree

from ...conventions.parts import find_parts
from ...errors import CircmedError, Damaged, NothingToFilter, Unsupported
from ...options.reading import ReadOptions
from ...samples.band import Band
from ...samples.scale import parse_scale
from ..raster.metadata import parse_nodata
from ..read_errors import check_fits_in_memory, reading

_MEMORY_PER_XML_BYTE = 16
_MODELLED_PHASE = r"(^|_)(topo(graphic)?|tgp|fep|flat_?earth|ref(erence)?)(_|$)"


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
        return groups + [group for name in options.variable for group in self._groups_for(name)]

    def _default_groups(self) -> list[tuple[str, ...]]:
        """Return the names of each pair of i and q bands and of each band of phase, or else of the only band."""
        bands = self._stored_bands
        groups: list[tuple[str, ...]] = []
        for name in bands:
            q_name = f"q{name[1:]}"
            if re.match(r"i(_|$)", name) and q_name in bands:
                groups.append((name, q_name))
        phases = [name for name, stored in bands.items() if stored.band.unit == "phase"]
        # SNAP gives that unit also to the topographic and flat-earth phases that it has modelled and taken off.
        measured = [name for name in phases if not re.search(_MODELLED_PHASE, name.lower())]
        groups += [(name,) for name in (measured if groups or measured else phases)]
        if groups:
            return groups
        if len(bands) == 1:
            return [tuple(bands)]
        raise NothingToFilter(
            f"{self.path} has no i and q and no band of wrapped phase. Choose with `band` from: {self._listing()}."
        )

    def _groups_for(self, wanted: str) -> list[tuple[str, ...]]:
        """Return the names of the stored bands that `wanted` stands for. A virtual phase stands for its i and q."""
        names = list(self._stored_bands)
        operands = tuple(name for name in names if name in self._virtual_phases.get(wanted, ()))
        if len(operands) == 2:
            return [operands]
        matches = find_parts(wanted, names, first_words=True)
        return [(names[index],) for index in matches.indices] if matches.by_pattern else [(self._full_name(wanted),)]

    def _full_name(self, wanted: str) -> str:
        """Return the name of the one stored band that `wanted` stands for. Its first words will do, without dates."""
        names = list(self._stored_bands)
        indices = find_parts(wanted, names, first_words=True).indices
        if len(indices) != 1:
            raise CircmedError(f"{self.path} has no one stored band {wanted}. Choose from: {self._listing()}.")
        return names[indices[0]]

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
