"""The operations that kernels have on vectors beyond arithmetic: loading, storing, choosing, reducing, counting bits.

Each is an `intrinsic`. Its docstring says what a call in a kernel does. Its body runs while that kernel is compiled,
and gets the numba types of the arguments, not their values. A body that needs a constant returns None for anything
else, which numba reports as a typing error.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .lanes import Emitter, Lanes, emit_call, emit_convert, emit_max, emit_min, emit_shuffle, lanes_of
from .pipeline import intrinsic

_WORD = Lanes("i", 64, 1)


def _definition(result_type: types.Type, argument_types: tuple[types.Type, ...], emit: Callable[..., Any]) -> Any:
    """Return the signature and the emitter that define an intrinsic, for an `emit` that takes (builder, *values)."""
    return result_type(*argument_types), lambda context, builder, signature, values: emit(builder, *values)


# Memory


@intrinsic
def load(pointer: Any, count: Any) -> Any:
    """Return the `count` numbers at `pointer` as a vector. `count` is a constant. The address need not be aligned."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    lanes = lanes_of(pointer.dtype, count.literal_value)

    def emit(builder: ir.IRBuilder, address: ir.Value, _: ir.Value) -> ir.Value:
        return builder.load(builder.bitcast(address, lanes.llvm.as_pointer()), align=1)

    return _definition(lanes, (pointer, count), emit)


@intrinsic
def store(pointer: Any, value: Any) -> Any:
    """Write every lane of the vector `value` at `pointer`, converted to the pointer's type."""
    lanes = lanes_of(pointer.dtype, value.count)

    def emit(builder: ir.IRBuilder, address: ir.Value, vector: ir.Value) -> None:
        address = builder.bitcast(address, lanes.llvm.as_pointer())
        builder.store(emit_convert(builder, vector, value, lanes), address, align=1)

    return _definition(types.none, (pointer, value), emit)


@intrinsic
def load_channels(pointer: Any, count: Any, channels: Any) -> Any:
    """Return the `count` interleaved pixels at `pointer` as one vector for each channel. Both numbers are constants."""
    if not (isinstance(count, types.IntegerLiteral) and isinstance(channels, types.IntegerLiteral)):
        return None
    step = channels.literal_value
    length = step * count.literal_value
    result_type = types.UniTuple(lanes_of(pointer.dtype, count.literal_value), step)

    def emit(builder: ir.IRBuilder, address: ir.Value, *_: ir.Value) -> ir.Value:
        pixels = builder.load(builder.bitcast(address, lanes_of(pointer.dtype, length).llvm.as_pointer()), align=1)
        vectors = [emit_shuffle(builder, pixels, pixels, list(range(c, length, step))) for c in range(step)]
        return cgutils.pack_array(builder, vectors)

    return _definition(result_type, (pointer, count, channels), emit)


