"""What scripts written for releases 1.0.0 to 1.2.0 rely on. These lists may grow, but nothing in them may change."""

import inspect
import json
from pathlib import Path

import click
import numpy as np
import pytest

import circmed_cli
from circmed_cli import CircmedError, CircmedWarning, apply_filter, detect_edges, median, nri_c, snr_c
from circmed_cli.commands.root import circmed as root

# = takes a value, and * may be repeated.
SHARED = (
    "--kind= --unit= --period= --axial --nodata* --mask= --min-valid= --column* --speed= --calm= --time= "
    "--time-format= --group-by= --format= --band= --raw= --overwrite --threads= -q --quiet -v --verbose "
    "--where* --out-of-range= --header-line= --rows= --grid= --variable* --pair= --strict"
)
WINDOW = "--size= --shape= --footprint= --amoeba= --border= --window= --trailing --follow-fringes --weights= --report="
BATCH = "--fill --append --compress= --dry-run --out-dir= --skip-existing --preview= --scheduler= --live"
TRIMMING = "--trim= --cutoff= --algorithm= --by-duration"
FRINGES = "--min-coherence= --strength="
FLAGS = {
    "filter": f"{SHARED} {WINDOW} {BATCH} {TRIMMING} --replace-beyond= --iterations= --flags= --reference= "
    f"{FRINGES} --write-coherence=",
    "edges": f"{SHARED} {WINDOW} {BATCH} --order= --threshold=",
    "median": f"{SHARED} {TRIMMING} --ties= --weights* --every= --last= -o= --output= --json --compress= --dry-run",
    "denoise-eval": f"{SHARED} {WINDOW} {TRIMMING} --baselines --order= --noise= --level= --impulse-value= --seed= "
    f"--noisy= --looks= --replace-beyond= --iterations= {FRINGES}",
    "bench": "--suite= --size= --dtype= --content= --threads= --full --photo= --report= --overwrite -q --quiet -v "
    "--verbose",
}
CHOICES = {
    ("filter", "--kind"): "arc bisecting separable normalized-l1 mean trimmed-mean modified-trimmed-mean median medoid "
    "l1 trl1 oja halfspace hull polar fringes",
    ("edges", "--kind"): "variance mean-difference range cqr mbcqr mcqr",
    (
        "filter",
        "--algorithm",
    ): "auto recurrence quantized sweep shared network rank cumulative huang huang-bv perreault perreault-bv",
    ("filter", "--format"): "tiff png jpeg npy flo kitti nifti raw table netcdf hdf5 mat npz bmp esri snap gdal matrix",
    ("filter", "--border"): "reflect nearest wrap shrink",
    ("filter", "--unit"): "rad deg turn mrad",
    ("filter", "--out-of-range"): "keep wrap missing",
    ("filter", "--shape"): "box disc",
    ("median", "--ties"): "sample midpoint",
    ("denoise-eval", "--noise"): "impulse fixed-impulse von-mises gaussian laplacian salt salt-and-pepper speckle "
    "radar",
    ("bench", "--suite"): "all arc signals windows algorithms angles real histograms vectors files grids volumes",
}
READING = "unit period axial=False nodata mask"
SLIDING = (
    f"{READING} shape footprint amoeba window time group_by trailing=False border follow_fringes=False fill=False "
    "min_valid=1 weights speed calm channel_axis threads column variable pair strict=False"
)
SIGNATURES = {
    "apply_filter": (
        "data kind=arc size",
        f"{SLIDING} replace_beyond flags iterations=1 trim cutoff algorithm by_duration=False "
        "min_coherence strength write_coherence",
    ),
    "detect_edges": ("data kind=mcqr size", f"{SLIDING} order threshold"),
    "median": (
        "data kind=arc axis",
        f"{READING} ties min_valid=1 weights trim cutoff channel_axis threads algorithm "
        "time last by_duration=False column variable pair strict=False",
    ),
    "filter_file": ("input output", ""),
    "nri_c": ("clean noisy filtered", READING),
    "snr_c": ("clean filtered", READING),
}
LOG = "time,site,dir,speed\n" + "".join(
    f"2024-01-01 {clock},a,{cell},3\n"
    for clock, cell in (("00:00", 350), ("00:20", 180), ("00:40", 355), ("01:00", 999), ("01:20", 10))
)


def option(command, flag):
    return next(each for each in root.commands[command].params if flag in each.opts)


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    for word in FLAGS[command].split():
        flag = word.rstrip("=*")
        assert option(command, flag).is_flag == (flag == word), flag
        if word.endswith("*"):
            context = root.commands[command].make_context(command, [flag, "1", flag, "2", "in"])
            assert len(context.params[flag[2:]]) == 2


@pytest.mark.parametrize(("command", "flag"), CHOICES)
def test_choices(command, flag):
    offered = option(command, flag).shell_complete(click.Context(root), "")
    assert set(CHOICES[command, flag].split()) <= {item.value for item in offered}


