"""The median of a small window by a selection network, with neighbouring windows of a row in the vector's lanes.

The network takes less time than copying a tile would, so this kernel reads the caller's array in place and
writes straight to the result. Only the vectors at the ends of a row are copied, to add their border.

A window's cells are rows and columns. In a volume its planes lie side by side in them, each `width` columns wide.
"""

import functools
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from ..records import HoleRule, PlaneIndex
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, emit_convert, emit_max, emit_min, lanes_of
from ..runtime.pipeline import intrinsic
from ..runtime.simd import bits, emit_magnitude_if_negative, load, local, prefetch, store
from .order import sortable_bits
from .selection_networks import Cell, select_ranks


def _infinity_bits(dtype: str) -> int:
    """Return the bits of infinity in a floating dtype, which the magnitude of any NaN exceeds. Integers give 0."""
    if not dtype.startswith("float"):
        return 0
    return int(np.array(np.inf, dtype).view(dtype.replace("float", "int")))


def _middle_ranks(sample_count: int, has_holes: bool) -> range:
    """Return the ranks at which a window's median can lie: one, or two if holes are filled as `_network` says."""
    middle = sample_count // 2
    if not has_holes or sample_count == 1:
        return range(middle, middle + 1)
    if sample_count % 2:
        return range(middle, middle + 2)
    return range(middle - 1, middle + 1)


def _network(
    cells: tuple[Cell, ...], depth: int, width: int, outputs: int, dtype: str, count: int, centre: Cell | None
) -> Function:
    """Build network(starts, x, holes), which gives `count` medians, as sortable bits, in each of `outputs` rows.

    `starts` has a pointer for each row of samples and each of `depth` planes. `x` is the first window's column.

    With a `centre`, holes are left out. They are filled alternately with the least and the greatest value, in the order
    of reading. The rows of any window then hold as many of one as of the other, or one more, so its median is one of
    two neighbouring ranks.
    """
    floating = dtype.startswith("float")
    limits = np.iinfo(dtype.replace("float", "int"))
    infinity = _infinity_bits(dtype)
    ranks = _middle_ranks(len(cells), has_holes=centre is not None)
    all_cells = sorted({(y + down, x) for y, x in cells for down in range(outputs)})

    @intrinsic
    def network(starts: Any, x: Any, holes: Any) -> Any:
        lanes = lanes_of(starts.dtype.dtype, count)
        result_type = types.UniTuple(lanes, outputs)

        def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
            row_pointers, first_column, hole_rule = values

            def splat(number: int) -> ir.Value:
                return lanes.llvm([number] * count)

            @functools.cache
            def stored(cell: Cell) -> ir.Value:
                """Emit the load of one cell of each lane's window, once."""
                plane, column = divmod(cell[1], width)
                row = builder.load(builder.gep(row_pointers, [ir.IntType(64)(cell[0] * depth + plane)]))
                address = builder.gep(row, [builder.add(first_column, ir.IntType(64)(column))])
                return builder.load(builder.bitcast(address, lanes.llvm.as_pointer()), align=1)

            def key(cell: Cell) -> ir.Value:
                """Emit the samples in one cell as integers that sort as they do."""
                value = stored(cell)
                return builder.xor(value, emit_magnitude_if_negative(builder, lanes, value)) if floating else value

            def exchange(a: ir.Value, b: ir.Value) -> tuple[ir.Value, ir.Value]:
                return emit_min(builder, lanes, a, b), emit_max(builder, lanes, a, b)

            if centre is None:
                medians = [median for (median,) in select_ranks(frozenset(cells), outputs, ranks, key, exchange)]
                return context.make_tuple(builder, result_type, medians)

            marker, compared, keeps_centre = (
                emit_convert(builder, builder.extract_value(hole_rule, i), types.int64, lanes) for i in range(3)
            )

            def is_hole(cell: Cell) -> ir.Value:
                """Emit the mask of the lanes in which one cell has the marker or NaN."""
                is_marked = builder.icmp_signed("==", builder.and_(stored(cell), compared), marker)
                if not floating:
                    return is_marked
                magnitude = builder.and_(stored(cell), splat(limits.max))
                return builder.or_(is_marked, builder.icmp_signed(">", magnitude, splat(infinity)))

            odd = lanes.mask.llvm(None)  # The lanes in which an odd number of holes has been read.
            filled, odd_before, odd_after = {}, {}, {}
            for cell in all_cells:
                missing = is_hole(cell)
                filling = builder.select(odd, splat(limits.max), splat(limits.min))
                filled[cell] = builder.select(missing, filling, key(cell))
                odd_before[cell] = odd
                odd = builder.xor(odd, missing)
                odd_after[cell] = odd

            medians = []
            for down, middles in enumerate(
                select_ranks(frozenset(cells), outputs, ranks, filled.__getitem__, exchange)
            ):
                first, last, centre_cell = ((y + down, x) for y, x in (min(cells), max(cells), centre))
                if len(cells) % 2:  # With one more of the least, the median moves up.
                    is_upper = builder.and_(builder.not_(odd_before[first]), odd_after[last])
                else:  # With one more of the greatest, it moves down.
                    is_upper = builder.or_(builder.not_(odd_before[first]), odd_after[last])
                stays = builder.and_(is_hole(centre_cell), builder.icmp_signed("!=", keeps_centre, splat(0)))
                centre_key = key(centre_cell)
                medians.append(builder.select(stays, centre_key, builder.select(is_upper, middles[-1], middles[0])))
            return context.make_tuple(builder, result_type, medians)

        return result_type(starts, x, holes), emit

    return network


