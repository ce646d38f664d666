"""Amoebas: windows that adapt to the image, made of the samples within a path length of the centre.

See Welk, section 3.4.
"""

from .records import Frame, Taps
from .runtime.compiler import inline
from .runtime.lanes import Pointer, vector
from .runtime.simd import bits, lane_numbers, load, retyped, select, store

LANES = 8
Real = vector("float64", LANES)
Links = tuple[int, int, Pointer, Pointer, Pointer]
"""The graph of steps between neighbouring taps: the number of links, the centre's tap, and three int64 arrays by link.

They hold the tap that a link leaves, the tap that it reaches, and the offset of its length from the window's corner.
Links are ordered outwards from the centre, so that most paths are final after one round.
"""


@inline
def members(
    frame: Frame, taps: Taps, links: Links, lengths: Pointer, radius: float, scratch: Pointer, out: Pointer
) -> None:
    """Mark the taps of each window to which the shortest path from the centre is no longer than `radius`.

    Eight centres are done at once, by relaxing every link until none shortens a path.

    lengths: float64, of shape (directions, samples). The length of the step from each sample, or NaN if it is barred.
    scratch: float64, of shape (taps, 8).
    out: uint8, of shape (taps, results). It receives 1 for a member and 0 for any other tap.
    """
    link_count, centre_tap, sources, targets, length_offsets = links
    paths = retyped(scratch, Real(0.0))
    result_count = frame.planes * frame.rows * frame.columns
    for line in range(frame.planes * frame.rows):
        corner = line // frame.rows * frame.plane_step + line % frame.rows * frame.row_step
        for x in range(0, frame.columns, LANES):
            for k in range(taps.length):
                paths[k] = Real(2 * radius)
            # Spare lanes read beyond the lengths, where a negative number would shorten a path for ever.
            in_row = lane_numbers(LANES) < frame.columns - x
            paths[centre_tap] = Real(0.0)
            shortened = 1
            while shortened:
                shortened = 0
                for k in range(link_count):
                    path = paths[sources[k]] + load(lengths + corner + x + length_offsets[k], LANES)
                    is_shorter = in_row & (path < paths[targets[k]]) & (path <= radius)
                    paths[targets[k]] = select(is_shorter, path, paths[targets[k]])
                    shortened |= bits(is_shorter)

            used_lanes = min(LANES, frame.columns - x)
            for k in range(taps.length):
                inside = bits(paths[k] <= radius)
                first = k * result_count + line * frame.columns + x
                if used_lanes == LANES:
                    store(out + first, paths[k] <= radius)
                else:  # A full vector could spill into the next tap's results, which are written already.
                    for i in range(used_lanes):
                        out[first + i] = inside >> i & 1
