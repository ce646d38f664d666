"""After a kill at any step of a commit, the next run leaves the files all old or all new, and nothing hidden."""

import itertools
import json
import os
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

from circmed_cli.commands import main
from circmed_cli.run.commit import journal, recovery, stopping
from circmed_cli.run.commit.partials import Partial
from circmed_cli.run.commit.worker_marks import marking_work

from support import phase, posix_only

pytestmark = [posix_only, pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")]

ENVI = "ENVI\nsamples = 7\nlines = 6\nbands = 1\ndata type = 4\ninterleave = bsq\nbyte order = 1\n"
SEVERAL = "filter -q --overwrite --flags other/f.npy e.img o.img"
PRODUCT = "filter -q --overwrite a.dim a.dim"


@pytest.fixture(autouse=True)
def files(circmed, rng):
    for folder in ("a.data", "other"):
        Path(folder).mkdir()
    for name in ("e", "o", "a.data/i_ifg", "a.data/q_ifg"):
        phase(rng, (6, 7), ">f4").tofile(f"{name}.img")
        Path(f"{name}.hdr").write_text(ENVI + f"; {name}\n")
    Path("o.img.ovr").write_text("stale")
    np.save("n.npy", phase(rng, (6, 7)))
    links = infos = ""
    for index, band in enumerate(("i_ifg", "q_ifg")):
        number = f"<BAND_INDEX>{index}</BAND_INDEX>"
        links += f'<Data_File><DATA_FILE_PATH href="a.data/{band}.hdr"/>{number}</Data_File>'
        infos += f"<Spectral_Band_Info>{number}<BAND_NAME>{band}</BAND_NAME></Spectral_Band_Info>"
    Path("a.dim").write_text(
        f"<Dimap_Document><Data_Access>{links}</Data_Access><STX_MIN>0</STX_MIN>"
        f"<Image_Interpretation>{infos}</Image_Interpretation></Dimap_Document>"
    )


def contents():
    """Hidden files too."""
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def restore(state):
    for name in contents():
        os.remove(name)
    for name, data in state.items():
        Path(name).write_bytes(data)


def start(line, turn, number=signal.SIGKILL, calls=("open", "fsync", "link", "replace", "unlink"), links=True):
    """Fork the command, which signals itself just before and just after its calls, whichever is the `turn`th."""
    if child := os.fork():
        return child
    turns = itertools.count(1)

    def signalling(call):
        def step(*arguments, **options):
            counts = call is not real_open or os.path.basename(arguments[0]).startswith(".")
            if counts and next(turns) == turn:
                os.kill(os.getpid(), number)
            result = call(*arguments, **options)
            if counts and next(turns) == turn:
                os.kill(os.getpid(), number)
            return result

        return step

    def no_link(*_, **__):
        raise PermissionError

    status = 99
    try:
        real_open = os.open
        for name in calls:
            setattr(os, name, signalling(getattr(os, name)))
        if not links:
            os.link = no_link
        stopping.too_late_to_stop.clear()
        sys.argv[1:] = line.split()
        main.main()
    except SystemExit as stop:
        status = stop.code if next(turns) > turn else 77  # The turn never came.
    finally:
        os._exit(status)


def killed(*arguments, **options):
    return os.waitstatus_to_exitcode(os.waitpid(start(*arguments, **options), 0)[1])


def old_and_new(circmed, line):
    old = contents()
    circmed(line)
    new = contents()
    restore(old)
    return old, new


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "next_run", "links"),
    [
        (SEVERAL, "filter -q --skip-existing --flags other/f.npy e.img o.img", True),
        (PRODUCT, "median -q a.dim", True),
        (PRODUCT, "median -q a.dim", False),
        ("filter -q --overwrite n.npy n.npy", "median -q n.npy", True),
    ],
)
def test_a_kill_at_every_step(circmed, line, next_run, links):
    old, new = old_and_new(circmed, line)
    seen = set()
    for turn in itertools.count(1):
        restore(old)
        if killed(line, turn, links=links) == 77:
            break
        visible = {name: data for name, data in contents().items() if not Path(name).name.startswith(".")}
        said = circmed(next_run).err
        if "--skip-existing" in next_run and contents() != new:
            # A run that skips its work does not look for the partial files of sidecars, but the real one does.
            assert {name: data for name, data in contents().items() if ".partial" not in name} in (old, new), turn
            circmed(line)
        assert contents() in (old, new), turn
        assert visible in (old, new) or "has been undone" in said
        seen.add((visible == new, "was killed" in said))
    assert {(False, True), (True, True), (False, False)} <= seen


