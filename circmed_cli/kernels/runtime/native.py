"""Call kernels as machine code, compiling each at most once for a user and a processor.

Importing numba takes longer than most jobs, and its own cache misses closures and edits to callees.
So kernels are named through `catalogue`, and their object code is kept in `cache` and loaded by llvmlite alone.

A kernel takes numbers, `None`, arrays (which it sees as bare pointers) and named tuples of these. It
returns an integer or nothing, neither allocates nor raises, and runs without the GIL.
"""

import ctypes
import functools
import logging
import os
import struct
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import dataclass
from types import ModuleType
from typing import Any, ParamSpec

import numpy as np

from ...errors import CircmedError
from . import cache, checked, target
from .target import Signature

P = ParamSpec("P")

VECTOR_BYTES = 64
"""The size of the vectors that kernels work in. LLVM splits them for narrower processors."""
INT128 = target.INT128

log = logging.getLogger("circmed.compile")

# In numba's calling convention a function returns a status. It takes places for its result and for an exception, and
# then its arguments, which here are one block of 64-bit words.
_EntryPoint = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p)

# An array's data pointer follows its object header, which numpy's ABI fixes. Asking `array.ctypes` is far slower.
_DATA_OFFSET = object.__basicsize__
_word_at = ctypes.c_int64.from_address

_loading = threading.Lock()
_compiling = threading.Lock()  # A compilation outlives the call that began it, if that is interrupted.
_engines: list[Any] = []  # LLVM's execution engines own the memory that the loaded code lives in.

if hasattr(os, "register_at_fork"):
    # A child would inherit numba's and LLVM's locks without the thread that holds them, so a fork waits for both.
    for _lock in (_compiling, _loading):
        os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)


class Name:
    """The dotted name of something under `circmed_cli.kernels`.

    Any public attribute is the name with that part added. It is the same object each time, so it can key a cache.
    """

    def __init__(self, *parts: str) -> None:
        self._parts = parts

    def __getattr__(self, part: str) -> "Name":
        if part.startswith("_"):
            raise AttributeError(part)
        return vars(self).setdefault(part, Name(*self._parts, part))

    def __repr__(self) -> str:
        return ".".join(self._parts)


@dataclass(frozen=True)
class Strided:
    """A wrapper that lets an array that is not contiguous be passed to a kernel, which must also get its strides."""

    array: np.ndarray


class Kernel:
    """A callable kernel, whose machine code is loaded or compiled when it is first called with new argument types.

    `name` is its dotted name under `circmed_cli.kernels`. If there are `constants`, the name is that of a builder,
    which takes them as keywords.
    """

    def __init__(self, name: str, constants: dict[str, Hashable]) -> None:
        self.name = name
        self.constants = constants
        self._loaded: dict[Signature, Callable[..., int]] = {}

    def __call__(self, *arguments: Any) -> int:
        """Run the kernel, and return the integer that it returns, or 0 if it returns nothing."""
        words: list[int] = []
        signature = _flatten(arguments, words)
        function = self._loaded.get(signature) or self._load(signature)
        result = (ctypes.c_int64 * 2)()  # The second word is the place for an exception.
        address = ctypes.addressof(result)
        if checked.ENABLED:
            checked.check_contiguous(self.name, arguments)
        if function(address, address + 8, struct.pack(f"{len(words)}q", *words)):
            raise RuntimeError(f"the kernel {self.name} raised an exception")
        if checked.ENABLED:
            checked.check_guards(self.name)
        return result[0]

    def _load(self, signature: Signature) -> Callable[..., int]:
        """Return the entry point for these argument types, loading its code unless another thread just has."""
        with _loading:
            if signature not in self._loaded:
                self._loaded[signature] = _link(self._object_code(signature))
            return self._loaded[signature]

    def _object_code(self, signature: Signature) -> bytes:
        """Return the object code for these argument types from the cache, or else compile it and store it there."""
        key = repr((self.name, sorted(self.constants.items()), signature))
        code = cache.read(key)
        if code is not None:
            return code
        with cache.compile_lock(key):
            code = cache.read(key)  # Another process may have stored it while this one waited.
            if code is None:
                code = self._compile(signature)
                cache.write(key, code)
        return code

    def _compile(self, signature: Signature) -> bytes:
        """Compile the kernel for these argument types, and return its object code.

        The work is done on another thread, because LLVM's callbacks would swallow a Ctrl-C on the main one.
        """
        target.check_chosen_processor()
        log.info("compiling %s", self.name)
        outcome: Future[bytes] = Future()

        def work() -> None:
            try:
                with _compiling:
                    outcome.set_result(_import_compiler().compile_kernel(self.name, self.constants, signature))
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=work).start()
        return outcome.result()


def kernel(entry: Callable[P, Any], /, *_: P.args, **constants: P.kwargs) -> Kernel:
    """Return the callable kernel that an entry of the `catalogue` names.

    With constants, the entry is a function that builds the kernel from them. They must be given as keywords.
    """
    return _kernel(entry, *constants.items())


@functools.cache
def _kernel(entry: Name, *constants: tuple[str, Hashable]) -> Kernel:
    return Kernel(str(entry), dict(constants))


def loaded_count() -> int:
    """Return how many kernels this process has loaded. A timing during which that grew includes more than the work."""
    return len(_engines)


def scratch(count: int, dtype: Any) -> np.ndarray:
    """Return an uninitialised array of `count` items, aligned for vectors and with a vector to spare at each end."""
    size = count * np.dtype(dtype).itemsize
    if checked.ENABLED:
        return checked.poisoned_bytes(size + 2 * VECTOR_BYTES)[VECTOR_BYTES:-VECTOR_BYTES].view(dtype)
    memory = np.empty(size + 3 * VECTOR_BYTES, np.uint8)
    start = VECTOR_BYTES + -memory.ctypes.data % VECTOR_BYTES
    return memory[start : start + size].view(dtype)


def _import_compiler() -> ModuleType:
    """Import `compiler`, and with it numba. Raise a clear error if this numba lacks something that it needs."""
    try:
        from . import compiler
    except (ImportError, AttributeError) as error:
        raise CircmedError(f"This numba cannot compile for circmed ({error}). Install circmed again.") from error
    return compiler


def _flatten(arguments: tuple[Any, ...], words: list[int]) -> Signature:
    """Append a 64-bit word to `words` for each number and array in `arguments`, and return their signature.

    This runs for every call of a kernel, so the commonest types are tested first, and by identity.
    """
    signature: list[Any] = []
    for argument in arguments:
        argument_type = type(argument)
        if argument_type is np.ndarray:
            words.append(_word_at(id(argument) + _DATA_OFFSET).value)
            signature.append(argument.dtype)
        elif argument_type is int or isinstance(argument, np.integer | bool):
            words.append(argument)
            signature.append("int")
        elif argument is None:
            signature.append(None)
        elif isinstance(argument, tuple):
            signature.append((argument_type, _flatten(argument, words)))
        elif argument_type is Strided:
            signature += _flatten((argument.array,), words)
        else:
            words.extend(struct.unpack("q", struct.pack("d", argument)))
            signature.append("float")
    return tuple(signature)


def _link(code: bytes) -> Callable[..., int]:
    """Load a kernel's object code into this process for good, and return its entry point."""
    import llvmlite.binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target.machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return _EntryPoint(engine.get_function_address(target.ENTRY))
