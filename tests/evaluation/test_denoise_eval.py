import json
import shlex
import time

import imageio.v3 as iio
import numpy as np
import pytest

from circmed_cli.commands.main import run
from circmed_cli.engine.hue_and_phase import hue_of
from circmed_cli.evaluation.scenes import colour_scene, fringe_scenes, hue_step
from circmed_cli.kernels.runtime import native


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    clean = fringe_scenes(200)["gentle"]
    np.save("clean.npy", clean)
    np.save("no isy.npy", np.where(rng.random(clean.shape) < 0.2, -clean, clean))
    np.save("small.npy", clean[:150])
    np.save("empty.npy", np.full((8, 8), np.nan, np.float32))
    iio.imwrite("photo.png", colour_scene(64))


@pytest.fixture
def results(capsys):
    def evaluate(line, command="denoise-eval"):
        assert run([command, "--report", "-", *shlex.split(line)]) == 0
        return json.loads(capsys.readouterr().out)["results"]

    return evaluate


def by_kind(rows, score="nri_c"):
    return {row["kind"]: row[score] for row in rows}


def test_a_score_depends_on_the_seed_and_not_on_threads_or_the_grid(results):
    def last(line):
        return results(f"clean.npy {line}")[-1] | {"seconds": 0}

    alone = last("--size 5 --level 0.3 --threads 1")
    assert list(alone) == ["kind", "size", "noise", "level", "nri_c", "snr_c", "residues", "seconds"]
    assert alone == last("--size 3,5 --level 0.1,0.3 --threads 3 --kind mean,arc")
    assert alone != last("--size 5 --level 0.3 --seed 1")


def test_the_winning_command_gives_the_winning_score(results, capsys):
    line = "clean.npy --noisy 'no isy.npy' --kind mean,arc --size 3,5 --algorithm recurrence --replace-beyond 5deg"
    best = max(row["nri_c"] for row in results(line))
    assert run(["denoise-eval", *shlex.split(line)]) == 0
    out = capsys.readouterr().out
    assert f"*{best:.2f}" in out
    (filtered,) = results(out.splitlines()[-1].removeprefix("circmed filter") + ".npy --reference clean.npy", "filter")
    assert filtered["nri_c"] == best


def test_the_ordinary_filters_fail_across_red(results):
    scores = by_kind(results("photo.png --baselines"))
    assert scores["arc"] > scores["linear-median"] > 0 > scores["linear-mean"]
    assert scores["arc"] > scores["channel-mean"]


def test_a_detector_wins_with_its_threshold(capsys):
    iio.imwrite("step.png", hue_step(32))
    assert run(["denoise-eval", "step.png", "--kind", "mcqr", "--level", "0"]) == 0
    assert capsys.readouterr().out.splitlines()[-1] == "circmed edges --kind mcqr --threshold 40 INPUT OUTPUT"


def test_a_log_by_spans_of_time(results, tmp_path):
    rows = (f"2024-01-01 {at // 60:02}:{at % 60:02},{(340 + at // 10) % 360}\n" for at in range(600))
    (tmp_path / "log.csv").write_text("time,wind_direction\n" + "".join(rows))
    short, long = results("log.csv --window 1min,15min --level 0.3")
    assert (short["size"], short["nri_c"], long["size"]) == ("1min", 0, "15min")
    assert long["nri_c"] > 15


def test_an_impulse_among_tens_of_degrees_is_in_degrees(results, tmp_path):
    (tmp_path / "tens.csv").write_text("Wind Dir (10s deg)\n" + "3\n36\n20\n" * 50)
    plain, suffixed = (results(f"tens.csv --noise fixed-impulse --impulse-value {value}") for value in (100, "100deg"))
    assert plain[0]["nri_c"] == suffixed[0]["nri_c"]


def test_generated_scenes_serve_without_input(results):
    (row,) = results("")
    assert (row["kind"], row["size"], row["noise"], row["level"]) == ("arc", 3, "impulse", 0.2)
    assert row["nri_c"] > 5


