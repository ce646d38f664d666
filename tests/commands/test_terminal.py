"""Names and cells from a file cannot command the terminal."""

import sys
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


@pytest.mark.parametrize(("is_terminal", "label"), [(True, r"Å\x1b]0;t\x07\x9b"), (False, "Å\x1b]0;t\x07\x9b")])
def test_medians_are_escaped_on_a_terminal_but_not_in_a_pipe(circmed, monkeypatch, is_terminal, label):
    Path("a.csv").write_text(LOG, "utf-8")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: is_terminal)
    assert f"\n{label}," in circmed("median --column 2 --group-by 3 a.csv").out
