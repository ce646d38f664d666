"""Teach numba vectors of numbers, 128-bit integers and the addition of an integer to a pointer.

numba widens small integers and vectorises only what LLVM happens to see through. A `Lanes` value is an
LLVM vector: arithmetic on it keeps its width, wraps on overflow, and becomes AVX or NEON instructions
as the processor allows. A plain number in an operation with one is copied to every lane.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from .pipeline import intrinsic

Pointer: TypeAlias = Any
"""An array as a kernel sees it: `p[i]` reads or writes unchecked, and `p + i` moves along it."""

Vector: TypeAlias = Any
"""A value in a kernel whose type is a `Lanes`. A vector of truth values is called a mask."""

Emitter: TypeAlias = Callable[..., ir.Value]
"""A function emit(builder, lanes, *operands) that emits an operation on LLVM values of the type `lanes`."""

_INDEX = ir.IntType(32)


class Lanes(types.Type):
    """The numba type of a vector of `count` numbers, each of that many `bits`.

    `kind` is "i" for signed integers, "u" for unsigned ones, "f" for floats and "b" for truth values.
    """

    def __init__(self, kind: str, bits: int, count: int) -> None:
        self.kind = kind
        self.bits = bits
        self.count = count
        super().__init__(f"{kind}{bits}x{count}")

    @property
    def element(self) -> ir.Type:
        """The LLVM type of one lane."""
        if self.kind == "f":
            return ir.FloatType() if self.bits == 32 else ir.DoubleType()
        return ir.IntType(self.bits)

    @property
    def llvm(self) -> ir.Type:
        """The LLVM type of the vector, which for a single lane is a plain number."""
        return self.element if self.count == 1 else ir.VectorType(self.element, self.count)

    @property
    def mask(self) -> types.Type:
        """The numba type of a comparison between two such vectors."""
        return types.boolean if self.count == 1 else Lanes("b", 1, self.count)

    @property
    def scalar(self) -> types.Type:
        """The numba type of one lane: a built-in one where there is one, and otherwise a `Lanes` of count 1."""
        name = {"i": "int", "u": "uint", "f": "float"}[self.kind]
        return getattr(types, f"{name}{self.bits}", Lanes(self.kind, self.bits, 1))

    @property
    def suffix(self) -> str:
        """The spelling of this type in the name of an LLVM intrinsic, such as "v8f64"."""
        element = f"f{self.bits}" if self.kind == "f" else f"i{self.bits}"
        return element if self.count == 1 else f"v{self.count}{element}"


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    """The data model that makes numba keep a `Lanes` value as one LLVM value."""

    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, lanes.llvm)


INT128 = Lanes("i", 128, 1)


def lanes_of(number_type: types.Type, count: int) -> Lanes:
    """Return the type of `count` lanes with the kind and width of a numba number type, or of another vector's lanes."""
    if isinstance(number_type, Lanes):
        return Lanes(number_type.kind, number_type.bits, count)
    if isinstance(number_type, types.Boolean):
        return Lanes("b", 1, count)
    if isinstance(number_type, types.Float):
        return Lanes("f", number_type.bitwidth, count)
    return Lanes("i" if number_type.signed else "u", number_type.bitwidth, count)


def emit_convert(builder: ir.IRBuilder, value: ir.Value, given: types.Type, wanted: Lanes) -> ir.Value:
    """Emit the conversion of `value` from the type `given` to the type `wanted`, as C would make it.

    A single number is copied to every lane.
    """
    source = given if isinstance(given, Lanes) else lanes_of(given, 1)
    cast = _cast_instruction(builder, source, wanted)
    value = cast(value, lanes_of(wanted, source.count).llvm)
    if source.count == wanted.count:
        return value
    in_first_lane = builder.insert_element(wanted.llvm(ir.Undefined), value, _INDEX(0))
    return emit_shuffle(builder, in_first_lane, in_first_lane, [0] * wanted.count)


def _cast_instruction(builder: ir.IRBuilder, source: Lanes, wanted: Lanes) -> Callable[..., ir.Value]:
    """Return the method of `builder` that converts each lane of `source` to the kind and width of `wanted`."""
    if source.kind == wanted.kind == "f":
        return builder.fpext if wanted.bits > source.bits else builder.fptrunc
    if source.kind == "f":
        return builder.fptosi if wanted.kind == "i" else builder.fptoui
    if wanted.kind == "f":
        return builder.sitofp if source.kind == "i" else builder.uitofp
    if wanted.bits < source.bits:
        return builder.trunc
    return builder.sext if source.kind == "i" else builder.zext


def emit_shuffle(builder: ir.IRBuilder, a: ir.Value, b: ir.Value, picks: list[int]) -> ir.Value:
    """Emit the vector of the lanes that `picks` lists, counting through those of `a` and then those of `b`."""
    return builder.shuffle_vector(a, b, ir.VectorType(_INDEX, len(picks))(picks))


