"""An input that is beyond a limit is refused before its samples are read."""

import numpy as np
import pytest

from circmed_cli import limits
from circmed_cli.formats.raster.base import Raster


@pytest.mark.parametrize("call", ["median a.npy", "denoise-eval a.npy"])
def test_a_raster_that_has_to_be_in_memory_is_not_scanned_first(circmed, monkeypatch, call):
    np.save("a.npy", np.linspace(0, 359, 10_000).reshape(100, 100))
    monkeypatch.setattr(limits, "BYTES_IN_MEMORY", 100_000)
    monkeypatch.setattr(Raster, "pixels", lambda *_: pytest.fail("The raster was read."))
    assert "beyond the limit" in circmed(call, status=1).err
