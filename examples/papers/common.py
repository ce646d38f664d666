"""What the experiments share: their arguments, and `circmed denoise-eval` as a function."""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from circmed_cli.formats.detect import open_rasters
from circmed_cli.options import Options
from circmed_cli.options.reading import ReadOptions
from circmed_cli.run.folders import InputFiles
from circmed_cli.samples import full_region

Row = dict[str, Any]


def arguments(description: str | None, data: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    if data is not None:
        parser.add_argument("inputs", nargs="*", type=Path, help=f"{data}, or folders of them; default: generated")
    parser.add_argument("--quick", action="store_true", help="only a corner of the experiment")
    return parser.parse_args()


def evaluate(inputs: list[Path], **options: Any) -> list[Row]:
    """The results of one run. A list becomes a comma-separated value, and True a flag."""
    command = [sys.executable, "-m", "circmed_cli", "denoise-eval", "--quiet", "--report", "-"]
    for name, value in options.items():
        text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
        command += ["--" + name.replace("_", "-"), *([] if value is True else [text])]
    done = subprocess.run([*command, "--", *map(str, inputs)], stdout=subprocess.PIPE, check=False)
    if done.returncode:
        sys.exit(done.returncode)
    return json.loads(done.stdout)["results"]


def photographs(inputs: list[Path]) -> list[np.ndarray]:
    images = []
    for path in InputFiles(inputs, Options()).paths:
        with open_rasters(path, ReadOptions()) as (raster, *_):
            if raster.content != "colour":
                sys.exit(f"{path} is not a colour image.")
            images.append(raster.pixels(full_region(raster.shape)).values)
    return images


def show(title: str, cells: dict[tuple[Any, Any], float | None], form: str = ".2f") -> None:
    """A Markdown table of the values at each (row, column). None is a score that is not finite."""
    rows, columns = (list(dict.fromkeys(key[axis] for key in cells)) for axis in (0, 1))
    texts = {key: "n/a" if value is None else format(value, form) for key, value in cells.items()}
    lines = [["", *map(str, columns)], *([str(row), *(texts.get((row, c), "") for c in columns)] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    print(f"{title}\n")
    for line in lines:
        print("|", " | ".join(map(str.rjust, line, widths)), "|")
    print()
