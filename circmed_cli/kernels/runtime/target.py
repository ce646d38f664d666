"""The processor that kernels are compiled for, and the conventions that the compiler and the loader share."""

import functools
import os
import sys
from typing import Any

import numpy as np

from ...errors import CircmedError

ENTRY = "circmed_entry"
"""The symbol at which every kernel's object code is entered."""

INT128 = np.dtype("V16")
"""The dtype of an array that kernels see as 128-bit integers, for which numpy has no type."""

Signature = tuple[Any, ...]
"""The types of a kernel's arguments, described without numba.

An array is described by its dtype, a number by "int" or "float", None by None, and a tuple by a pair of its class and
the signature of its items.
"""

_FEATURE_OF_LEVEL = {"x86-64-v2": "+sse4.2", "x86-64-v3": "+avx2", "x86-64-v4": "+avx512f"}
_TRIAL_SCRIPT = """
import llvmlite.binding as llvm
from circmed_cli.kernels.runtime.target import machine
machine().emit_object(llvm.parse_assembly("define void @f() { ret void }"))
"""


@functools.cache
def processor() -> tuple[str, str]:
    """Return LLVM's name and list of features for the processor to compile for.

    That is this one, unless NUMBA_CPU_NAME names another. An x86-64 level that this one cannot run is refused.
    """
    import llvmlite.binding as llvm

    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list the features on every system.
        features = ""
    name = os.environ.get("NUMBA_CPU_NAME")
    if not name:
        return llvm.get_host_cpu_name(), features
    if features and name in _FEATURE_OF_LEVEL and _FEATURE_OF_LEVEL[name] not in features.split(","):
        raise CircmedError(f"NUMBA_CPU_NAME is {name}, which this processor cannot run. Unset it.")
    return name, os.environ.get("NUMBA_CPU_FEATURES", "")


def machine(tuned: bool = True) -> Any:
    """Return an LLVM code generator for the processor's instructions and, if `tuned`, for its timings too."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(
        cpu=name if tuned else "", features=features, opt=3, codemodel="jitdefault", jit=True
    )


@functools.cache
def check_chosen_processor() -> None:
    """Raise an error if NUMBA_CPU_NAME names a processor that LLVM does not know.

    The name is tried in another process, because LLVM ends the one that gives it an unknown name.
    """
    name = os.environ.get("NUMBA_CPU_NAME")
    if not name:
        return
    import subprocess

    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    trial = subprocess.run([sys.executable, "-c", _TRIAL_SCRIPT], capture_output=True, env=environment, input=b"")
    if b"not a recognized" in trial.stderr or b"LLVM ERROR" in trial.stderr:
        raise CircmedError(f"NUMBA_CPU_NAME is {name}, which is no processor of this kind that LLVM knows. Unset it.")
