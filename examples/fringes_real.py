"""Print the table of real interferograms in docs/fringes.md: python fringes_real.py FOLDER

FOLDER holds the files of docs/development/test-data.md.
"""

import sys
from pathlib import Path

import numpy as np

from circmed import apply_filter
from circmed_cli.engine.fringes.residues import residues

folder = Path(sys.argv[1], "insar")
frankfurt, published = (np.load(folder / f"frankfurt_{name}.npy") for name in ("ifg", "phinet_phase"))
thessaly = np.fromfile(folder / "greece.diff", "<f4").reshape(801, 801)
CALLS = [{"size": 9}, {"size": 9, "follow_fringes": True}, {"kind": "fringes"}, {"kind": "fringes", "min_coherence": 0}]

city = [np.angle(result) for result in (frankfurt, *(apply_filter(frankfurt, **call) for call in CALLS))]
quake = [thessaly, *(apply_filter(thessaly, nodata=0, **call) for call in CALLS)]
rows = {
    "Frankfurt: mean distance from Φ-Net's estimate, in radians": [
        f"{abs(np.angle(np.exp(1j * (phase - published)))).mean():.2f}" for phase in city
    ],
    "Frankfurt: residues": [f"{residues(phase, None, 2 * np.pi).sum():,}" for phase in city],
    "Thessaly: residues": [f"{residues(phase, thessaly != 0, 2 * np.pi).sum():,}" for phase in quake],
}
print("| | input | `arc` 9x9 | following fringes | `fringes` | with `--min-coherence 0` |")
print("|---|---|---|---|---|---|")
for name, cells in rows.items():
    print("|", " | ".join([name, *cells]), "|")
