"""Right readings of many sorts raise no warning from the checks."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

MARKS = re.compile(r"several s|share each time|took turns|row by row|stands out|exact zeros|as alike as|holds both")


def walk(rng, count, step=4):
    return rng.uniform(0, 360) + np.cumsum(rng.normal(0, step, count))


def with_spikes(rng, degrees, share):
    return np.where(rng.random(np.shape(degrees)) < share, rng.uniform(0, 360, np.shape(degrees)), degrees)


def wave(count, period):
    return np.sin(2 * np.pi * np.arange(count) / period)


SIGNALS = {
    "white noise": lambda rng, n: rng.uniform(0, 360, n),
    "random walk": walk,
    "noisy walk": lambda rng, n: walk(rng, n) + rng.normal(0, 25, n),
    "spiky walk": lambda rng, n: with_spikes(rng, walk(rng, n), 0.25),
    "steady wind": lambda rng, n: rng.normal(250, 3, n).round(),
    "steady north wind": lambda rng, n: rng.normal(0, 0.4, n).round() + 40 * (rng.random(n) < 0.1) * rng.normal(size=n),
    "constant": lambda rng, n: np.full(n, 90.0),
    "compass points": lambda rng, n: (walk(rng, n, 10) / 22.5).round() * 22.5,
    "prevailing north": lambda rng, n: (rng.normal(0, 25, n) / 22.5).round() * 22.5,
    "tens of degrees": lambda rng, n: walk(rng, n, 15).round(-1),
    "sea breeze": lambda rng, n: 200 + 90 * wave(n, 24) + rng.normal(0, rng.choice([0, 3, 10]), n),
    "tide": lambda rng, n: 120 + 90 * np.sign(wave(n, 12.01) + 0.01) + rng.normal(0, 3, n),
    "quick wave": lambda rng, n: 180 + 60 * wave(n, 8) + rng.normal(0, 1, n),
    "turning antenna": lambda rng, n: np.arange(n) * rng.choice([1.0, 10, 15, 30, 45]),
    "a spike in ten": lambda rng, n: rng.normal(40, 2, n) + 180 * (np.arange(n) % 10 == 0),
}


def write_log(rng, degrees, style):
    """Write columns that follow the angle, the clock or nothing, any of which a careless check takes for stations."""
    count = len(degrees)
    index = np.arange(count)
    degrees = degrees.round(1) % 360
    columns = {
        "dir": degrees,
        "sector": np.char.add("s", (degrees // 45).astype(int).astype(str)),
        "vane2": (degrees + rng.normal(0, 1, count)).round() % 360,
        "wild": (np.abs((np.diff(degrees, prepend=degrees[0]) + 180) % 360 - 180) > 30).astype(int),
        "sky": rng.choice(["fog", "sun", "rain"], count),
        "phase": index % 24,
        "lap": index // 24,
    }
    if style == "times":
        columns["time"] = np.datetime64("2024-05-01T00:00") + index * np.timedelta64(1, "h")
    elif style == "coarse clock":
        columns["time"] = np.datetime64("2024-05-01T00:00:00") + index // 5
        del columns["phase"], columns["lap"]
    rows = zip(*(values.astype(str) for values in columns.values()), strict=True)
    Path("in.csv").write_text("\n".join(map(",".join, [columns, *rows])) + "\n")


def alarms_in_logs(circmed, rng, name):
    alarms = []
    for count in (8, 20, 50, 400, 4000):
        degrees = SIGNALS[name](rng, count)
        for style, window in (("bare", "--size 5"), ("times", "--window 6h"), ("coarse clock", "--window 30s")):
            write_log(rng, degrees, style)
            alarms.append((count, style, circmed(f"filter --dry-run --unit deg --column dir {window} in.csv").err))
        np.save("in.npy", degrees % 360)
        alarms.append((count, "npy", circmed("filter --dry-run --unit deg in.npy").err))
    return [alarm for alarm in alarms if MARKS.search(alarm[-1])]


def smooth(rng, shape, width):
    field = gaussian_filter(rng.normal(size=shape), width)
    return 90 * field / field.std() + rng.uniform(0, 360)


def bump(x, y):
    return np.exp(-(x * x + y * y) * 12)


IMAGES = {
    "white noise": lambda rng, x, y: rng.uniform(0, 360, x.shape),
    "smooth": lambda rng, x, y: smooth(rng, x.shape, rng.choice([2, 5, 20])),
    "smooth and noisy": lambda rng, x, y: smooth(rng, x.shape, rng.choice([3, 20])) + rng.normal(0, 15, x.shape),
    "whole degrees": lambda rng, x, y: smooth(rng, x.shape, 4).round(),
    "compass points": lambda rng, x, y: (smooth(rng, x.shape, 4) / 22.5).round() * 22.5,
    "ramp of one turn": lambda rng, x, y: 180 * x + 100 * y + rng.normal(0, 3, x.shape),
    "fringes": lambda rng, x, y: 720 * x + 360 * y,
    "bowl": lambda rng, x, y: 900 * (x * x + y * y) + rng.normal(0, 5, x.shape),
    "bump on a slope": lambda rng, x, y: 300 * bump(x - 0.2, y) + 100 * y + rng.normal(0, 2, x.shape),
    "bump on zeros": lambda rng, x, y: (200 * bump(x, y)).round(),
    "vortex": lambda rng, x, y: np.degrees(np.arctan2(y, x)),
    "egg box": lambda rng, x, y: 100 * np.sin(np.pi * x) * np.cos(np.pi * y) + rng.normal(0, 2, x.shape),
    "waves on a slope": lambda rng, x, y: 60 * np.sin(rng.integers(2, 9) * np.pi * x) + 50 * y,
    "bands": lambda rng, x, y: 100 * np.sin(5 * y) + rng.normal(0, 5, x.shape),
    "chequers": lambda rng, x, y: 90 * ((np.floor(4 * x) + np.floor(4 * y)) % 2),
    "flat regions": lambda rng, x, y: 60.0 * (np.floor(1.5 * x) + 3 * np.floor(1.5 * y)),
    "flat regions with spikes": lambda rng, x, y: with_spikes(rng, np.where(x < 0, 0, 120.0), 0.1),
    "zeros with spikes": lambda rng, x, y: with_spikes(rng, 0 * x, 0.1),
    "steady flow": lambda rng, x, y: rng.normal(0, 2, x.shape).round(),
}


def alarms_in_images(circmed, rng, name):
    alarms = []
    for rows, columns in ((9, 17), (16, 32), (40, 40), (90, 180), (300, 420)):
        y, x = np.meshgrid(*(np.linspace(-1, 1, n, endpoint=False) for n in (rows, columns)), indexing="ij")
        np.save("in.npy", (IMAGES[name](rng, x, y) % 360).astype(np.float32))
        alarms.append((rows, circmed("filter --dry-run --unit deg in.npy").err))
    return [alarm for alarm in alarms if MARKS.search(alarm[-1])]


@pytest.mark.slow
@pytest.mark.parametrize("name", SIGNALS)
def test_one_series_raises_no_alarm(circmed, rng, name):
    assert not alarms_in_logs(circmed, rng, name)


@pytest.mark.parametrize("name", IMAGES)
def test_a_plain_image_raises_no_alarm(circmed, rng, name):
    assert not alarms_in_images(circmed, rng, name)


@pytest.mark.parametrize(
    ("step", "is_weather"), [((6, "h"), True), ((2191, "h"), True), ((10, "m"), False), ((1, "D"), False)]
)
def test_a_cycle_of_four_rows_is_weather_only_if_it_takes_a_day_or_a_year(circmed, rng, step, is_weather):
    index = np.arange(120)
    times = np.datetime64("1994-01-01T00:00") + index * np.timedelta64(*step)
    degrees = (np.array([90, 20, 270, 180])[index % 4] + rng.normal(0, 4, 120)).round()
    Path("in.csv").write_text("time,dir\n" + "".join(f"{t},{d}\n" for t, d in zip(times, degrees, strict=True)))
    assert ("took turns" not in circmed("filter --dry-run --size 3 in.csv").err) == is_weather
