"""numba's compiler, cut down to what kernels need. All use of its internals is here.

A first run waits for this compiler, so it leaves out the passes that serve arrays, objects and reference counts.
"""

import contextlib
import gc
import re
from collections.abc import Callable, Iterator
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import config, typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager
from numba.core.typing import templates
from numba.extending import lower_builtin

from ...errors import CircmedError

# If numba renamed one of these methods, its override would silently do nothing. So `compiling` checks that they exist.
_OVERRIDDEN_METHODS = {
    JITCodeLibrary: ("_optimize_functions", "_optimize_final_module", "_finalize_final_module", "add_ir_module"),
    types.BaseFunction: ("get_call_type",),
    Compiler: ("compile_extra", "define_pipelines"),
}
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.DeadBranchPrune,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)
_call_types: dict[tuple[Any, ...], Any] = {}


class _UnoptimisedLibrary(JITCodeLibrary):
    """A code library that only collects LLVM text. numba's would optimise and emit each piece, and again in callers."""

    def _optimize_functions(self, module: ir.Module) -> None:
        module.data_layout = self.codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _UnrollingLibrary(_UnoptimisedLibrary):
    """A code library that asks LLVM to write out every loop of the functions that are added to it."""

    def add_ir_module(self, module: ir.Module) -> None:
        for function in module.functions:
            hint_by_head: dict[ir.Block, ir.MDValue] = {}
            for block, head in _backward_jumps(function):
                if head not in hint_by_head:
                    hint_by_head[head] = _unroll_hint(module)
                block.terminator.set_metadata("llvm.loop", hint_by_head[head])
        super().add_ir_module(module)


def _backward_jumps(function: ir.Function) -> Iterator[tuple[ir.Block, ir.Block]]:
    """Yield each block of a function that jumps back to the head of a loop, with that head.

    numba names a block for its offset in the bytecode, such as "B24", with a suffix on any that it splits off that.
    So a jump that closes a loop is one to a block whose offset is no greater.
    """
    offsets = {block: int(block.name[1:]) for block in function.blocks if re.fullmatch(r"B\d+", block.name)}
    for block in function.blocks:
        match = re.match(r"B(\d+)", block.name)
        if match is None:
            continue
        for destination in block.terminator.operands:
            if destination in offsets and offsets[destination] <= int(match[1]):
                yield block, destination


def _unroll_hint(module: ir.Module) -> ir.MDValue:
    """Add the metadata that has one loop fully unrolled to a module, and return it. LLVM needs it to list itself."""
    hint = ir.MDValue(module, [], name=str(len(module.metadata)))
    hint.operands = (hint, module.add_metadata(["llvm.loop.unroll.full"]))
    return hint


class Pipeline(Compiler):
    """A numba compiler that runs only the passes that kernels need, and stops at LLVM text that is not optimised."""

    library_class: type = _UnoptimisedLibrary

    def define_pipelines(self) -> list[PassManager]:
        passes = PassManager("kernel")
        for step in _PASSES:
            passes.add_pass(step)
        passes.finalize()
        return [passes]

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        """Lower a Python function to LLVM text, register it so that other pieces can call it, and return the result."""
        context = self.state.targetctx
        self.state.library = self.library_class(context.codegen(), "kernel")
        self.state.flags.no_compile = True
        result = super().compile_extra(function)
        result.library.finalize()
        # Callers look a function up by its entry point. With no machine code, any unique built-in method can stand in.
        result = result._replace(entry_point=object().__sizeof__)
        context.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result


class UnrollingPipeline(Pipeline):
    """A `Pipeline` that also marks every loop to be written out."""

    library_class = _UnrollingLibrary


def intrinsic(define: Callable[..., Any]) -> Any:
    """Decorate the definition of a function that kernels can call, and whose LLVM code is emitted by hand.

    `define` takes the numba types of the arguments, in which constants arrive as literals where they can. It returns a
    signature and a function emit(context, builder, signature, values), or None if it cannot take those types.
    This does the job of numba's `intrinsic`, at a fraction of its cost in compiling.
    """
    definitions: dict[tuple[Any, ...], Any] = {}

    def stub(*arguments: Any) -> Any:
        raise TypeError(f"{define.__name__} can only be called in a kernel")

    class Template(templates.AbstractTemplate):
        """The rule by which numba finds the signature of a call of this intrinsic."""

        key = stub
        prefer_literal = True

        def generic(self, argument_types: tuple[Any, ...], keywords: Any) -> Any:
            if argument_types not in definitions:
                definitions[argument_types] = define(*argument_types)
            if definitions[argument_types] is None:
                return None
            signature, _ = definitions[argument_types]
            return signature

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> Any:
        _, emit = definitions[signature.args]
        return emit(context, builder, signature, values)

    templates.infer_global(stub, types.Function(Template))
    lower_builtin(stub, types.VarArg(types.Any))(lower)
    return stub


def _cached_call_type(function: types.Function, context: Any, argument_types: Any, keywords: Any) -> Any:
    """Return the signature of a call, and remember it. numba would try every form of an operator again at each use."""
    if keywords:
        return types.BaseFunction.get_call_type(function, context, argument_types, keywords)
    key = function, tuple(argument_types)
    if key not in _call_types:
        _call_types[key] = types.BaseFunction.get_call_type(function, context, argument_types, keywords)
    return _call_types[key]


def _check_overridden_methods() -> None:
    """Raise an error that names the first method that this module overrides and the installed numba lacks."""
    for base_class, names in _OVERRIDDEN_METHODS.items():
        for name in names:
            if not hasattr(base_class, name):
                raise CircmedError(
                    f"numba {numba.__version__} lacks {name}, which circmed needs. Install circmed again."
                )


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """Set numba up for compiling kernels within the block, and restore it afterwards.

    Kernels have no interpreted form, so NUMBA_DISABLE_JIT is ignored.
    """
    _check_overridden_methods()
    with global_compiler_lock:
        jit_was_disabled = config.DISABLE_JIT
        gc_was_enabled = gc.isenabled()
        config.DISABLE_JIT = 0
        gc.disable()  # Collecting garbage would take a tenth of the time.
        types.Function.get_call_type = _cached_call_type
        try:
            yield
        finally:
            del types.Function.get_call_type
            config.DISABLE_JIT = jit_was_disabled
            if gc_was_enabled:
                gc.enable()
