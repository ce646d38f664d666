"""Submodules that are imported on first use, so that a table can name them and --help stays quick."""

import importlib
from collections.abc import Callable
from types import ModuleType


def submodules_of(package: str) -> Callable[[str], ModuleType]:
    """Return a `__getattr__` for a package, which imports the submodule that is asked for.

    Assign it only `if not TYPE_CHECKING`, so that type checkers still see a misspelt name.
    """

    def load(name: str) -> ModuleType:
        if name.startswith("_"):
            raise AttributeError(name)
        return importlib.import_module(f"{package}.{name}")

    return load