@pytest.mark.slow
def test_a_kill_at_every_step_of_the_undoing(circmed):
    old = contents()
    for turn in itertools.count(1):
        restore(old)
        killed(PRODUCT, 4, calls=["replace"])
        if killed("median -q a.dim", turn, calls=["replace", "unlink"]) == 77:
            break
        circmed("median -q a.dim")
        assert contents() == old, turn
    assert turn > 10


@pytest.mark.slow
@pytest.mark.parametrize("line", [SEVERAL, "filter -q n.npy new.npy"])
def test_status_143_means_old_and_0_means_new(circmed, line):
    old, new = old_and_new(circmed, line)
    seen = set()
    for turn in itertools.count(1):
        restore(old)
        if (status := killed(line, turn, signal.SIGTERM)) == 77:
            break
        assert (status, contents()) in ((143, old), (0, new)), turn
        seen.add(status)
    assert seen == {0, 143}


@pytest.mark.parametrize("instead", [None, ValueError])
def test_a_signal_that_a_library_swallows_still_stops_the_run(monkeypatch, instead):
    finish = Partial.finish

    def swallowing(partial):
        try:
            signal.raise_signal(signal.SIGTERM)
        except BaseException:
            if instead:
                raise instead from None
        finish(partial)

    Path("r.json").write_text("old")
    old = contents()
    monkeypatch.setattr(Partial, "finish", swallowing)
    assert (killed("filter --overwrite --report r.json n.npy new.npy", turn=0), contents()) == (143, old)


@pytest.mark.parametrize("next_run", ["median a.data/q_ifg.img", "filter --out-dir ../clean .", "median moved/a.dim"])
def test_any_of_the_files_leads_to_the_record(circmed, next_run, tmp_path_factory):
    old = contents()
    killed(PRODUCT, 2, calls=["replace"])
    if "moved" in next_run:
        Path("moved").mkdir()
        for path in [*Path().glob("*a.d*")]:
            path.rename("moved" / path)
    assert "undone" in circmed(next_run.replace("../clean", str(tmp_path_factory.mktemp("clean")))).err
    assert {name.removeprefix("moved/"): data for name, data in contents().items()} == old


