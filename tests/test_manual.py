"""The man pages are current, and the examples and the commands in the docs run."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import pytest

from circmed_cli.commands.man_pages import pages

from support import posix_only

ROOT = Path(__file__).resolve().parents[1]
ENV = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, env=ENV, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def blocks(path, language):
    return re.findall(rf"```{language}\n(.*?)```", path.read_text("utf-8"), re.DOTALL)


def tables(path):
    """Each table of a page, whole, so that neither a part of one nor an empty text is among them."""
    return re.findall(r"(?:^\|.*\n)+", path.read_text("utf-8"), re.MULTILINE)


def test_the_man_pages_are_current():
    assert {path.name: path.read_text() for path in (ROOT / "man").iterdir()} == pages(), "run make man"


@pytest.mark.skipif(not shutil.which("groff"), reason="groff is absent")
@pytest.mark.parametrize("name", pages())
def test_a_man_page_renders_without_warnings(name):
    assert run("groff", "-man", "-Tutf8", "-ww", "-z", name, cwd=ROOT / "man") == ""


@posix_only
def test_the_demo_and_the_commands_in_the_readme(tmp_path):
    plain, along = map(
        float, re.findall(r"NRI_c (\S+)", run(sys.executable, ROOT / "examples/interferogram.py", "demo", cwd=tmp_path))
    )
    assert along > plain > 0
    run("sh", ROOT / "examples/wind_cron.sh", cwd=tmp_path)
    (tmp_path / "smooth.txt").unlink()
    run(sys.executable, ROOT / "examples/hue_edges.py", cwd=tmp_path)
    (tmp_path / "photos").mkdir()
    shutil.copy(tmp_path / "discs.png", tmp_path / "photos")
    lines = [
        line for block in blocks(ROOT / "README.md", "sh") for line in block.splitlines() if line.startswith("circmed ")
    ]
    assert len(lines) >= 5
    for line in lines:
        assert "Warning" not in run("sh", "-c", line, cwd=tmp_path)

    edges = imagecodecs.imread(tmp_path / "edges.png") > 0
    y, x = np.indices(edges.shape)
    from_outline = np.min([abs(np.hypot(x - column, y - 100) - 38) for column in (60, 150, 240)], axis=0)
    assert edges[from_outline < 0.5].mean() > 0.9
    assert edges[from_outline > 4].mean() < 0.001


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("wind_cron.sh", r"00:20;005;3,9\n.*00:30;005;4,4\n.*00:40;999"),
        ("folder_pipeline.sh", "1 of 3 files done, 2 skipped"),
        ("flow_field.py", r"noisy .* 1\.\d+ pixels\npolar .* 0\.10\d pixels\nl1 .* 0\.0\d+ pixels"),
        ("from_python.py", "The front passes at 2024-03-05T20"),
    ],
)
def test_an_example(tmp_path, name, expected):
    assert re.search(
        expected, run("sh" if name.endswith(".sh") else sys.executable, ROOT / "examples" / name, cwd=tmp_path)
    )


def test_snaphu_keeps_two_shores_apart_after_the_fringe_filter(tmp_path):
    pytest.importorskip("snaphu")
    assert run(sys.executable, ROOT / "examples/unwrap.py", cwd=tmp_path).splitlines() == [
        "min_coherence=auto: components 2, wrong by whole cycles 0%",
        "min_coherence=0: components 1, wrong by whole cycles 50%",
    ]


def test_the_table_of_fringes_is_current(tmp_path):
    assert run(sys.executable, ROOT / "examples/fringes_table.py", cwd=tmp_path) in tables(ROOT / "docs/fringes.md")


def test_the_table_of_real_interferograms_is_current(tmp_path, data):
    table = run(sys.executable, ROOT / "examples/fringes_real.py", data, cwd=tmp_path)
    assert table in tables(ROOT / "docs/fringes.md")


@pytest.mark.parametrize("path", [path for path in DOCS if blocks(path, "python")], ids=lambda path: path.name)
def test_python_in_the_docs(tmp_path, path):
    assert "Warning" not in run(sys.executable, "-c", "\n".join(blocks(path, "python")), cwd=tmp_path)


@pytest.mark.parametrize("path", DOCS, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", path.read_text("utf-8")):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
