"""`circmed` gives what `circmed_cli` does, and the public functions use every keyword that they have."""

import inspect
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import circmed
import circmed_cli

from support import in_child

ROOT = Path(__file__).resolve().parents[2]


def test_both_packages_give_the_same_objects():
    assert circmed.__all__ == circmed_cli.__all__
    assert dir(circmed) == sorted([*circmed_cli.__all__, "__version__"])
    for name in dir(circmed):
        assert getattr(circmed, name) is getattr(circmed_cli, name)


def test_inner_names_are_not_given():
    with pytest.raises(AttributeError, match="module 'circmed' has no attribute 'errors'"):
        circmed.errors  # noqa: B018


def test_importing_loads_nothing_more():
    script = """
import sys, circmed_cli
before = set(sys.modules)
import circmed
print(*set(sys.modules) - before, "numpy" in sys.modules)
"""
    assert in_child(script=script, cwd=ROOT).stdout.split() == [b"circmed", b"False"]


def test_the_package_runs_as_the_command():
    done = subprocess.run([sys.executable, "-m", "circmed", "--version"], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, f"circmed {circmed_cli.__version__}\n")


@pytest.mark.parametrize("package", ["circmed", "circmed_cli"])
def test_a_package_is_shipped_with_its_types(package):
    tools = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]
    assert package in tools["hatch"]["build"]["targets"]["wheel"]["packages"]
    assert package in tools["mypy"]["packages"]
    assert (ROOT / package / "py.typed").exists()


@pytest.mark.parametrize("name", ["apply_filter", "detect_edges", "median"])
def test_no_keyword_is_dropped(name):
    """Each is handed on by name. One that was forgotten would accept nonsense."""
    function = getattr(circmed, name)
    for keyword in set(inspect.signature(function).parameters) - {"data"}:
        with pytest.raises(circmed.CircmedError, match=f"`{keyword}"):
            function(np.zeros(5), **{keyword: object()})
