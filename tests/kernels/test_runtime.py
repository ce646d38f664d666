"""Tests of the runtime: the cache of kernels, numba's environment variables, and the internals that are overridden."""

import os
import sys

import numpy as np
import pytest

from circmed_cli import apply_filter
from circmed_cli.errors import CircmedError, collecting_warnings
from circmed_cli.kernels.runtime import cache, native, target

from support import in_child, phase, posix_only, same_bits


@pytest.fixture
def first_run(tmp_path, rng):
    """Return a function that runs a job that is quick to compile, in a child process with an empty cache."""
    np.save(tmp_path / "in.npy", phase(rng))

    def run(**variables):
        env = os.environ | {"CIRCMED_CACHE_DIR": str(tmp_path / "cache"), **variables}
        return in_child("filter", "-q", "--kind", "mean", "in.npy", "out.npy", cwd=tmp_path, env=env, text=True)

    return run


def test_an_unusable_cache_warns_once(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("CIRCMED_CACHE_DIR", str(tmp_path / "file"))
    with collecting_warnings() as first:
        cache.write("one", b"code")
    with collecting_warnings() as second, cache.compile_lock("two"):
        cache.write("two", b"code")
    assert (len(first), second, cache.read("one")) == (1, [], None)
    assert "CIRCMED_CACHE_DIR" in first[0]


@posix_only
def test_a_provided_cache_is_read_and_what_it_lacks_goes_to_the_users_own(tmp_path, monkeypatch):
    provided, personal = tmp_path / "provided", tmp_path / "personal"
    monkeypatch.setenv("CIRCMED_CACHE_DIR", str(provided))
    monkeypatch.setenv("XDG_CACHE_HOME", str(personal))
    cache.write("old", b"provided")
    prepare = cache._prepare

    def refuse_provided(folder):
        if provided in folder.parents:
            raise PermissionError(13, "Permission denied")
        prepare(folder)

    # Mode bits would not stop root.
    monkeypatch.setattr(cache, "_prepare", refuse_provided)
    monkeypatch.setattr(os, "access", lambda path, mode: provided not in path.parents)
    with collecting_warnings() as messages:
        cache.write("new", b"own")
    assert (cache.read("old"), cache.read("new"), messages) == (b"provided", b"own", [])
    assert [len(list(folder.rglob("*.kernel"))) for folder in (provided, personal)] == [1, 1]


def test_another_numba_has_another_cache(monkeypatch):
    import numba

    assert numba.__version__.encode() in cache._numba_version()
    before = cache._fingerprint.__wrapped__()
    monkeypatch.setattr(cache, "_numba_version", lambda: b"another")
    assert cache._fingerprint.__wrapped__() != before


@pytest.mark.slow
def test_numba_disable_jit_is_ignored(first_run, tmp_path):
    done = first_run(NUMBA_DISABLE_JIT="1")
    assert (done.returncode, done.stderr) == (0, "")
    assert list(tmp_path.glob("cache/*/*.kernel"))
    same_bits(np.load(tmp_path / "out.npy"), apply_filter(np.load(tmp_path / "in.npy"), "mean"))


def test_an_unknown_processor_gets_one_line(first_run, tmp_path):
    done = first_run(NUMBA_CPU_NAME="abacus")
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert "NUMBA_CPU_NAME is abacus" in done.stderr
    assert not (tmp_path / "out.npy").exists()


def test_code_that_this_processor_cannot_run_is_refused(monkeypatch):
    import llvmlite.binding as llvm

    monkeypatch.setattr(llvm, "get_host_cpu_features", lambda: llvm.FeatureMap(avx2=True, avx512f=False))
    monkeypatch.setenv("NUMBA_CPU_NAME", "x86-64-v4")
    with pytest.raises(CircmedError, match="cannot run"):
        target.processor.__wrapped__()


def test_an_overridden_method_that_numba_lacks_is_named(monkeypatch):
    from circmed_cli.kernels.runtime import pipeline

    monkeypatch.delattr(pipeline.Compiler, "define_pipelines")
    monkeypatch.delattr(pipeline.Compiler.__base__, "define_pipelines")
    with pytest.raises(CircmedError, match="lacks define_pipelines"), pipeline.compiling():
        pass


def test_a_pass_that_numba_lacks_is_named(monkeypatch):
    from circmed_cli.kernels import runtime

    native._import_compiler()
    monkeypatch.delattr("numba.core.untyped_passes.FixupArgs")
    for name in ("compiler", "pipeline"):
        monkeypatch.delitem(sys.modules, f"{runtime.__name__}.{name}")
        monkeypatch.delattr(runtime, name)
    with pytest.raises(CircmedError, match="FixupArgs"):
        native._import_compiler()
