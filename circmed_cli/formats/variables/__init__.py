"""Files of many named arrays. Each format describes its arrays in CF's words, and from there all take one road."""

from typing import TYPE_CHECKING

from ...lazy import submodules_of

if not TYPE_CHECKING:
    __getattr__ = submodules_of(__name__)
