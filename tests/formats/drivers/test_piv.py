"""Tables of x, y, u and v, filtered on their grid."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

MEDIAN = "filter --kind median --size 3x3"
HEADS = {
    "openpiv": ("# x\ty\tu\tv\tflags\tmask\n", "{:.4e}\t{:.4e}\t{:.4e}\t{:.4e}\t0.0\t0.0\n"),
    "old openpiv": ("", "{:8.4f} {:8.4f} {:8.4f} {:8.4f}   1.5000\n"),
    "davis": ('#DaVis 8.1.6 2D-vector 32 5 6 "position" "mm" "position" "mm" "velocity" "m/s"\n', "{}\t{}\t{}\t{}\n"),
    "davis 10": ("x [mm];y [mm];Velocity |V| [m/s];Velocity u [m/s];Velocity v [m/s]\n", "{};{};7;{};{}\n"),
    "insight": (
        'TITLE="C:\\a b.vec" VARIABLES="X mm", "Y mm", "U m/s", "V m/s", "CHC", DATASETAUXDATA Application="PIV" '
        "ZONE I=6, J=5, F=POINT\r\n",
        "{:f}, {:f}, {:f}, {:f}, 1\r\n",
    ),
    "pivlab": (
        "PIVlab, ASCII chart output - 14-Mar-2017\nFRAME: 1, filenames: A: a.jpg & B: b.jpg, factor: 0.004\n"
        "x [m],y [m],u [m/s],v [m/s]\n",
        "{},{},{},{}\n",
    ),
}


def table(program, spike, keeps=lambda x, y: True):
    """u steps up with x, which a median keeps only if it knows the grid."""
    rows = [(x / 4, -y / 4, spike if (x, y) == (5, 3) else 1.5 + (x > 1), -0.25) for y in range(5) for x in range(7)]
    rows = [row for row in rows if keeps(row[0] * 4, -row[1] * 4)]
    head, line = HEADS[program]
    body = "".join(line.format(*row) for row in (sorted(rows) if program == "pivlab" else rows))
    return (head + (body.replace(".", ",") if program == "davis" else body)).encode()


@pytest.mark.parametrize("program", HEADS)
def test_only_u_and_v_are_rewritten(circmed, program):
    Path("a.txt").write_bytes(table(program, 9.5))
    size = "3x3" if program == "old openpiv" else "3"
    assert "5x7 float64 flow" in circmed(f"filter --kind median --size {size} a.txt b.txt").err
    assert Path("b.txt").read_bytes() == table(program, 2.5)


@pytest.mark.parametrize("options", ["--grid 1,2", "--pair 3,4", "--column 3", "--column 3 --column 4", "--weights 5"])
def test_the_columns_can_be_named(circmed, options):
    Path("a.txt").write_bytes(table("old openpiv", 9.5))
    circmed(f"{MEDIAN} {options} a.txt b.txt")
    assert Path("b.txt").read_bytes() == table("old openpiv", 2.5)


@pytest.mark.parametrize("keeps", [lambda x, y: x + y < 9, lambda x, y: x != 4])
def test_rows_may_be_absent(circmed, keeps):
    Path("a.txt").write_bytes(table("old openpiv", 9.5, keeps))
    assert "5x7" in circmed(f"{MEDIAN} a.txt b.txt").err
    assert Path("b.txt").read_bytes() == table("old openpiv", 2.5, keeps)


@pytest.mark.parametrize(
    ("head", "good", "bad"),
    [
        ("# x y u v flags mask", "2 1 0 0", "0 0 1 0"),
        ("# x y u v flags mask", "2 1 0 0", "7 7 0 1"),
        ('VARIABLES="X mm", "Y mm", "U m/s", "V m/s", "CHC"', "2 1 1", "7 7 -1"),
        ("#DaVis 8 2D-vector", "2 1", "0 -0"),
        ("x y u v", "2 1", "NaN NaN"),
    ],
)
def test_rejected_vectors_are_left_out_and_stay(circmed, head, good, bad):
    rows = (f"{x} {y} {good if x == y == 1 else bad}\n" for y in range(3) for x in range(4))
    Path("a.txt").write_text(f"{head}\n{''.join(rows)}")
    assert "11 missing" in circmed(f"{MEDIAN} a.txt b.txt").err
    assert Path("b.txt").read_text() == Path("a.txt").read_text()
    circmed(f"{MEDIAN} --fill a.txt c.txt")
    assert Path("c.txt").read_text().splitlines()[1].startswith("0 0 2 1")


def test_one_frame_of_several(circmed):
    def frames(*spikes):
        rows = (row for spike in spikes for row in table("davis 10", spike).decode().splitlines()[1:])
        return "x;y;speed;u;v;frame\n" + "".join(f"{row};{at // 35}\n" for at, row in enumerate(rows))

    Path("a.csv").write_text(frames(8.5, 9.5))
    circmed(f"{MEDIAN} --where frame=1 a.csv b.csv")
    assert Path("b.csv").read_text() == frames(8.5, 2.5)


def test_what_is_refused(circmed):
    Path("a.txt").write_bytes(table("old openpiv", 9.5) * 2)
    assert "several rows at the same x and y" in circmed(f"{MEDIAN} a.txt b.txt", status=1).err
    assert "70x5" in circmed(f"{MEDIAN} --format matrix a.txt b.txt").err
    Path("a.txt").write_bytes(table("old openpiv", 9.5).replace(b"0.5000", b"   nan", 1))
    assert "line 3 has no x and y" in circmed(f"{MEDIAN} a.txt c.txt", status=1).err
    Path("a.txt").write_bytes(table("openpiv", 9.5))
    assert "places the rows" in circmed(f"{MEDIAN} --column x a.txt c.txt", status=1).err
    assert "do not form a grid" in circmed(f"{MEDIAN} --grid x,v a.txt c.txt", status=1).err
    assert "--speed" in circmed("filter --size 3x3 --speed u a.txt c.txt", status=2).err


def test_an_image_of_few_levels_is_no_grid(circmed, rng):
    for _ in range(10):
        np.savetxt("a.txt", rng.integers(0, 4, (12, 5)), "%d")
        assert "12x5 float64" in circmed(f"{MEDIAN} --dry-run a.txt").out


def test_a_planted_outlier_is_the_one_that_is_flagged(circmed, rng):
    y, x = np.mgrid[:12, :15]
    u, v = 3 + y / 6 + rng.normal(0, 0.03, x.shape), np.sin(x / 9) + rng.normal(0, 0.03, x.shape)
    v[7, 4] += 1
    np.savetxt("a.txt", np.column_stack([grid.ravel() for grid in (x, y, u, v)]), "%.4f", header="x y u v")
    circmed(f"{MEDIAN} --replace-beyond 2mad+0.2 --flags f.txt a.txt b.txt")
    circmed(f"{MEDIAN} --replace-beyond 2mad+0.2 --flags f.tif a.txt c.txt")
    assert np.flatnonzero(np.loadtxt("f.txt")[:, 4]).tolist() == [7 * 15 + 4]
    assert np.argwhere(tifffile.imread("f.tif")).tolist() == [[7, 4]]
    assert np.flatnonzero((np.loadtxt("a.txt") != np.loadtxt("b.txt")).any(axis=1)).tolist() == [7 * 15 + 4]


@pytest.mark.filterwarnings("ignore:All-NaN")
@pytest.mark.parametrize(("name", "shape"), [("openpiv_Pair0.txt", (63, 79)), ("davis_B00001.txt", (64, 64))])
def test_real_fields(circmed, data, name, shape):
    def load(path):
        return np.loadtxt(path.read_text().replace(",", ".").splitlines()).reshape(*shape, -1)

    circmed(MEDIAN, data / "piv" / name, "b.txt")
    before, after = load(data / "piv" / name), load(Path("b.txt"))
    rejected = before[..., 4] > 0 if "openpiv" in name else ~before[..., 2:4].any(axis=-1)
    padded = np.pad(np.where(rejected[..., None], np.nan, before[..., 2:4]), [(1, 1), (1, 1), (0, 0)], "symmetric")
    windows = np.lib.stride_tricks.sliding_window_view(padded, (3, 3), (0, 1)).reshape(*shape, 2, 9)
    low, high = (np.nanquantile(windows, 0.5, axis=-1, method=side)[~rejected] for side in ("lower", "higher"))
    assert_allclose(after[~rejected][:, 2:4].clip(low, high), after[~rejected][:, 2:4], rtol=0)
    assert_array_equal(after[rejected], before[rejected])
    assert_array_equal(np.delete(after, [2, 3], -1), np.delete(before, [2, 3], -1))