def median(
    cells: tuple[Cell, ...], depth: int, width: int, outputs: int, dtype: str, count: int, centre: Cell | None
) -> Function:
    """Build the kernel for the median of the window `cells`, which does `outputs` rows and `count` columns at a time.

    The window has `depth` planes of that `width`, and `dtype` is that of the samples. Giving the cell of the window's
    `centre` makes the kernel leave holes out.
    """
    floating = dtype.startswith("float")
    magnitude_mask = np.iinfo(dtype.replace("float", "int")).max if floating else 0
    infinity = _infinity_bits(dtype)
    # One pass of the network reads this many rows, in all planes together, and this many columns.
    lines, reach = (max(y for y, _ in cells) + outputs) * depth, max(x % width for _, x in cells) + count
    pitch = 3 * reach
    network = _network(cells, depth, width, outputs, dtype, count, centre)
    stops_at_nan = floating and centre is None

    @inline
    def copy_with_border(row: Pointer, index: PlaneIndex, x: int, copy: Pointer) -> None:
        """Copy the samples of a row that the results from column `x` need: one vector at once, and the rest singly."""
        start = stop = 0
        if index.inner_stop - index.inner_start >= count:
            start = min(max(x, index.inner_start), index.inner_stop - count) - x
            store(copy + start, load(row + index.columns[x + start], count))
            stop = start + count
        for j in range(min(start, reach)):
            copy[j] = row[index.columns[x + j]]
        for j in range(max(stop, 0), reach):
            copy[j] = row[index.columns[x + j]]

    @inline
    def has_nan(starts: Pointer, x: int, first_row: int) -> bool:
        """Return whether the network would read a NaN at column `x`, in the rows of `starts` from `first_row` on."""
        greatest = load(starts[first_row] + x, count) & magnitude_mask
        for y in range(first_row, lines):
            for j in range(0, reach, count):
                greatest = max(greatest, load(starts[y] + (x + min(j, reach - count)), count) & magnitude_mask)
        return bits(greatest > infinity) != 0

    @inline
    def filter_plane(
        source: Pointer,
        planes: Pointer,
        index: PlaneIndex,
        holes: HoleRule,
        ends: Pointer,
        shape: tuple[int, int],
        out: Pointer,
        out_step: int,
    ) -> bool:
        """Write one plane of results, whose `depth` planes of samples start at the offsets `planes`.

        Return True, or False if it stopped at a NaN, which happens only in a kernel without a `centre`.
        """
        rows, columns = shape
        starts = local(source, lines)
        last_inner = min(index.inner_stop - reach, columns - count)
        for group in range(0, rows, outputs):
            top, x = min(group, rows - outputs), 0
            while x < columns:
                # Each round does all the inner columns in place, or one vector at an end from a copy.
                x = min(x, columns - count)
                is_inner = index.inner_start <= x <= last_inner
                for line in range(lines):
                    row = source + (planes[line % depth] + index.rows[top + line // depth] * index.row_step)
                    if not is_inner:
                        copy_with_border(row, index, x, ends + (line * pitch + reach))
                    starts[line] = row + (index.columns[x] - x) if is_inner else ends + (line * pitch + reach - x)
                last = last_inner if is_inner else x
                while x <= last:
                    # After the first group, only the rows that are new need looking at.
                    if stops_at_nan and has_nan(starts, x, lines - outputs * depth if group else 0):
                        return False
                    medians = network(starts, x, holes)
                    for y in range(outputs):
                        store(out + (top + y) * out_step + x, sortable_bits(medians[y], floating))
                        # The next group's rows are too short for the processor to see them coming.
                        prefetch(starts[lines - 1] + ((y + 1) * index.row_step + x))
                        prefetch(out + ((top + outputs + y) * out_step + x))
                    x += count
        return True

    @inline
    def kernel(
        source: Pointer,
        planes: Pointer,
        index: PlaneIndex,
        holes: HoleRule,
        ends: Pointer,
        shape: tuple[int, int, int],
        out: Pointer,
        out_steps: tuple[int, int],
    ) -> int:
        """Write the median of each window and return 0. Without a `centre`, stop and return 1 on meeting a NaN.

        source: the caller's samples, with floats as their bits.
        planes: int64, by plane of the tile, margin included: its offset in `source`.
        ends: scratch of the samples' dtype, of shape (lines, 3 * reach), for copies of the ends of rows.
        shape: the planes, rows and columns of results. There must be at least `outputs` rows and `count` columns, so
            that the last group of each can overlap the one before instead of running over.
        out: the same dtype, with `out_steps` items from one plane to the next and from one row to the next.
        """
        plane_count, rows, columns = shape
        plane_step, row_step = out_steps
        for z in range(plane_count):
            if not filter_plane(
                source, planes + z, index, holes, ends, (rows, columns), out + z * plane_step, row_step
            ):
                return 1
        return 0

    return kernel
