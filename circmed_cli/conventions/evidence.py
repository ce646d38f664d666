"""How good the evidence for a guess is, and which of several guesses are the best.

Whatever the format, a choice is made in the same way: rate each candidate, keep the `strongest`, and ask the user if
more than one is left.
"""

from collections.abc import Mapping
from enum import IntEnum
from typing import TypeVar

Candidate = TypeVar("Candidate")


class Evidence(IntEnum):
    """The grounds for a guess about what some numbers are. A greater member is stronger, and only NONE is false."""

    NONE = 0
    VALUES = 1
    """The values alone look right."""
    WEAK_NAME = 2
    """The name may as well mean something else, as `D`, `v` and `angle` may."""
    LIKELY_NAME = 3
    """The name is an abbreviation or a translation that one trade uses, such as `wd`, `COG` or `Windrichtung`."""
    CLEAR_NAME = 4
    """The name is one that standards and most software use, such as `wind_direction` or `phase`."""
    STATED = 5
    """The file says so in a field that is meant for it, as it states a unit."""


def strongest(guesses: Mapping[Candidate, Evidence]) -> list[Candidate]:
    """Return the candidates that share the best evidence, in their order. Those with no evidence are never returned."""
    best = max(guesses.values(), default=Evidence.NONE)
    return [candidate for candidate, evidence in guesses.items() if evidence and evidence == best]
