"""What a SNAP product's .dim says of its bands, and which of them are wanted."""

import re
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from xml.etree import ElementTree

from ...errors import CircmedError
from ...options.reading import ReadOptions
from ..raster.base import Band
from ..raster.metadata import parse_nodata, scale_of
from ..read_errors import Damaged, Unsupported, check_fits, reading


class StoredBand(NamedTuple):
    band: Band
    path: Path
    is_logarithmic: bool


class Product:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.stored: dict[str, StoredBand] = {}
        self.phases: dict[str, list[str]] = {}
        """Virtual bands of phase, with the names in their formulas."""
        with reading(path):
            check_fits(path, [path.stat().st_size], 16)
            document = path.read_bytes()
            if b"<!ENTITY" in document:
                raise Damaged("it defines XML entities, which SNAP does not")
            root = ElementTree.fromstring(document)
            if root.findtext("Data_Access/DATA_FILE_FORMAT", "ENVI").strip() != "ENVI":
                raise Unsupported("bands that are not ENVI files. Name the image itself")
            files = self._find_files(root)
            for info in root.findall("Image_Interpretation/Spectral_Band_Info"):
                self._add(info, files.get(info.findtext("BAND_INDEX", "").strip()))
            self.files = sorted(file for file in self.folder.rglob("[!.]*") if file.is_file())
        self.is_located = any(root.find(tag) is not None for tag in ("Coordinate_Reference_System", "Geoposition"))

    def choose(self, options: ReadOptions) -> list[list[StoredBand]]:
        """Unless some are named: each i with its q, and each stored band of wrapped phase."""
        groups = [[self._find(name) for name in options.pair]] if options.pair else []
        groups += [self._named(name) for name in options.variable]
        if not groups:
            pairs = ([name, f"q{name[1:]}"] for name in self.stored if re.match(r"i(_|$)", name))
            groups = [pair for pair in pairs if pair[1] in self.stored]
            groups += [[name] for name, each in self.stored.items() if each.band.unit == "phase"]
        if not groups and len(self.stored) != 1:
            raise CircmedError(
                f"{self.path} has no i and q and no band of wrapped phase. Choose with `band` from: {self._listing()}."
            )
        chosen = list(dict.fromkeys(map(tuple, groups or [list(self.stored)])))
        names = [name for group in chosen for name in group]
        for name in names:
            if names.count(name) > 1:
                raise CircmedError(f"The band {name} of {self.path} is asked for twice.")
            if self.stored[name].is_logarithmic:
                raise CircmedError(f"{self.path} stores {name} as logarithms, which circmed does not support.")
        return [[self.stored[name] for name in group] for group in chosen]

    def _find_files(self, root: ElementTree.Element) -> dict[str, Path]:
        places = {
            entry.findtext("BAND_INDEX", "").strip(): PurePosixPath(link.get("href", "").replace("\\", "/"))
            for entry in root.findall("Data_Access/Data_File")
            for link in entry.findall("DATA_FILE_PATH")
        }
        folders = {place.parts[0] if len(place.parts) > 1 else "/" for place in places.values()}
        if len(folders) != 1 or any(re.search(r"^/|:|(^|/)\.\./", str(place)) for place in places.values()):
            raise Unsupported("bands that do not lie in one folder beside it")
        self.folder = self.path.with_name(folders.pop())
        return {index: self.path.parent / place.with_suffix(".img") for index, place in places.items()}

    def _add(self, info: ElementTree.Element, path: Path | None) -> None:
        said = {child.tag: (child.text or "").strip() for child in info}
        name, unit = said["BAND_NAME"], said.get("PHYSICAL_UNIT", "")
        if path is None:
            if unit == "phase":
                self.phases[name] = re.findall(r"[\w.]+", said.get("EXPRESSION", ""))
            return
        nodata = (parse_nodata(said["NO_DATA_VALUE"]),) if said.get("NO_DATA_VALUE_USED") == "true" else ()
        scale = scale_of(said.get("SCALING_FACTOR", ""), said.get("SCALING_OFFSET", ""))
        self.stored[name] = StoredBand(Band(name, unit, scale, nodata), path, said.get("LOG10_SCALED") == "true")

    def _named(self, wanted: str) -> list[str]:
        """A virtual phase stands for the i and q that it is computed from."""
        parts = [name for name in self.stored if name in self.phases.get(wanted, ())]
        return parts if len(parts) == 2 else [self._find(wanted)]

    def _find(self, wanted: str) -> str:
        """By name, by number, or by a start that only one has, since SNAP's names end in long dates."""
        names = list(self.stored)
        for found in (
            [name for name in names if name == wanted],
            [name for number, name in enumerate(names, 1) if str(number) == wanted],
            [name for name in names if f"{name}_".lower().startswith(f"{wanted}_".lower())],
        ):
            if len(found) == 1:
                return found[0]
        raise CircmedError(f"{self.path} has no one stored band {wanted}. Choose from: {self._listing()}.")

    def _listing(self) -> str:
        return ", ".join(self.stored)
