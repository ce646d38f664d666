"""Means under a triangular window, at a cost that grows with the logarithm of its width."""

from ..runtime.compiler import inline
from ..runtime.lanes import Pointer
from ..runtime.simd import load, store
from .records import Axis
from .series import LANES


@inline
def smooth(values: Pointer, axis: Axis, levels: int, strip: int, lines: Pointer, out: Pointer) -> None:
    """Smooth `values` along one axis into `out`, by each of the first `levels` levels in turn.

    Level k averages each sample with those 2^k before and after it, as 2 : 1 : 1, with 0 beyond the ends.
    Levels 0 to n - 1 together make a triangle that falls to 0 at 2^n. All levels are done on `strip` neighbouring
    runs while they are in the cache. `lines` is zeroed, with room for two strips and three margins. `out` may be
    `values`.
    """
    size, margin = axis.length * strip, max(strip << levels, LANES)
    # Along the last axis a strip is one row, and is copied as one.
    rows, width = (1, size) if axis.step == 1 else (axis.length, strip)
    for run in range(axis.runs):
        for column in range(0, axis.step, strip):
            start = run * axis.length * axis.step + column
            source, target = lines + margin, lines + 2 * margin + size
            for row in range(rows):
                for i in range(0, width, LANES):
                    store(source + row * width + i, load(values + start + row * axis.step + i, LANES))
            for level in range(levels):
                apart = strip << level
                for i in range(0, size, LANES):
                    sides = load(source + (i - apart), LANES) + load(source + (i + apart), LANES)
                    store(target + i, load(source + i, LANES) * 0.5 + sides * 0.25)
                source, target = target, source
            for row in range(rows):
                for i in range(0, width, LANES):
                    store(out + start + row * axis.step + i, load(source + row * width + i, LANES))