def test_the_source_of_a_vrt_is_mended_before_it_is_read(circmed):
    Path("m.vrt").write_text(
        '<VRTDataset rasterXSize="7" rasterYSize="6"><VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        "<SourceFilename>a.data/i_ifg.img</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )
    old, expected = contents(), circmed("median --kind median m.vrt").out
    killed(PRODUCT, 2, calls=["replace"])
    assert (circmed("median --kind median m.vrt").out, contents()) == (expected, old)


def test_a_dry_run_only_warns(circmed):
    killed(PRODUCT, 2, calls=["replace"])
    before = contents()
    assert "not finished" in circmed("filter --dry-run a.dim").err
    assert contents() == before


def test_a_live_commit_is_left_alone(circmed, monkeypatch):
    _, new = old_and_new(circmed, PRODUCT)
    monkeypatch.setattr(recovery, "_PATIENCE_SECONDS", 0.05)
    child = start(PRODUCT, 2, signal.SIGSTOP, calls=["replace"])
    try:
        os.waitpid(child, os.WUNTRACED)
        before = contents()
        assert "Another run" in circmed("median a.data/q_ifg.img", status=1).err
        assert contents() == before
    finally:
        os.kill(child, signal.SIGCONT)
        os.waitpid(child, 0)
    assert contents() == new


def test_a_file_that_has_changed_since_is_left_alone(circmed, rng):
    old = contents()
    killed(PRODUCT, 4, calls=["replace"])
    mine = phase(rng, (6, 7), ">f4").tobytes()
    Path("a.data/i_ifg.img").write_bytes(mine)
    assert "left alone: a.data/i_ifg.img" in circmed("median a.dim").err
    (backup,) = Path("a.data").glob(".*")
    assert contents() == old | {"a.data/i_ifg.img": mine, str(backup): old["a.data/i_ifg.img"]}


def test_a_copy_of_an_interrupted_commit_is_named_and_loses_nothing(circmed, tmp_path_factory):
    old = contents()
    killed(PRODUCT, 2, calls=["replace"])
    copy = shutil.copytree(".", tmp_path_factory.mktemp("copy") / "all")
    assert "check that they belong together" in circmed("median", copy / "a.dim").err
    assert [path.read_bytes() for path in copy.glob("a.data/.*.old")] == [old["a.data/i_ifg.img"]]


@pytest.mark.parametrize(
    "fields", [{}, {"partial": "e.img"}, {"partial": "../e.img"}, {"path": ""}, {"path": 5}, {"old": "?"}]
)
def test_a_planted_record_harms_nothing(circmed, fields):
    def stamp(name):
        status = os.stat(name)
        return [status.st_ino, status.st_size, status.st_mtime_ns]

    old = contents()
    own = {"path": "n.npy", "partial": None, "old": stamp("n.npy"), "new": None}
    victim = {"path": "e.img", "partial": None, "old": None, "new": stamp("e.img")} | fields
    record = {"host": recovery.platform.node(), "token": "0" * 12, "steps": [own, victim]}
    journal.record_path(Path("n.npy")).write_text(json.dumps(record))
    circmed("median n.npy")
    assert contents() == old


def test_the_record_of_another_user_or_host_is_not_acted_on(circmed, monkeypatch):
    killed(PRODUCT, 2, calls=["replace"])
    before = contents()
    with monkeypatch.context() as patch:
        patch.setattr(os, "geteuid", lambda: os.getuid() + 1)
        assert "not this user's" in circmed("median a.dim").err
    monkeypatch.setattr(recovery.platform, "node", lambda: "elsewhere")
    monkeypatch.setattr(recovery, "is_on_local_disk", lambda descriptor: False)
    assert "in a minute" in circmed("median a.dim", status=1).err
    assert contents() == before
    os.utime(journal.record_path(Path("a.dim")), (0, 0))
    assert "undone" in circmed("median a.dim").err
    assert not list(Path().rglob(".*"))


def test_the_partial_files_of_workers_go_once_their_command_has_died(circmed):
    def workers_write(owner):
        for target in ("other/n.npy", "other/deep/b.npy"):
            Partial(Path(target), owner).release()

    Path("other/deep").mkdir()
    with marking_work(Path("other"), workers_outlive_it=True) as owner:
        workers_write(owner)
        circmed("filter --out-dir other n.npy")
        assert len(list(Path().rglob(".*.partial"))) == 2
    assert not list(Path().rglob(".*"))

    with pytest.raises(KeyboardInterrupt), marking_work(Path("other"), workers_outlive_it=True) as owner:
        raise KeyboardInterrupt
    workers_write(owner)
    circmed("filter --skip-existing --out-dir other n.npy")
    assert not list(Path().rglob(".*"))


def test_a_partial_file_that_a_library_locks_is_not_taken_for_stale(circmed):
    partial = Partial(Path("n.npy"))
    partial.move_lock_aside()
    circmed("median n.npy")
    assert partial.path.exists()
    partial.discard()
    assert not list(Path().glob(".*"))


def test_a_lone_output_needs_no_record(circmed, monkeypatch):
    monkeypatch.delattr(journal.Journal, "begin")
    for _ in range(2):
        circmed("filter --overwrite n.npy new.npy")
