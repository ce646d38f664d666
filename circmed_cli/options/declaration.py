"""The means of declaring an option: as a field of a dataclass, with all that the command, help and checks need."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, Literal, NamedTuple, TypeVar, cast

Record = TypeVar("Record")

CommandName = Literal["filter", "edges", "median", "denoise-eval", "bench"]
InputType = Literal["image", "table"]
Topic = Literal[
    "Filter", "Noise", "Cases", "Window", "Angles", "Missing samples", "Weights and outliers", "Tables", "Files",
    "Reports", "Running",
]  # fmt: skip
"""The headings of the help, in their order."""
Parser = Callable[[Any, str], Any]
"""A function that takes a value as typed or passed, and the option's name, and returns the checked value."""

WRITING: tuple[CommandName, ...] = ("filter", "edges", "median")
"""The commands that write data."""
SLIDING: tuple[CommandName, ...] = ("filter", "edges", "denoise-eval")
"""The commands that slide a window."""
FILTERING: tuple[CommandName, ...] = ("filter", "median", "denoise-eval")
"""The commands whose kind may be a filter."""
READING: tuple[CommandName, ...] = (*WRITING, "denoise-eval")
"""The commands that read the user's data."""


class Declaration(NamedTuple):
    """The description of one option: how the help shows it, how its value is parsed, and where it applies."""

    topic: Topic
    """The heading under which the help lists it."""
    metavar: str | None
    """The help's placeholder for its value, or None for a flag."""
    help: str
    """What the option does, starting with a verb."""
    parse: Parser
    commands: tuple[CommandName, ...] = READING
    """The commands that have it."""
    typed_as: Literal["text", "int", "float", "number", "path"] = "text"
    """The type to which the command converts the text before `parse` gets it. Reports give it in that type too."""
    repeats: tuple[CommandName, ...] = ()
    """The commands in which it may be given more than once."""
    choices: tuple[str, ...] = ()
    """The values that the shell's completion offers."""
    only_for: InputType | None = None
    """The one type of input that it applies to, if not both."""
    for_angles: bool = False
    """Whether only the kinds that work on angles take it."""
    excludes: tuple[str, ...] = ()
    """The options that cannot be given with it."""
    short: str | None = None
    """Its one-letter spelling, such as -o."""
    help_in: Mapping[CommandName, str] = MappingProxyType({})
    """The help for those commands of which `help` would not be true."""


def option(default: Any, declaration: Declaration) -> Any:
    """Make a dataclass field that is an option, and has the value `default` when the option is not given."""
    return dataclasses.field(default=default, metadata={"declaration": declaration})


@functools.cache
def declarations(record: type) -> dict[str, Declaration]:
    """Return the declarations of the options among a dataclass's fields, by name."""
    return {field.name: field.metadata["declaration"] for field in dataclasses.fields(record) if field.metadata}


def is_given(value: object) -> bool:
    """Tell whether an option was given. None, False and the empty tuple mean that it was not."""
    if isinstance(value, tuple):
        return len(value) > 0
    return value is not None and value is not False


def parse_record(record: type[Record], given: Mapping[str, Any], /, **other_fields: Any) -> Record:
    """Build the dataclass `record` by parsing the `given` options that it declares. The others are passed over."""
    declared = declarations(cast(type, record))
    values = {
        name: declared[name].parse(value, name) for name, value in given.items() if name in declared and is_given(value)
    }
    return record(**values, **other_fields)
