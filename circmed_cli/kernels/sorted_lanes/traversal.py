"""The traversal: the windows of a row are sorted side by side, one in each lane, and a statistic is taken of them.

A step loads a short block of samples, sorts it, and merges it into a sorted list. Windows that lie under one another
start from one list of the samples that they share. The steps are data, so one kernel serves windows of many shapes.

A statistic is a function compute(tables, count, centre, index, out) that writes the results from `index` on. It finds
the keys in order in tables.keys, with the holes first. In each lane, `count` is the number of valid samples, which may
be 0, and `centre` is the code of the window's centre, or MISSING.
"""

import numpy as np

from ..records import Frame
from ..runtime.compiler import Function, inline, resolve_name, unrolled
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import bits, load, local, retyped, select
from .networks import block_merger, block_sorter
from .records import LaneTables, MergeSteps


def statistics(statistic: Function, by_fold: bool, block: int, code: str, lanes: int) -> Function:
    """Build the kernel that sorts each window, `block` samples at a time, and takes a statistic of it.

    `statistic` is the catalogue's name for the function that builds the statistic. A sample's key is its code, or with
    `by_fold` twice its fold, plus 1 on the second half turn. By that rule a hole lies on the first half, at fold -1.
    """
    compute = resolve_name(statistic)(code, lanes)
    Code = vector(code, lanes)
    padding = np.iinfo(code).max
    sort, merge = block_sorter(block), block_merger(block)

    @unrolled
    def load_keys(corner: Pointer, offsets: Pointer, length: int, turn: int, keys: Pointer) -> None:
        """Fill a block of `keys` from the codes at `length` offsets, and then with padding, which sorts to the end."""
        for i in range(block):
            key = load(corner + offsets[i], lanes)
            if by_fold:
                key = select(key < turn >> 1, key + key, key + key - (turn - 1))
            keys[i] = select(i < length, key, padding)

    @unrolled
    def copy_block(source: Pointer, target: Pointer) -> None:
        for i in range(block):
            target[i] = source[i]

    @inline
    def count_valid(keys: Pointer, size: int) -> Vector:
        """Return how many of `size` sorted keys are not holes."""
        count = Code(size)
        for i in range(size):
            if not bits(keys[i] < 0):
                break
            count -= Code(keys[i] < 0)
        return count

    @inline
    def kernel(frame: Frame, steps: MergeSteps, codes: Pointer, tables: LaneTables, out: Pointer) -> None:
        """Write the statistic of each window of `codes`, by sample. The shape and dtype of `out` are up to it."""
        keys = retyped(tables.keys, Code(0))
        carried = local(Code(0), block)
        for z in range(frame.planes):
            for group in range(0, frame.rows, steps.rows):
                top = min(group, frame.rows - steps.rows)  # The last group overlaps the one before.
                # The last vector of a row runs over into the start of the next row, so it is written first.
                for x in range((frame.columns - 1) // lanes * lanes, -1, -lanes):
                    corner = codes + (z * frame.plane_step + top * frame.row_step + x)
                    for step in range(steps.length):
                        load_keys(corner, steps.offsets + step * block, steps.added[step], tables.turn, carried)
                        sort(carried)
                        source, target = keys + steps.sources[step], keys + steps.targets[step]
                        for _ in range(steps.blocks[step]):
                            merge(carried, source, target)
                            source, target = source + block, target + block
                        copy_block(carried, target)
                        row = steps.finished[step]
                        if row >= 0:
                            centre = load(corner + (row * frame.row_step + frame.centre), lanes)
                            index = (z * frame.rows + top + row) * frame.columns + x
                            compute(tables, count_valid(keys, tables.size), centre, index, out)

    return kernel
