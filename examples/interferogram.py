"""Make a noisy interferogram of a coast, and filter it: python interferogram.py [FOLDER]"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import tifffile

from circmed_cli.evaluation.scenes import interferogram

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
folder.mkdir(parents=True, exist_ok=True)

# Ground that sank on one side of a fault and rose on the other, with a poorly coherent forest, and a bay of pure noise.
y, x = np.mgrid[-1:1:400j, -1:1:400j]
phase = 75 * np.exp(-((x + 0.25) ** 2 + (y - 0.1) ** 2) / 0.2) - 30 * np.exp(-((x - 0.45) ** 2 + (y + 0.3) ** 2) / 0.1)
is_water = np.hypot(x - 0.95, y - 0.95) < 0.7 + 0.06 * np.sin(9 * x) + 0.04 * np.cos(13 * y)
coherence = np.where(is_water, 0, 0.7 - 0.35 * np.exp(-((x + 0.6) ** 2 + (y + 0.7) ** 2) / 0.15))
noisy = np.angle(interferogram(phase, coherence, np.random.default_rng(0)))

tifffile.imwrite(folder / "insar.tif", noisy)
tifffile.imwrite(folder / "truth.tif", np.where(is_water, np.nan, np.angle(np.exp(1j * phase))).astype("float32"))

for line in (
    "filter --kind arc --size 5x5 insar.tif out.tif",
    "filter --kind fringes --preview look.png insar.tif fringes.tif",
):
    print("circmed", line, flush=True)
    command = [sys.executable, "-m", "circmed", *line.split(), "--reference", "truth.tif", "--overwrite"]
    subprocess.run(command, cwd=folder, check=True)
print("Before and after:", folder / "look.png")
