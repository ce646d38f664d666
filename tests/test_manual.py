"""The man pages are current, and the examples and commands in the docs run, and their values and lists are true."""

import ast
import doctest
import itertools
import os
import re
import shutil
import signal
import subprocess
import sys
import tomllib
import unicodedata
from pathlib import Path

import imagecodecs
import numpy as np
import pytest

from circmed_cli import detect_edges, limits, median
from circmed_cli.commands.man_pages import pages
from circmed_cli.core import plan_checks
from circmed_cli.engine.family import Family
from circmed_cli.engine.methods import vectors
from circmed_cli.engine.tiles import tile_copy
from circmed_cli.errors import UsageError
from circmed_cli.formats import detect
from circmed_cli.formats.registry import FORMATS
from circmed_cli.kernels.vector.geometry.budget import most_points
from circmed_cli.options.checks import refusal_reason
from circmed_cli.options.general import DECLARED
from circmed_cli.options.kinds import DETECTORS, KINDS, MEDIANS
from circmed_cli.options.noise_models import NOISES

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


@pytest.mark.slow
@posix_only
def test_the_demo_and_the_commands_in_the_readme(tmp_path):
    nibabel = pytest.importorskip("nibabel")
    demo = run(sys.executable, ROOT / "examples/interferogram.py", "demo", cwd=tmp_path)
    plain, along = map(float, re.findall(r"NRI_c (\S+)", demo))
    assert along > plain > 0

    # These stand for the reader's own files.
    shutil.copy(tmp_path / "demo/insar.tif", tmp_path / "ifg.tif")
    phase = np.random.default_rng(0).integers(0, 4096, (12, 12, 12), np.int16)
    nibabel.save(nibabel.Nifti1Image(phase, np.eye(4)), tmp_path / "phase.nii")
    run("sh", ROOT / "examples/wind_cron.sh", cwd=tmp_path)
    (tmp_path / "smooth.txt").unlink()

    lines = re.findall(r"^circmed .*", "".join(blocks(ROOT / "README.md", "sh")), re.MULTILINE)
    assert len(lines) >= 5
    printed = "".join(run("sh", "-c", line, cwd=tmp_path) for line in lines)
    assert "Warning" not in printed
    (shown,) = blocks(ROOT / "README.md", "text")
    seconds = r"[\d.]+ s ->"
    assert re.sub(seconds, "", shown) in re.sub(seconds, "", printed)


@pytest.mark.slow
def test_the_example_of_edges_finds_the_outlines(tmp_path):
    run(sys.executable, ROOT / "examples/hue_edges.py", cwd=tmp_path)
    edges = imagecodecs.imread(tmp_path / "edges.png") > 0
    y, x = np.indices(edges.shape)
    from_outline = np.min([abs(np.hypot(x - column, y - 100) - 38) for column in (60, 150, 240)], axis=0)
    assert edges[from_outline < 0.5].mean() > 0.9
    assert edges[from_outline > 4].mean() < 0.001


@pytest.mark.slow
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


@pytest.mark.slow
def test_snaphu_keeps_two_shores_apart_after_the_fringe_filter(tmp_path):
    pytest.importorskip("snaphu")
    assert run(sys.executable, ROOT / "examples/unwrap.py", cwd=tmp_path).splitlines() == [
        "min_coherence=auto: components 2, wrong by whole cycles 0%",
        "min_coherence=0: components 1, wrong by whole cycles 50%",
    ]


@pytest.mark.slow
def test_the_table_of_fringes_is_current(tmp_path):
    assert run(sys.executable, ROOT / "examples/fringes_table.py", cwd=tmp_path) in tables(ROOT / "docs/fringes.md")


def test_the_table_of_real_interferograms_is_current(tmp_path, data):
    table = run(sys.executable, ROOT / "examples/fringes_real.py", data, cwd=tmp_path)
    assert table in tables(ROOT / "docs/fringes.md")


