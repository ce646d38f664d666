"""Filter an interferogram of two shores, and unwrap it with snaphu: python unwrap.py

It needs `pip install snaphu`. No filter can follow the fringes across the strait, so the right result is two connected
components, each without errors of whole cycles. The last run shows what goes wrong if noise is filtered too.
"""

import contextlib
import os
import sys
import tempfile
from collections.abc import Iterator

import numpy as np
import snaphu

from circmed import apply_filter
from circmed_cli.evaluation.scenes import interferogram, rough_ground

LOOKS = 8

rng = np.random.default_rng(0)
columns = np.indices((256, 256))[1]
is_land = abs(columns - 128) > 35
truth = rough_ground(is_land.shape, rng) / 4 + 4.5 * np.tanh((columns - 128) / 30)
noisy = interferogram(truth, np.where(is_land, 0.6, 0), rng, looks=LOOKS)


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """Hide what the snaphu program prints."""
    sys.stdout.flush()
    console = os.dup(1)
    with tempfile.TemporaryFile() as log:
        os.dup2(log.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(console, 1)
            os.close(console)


for min_coherence in ("auto", 0):
    coherence = np.empty(noisy.shape, np.float32)
    filtered = apply_filter(noisy, "fringes", min_coherence=min_coherence, write_coherence=coherence)
    with silenced():
        unwrapped, components = snaphu.unwrap(filtered, coherence, LOOKS, cost="smooth", init="mst")

    cycles = np.rint((unwrapped - truth) / (2 * np.pi))
    labels = [label for label in np.unique(components[is_land]) if label]
    wrong = 0
    for label in labels:
        inside = cycles[is_land & (components == label)]
        wrong += np.count_nonzero(inside != np.median(inside.astype(int)).round())
    print(f"min_coherence={min_coherence}: components {len(labels)}, wrong by whole cycles {wrong / is_land.sum():.0%}")