@intrinsic
def store_channels(pointer: Any, channels: Any) -> Any:
    """Write a tuple of two to four vectors at `pointer` as interleaved pixels. They must have the pointer's type."""
    step = channels.count
    count = channels.dtype.count

    def emit(builder: ir.IRBuilder, address: ir.Value, vectors: ir.Value) -> None:
        # A shuffle takes two vectors of one length, so the last channel is repeated to make four.
        a, b, c, d = (builder.extract_value(vectors, min(channel, step - 1)) for channel in range(4))
        low = emit_shuffle(builder, a, b, list(range(2 * count)))
        high = emit_shuffle(builder, c, d, list(range(2 * count)))
        pixels = emit_shuffle(builder, low, high, [i % step * count + i // step for i in range(step * count)])
        builder.store(pixels, builder.bitcast(address, pixels.type.as_pointer()), align=1)

    return _definition(types.none, (pointer, channels), emit)


@intrinsic
def gather(pointer: Any, indices: Any) -> Any:
    """Return the vector of pointer[index], for the index in each lane of `indices`."""
    lanes = lanes_of(pointer.dtype, indices.count)

    def emit(builder: ir.IRBuilder, address: ir.Value, offsets: ir.Value) -> ir.Value:
        result = lanes.llvm(None)
        for lane_number in map(ir.IntType(32), range(lanes.count)):
            number = builder.load(builder.gep(address, [builder.extract_element(offsets, lane_number)]))
            result = builder.insert_element(result, number, lane_number)
        return result

    return _definition(lanes, (pointer, indices), emit)


@intrinsic
def prefetch(pointer: Any) -> Any:
    """Start bringing the memory at `pointer` into the processor's cache. Any address is safe."""

    def emit(builder: ir.IRBuilder, address: ir.Value) -> None:
        for_reading, in_every_level, as_data = (ir.IntType(32)(flag) for flag in (0, 3, 1))
        address = builder.bitcast(address, ir.IntType(8).as_pointer())
        emit_call(builder, "llvm.prefetch.p0", ir.VoidType(), address, for_reading, in_every_level, as_data)

    return _definition(types.none, (pointer,), emit)


@intrinsic
def local(example: Any, count: Any) -> Any:
    """Return a pointer to an uninitialised array on the stack, of `count` values with the type of `example`.

    `count` is a constant. LLVM keeps the array in registers if it can.
    """
    if not isinstance(count, types.IntegerLiteral):
        return None

    def emit(builder: ir.IRBuilder, value: ir.Value, _: ir.Value) -> ir.Value:
        with builder.goto_entry_block():
            array = builder.alloca(ir.ArrayType(value.type, count.literal_value))
        return builder.bitcast(array, value.type.as_pointer())

    return _definition(types.CPointer(types.unliteral(example)), (example, count), emit)


@intrinsic
def retyped(pointer: Any, example: Any) -> Any:
    """Return a pointer to the same memory as values with the type of `example`. It must be aligned for them."""

    def emit(builder: ir.IRBuilder, address: ir.Value, value: ir.Value) -> ir.Value:
        return builder.bitcast(address, value.type.as_pointer())

    return _definition(types.CPointer(types.unliteral(example)), (pointer, example), emit)


# Masks and lanes


@intrinsic
def select(mask: Any, a: Any, b: Any) -> Any:
    """Return `a` where `mask` is true and `b` elsewhere, without a branch. Vectors and plain numbers both work.

    The result has the type of the first of the two that is a vector, or else the kind and width of `a`.
    """
    vectors = [side for side in (a, b) if isinstance(side, Lanes)]
    lanes = vectors[0] if vectors else lanes_of(a, getattr(mask, "count", 1))
    result_type = lanes.scalar if lanes.count == 1 else lanes

    def emit(builder: ir.IRBuilder, condition: ir.Value, x: ir.Value, y: ir.Value) -> ir.Value:
        choice = builder.select(condition, emit_convert(builder, x, a, lanes), emit_convert(builder, y, b, lanes))
        if isinstance(choice.type, ir.IntType):  # Without this hint, LLVM for x86 turns it back into a branch.
            choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return _definition(result_type, (mask, a, b), emit)


@intrinsic
def bits(mask: Any) -> Any:
    """Return a mask as an int64 with a bit for each lane, lane 0 lowest. It is 0 exactly if no lane is true."""

    def emit(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
        return builder.zext(builder.bitcast(value, ir.IntType(mask.count)), _WORD.llvm)

    return _definition(types.int64, (mask,), emit)


@intrinsic
def as_mask(word: Any, count: Any) -> Any:
    """Return the lowest `count` bits of an integer as a mask, with the lowest in lane 0. `count` is a constant."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    mask = Lanes("b", 1, count.literal_value)

    def emit(builder: ir.IRBuilder, value: ir.Value, _: ir.Value) -> ir.Value:
        return builder.bitcast(builder.trunc(value, ir.IntType(mask.count)), mask.llvm)

    return _definition(mask, (word, count), emit)


@intrinsic
def compress(vector: Any, mask: Any) -> Any:
    """Return the lanes of `vector` in which `mask` is true, moved to the front and followed by zeros."""

    def emit(builder: ir.IRBuilder, value: ir.Value, condition: ir.Value) -> ir.Value:
        name = f"llvm.experimental.vector.compress.{vector.suffix}"
        return emit_call(builder, name, vector.llvm, value, condition, vector.llvm(None))

    return _definition(vector, (vector, mask), emit)


@intrinsic
def lane(vector: Any, index: Any) -> Any:
    """Return the number in one lane of a vector."""
    return _definition(vector.scalar, (vector, index), lambda builder, value, i: builder.extract_element(value, i))


@intrinsic
def lane_numbers(count: Any) -> Any:
    """Return the int32 vector 0, 1, 2 ... with `count` lanes. `count` is a constant."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    lanes = Lanes("i", 32, count.literal_value)
    return _definition(lanes, (count,), lambda builder, _: lanes.llvm(list(range(lanes.count))))


@intrinsic
def interleaved(a: Any, b: Any) -> Any:
    """Return the lanes a[0], b[0], a[1], b[1] ... of two vectors, as a pair of vectors of the same type."""
    result_type = types.UniTuple(a, 2)
    picks = [i // 2 + i % 2 * a.count for i in range(2 * a.count)]

    def emit(builder: ir.IRBuilder, x: ir.Value, y: ir.Value) -> ir.Value:
        halves = picks[: a.count], picks[a.count :]
        return cgutils.pack_array(builder, [emit_shuffle(builder, x, y, half) for half in halves])

    return _definition(result_type, (a, b), emit)


# Arithmetic in each lane


@intrinsic
def fma(a: Any, b: Any, c: Any) -> Any:
    """Return a * b + c, in one instruction where the processor has it. `a` must be a vector of floats."""

    def emit(builder: ir.IRBuilder, x: ir.Value, y: ir.Value, z: ir.Value) -> ir.Value:
        y, z = emit_convert(builder, y, b, a), emit_convert(builder, z, c, a)
        return emit_call(builder, f"llvm.fmuladd.{a.suffix}", a.llvm, x, y, z)

    return _definition(a, (a, b, c), emit)


@intrinsic
def reinterpreted(vector: Any) -> Any:
    """Return the bits of a vector of floats as signed integers, or those of a vector of integers as floats."""
    lanes = Lanes("i" if vector.kind == "f" else "f", vector.bits, vector.count)
    return _definition(lanes, (vector,), lambda builder, value: builder.bitcast(value, lanes.llvm))


@intrinsic
def magnitude_if_negative(vector: Any) -> Any:
    """Return a vector of integers with every bit but the sign set where `vector` is negative, and 0 elsewhere."""
    return _definition(vector, (vector,), lambda builder, value: emit_magnitude_if_negative(builder, vector, value))


def emit_magnitude_if_negative(builder: ir.IRBuilder, lanes: Lanes, value: ir.Value) -> ir.Value:
    """Emit a vector of integers with every bit but the sign set where `value` is negative, and 0 elsewhere."""
    signs = builder.ashr(value, lanes.llvm([lanes.bits - 1] * lanes.count))
    return builder.lshr(signs, lanes.llvm([1] * lanes.count))


@intrinsic
def power_below(vector: Any) -> Any:
    """Return, for each positive double of a vector, the greatest power of two that does not exceed it."""
    words = Lanes("i", 64, vector.count).llvm

    def emit(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
        exponents = builder.and_(builder.bitcast(value, words), words([0x7FF << 52] * vector.count))
        return builder.bitcast(exponents, vector.llvm)

    return _definition(vector, (vector,), emit)


def _lanewise(name: str) -> Callable[..., Any]:
    """Build the intrinsic that applies LLVM's function of that name to each lane of a vector."""

    @intrinsic
    def apply(a: Any) -> Any:
        def emit(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
            return emit_call(builder, f"llvm.{name}.{a.suffix}", a.llvm, value)

        return _definition(a, (a,), emit)

    return apply


ones_in_lanes = _lanewise("ctpop")
sqrt = _lanewise("sqrt")
rint = _lanewise("rint")
floor = _lanewise("floor")


# Sums and extremes across the lanes


@intrinsic
def running_sum(vector: Any) -> Any:
    """Return the cumulative sum of a vector of integers: each lane plus all those before it."""

    def emit(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
        count = vector.count
        step = 1
        while step < count:
            picks = [i - step if i >= step else count for i in range(count)]  # Lane `count` is one of the zeros.
            value = builder.add(value, emit_shuffle(builder, value, vector.llvm(None), picks))
            step *= 2
        return value

    return _definition(vector, (vector,), emit)


def _reduction(combine: Emitter) -> Callable[..., Any]:
    """Build the intrinsic that reduces a vector to one number, by combining its two halves until one lane is left."""

    @intrinsic
    def reduce(vector: Any) -> Any:
        def emit(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
            count = vector.count
            while count > 1:
                count //= 2
                low = emit_shuffle(builder, value, value, list(range(count)))
                high = emit_shuffle(builder, value, value, list(range(count, 2 * count)))
                value = combine(builder, vector, low, high)
            return builder.extract_element(value, ir.IntType(32)(0))

        return _definition(vector.scalar, (vector,), emit)

    return reduce


def _emit_add(builder: ir.IRBuilder, lanes: Lanes, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.fadd(a, b) if lanes.kind == "f" else builder.add(a, b)


least_lane = _reduction(emit_min)
greatest_lane = _reduction(emit_max)
lane_sum = _reduction(_emit_add)


# The bits of one integer


def _bit_count(name: str, *flags: ir.Value) -> Callable[..., Any]:
    """Build the intrinsic that counts bits of a 64-bit word, with LLVM's function of that name and its `flags`."""

    @intrinsic
    def count(word: Any) -> Any:
        def emit(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
            return emit_call(builder, f"llvm.{name}.i64", _WORD.llvm, emit_convert(builder, value, word, _WORD), *flags)

        return _definition(types.int64, (word,), emit)

    return count


count_ones = _bit_count("ctpop")
trailing_zeros = _bit_count("cttz", cgutils.false_bit)  # With this flag, a word of 0 gives 64.
leading_zeros = _bit_count("ctlz", cgutils.false_bit)
