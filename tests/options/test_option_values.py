"""Whatever is typed, the answer is a result or one line that says what is wrong."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from circmed_cli.commands.main import run
from circmed_cli.options.parsers import Amount, amount, size, span

PARTS = [
    "0",
    "1",
    "3",
    "5",
    "-",
    "+",
    ".",
    ",",
    "x",
    "e",
    "e9",
    "e999",
    "9" * 30,
    "nan",
    "inf",
    "deg",
    "°",
    "h",
    "min",
    " ",
    "%",
    "%Y",
    "²",
    "٣",
    ":",
    "\n",
]
VALUES = st.lists(st.sampled_from(PARTS), max_size=4).map("".join)
IMAGE, LOG = "filter in.npy out.npy", "filter in.csv out.csv"
CALLS = {
    f"{IMAGE} --size": "3x5",
    f"{IMAGE} --period": "7",
    f"{IMAGE} --nodata": "3",
    f"{IMAGE} --min-valid": "5",
    f"{IMAGE} --replace-beyond": "5deg",
    f"{IMAGE} --threads": "1",
    f"{IMAGE} --weights": "weights.npy",
    f"{IMAGE} --size 5 --amoeba": "0.5",
    f"{IMAGE} --kind trimmed-mean --trim": ".3",
    f"{IMAGE} --kind modified-trimmed-mean --cutoff": "30°",
    "filter bands.npy out.npy --band": "3",
    "filter in.bin out.npy --raw": "6:f8",
    "filter in.npy out.tif --compress": "lzw",
    f"{LOG} --window": "30min",
    f"{LOG} --column": "dir",
    f"{LOG} --time": "1",
    f"{LOG} --window 1h --time-format": "%Y-%m-%d %H:%M",
    f"{LOG} --group-by": "3",
    f"{LOG} --speed": "speed",
    f"{LOG} --calm": "3",
    f"{LOG} --period": "400",
    f"{LOG} --nodata": "10",
    f"{LOG} --weights": "3",
    "edges in.npy out.npy --threshold": "1e-3",
    "edges in.npy out.npy --order": "1",
    "median in.csv -o out.csv --every": "1h",
}
"""Each call, with a value that it must take."""
NUMBERS = ("--period", "--nodata", "--min-valid", "--threads", "--amoeba", "--trim", "--calm", "--order")


@pytest.mark.slow
@pytest.mark.parametrize(("call", "sound"), CALLS.items())
def test_any_text(capfd, tmp_path, monkeypatch, call, sound):
    monkeypatch.chdir(tmp_path)
    image = np.linspace(-3, 3, 30).reshape(5, 6)
    np.save("in.npy", image)
    np.save("weights.npy", abs(image))
    np.save("bands.npy", np.dstack([image] * 3))
    image.tofile("in.bin")
    (tmp_path / "in.csv").write_text("time,dir,speed\n2024-01-01 00:00,350,3\n2024-01-01 00:10,10,4\n")
    words = call.split()
    (output,) = (tmp_path / word for word in words if word.startswith("out."))

    def is_taken(value):
        output.unlink(missing_ok=True)
        status = run([*words[:-1], f"{words[-1]}={value}"])
        *warnings, last = capfd.readouterr().err.splitlines()
        assert all(line.startswith("Warning: ") for line in warnings)
        assert last.startswith("Error: ") == (status != 0)
        assert "went wrong" not in last
        assert output.exists() == (status == 0)
        return status == 0

    @settings(max_examples=40)
    @given(value=VALUES | VALUES.map(sound.__add__))
    def try_any(value):
        if is_taken(value) and words[-1] in NUMBERS:
            assert words[-1] == "--nodata" or 0 <= float(value) < np.inf

    assert is_taken(sound)
    assert not is_taken(f"{sound}x%")
    try_any()


def test_spellings():
    assert [size(text) for text in ("5", "5x7", "3X5×5")] == [5, (5, 7), (3, 5, 5)]
    assert [span(text, "window") for text in ("90s", "1.5 H", "7d")] == [90e6, 5400e6, 7 * 86400e6]
    assert [amount(text, "cutoff") for text in ("20", "20°", ".3rad")] == [
        Amount(20),
        Amount(20, "deg"),
        Amount(0.3, "rad"),
    ]
