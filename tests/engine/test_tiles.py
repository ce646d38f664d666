"""No result depends on where tiles start, or on what memory held before."""

import os

import numpy as np
import pytest

from circmed_cli import apply_filter, detect_edges
from circmed_cli.engine.family import Family
from circmed_cli.engine.tiles import arena, tile_layout
from circmed_cli.kernels import catalogue
from circmed_cli.kernels.runtime.native import kernel
from circmed_cli.options.kinds import KINDS

from support import WINDOWS, coarse, in_child, same_bits, window_case, with_holes


@pytest.mark.slow
@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize("kind", [kind for kind in KINDS.values() if not kind.adapts], ids=lambda kind: kind.name)
def test_tiny_tiles_give_what_one_tile_does(rng, monkeypatch, kind, window):
    def make(shape):
        if kind.family is Family.VECTORS:
            return with_holes(rng, rng.integers(-3, 4, (*shape, 2)) * 1.0, 0.15, -1)
        return coarse(rng, shape, 0.15) + rng.integers(0, 2, shape) * rng.random(shape)

    values, options, _ = window_case(window, rng, make, None, 0.6 if kind.family is Family.VECTORS else 0.02)
    if not kind.accepts_weights:
        options.pop("weights", None)
    options |= {"period": 360} if kind.on_angles else {}
    function = detect_edges if kind.is_detector else apply_filter
    whole, tiles, cut = function(values, kind.name, threads=1, **options), [], tile_layout.tiles
    monkeypatch.setattr(tile_layout, "tile_results", lambda plan: 11)
    monkeypatch.setattr(tile_layout, "tiles", lambda *call: tiles.extend(cut(*call)) or tiles)
    same_bits(function(values, kind.name, threads=2, **options), whole)
    assert len(tiles) > 5


def test_an_amoeba_is_not_steered_by_what_lies_beyond_a_signal(rng):
    values = rng.uniform(-3, 3, 1001)
    same_bits(apply_filter(values, size=5, amoeba=0), apply_filter(values, size=5))


def test_the_checked_mode_litters_guards_and_asks_for_contiguous_arrays():
    table = arena.empty(100, np.int64)
    assert np.isnan(table.view("f8")).any()
    assert (table.view("f8") < 0).any()
    accumulate = kernel(catalogue.sums.accumulate)
    accumulate(table, table.size + 8, 1)
    with pytest.raises(AssertionError, match="strides"):
        accumulate(table[::2], 50, 1)
    with pytest.raises(AssertionError, match="wrote beyond"):
        accumulate(table, table.size + 70, 1)


def test_the_variable_turns_the_checked_mode_on():
    script = "from circmed_cli.kernels.runtime import checked; print(checked.ENABLED)"
    assert in_child(script=script, env=os.environ | {"CIRCMED_CHECK": "1"}).stdout.strip() == b"True"