def emit_call(builder: ir.IRBuilder, name: str, result_type: ir.Type, *values: ir.Value) -> ir.Value:
    """Emit a call of the LLVM intrinsic with that name, declaring it if the module has not yet."""
    signature = ir.FunctionType(result_type, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def emit_min(builder: ir.IRBuilder, lanes: Lanes, a: ir.Value, b: ir.Value) -> ir.Value:
    """Emit the lesser of `a` and `b` in each lane. As on x86, if either is NaN the answer is `b`."""
    return builder.select(_emit_compare("<", builder, lanes, a, b), a, b)


def emit_max(builder: ir.IRBuilder, lanes: Lanes, a: ir.Value, b: ir.Value) -> ir.Value:
    """Emit the greater of `a` and `b` in each lane. As on x86, if either is NaN the answer is `b`."""
    return builder.select(_emit_compare(">", builder, lanes, a, b), a, b)


def _emit_compare(symbol: str, builder: ir.IRBuilder, lanes: Lanes, a: ir.Value, b: ir.Value) -> ir.Value:
    """Emit the mask of a comparison such as "<". As in Python, the only one that a NaN satisfies is "!="."""
    if lanes.kind == "f":
        compare = builder.fcmp_unordered if symbol == "!=" else builder.fcmp_ordered
    else:
        compare = builder.icmp_signed if lanes.kind == "i" else builder.icmp_unsigned
    return compare(symbol, a, b)


def _emit_abs(builder: ir.IRBuilder, lanes: Lanes, a: ir.Value) -> ir.Value:
    """Emit the absolute value. Unsigned lanes are read as signed, so that `abs(a - b)` is the distance between two."""
    if lanes.kind == "f":
        return emit_call(builder, f"llvm.fabs.{lanes.suffix}", lanes.llvm, a)
    return emit_call(builder, f"llvm.abs.{lanes.suffix}", lanes.llvm, a, cgutils.false_bit)


def _instruction(**method_by_kind: str) -> Emitter:
    """Return the emitter of one instruction, given the builder's method for each kind of lane. "i" is the default."""

    def emit(builder: ir.IRBuilder, lanes: Lanes, *operands: ir.Value) -> ir.Value:
        method = method_by_kind.get(lanes.kind, method_by_kind["i"])
        return getattr(builder, method)(*operands)

    return emit


def _common_type(a: types.Type, b: types.Type) -> Lanes | None:
    """Return the type of an operation on two vectors of one type, or on a vector and a number. Others give None."""
    for lanes, other in ((a, b), (b, a)):
        is_number = isinstance(other, types.Number | types.Boolean) or getattr(other, "count", None) == 1
        if isinstance(lanes, Lanes) and (other == lanes or is_number):
            return lanes
    return None


def _define_binary(function: Callable[..., Any], emit: Emitter, gives_mask: bool = False) -> None:
    """Make a Python operator or built-in of two arguments work on two vectors, and on a vector and a number."""

    @type_callable(function)
    def typer(context: Any) -> Any:
        def result_type(a: types.Type, b: types.Type) -> types.Type | None:
            lanes = _common_type(a, b)
            return lanes.mask if lanes and gives_mask else lanes

        return result_type

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        lanes = _common_type(*signature.args)
        assert lanes is not None
        a, b = (emit_convert(builder, value, given, lanes) for value, given in zip(values, signature.args, strict=True))
        return emit(builder, lanes, a, b)

    lower_builtin(function, Lanes, Lanes)(lower)
    for number in (types.Integer, types.Float, types.Boolean):
        lower_builtin(function, Lanes, number)(lower)
        lower_builtin(function, number, Lanes)(lower)


def _define_unary(function: Callable[..., Any], emit: Emitter) -> None:
    """Make a Python operator or built-in of one argument work on a vector."""

    @type_callable(function)
    def typer(context: Any) -> Any:
        return lambda a: a if isinstance(a, Lanes) else None

    @lower_builtin(function, Lanes)
    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        return emit(builder, signature.args[0], values[0])


def _define_pointer_addition(function: Callable[..., Any]) -> None:
    """Make `+` or `+=` move a pointer by a number of items."""

    @type_callable(function)
    def typer(context: Any) -> Any:
        def result_type(pointer: types.Type, offset: types.Type) -> types.Type | None:
            return pointer if isinstance(pointer, types.CPointer) and isinstance(offset, types.Integer) else None

        return result_type

    @lower_builtin(function, types.CPointer, types.Integer)
    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        return builder.gep(values[0], [context.cast(builder, values[1], signature.args[1], types.int64)])


def _define_operators() -> None:
    """Register with numba every operator that vectors and pointers have."""
    arithmetic = {
        "add": _instruction(i="add", f="fadd"),
        "sub": _instruction(i="sub", f="fsub"),
        "mul": _instruction(i="mul", f="fmul"),
        "truediv": _instruction(i="sdiv", u="udiv", f="fdiv"),
        "and_": _instruction(i="and_"),
        "or_": _instruction(i="or_"),
        "xor": _instruction(i="xor"),
        "lshift": _instruction(i="shl"),
        "rshift": _instruction(i="ashr", u="lshr"),
    }
    for name, emit in arithmetic.items():
        _define_binary(getattr(operator, name), emit)
        _define_binary(getattr(operator, "i" + name.rstrip("_")), emit)  # The form that assigns, such as `+=`.
    comparisons = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}
    for name, symbol in comparisons.items():
        _define_binary(getattr(operator, name), functools.partial(_emit_compare, symbol), gives_mask=True)
    _define_binary(min, emit_min)
    _define_binary(max, emit_max)
    _define_unary(abs, _emit_abs)
    _define_unary(operator.neg, _instruction(i="neg", f="fneg"))
    _define_unary(operator.invert, _instruction(i="not_"))
    _define_pointer_addition(operator.add)
    _define_pointer_addition(operator.iadd)


_define_operators()


@functools.cache
def vector(dtype: str, count: int) -> Callable[..., Any]:
    """Return the function with which a kernel converts a number or a vector to `count` lanes of `dtype`.

    `dtype` is a name such as "uint16", "int128" or "float32". With a count of 1 the function gives a plain number.
    """
    wanted = Lanes(kind=dtype[0], bits=int(dtype.lstrip("uintfloa")), count=count)

    @intrinsic
    def cast(value: Any) -> Any:
        def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
            return emit_convert(builder, values[0], value, wanted)

        result_type = wanted.scalar if count == 1 else wanted
        return result_type(value), emit

    return cast
