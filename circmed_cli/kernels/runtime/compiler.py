"""Turn a kernel into object code that needs neither numba nor Python to run."""

import importlib
import itertools
import re
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba import types

from . import target
from .lanes import INT128
from .pipeline import Pipeline, UnrollingPipeline, compiling, intrinsic
from .target import Signature

Function = Callable[..., Any]
"""A kernel, a piece of one, or a builder of either."""

# Without numba's runtime nothing can allocate, and with numpy's error model no division raises.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": Pipeline,
}


def inline(function: Function) -> Function:
    """Decorate a kernel, or a piece of one that is copied into each caller."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)


def unrolled(function: Function) -> Function:
    """Decorate a piece of a kernel that is copied into each caller, and has all its loops written out.

    Each loop must run a constant number of times.
    """
    return numba.njit(forceinline=True, **_OPTIONS | {"pipeline_class": UnrollingPipeline})(function)


def routine(function: Function) -> Function:
    """Decorate a piece of a kernel that is too large to copy into each caller."""
    return numba.njit(**_OPTIONS)(function)


def resolve_name(name: object) -> Any:
    """Import and return the kernel or builder that a dotted name from the catalogue stands for."""
    module, _, attribute = str(name).rpartition(".")
    return getattr(importlib.import_module(f"..{module}", __package__), attribute)


def compile_kernel(name: str, constants: dict[str, Hashable], signature: Signature) -> bytes:
    """Return the object code of the kernel with that dotted name, built from `constants`, for those argument types."""
    with compiling():
        return target.machine().emit_object(lower_kernel(name, constants, signature))


def lower_kernel(name: str, constants: dict[str, Hashable], signature: Signature) -> llvm.ModuleRef:
    """Return a kernel as an optimised LLVM module, whose entry reads the arguments from one block of 64-bit words."""
    function = resolve_name(name)(**constants) if constants else resolve_name(name)
    unpack = _unpacker(types.Tuple([_numba_type(description) for description in signature]))

    @routine
    def entry(words: Any) -> int:
        return _as_integer(function(*unpack(words)))

    dispatcher: Any = entry
    dispatcher.compile((types.CPointer(types.int64),))
    (compiled,) = dispatcher.overloads.values()
    # Only with a frame pointer does LLVM align the vectors that it keeps on the stack.
    assembly = re.sub(r"(?m)^(define .*) \{$", r'\1 "frame-pointer"="all" {', compiled.library.get_llvm_str())
    module = llvm.parse_assembly(assembly)
    module.get_function(compiled.fndesc.mangled_name).name = target.ENTRY
    _optimise(module)
    for symbol in module.functions:
        if symbol.is_declaration and symbol.name.lstrip("_").startswith(("numba", "ZN", "NRT", "Py")):
            raise TypeError(f"the kernel {name} calls {symbol.name}, which only numba's runtime provides")
    return module


def _optimise(module: llvm.ModuleRef) -> None:
    """Run LLVM's optimiser on a module in place, with every symbol but the entry made internal so that it can go."""
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name != target.ENTRY and not symbol.name.startswith("llvm."):
            symbol.linkage = "internal"
    # Tuned for a wide processor, LLVM unrolls every loop many times, which slows the short ones.
    machine = target.machine(tuned=False)
    builder = llvm.create_pass_builder(machine, llvm.PipelineTuningOptions(speed_level=3))
    builder.getModulePassManager().run(module, builder)


def _numba_type(description: Any) -> types.Type:
    """Return the numba type for one item of a `Signature`. An array becomes a pointer."""
    if description is None:
        return types.none
    if isinstance(description, tuple):
        tuple_class, fields = description
        return types.BaseTuple.from_types([_numba_type(field) for field in fields], tuple_class)
    if isinstance(description, np.dtype):
        return types.CPointer(INT128 if description == target.INT128 else numba.from_dtype(description))
    return types.int64 if description == "int" else types.float64


def _unpacker(argument_types: types.BaseTuple) -> Function:
    """Build the intrinsic that reads a tuple of these types from a block of 64-bit words, as `native` packs them."""

    def read(context: Any, builder: ir.IRBuilder, words: ir.Value, wanted: types.Type, indices: Iterator[int]) -> Any:
        """Emit the loads of one value of the `wanted` type, taking the index of each word from `indices`."""
        if wanted == types.none:
            return context.get_dummy_value()
        if isinstance(wanted, types.BaseTuple):
            fields = [read(context, builder, words, field, indices) for field in wanted.types]
            return context.make_tuple(builder, wanted, fields)
        word = builder.gep(words, [ir.IntType(64)(next(indices))])
        return builder.load(builder.bitcast(word, context.get_value_type(wanted).as_pointer()))

    @intrinsic
    def unpack(words: Any) -> Any:
        def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
            return read(context, builder, values[0], argument_types, itertools.count())

        return argument_types(words), emit

    return unpack


@intrinsic
def _as_integer(result: Any) -> Any:
    """Return a kernel's result as an int64, with 0 for None."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        if result == types.none:
            return ir.IntType(64)(0)
        return context.cast(builder, values[0], result, types.int64)

    return types.int64(result), emit
