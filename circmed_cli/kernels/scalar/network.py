"""The median of a small window by a selection network, with vector lanes along a row.

The network takes less time than copying a tile would, so this kernel reads the caller's own array and
writes straight to the result. Only the vectors at the ends of a row are copied, to add their border.
"""

import functools
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from ..records import Holes, PlaneIndex
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, convert, extreme, like
from ..runtime.pipeline import intrinsic
from ..runtime.simd import bits, emit_magnitude_if_negative, load, local, prefetch, store
from .order import in_order
from .selection_networks import Cell, selected


def _network(cells: tuple[Cell, ...], outputs: int, dtype: str, count: int, centre: Cell | None) -> Function:
    """network(starts, x, holes) gives a vector of medians for each output row. With a `centre`, holes are left out.

    They are filled with the least and the greatest value by turns, in the order of reading. The rows of any window then
    hold as many of one as of the other, or one more, so its median is one of two neighbouring ranks.
    """
    floating, integer = dtype.startswith("float"), np.iinfo(dtype.replace("float", "int"))
    infinity = int(np.array(np.inf, dtype).view(integer.dtype)) if floating else 0
    middle, is_odd = divmod(len(cells), 2)
    pair = centre is not None and len(cells) > 1
    ranks = range(middle - 1 + is_odd, middle + 1 + is_odd) if pair else range(middle, middle + 1)
    patch = sorted({(y + down, x) for y, x in cells for down in range(outputs)})

    @intrinsic
    def network(starts: Any, x: Any, holes: Any) -> Any:
        lanes = like(starts.dtype.dtype, count)
        result = types.UniTuple(lanes, outputs)

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            def all_of(number: int) -> Any:
                return lanes.llvm([number] * count)

            @functools.cache
            def stored(cell: Cell) -> Any:
                line = builder.load(builder.gep(values[0], [ir.IntType(64)(cell[0])]))
                address = builder.gep(line, [builder.add(values[1], ir.IntType(64)(cell[1]))])
                return builder.load(builder.bitcast(address, lanes.llvm.as_pointer()), align=1)

            def key(cell: Cell) -> Any:
                own = stored(cell)
                return builder.xor(own, emit_magnitude_if_negative(builder, lanes, own)) if floating else own

            def exchange(a: Any, b: Any) -> tuple[Any, Any]:
                return extreme(builder, "min", lanes, a, b), extreme(builder, "max", lanes, a, b)

            if centre is None:
                found = [median for (median,) in selected(frozenset(cells), outputs, ranks, key, exchange)]
                return context.make_tuple(builder, result, found)

            marker, compared, keeps = (
                convert(builder, builder.extract_value(values[2], i), types.int64, lanes) for i in range(3)
            )

            def is_hole(cell: Cell) -> Any:
                marked = builder.icmp_signed("==", builder.and_(stored(cell), compared), marker)
                if not floating:
                    return marked
                size = builder.and_(stored(cell), all_of(integer.max))
                return builder.or_(marked, builder.icmp_signed(">", size, all_of(infinity)))

            odd, filled, odd_before, odd_after = lanes.mask.llvm(None), {}, {}, {}
            for cell in patch:
                missing = is_hole(cell)
                filled[cell] = builder.select(
                    missing, builder.select(odd, all_of(integer.max), all_of(integer.min)), key(cell)
                )
                odd_before[cell] = odd
                odd_after[cell] = odd = builder.xor(odd, missing)
            found = []
            for down, both in enumerate(selected(frozenset(cells), outputs, ranks, filled.__getitem__, exchange)):
                first, last, own = ((y + down, x) for y, x in (min(cells), max(cells), centre))
                if is_odd:  # With one more of the least, the median moves up.
                    is_upper = builder.and_(builder.not_(odd_before[first]), odd_after[last])
                else:  # With one more of the greatest, it moves down.
                    is_upper = builder.or_(builder.not_(odd_before[first]), odd_after[last])
                stays = builder.and_(is_hole(own), builder.icmp_signed("!=", keeps, all_of(0)))
                found.append(builder.select(stays, key(own), builder.select(is_upper, both[-1], both[0])))
            return context.make_tuple(builder, result, found)

        return result(starts, x, holes), emit

    return network


def median(cells: tuple[Cell, ...], outputs: int, dtype: str, count: int, centre: Cell | None) -> Function:
    """Floats arrive as their bits. Without a `centre` it returns 1 on meeting a NaN, with the results unfinished.

    There must be at least `outputs` rows and `count` columns of results, so that the last group of each
    can overlap the one before instead of running over. `ends` has room for three times a vector's reach in each row.
    """
    floating = dtype.startswith("float")
    integer = np.dtype(dtype.replace("float", "int"))
    magnitude = np.iinfo(integer).max if floating else 0
    infinity = int(np.array(np.inf, dtype).view(integer)) if floating else 0
    height, reach = max(y for y, _ in cells) + outputs, max(x for _, x in cells) + count
    pitch, network = 3 * reach, _network(cells, outputs, dtype, count, centre)
    stops_at_nan = floating and centre is None

    @inline
    def with_border(row: Pointer, lines: PlaneIndex, x: int, line: Pointer) -> None:
        """Copy the samples that the vector of results at x needs: a whole vector of them, and then the rest."""
        start = stop = 0
        if lines.inner_stop - lines.inner_start >= count:
            start = min(max(x, lines.inner_start), lines.inner_stop - count) - x
            store(line + start, load(row + lines.columns[x + start], count))
            stop = start + count
        for j in range(min(start, reach)):
            line[j] = row[lines.columns[x + j]]
        for j in range(max(stop, 0), reach):
            line[j] = row[lines.columns[x + j]]

    @inline
    def has_nan(starts: Pointer, x: int, first: int) -> bool:
        greatest = load(starts[first] + x, count) & magnitude
        for y in range(first, height):
            for j in range(0, reach, count):
                greatest = max(greatest, load(starts[y] + (x + min(j, reach - count)), count) & magnitude)
        return bits(greatest > infinity) != 0

    @inline
    def kernel(
        source: Pointer,
        lines: PlaneIndex,
        holes: Holes,
        ends: Pointer,
        shape: tuple[int, int],
        out: Pointer,
        out_step: int,
    ) -> int:
        rows, columns = shape
        starts = local(source, height)
        last_inner = min(lines.inner_stop - reach, columns - count)
        for group in range(0, rows, outputs):
            top, x = min(group, rows - outputs), 0
            while x < columns:
                x = min(x, columns - count)
                inner = lines.inner_start <= x <= last_inner
                for y in range(height):
                    row = source + lines.rows[top + y] * lines.row_step
                    if not inner:
                        with_border(row, lines, x, ends + (y * pitch + reach))
                    starts[y] = row + (lines.columns[x] - x) if inner else ends + (y * pitch + reach - x)
                stop = last_inner if inner else x
                while x <= stop:
                    if stops_at_nan and has_nan(starts, x, height - outputs if group else 0):
                        return 1
                    found = network(starts, x, holes)
                    for y in range(outputs):
                        store(out + (top + y) * out_step + x, in_order(found[y], floating))
                        # The next group's rows are too short for the processor to see them coming.
                        prefetch(starts[height - 1] + ((y + 1) * lines.row_step + x))
                        prefetch(out + ((top + outputs + y) * out_step + x))
                    x += count
        return 0

    return kernel
