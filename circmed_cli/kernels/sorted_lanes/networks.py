"""Sorting and merging short blocks of keys in each lane, by networks of minima and maxima that stay in registers."""

from typing import Any

from llvmlite import ir
from numba import types

from ..runtime.compiler import Function
from ..runtime.lanes import Lanes, emit_max, emit_min
from ..runtime.pipeline import intrinsic
from ..scalar.selection_networks import merge


def _merge(builder: ir.IRBuilder, lanes: Lanes, a: list[ir.Value], b: list[ir.Value]) -> list[ir.Value]:
    """Emit the merge of two sorted lists of vectors."""

    def exchange(x: ir.Value, y: ir.Value) -> tuple[ir.Value, ir.Value]:
        return emit_min(builder, lanes, x, y), emit_max(builder, lanes, x, y)

    return merge(a, b, exchange)


def _sort(builder: ir.IRBuilder, lanes: Lanes, keys: list[ir.Value]) -> list[ir.Value]:
    """Emit the sorting of a list of vectors."""
    if len(keys) == 1:
        return keys
    middle = len(keys) // 2
    return _merge(builder, lanes, _sort(builder, lanes, keys[:middle]), _sort(builder, lanes, keys[middle:]))


def _read(builder: ir.IRBuilder, pointer: ir.Value, count: int) -> list[ir.Value]:
    """Emit the loads of the first `count` vectors of an array."""
    return [builder.load(builder.gep(pointer, [ir.IntType(64)(i)])) for i in range(count)]


def _write(builder: ir.IRBuilder, pointer: ir.Value, vectors: list[ir.Value]) -> None:
    """Emit the stores of some vectors to the start of an array."""
    for i, value in enumerate(vectors):
        builder.store(value, builder.gep(pointer, [ir.IntType(64)(i)]))


def block_sorter(block: int) -> Function:
    """Build sort(keys), which sorts an array of `block` vectors in place."""

    @intrinsic
    def sort(keys: Any) -> Any:
        def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> None:
            _write(builder, values[0], _sort(builder, keys.dtype, _read(builder, values[0], block)))

        return types.none(keys), emit

    return sort


def block_merger(block: int) -> Function:
    """Build merge(carried, source, target), for three arrays of `block` vectors of which the first two are sorted.

    The lower half of their keys goes to `target`, which may be `source`, and the upper half to `carried`.
    """

    @intrinsic
    def merge_blocks(carried: Any, source: Any, target: Any) -> Any:
        def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> None:
            merged = _merge(builder, carried.dtype, _read(builder, values[0], block), _read(builder, values[1], block))
            _write(builder, values[2], merged[:block])
            _write(builder, values[0], merged[block:])

        return types.none(carried, source, target), emit

    return merge_blocks
