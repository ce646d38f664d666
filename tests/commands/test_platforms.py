"""What differs between systems and installers, as far as any system can show it."""

import ntpath
import os
import sys
from importlib import metadata
from pathlib import Path

import pytest

from circmed_cli.commands.windows_shell import expand_wildcards
from circmed_cli.errors import CircmedError, import_extra
from circmed_cli.formats.locator import Locator, parse_locator


def test_wildcards(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b.tif", "a.tif", "[a]1.npy", "a1.npy"):
        Path(name).touch()
    found = expand_wildcards(map(Path, ["*.tif", "[a]?.npy", "*.png", "-"]))
    assert list(map(str, found)) == ["a.tif", "b.tif", "[a]1.npy", "*.png", "-"]


def test_a_drive_is_not_a_file_with_a_part(monkeypatch):
    with monkeypatch.context() as windows:
        windows.setattr(os.path, "splitdrive", ntpath.splitdrive)
        windows.setattr(os.path, "isfile", {"C", r"C:\in\a.nc"}.__contains__)
        found = [parse_locator(text) for text in (r"C:\in\a.nc:coherence", r"C:\in\absent.nc")]
    assert found == [Locator(Path(r"C:\in\a.nc"), "coherence"), Locator(Path(r"C:\in\absent.nc"))]


@pytest.mark.parametrize(
    ("installer", "command"),
    [("pip", "py -m pip install"), ("uv", "uv pip install --python py"), ("pipx", "pipx inject circmed")],
)
def test_an_absent_extra_gets_its_installers_command(tmp_path, monkeypatch, installer, command):
    (tmp_path / "METADATA").write_text("Requires-Dist: a>=1; extra == 'geo'\nRequires-Dist: b; extra == 'geology'\n")
    (tmp_path / "INSTALLER").write_text(f"{installer}\n")
    (tmp_path / f"{installer}_metadata.json").touch()
    monkeypatch.setattr(metadata, "distribution", lambda name: metadata.PathDistribution(tmp_path))
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setattr(sys, "executable", "py")
    with pytest.raises(CircmedError) as raised:
        import_extra("no_such_library", "geo", "This")
    assert str(raised.value).endswith(f'circmed[geo]: run {command} "a>=1"')
