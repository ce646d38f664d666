"""Imports go one way, and the seams between the layers are typed."""

import ast
import functools
import graphlib
import inspect
import re
import subprocess
import sys
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import circmed_cli

ROOT = Path(circmed_cli.__file__).parent
LAYERS = [
    "errors limits lazy pool", "samples", "kernels", "engine", "options",
    "core", "scores", "conventions", "formats", "wind", "checks", "reports", "run", "api",
    "evaluation", "commands",
]  # fmt: skip
HEIGHTS = {name: height for height, names in enumerate(LAYERS) for name in names.split()}


@functools.cache
def parsed():
    """Each module's name, the package that it lies in, and its tree."""
    found = []
    for path in sorted(ROOT.rglob("*.py")):
        parts = path.relative_to(ROOT.parent).with_suffix("").parts
        found.append(
            (".".join(parts).removesuffix(".__init__"), ".".join(parts[:-1]), ast.parse(path.read_text("utf-8")))
        )
    return found


def imports(package, tree):
    """Lazy ones and those for type checkers too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def layer_of(module):
    return (module + ".").split(".")[1]


def graph():
    """What each module imports of the package. The root only lists the public names."""
    modules = {name for name, _, _ in parsed()} - {"circmed_cli"}
    return {
        name: {used if used in modules else used.rpartition(".")[0] for used in imports(package, tree)} & modules
        for name, package, tree in parsed()
        if name in modules
    }


def test_a_layer_imports_only_those_below_it():
    upwards = [
        (name, used)
        for name, own in graph().items()
        for used in own
        if name != "circmed_cli.__main__" and HEIGHTS[layer_of(used)] > HEIGHTS[layer_of(name)]
    ]
    assert not upwards


def test_no_modules_import_each_other_in_a_circle():
    assert len(list(graphlib.TopologicalSorter(graph()).static_order())) > 100


def test_a_class_name_has_one_meaning():
    """Each format has its own Reader, by design."""
    names = Counter(
        node.name
        for _, _, tree in parsed()
        for node in tree.body
        if isinstance(node, ast.ClassDef) and node.name[0] != "_"
    )
    assert [name for name, count in names.items() if count > 1] == ["Reader"]


MISSPELLINGS = [
    "kernel(catalogue.circular.sweep.medain)",
    "kernel(catalogue.circular.codes.encode, cod='int32', holes=True)",
    "methods.arc.methd(midpoint=False)",
    "options.skip_exsting",
    "FORMATS['tiff'].load().wrte",
    "options.kind.family is Family.SPRAD",
    "options.kind.family == 'sprad'",
    "layout.content == 'color'",
]


def test_mypy_finds_a_misspelling_at_each_seam(tmp_path):
    header = """\
from circmed_cli.engine import methods
from circmed_cli.engine.family import Family
from circmed_cli.formats.registry import FORMATS
from circmed_cli.kernels import catalogue
from circmed_cli.kernels.runtime.native import kernel
from circmed_cli.options import Options
from circmed_cli.samples import Layout
def check(options: Options, layout: Layout) -> None:
"""
    (tmp_path / "misspelt.py").write_text(header + "".join(f"    {line}\n" for line in MISSPELLINGS))
    done = subprocess.run(
        [sys.executable, "-m", "mypy", tmp_path / "misspelt.py"], cwd=ROOT.parent, capture_output=True, text=True
    )
    lines = {int(number) - 8 for number in re.findall(r"misspelt.py:(\d+): error", done.stdout)}
    assert lines == set(range(1, len(MISSPELLINGS) + 1)), done.stdout


@pytest.mark.parametrize("name", ["apply_filter", "detect_edges", "median", "filter_file", "nri_c", "snr_c"])
def test_a_public_function_documents_every_parameter(name):
    function = getattr(circmed_cli, name)
    section = inspect.getdoc(function).partition("Parameters\n----------\n")[2].partition("\n\n")[0]
    described = {
        word for line in section.splitlines() if line[0] != " " for word in re.findall(r"\w+", line.split(":")[0])
    }
    assert described == set(inspect.signature(function).parameters)


@pytest.mark.slow
@pytest.mark.parametrize(("library", "layer"), [("click", "commands"), ("numba", "kernels"), ("matplotlib", "reports")])
def test_a_library_belongs_to_one_layer(library, layer):
    assert {
        layer_of(own)
        for own, package, tree in parsed()
        if any(name.split(".")[0] == library for name in imports(package, tree))
    } == {layer}


def test_only_commands_and_reports_print():
    printing = {
        layer_of(own)
        for own, _, tree in parsed()
        for node in ast.walk(tree)
        if isinstance(node, ast.Name) and node.id == "print"
    }
    assert printing <= {"commands", "reports"}