def test_a_perfect_result_is_null_with_a_note(results):
    (row,) = results("clean.npy --size 1 --level 0")
    assert row["nri_c"] is None
    assert "nri_c is infinite" in row["note"]


def test_an_input_without_samples_is_left_out(capsys):
    assert run(["denoise-eval", "clean.npy", "empty.npy"]) == 0
    assert "empty.npy has no valid samples" in capsys.readouterr().err


def test_loading_a_kernel_is_not_timed(results, monkeypatch):
    now, link = [0.0], native._link

    def slow_link(code):
        now[0] += 100
        return link(code)

    native._kernel.cache_clear()
    monkeypatch.setattr(native, "_link", slow_link)
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    assert results("clean.npy")[0]["seconds"] == 0 < now[0]


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("empty.npy", 1, "nothing to score"),
        ("clean.npy --noisy small.npy", 1, "150x200 numbers"),
        ("clean.npy small.npy --noisy small.npy", 2, "one clean file"),
        ("clean.npy --noisy clean.npy --seed 0", 2, "--seed does not apply"),
        ("clean.npy --report clean.npy", 2, ".json"),
        ("clean.npy --kind median --noise von-mises", 2, "is for angles"),
        ("clean.npy --column 2", 2, "--column does not apply"),
        ("--kind arc,mean --trim 0.1", 2, "only to trimmed-mean"),
        ("--kind arc,mcqr", 2, "no score in common"),
        ("--kind mcqr --baselines", 2, "--baselines does not apply"),
        ("--kind arc,", 2, "commas"),
        ("--level 10", 2, "from 0 to 1"),
        ("--level nan", 2, "from 0 to 1"),
        ("--impulse-value 3", 2, "only to fixed-impulse"),
        ("--seed -1", 2, "--seed"),
        ("--unit deg", 2, "generated scenes"),
    ],
)
def test_a_wrong_call_is_named(capsys, line, status, message):
    assert run(["denoise-eval", *line.split()]) == status
    assert message in capsys.readouterr().err


def test_the_hue_of_the_berkeley_images(results, data, tmp_path):
    (tmp_path / "hues").mkdir()
    for path in (data / "colour" / "bsds30").glob("*.jpg"):
        hue, grey = hue_of(iio.imread(path))
        np.save(f"hues/{path.stem}.npy", np.where(grey, 0, hue))
    for level, size, expected in [(0.1, 3, 8.1), (0.7, 9, 9.9)]:
        (row,) = results(f"hues --unit deg --level {level} --size {size}")
        assert row["nri_c"] == pytest.approx(expected, abs=0.2)


def test_radar_noise_and_the_baselines_for_phase(results):
    rows = results("clean.npy --noise radar --level 0.6 --looks 2 --follow-fringes --size 5 --baselines")
    scores = by_kind(rows)
    assert (rows[0]["noise"], rows[0]["level"]) == ("radar", 0.6)
    assert min(scores["arc"], scores["boxcar"], scores["goldstein"]) > 5 > scores["linear-mean"]
    assert "goldstein" not in by_kind(results("photo.png --baselines"))


def test_the_boxcar_is_the_mean_of_the_complex_numbers(results, rng):
    given = rng.normal(1, 1, (30, 40)) + 1j * rng.normal(size=(30, 40))
    np.save("flat.npy", np.ones_like(given))
    np.save("given.npy", given)
    means = np.lib.stride_tricks.sliding_window_view(np.pad(given, 1, "symmetric"), (3, 3)).mean(axis=(2, 3))
    expected = 10 * np.log10(abs(np.angle(given)).sum() / abs(np.angle(means)).sum())
    assert by_kind(results("flat.npy --noisy given.npy --baselines"))["boxcar"] == pytest.approx(expected, abs=1e-3)


def test_looks_are_only_for_radar(capsys):
    assert run(["denoise-eval", "clean.npy", "--looks", "3"]) == 2
    assert "only to radar" in capsys.readouterr().err