def shown_values(line):
    """The numbers that open a comment, as written: `# 350, 5` and `# array([350, 5])` both give 350 and 5."""
    number = r"-?\d+(?:\.\d*)?"
    comment = re.search(rf"  # (?:[\w.]+\()?\[*({number}(?:[][, ]+{number})*)", line)
    return re.findall(number, comment[1]) if comment else []


def rounds_to(value, shown):
    """Whether a value is the one shown. A whole number must be exact, and a fraction right to its last digit."""
    decimals = len(shown.partition(".")[2])
    return abs(value - float(shown)) <= (0.5 * 10**-decimals if decimals else 1e-9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", [path for path in DOCS if blocks(path, "python")], ids=lambda path: path.name)
def test_python_in_the_docs_gives_the_values_in_its_comments(tmp_path, monkeypatch, path):
    monkeypatch.chdir(tmp_path)
    source = "\n".join(blocks(path, "python"))
    names = {"print": lambda *values: values}
    for statement in ast.parse(source).body:
        code = ast.unparse(statement)
        shown = shown_values(source.splitlines()[statement.end_lineno - 1])
        if shown and isinstance(statement, ast.Expr):
            values = np.ravel(eval(code, names))
            assert len(values) == len(shown), code
            assert all(map(rounds_to, values, shown)), f"{code} gives {values}"
        else:
            exec(code, names)


def test_denoise_eval_prints_what_its_page_shows(circmed):
    (block,) = blocks(ROOT / "docs/evaluation.md", "console")
    call, _, shown = block.removeprefix("$ circmed ").partition("\n")
    assert doctest.OutputChecker().check_output(shown, circmed(call).out, doctest.ELLIPSIS)


def rows(page, heading):
    """The cells of each row of the table in a page whose first line holds `heading`."""
    (table,) = [table for table in tables(ROOT / "docs" / page) if heading in table.splitlines()[0]]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]


def quoted(text):
    return re.findall(r"`([^`]+)`", text)


def test_the_worked_values_of_the_definitions():
    angles = [340.0, 350, 5, 20, 100]
    medians = {quoted(kind)[0]: shown for kind, _, shown in rows("definitions.md", "the result | on 340°, 350°, 5°")}
    assert set(medians) == {name for name in MEDIANS if KINDS[name].on_angles}
    for kind, shown in medians.items():
        assert rounds_to(median(angles, kind=kind, period=360), shown), kind

    detectors = {quoted(kind)[0]: cells for kind, _, *cells in rows("definitions.md", "the strength | on 340°, 350°")}
    assert set(detectors) == set(DETECTORS)
    for kind, (shown, full_scale) in detectors.items():
        order = 1 if KINDS[kind].takes("order") else None
        assert rounds_to(detect_edges(angles, kind=kind, size=5, order=order, period=360)[2], shown), kind
        turns = KINDS[kind].full_scale
        assert full_scale == ("1" if turns is None else f"{360 * turns:g}°")


def is_refused(kind, flag):
    """Whether a kind refuses an option whatever its value."""
    name = flag.removeprefix("--").replace("-", "_")
    if name == "weights":
        return not kind.accepts_weights
    try:
        return refusal_reason(kind, name, "shared" if name == "algorithm" else "1") is not None
    except UsageError:  # The kind takes the option, and only the value is wrong.
        return False


def test_what_goes_with_what():
    listed = set()
    for flags, kinds in rows("choosing.md", "go only with"):
        listed.update(itertools.product(set(KINDS) - set(quoted(kinds)), quoted(flags)))
    for kinds, flags in rows("choosing.md", "do not take"):
        family = [name for name in KINDS if KINDS[name].family is Family.VECTORS and "for vectors" in kinds]
        listed.update(itertools.product(quoted(kinds) + family, quoted(flags)))
    flags = ["--" + name.replace("_", "-") for name in DECLARED]
    assert listed == {(name, flag) for name in KINDS for flag in flags if is_refused(KINDS[name], flag)}


