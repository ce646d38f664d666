"""Each script's quick mode runs, and shows its paper's finding."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[2]


def tables(script):
    """Run a script's quick mode, and return each table that it prints as {(row, column): value}."""
    command = [sys.executable, ROOT / "examples" / "papers" / f"{script}.py", "--quick"]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    parsed = []
    for block in done.stdout.split("\n\n")[1::2]:
        head, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in block.splitlines())
        parsed.append({(row[0], head[at]): float(row[at]) for row in rows for at in range(1, len(head))})
    return parsed


def test_arc_beats_the_other_medians_under_heavy_impulses():
    separable, normalized, arc = (table["0.7", "9"] for table in tables("storath_weinmann_table2"))
    assert arc > normalized > separable


def test_each_case_is_timed_at_each_size():
    assert len(tables("storath_weinmann_figure5")[0]) == 4


def test_each_median_of_flow_removes_impulses():
    angular, endpoint = tables("storath_weinmann_flow")
    assert len(angular) == 3
    assert max(endpoint.values()) < 0.1


def test_the_mean_wins_under_von_mises_noise_and_the_median_under_impulses():
    (table,) = tables("nikolaidis_pitas_table1")
    assert table["mean", "von-mises 8"] > table["arc", "von-mises 8"]
    assert table["arc", "impulse 0.1"] > table["mean", "impulse 0.1"]


def test_mcqr_beats_cqr_under_impulses():
    (table,) = tables("nikolaidis_pitas_figure10")
    assert table["4", "mcqr 5x5 at 0.2"] < table["4", "cqr 5x5 at 0.2"]


def test_l1_beats_the_medoid_under_gaussian_noise():
    assert tables("spence_fancourt_figure2")[0]["gaussian 0.1", "3"] < 1
