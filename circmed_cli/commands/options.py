"""click's options, made from the declarations. An option that is not given is None."""

import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, get_args

import click

from ..formats.registry import NAMES
from ..options import DECLARED, Options, make_options
from ..options.declaration import CommandName, Declaration, Topic, is_given, parsed
from ..options.kinds import KINDS, find_kind
from ..options.parsers import text
from ..reports import terminal
from .help import Option
from .windows_shell import expand_wildcards

FILE = click.Path(allow_dash=True, readable=False, path_type=Path)


class _Number(click.ParamType):
    name = "number"

    def convert(self, value: str, parameter: click.Parameter | None, context: click.Context | None) -> float:
        """Whole numbers stay whole, since a double cannot hold every int64."""
        try:
            return int(value) if value.lstrip("+-").isdecimal() and len(value) < 21 else float(value)
        except ValueError:
            self.fail("it must be a number.", parameter, context)


_TYPES = {"text": click.STRING, "int": click.INT, "float": click.FLOAT, "number": _Number(), "path": FILE}


def expanded(context: click.Context, parameter: click.Parameter, paths: tuple[Path, ...]) -> tuple[Path, ...]:
    """click's own expansion of wildcards would reach the options' values too."""
    return expand_wildcards(paths) if sys.platform == "win32" else paths


def of(command: CommandName, own: Mapping[str, Declaration]) -> list[click.Parameter]:
    """The options that are declared for a command, and its `own`, which win."""
    declared = {name: each for name, each in {**own, **DECLARED, **own}.items() if command in each.commands}
    in_order = sorted(declared, key=lambda name: get_args(Topic).index(declared[name].topic))
    return [
        *(_option(name, declared[name], command) for name in in_order),
        _verbosity("-q", "--quiet", "Show only warnings and errors."),
        _verbosity("-v", "--verbose", "Show each file, compiling and tracebacks."),
    ]


def kind(command: CommandName, names: tuple[str, ...], default: str) -> dict[str, Declaration]:
    """A plain string, so that a kind of another command can be answered with where it belongs."""
    return {
        "kind": Declaration(
            "Kind", "NAME", f"One of the kinds above. Default: {default}.", text, (command,), choices=names
        )
    }


def checked(name: str, among: tuple[str, ...], given: Mapping[str, Any]) -> Options:
    return make_options(find_kind(name, among), {"kind": name, **given})


def of_the_run(given: Mapping[str, Any]) -> Options:
    """For a command with options of its own: those that say where its report goes, and a record of all."""
    recorded = {name: value for name, value in given.items() if is_given(value)}
    return parsed(Options, {name: given[name] for name in ("report", "overwrite")}, given=recorded)


def kinds_help(names: Iterable[str]) -> tuple[str, list[tuple[str, str]]]:
    return "Kinds", [(name, KINDS[name].help) for name in names]


def _option(name: str, declared: Declaration, command: CommandName) -> Option:
    flags = [*filter(None, [declared.short]), "--" + name.replace("_", "-")]
    common: dict[str, Any] = {"topic": declared.topic, "help": declared.help.replace("{formats}", ", ".join(NAMES))}
    if declared.metavar is None:
        return Option(flags, is_flag=True, **common)
    return Option(
        flags,
        type=_TYPES[declared.typed_as],
        metavar=declared.metavar,
        multiple=True,
        callback=_bands if name == "band" else None if command in declared.repeats else _once,
        shell_complete=_completion(declared, NAMES if name == "format" else declared.choices),
        **common,
    )


def _completion(declared: Declaration, choices: tuple[str, ...]) -> Callable[..., Any]:
    if not choices and (declared.typed_as == "path" or ":PART" in (declared.metavar or "")):
        return FILE.shell_complete
    return lambda context, parameter, start: [choice for choice in choices if choice.startswith(start)]


def _once(context: click.Context, parameter: click.Parameter, values: tuple[Any, ...]) -> Any:
    """click would keep the last of several and drop the others unsaid."""
    if len(set(values)) > 1:
        raise click.UsageError(f"{parameter.opts[-1]} was given {len(values)} times, and takes one value.", context)
    return values[0] if values else None


def _bands(context: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> Any:
    """A report gives one band as a bare number."""
    bands = tuple(int(value) if value.isascii() and value.isdecimal() and len(value) < 9 else value for value in values)
    return bands[0] if len(bands) == 1 else bands


def _verbosity(short: str, long: str, help: str) -> Option:
    def note(context: click.Context, parameter: click.Parameter, given: bool) -> None:
        if given and terminal.verbosity:
            raise click.UsageError("-q and -v cannot be used together.")
        if given:
            terminal.verbosity = 1 if parameter.name == "verbose" else -1

    return Option([short, long], topic="Running", is_flag=True, expose_value=False, callback=note, help=help)
