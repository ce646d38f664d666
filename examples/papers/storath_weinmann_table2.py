"""Storath and Weinmann, Table 2: three medians of hue under uniform impulses.

As in the paper, the hue is taken once and is then a plain array of angles, in which grey is 0.
"""

import tempfile
from pathlib import Path

import numpy as np
from common import arguments, evaluate, photographs, show

from circmed_cli.engine.hue_and_phase import hue_of
from circmed_cli.evaluation.scenes import colour_scene

given = arguments(__doc__, "colour images")
kinds = ["separable", "normalized-l1", "arc"]
sizes = [9] if given.quick else [3, 5, 7, 9, 11]
levels = [0.7] if given.quick else [tenths / 10 for tenths in range(1, 10)]

with tempfile.TemporaryDirectory() as folder:
    for number, rgb in enumerate(photographs(given.inputs) or [colour_scene(96 if given.quick else 256)]):
        hue, grey = hue_of(rgb)
        np.save(Path(folder, f"{number:04}.npy"), np.where(grey, 0, hue))
    results = evaluate([Path(folder)], unit="deg", kind=kinds, size=sizes, noise="impulse", level=levels)

for kind in kinds:
    own = {(row["level"], row["size"]): row["nri_c"] for row in results if row["kind"] == kind}
    show(f"{kind}: NRI_c in dB, by share of impulses and size", own)
