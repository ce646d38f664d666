"""Names and cells from a file cannot command the terminal."""

from pathlib import Path

import pytest

LOG = "time,wdir\x1b[2J,station\n" + "".join(
    f"2024-03-15 0{hour}:00,{hour * 70},Å\x1b]0;t\x07\x9b\n" for hour in range(5)
)


@pytest.mark.parametrize(
    "call", ["filter --dry-run", "edges --dry-run", "median --dry-run", "median --dry-run --group-by 3"]
)
def test_text_for_people_has_its_control_characters_spelt_out(circmed, call):
    Path("a.csv").write_text(LOG, "utf-8")
    out = circmed(f"{call} --column 2 a.csv").out
    assert r"wdir\x1b[2J" in out
    assert out.replace("\n", "").isprintable()