@pytest.mark.parametrize("name", SIGNATURES)
def test_signatures(name):
    found = {kind: [] for kind in (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)}
    for each in inspect.signature(getattr(circmed_cli, name)).parameters.values():
        if each.kind is not each.VAR_KEYWORD:
            found[each.kind].append(each.name + ("" if each.default in (None, each.empty) else f"={each.default}"))
    (positional, keywords), (own_positional, own_keywords) = SIGNATURES[name], found.values()
    assert own_positional == positional.split()
    assert set(keywords.split()) <= set(own_keywords)


def test_exact_results_in_python():
    assert issubclass(CircmedError, ValueError)
    assert issubclass(CircmedWarning, UserWarning)
    assert apply_filter([350, 355, 180, 5, 10], "arc", 3, period=360).tolist() == [350, 350, 355, 10, 10]
    assert apply_filter([3.0, 9, 1, 7], "median", 3).tolist() == [3, 3, 7, 7]
    assert detect_edges([10.0, 10, 350, 350], "range", 3, period=360).tolist() == [0, 20, 20, 0]
    assert median([[0.0, 0, 20, 80, 200], [355, 5, 15, 5, 5]], "arc", 1, unit="deg").tolist() == [0, 5]
    assert (nri_c([0, 0], [350, 10], [359, 1], period=360), round(snr_c([350, 10], [351, 9], period=360))) == (10, 20)


def test_exact_results_of_the_commands(circmed):
    Path("log.csv").write_text(LOG)
    assert circmed("filter --window 1h log.csv -").out == LOG.replace(",180,", ",350,")
    assert circmed("median log.csv").out == "350\n"
    assert circmed("median --every 1h --group-by site log.csv").out == (
        "group,start,median,count,spread\na,2024-01-01T00:00:00,350,3,58.333333\na,2024-01-01T01:00:00,10,1,0.0\n"
    )
    circmed("filter log.csv log.csv", status=1)
    circmed("filter log.csv", status=2)


@pytest.mark.parametrize(
    ("line", "settings", "fields"),
    [
        (
            "filter --size 3 --period 360 --nodata -1 --min-valid 1 --band 2 --reference in.npy in.npy out.npy "
            "--report -",
            {
                "kind": "arc",
                "size": "3",
                "period": 360.0,
                "nodata": [-1],
                "min_valid": 1,
                "band": 2,
                "reference": "in.npy",
                "report": "-",
            },
            "input output period samples missing changed seconds nri_c snr_c residues",
        ),
        (
            "edges --threshold 20 --band 1 in.npy out.npy --report -",
            {"kind": "mcqr", "threshold": "20", "band": 1, "report": "-"},
            "input output period samples missing changed seconds threshold",
        ),
        (
            "filter --size auto --band 1 --format npy in.npy out.tif --compress lzw --report -",
            {"size": "auto", "format": "npy", "compress": "lzw"},
            "input output period samples missing changed seconds size",
        ),
        (
            "filter --where site=a --out-of-range wrap --header-line 1 --rows 2: --window 1h --by-duration log.csv "
            "out.csv --report -",
            {"where": ["site=a"], "out_of_range": "wrap", "header_line": 1, "rows": "2:", "by_duration": True},
            "input output period samples missing changed seconds",
        ),
        ("median --json --last 1h log.csv", {"last": "1h"}, "input column median count spread period"),
        ("filter --skip-existing in.npy log.csv --report -", {"skip_existing": True}, "input output skipped"),
        (
            "median --json --every 1h --group-by site --weights speed --column dir log.csv",
            {"kind": "arc", "json": True, "every": "1h", "group_by": "site", "weights": ["speed"], "column": ["dir"]},
            "input column group start median count spread period",
        ),
        (
            "denoise-eval --size 3 --band 1 in.npy --report -",
            {
                "kind": "arc",
                "size": "3",
                "inputs": ["in.npy"],
                "noise": "impulse",
                "seed": 0,
                "best": "circmed filter --kind arc --size 3 --band 1 INPUT OUTPUT",
            },
            "kind size noise level nri_c snr_c residues seconds",
        ),
    ],
)
def test_reports(circmed, rng, line, settings, fields):
    Path("log.csv").write_text(LOG)
    np.save("in.npy", rng.uniform(0, 360, (9, 9, 3)))
    report = json.loads(circmed(line).out)
    assert (report["format"], report["command"], report["version"]) == (1, line.split()[0], circmed_cli.__version__)
    assert json.dumps({name: report["settings"][name] for name in settings}) == json.dumps(settings)
    assert set(fields.split()) <= set(report["results"][0])


def test_filter_file_returns_a_row_of_the_report(circmed):
    Path("log.csv").write_text(LOG)
    row = circmed_cli.filter_file("log.csv", "out.csv", window="1h")
    fields = {"input": "log.csv", "output": "out.csv", "period": 360, "samples": 5, "missing": 1, "changed": 1}
    assert {name: row[name] for name in fields} == fields


def test_the_report_lists_warnings(circmed):
    np.save("in.npy", np.zeros((4, 4), np.uint8))
    (result,) = json.loads(circmed("filter --period 256 --nodata -1 in.npy out.npy --report -").out)["results"]
    assert "--nodata -1" in result["warnings"][0]


def test_the_report_of_a_failure(circmed):
    (result,) = json.loads(circmed("filter absent.npy out.npy --report -", status=1).out)["results"]
    assert list(result) == ["input", "output", "error"]
