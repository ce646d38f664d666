"""How an option is declared: as a field of a record, with all that the command, the help and the checks need."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple, TypeVar, cast

R = TypeVar("R")

CommandName = Literal["filter", "edges", "median", "denoise-eval", "bench"]
Input = Literal["image", "table"]
Topic = Literal[
    "Kind", "Noise", "Cases", "Window", "Angles", "Missing samples", "Weights and outliers", "Tables", "Files",
    "Reports", "Running",
]  # fmt: skip
Parser = Callable[[Any, str], Any]
"""From a value as typed or passed, and the option's name, to its one checked form."""

WRITING: tuple[CommandName, ...] = ("filter", "edges", "median")
SLIDING: tuple[CommandName, ...] = ("filter", "edges", "denoise-eval")
FILTERING: tuple[CommandName, ...] = ("filter", "median", "denoise-eval")
READING: tuple[CommandName, ...] = (*WRITING, "denoise-eval")


class Declaration(NamedTuple):
    topic: Topic
    metavar: str | None
    """None for a flag."""
    help: str
    parse: Parser
    commands: tuple[CommandName, ...] = READING
    typed_as: Literal["text", "int", "float", "number", "path"] = "text"
    """What the command makes of the text, which is also how a report gives it."""
    repeats: tuple[CommandName, ...] = ()
    """The commands in which it may be given more than once."""
    choices: tuple[str, ...] = ()
    only: Input | None = None
    for_angles: bool = False
    excludes: tuple[str, ...] = ()
    short: str | None = None


def option(default: Any, declaration: Declaration) -> Any:
    return dataclasses.field(default=default, metadata={"declaration": declaration})


@functools.cache
def declarations(record: type) -> dict[str, Declaration]:
    return {field.name: field.metadata["declaration"] for field in dataclasses.fields(record) if field.metadata}


def is_given(value: Any) -> bool:
    return value is not None and value is not False and not (isinstance(value, tuple) and not value)


def parsed(record: type[R], given: Mapping[str, Any], /, **further: Any) -> R:
    """A record of those of the given options that it declares."""
    own = declarations(cast(type, record))
    found = {name: own[name].parse(value, name) for name, value in given.items() if name in own and is_given(value)}
    return record(**found, **further)