def test_what_a_folder_is_searched_for(tmp_path):
    required, optional = (quoted(files) for files, _ in rows("running.md", "if one has no angles"))
    starts = {".mat": b"MATLAB".ljust(124) + b"\0\1IM", ".asc": b"ncols 1\n"}
    unsearched = [".dat", ".vrt"]
    for extension in [*required, *optional, *unsearched]:
        path = tmp_path / f"{extension[1:]}{extension}"
        path.write_bytes(starts.get(extension, b"1\n"))
        assert detect.is_input(path) == (extension not in unsearched), extension
        assert detect.is_always_input(path) == (extension in required), extension

    listed = {*required, *optional, *unsearched}
    assert [row.name for row in FORMATS.values() if row.extensions and listed.isdisjoint(row.extensions)] == []
    of_tables = {name.removesuffix(".gz") for name in detect.TABLE_EXTENSIONS + detect._OTHER_TABLE_EXTENSIONS}
    assert of_tables - listed == {".ndjson"}  # Another spelling of .jsonl.


def read_limit(text):
    """The number that a text such as 20,000 or 2²² or 4 GiB stands for."""
    base, power, unit = re.fullmatch(r"([0-9,]+)([⁰¹²³⁴-⁹]*) ?(\w*)", text).groups()
    power = int(unicodedata.normalize("NFKC", power) or 1)
    return float(int(base.replace(",", "")) ** power * {"": 1, "hours": 1, "MiB": 2**20, "GiB": 2**30}[unit])


def test_the_limits():
    listed = {what: [*map(read_limit, limit.split(" or "))] for what, limit in rows("limits.md", "limit")}
    oja, halfspace, hull = ([most_points(kind, n, False) for n in (2, 3)] for kind in ("oja", "halfspace", "hull"))
    assert oja == halfspace
    assert listed == {
        "Samples in the box round a window": [limits.WINDOW_SAMPLES],
        "Samples in a time window, or in one set of `circmed median`": [limits.SET_SAMPLES],
        "Samples in an amoeba": [plan_checks._MAX_AMOEBA_SAMPLES],
        "Samples in a streamed raster": [limits.STREAMED_SAMPLES],
        "Points in one `medoid`": [vectors._MAX_MEDOID_SAMPLES],
        "Points in one `oja` or `halfspace`, with two or three channels": oja,
        "Points in one `oja` over an image of three channels": [most_points("oja", 3, True)],
        "Points in one `hull`, with two or three channels": hull,
        "The estimated time for those four kinds": [vectors._MAX_HOURS],
        "A weight": [tile_copy._MAX_WEIGHT],
        "An array in memory, such as a decoded PNG": [limits.BYTES_IN_MEMORY],
        "An input through a pipe": [limits.PIPED_BYTES],
        "A table after decompression": [limits.TABLE_BYTES],
        "Cells in the used rows of a sheet": [limits.SHEET_CELLS],
        "A line of a table": [limits.LINE_BYTES],
    }


def test_the_exit_statuses(circmed):
    listed = {meaning: statuses for statuses, meaning in rows("running.md", "status")}
    np.save("in.npy", np.linspace(-3, 3, 9))
    circmed("filter in.npy out.npy", status=int(listed.pop("The run is done, or its output pipe was closed.")))
    circmed("filter absent.npy new.npy", status=int(listed.pop("The data or a file has a problem.")))
    circmed("filter --size 0 in.npy new.npy", status=int(listed.pop("The call is wrong.")))
    assert listed == {"Ctrl-C or SIGTERM stopped the run.": f"{128 + signal.SIGINT}, {128 + signal.SIGTERM}"}


def test_the_extras():
    extras = set(tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"])
    assert {name for names, _ in rows("running.md", "extra") for name in quoted(names)} == extras - {"test"}
    assert {name for path in DOCS for name in re.findall(r"`(\w+)`\sextra\b", path.read_text("utf-8"))} <= extras


def test_the_noises_and_their_default_levels():
    listed = {name: float(level) for names, *_, level in rows("evaluation.md", "--noise") for name in quoted(names)}
    assert listed == {name: noise.default_level for name, noise in NOISES.items()}


@pytest.mark.parametrize("path", DOCS, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", path.read_text("utf-8")):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
