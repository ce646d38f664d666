"""Make click's parameters from the declarations of options, and `Options` from the values that click collects.

An option that was not given arrives as None, False or (), so that the defaults stay with the declarations.
"""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, get_args

import click

from ..engine.family import Family
from ..formats.registry import NAMES
from ..options import DECLARED, Options, make_options
from ..options.declaration import CommandName, Declaration, Topic, is_given, parse_record
from ..options.kinds import KINDS, find_kind
from ..options.parsers import text
from ..reports import terminal
from .help import Listing, TopicOption
from .windows_shell import expand_wildcards

FILE = click.Path(allow_dash=True, readable=False, path_type=Path)

_FAMILY_TITLES = {
    Family.ANGLES: "Kinds for angles",
    Family.REAL: "Kinds for plain numbers",
    Family.VECTORS: "Kinds for vectors, such as flow and colour",
    Family.DETECTORS: "Kinds of edge detector",
}

_LONGEST_INTEGER = 20
"""The characters that any 64-bit integer fits in."""
_LONGEST_BAND_NUMBER = 8
"""More digits than this are a band's name."""


class _Number(click.ParamType):
    """A real number. An integer stays an integer, since a double cannot hold every int64."""

    name = "number"

    def convert(self, value: str, parameter: click.Parameter | None, context: click.Context | None) -> float:
        is_integer = value.lstrip("+-").isdecimal() and len(value) <= _LONGEST_INTEGER
        try:
            return int(value) if is_integer else float(value)
        except ValueError:
            self.fail("it must be a number.", parameter, context)


_CLICK_TYPES = {"text": click.STRING, "int": click.INT, "float": click.FLOAT, "number": _Number(), "path": FILE}


def paths_argument(metavar: str, required: bool = True) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Return the decorator that gives a command its argument `paths`: any number of files or folders."""
    return click.argument("paths", nargs=-1, required=required, type=FILE, callback=_expand_on_windows, metavar=metavar)


def click_options(command: CommandName, specific: Mapping[str, Declaration]) -> list[click.Parameter]:
    """Make all of a command's options, sorted by topic.

    `specific` declares those that only this command has. They come first in their topics, and replace any general
    option of the same name.
    """
    general = {name: declared for name, declared in DECLARED.items() if name not in specific}
    offered = {name: declared for name, declared in {**specific, **general}.items() if command in declared.commands}
    topics = get_args(Topic)
    names = sorted(offered, key=lambda name: topics.index(offered[name].topic))
    return [
        *(_click_option(name, offered[name], command) for name in names),
        _verbosity_option("-q", "--quiet", verbosity=-1, help="Show only warnings and errors."),
        _verbosity_option("-v", "--verbose", verbosity=1, help="Show each file, what is compiled, and tracebacks."),
    ]


def declare_kind(command: CommandName, names: tuple[str, ...], default: str) -> dict[str, Declaration]:
    """Declare a command's --kind. It takes any text, so that `find_kind` can name the command that has the kind."""
    declaration = Declaration(
        topic="Filter",
        metavar="NAME",
        help=f"Choose one of the kinds above. Default: {default}.",
        parse=text,
        commands=(command,),
        choices=names,
    )
    return {"kind": declaration}


def list_kinds(names: tuple[str, ...]) -> list[Listing]:
    """Return the sections of the help that describe these kinds, one for each family that has any."""
    sections = [
        Listing(title, [(name, KINDS[name].help) for name in names if KINDS[name].family is family])
        for family, title in _FAMILY_TITLES.items()
    ]
    return [section for section in sections if section.rows]


def checked_options(kind: str, kind_names: tuple[str, ...], given: Mapping[str, Any]) -> Options:
    """Check the values that click collected, and return them as `Options`. `kind` must be one of `kind_names`."""
    return make_options(find_kind(kind, kind_names), {"kind": kind, **given})


def report_options(given: Mapping[str, Any]) -> Options:
    """Return `Options` in which only `report` and `overwrite` are parsed, and all that were given are recorded.

    This serves `bench` and `denoise-eval`, whose other options have records of their own.
    """
    recorded = {name: value for name, value in given.items() if is_given(value)}
    return parse_record(Options, {"report": given["report"], "overwrite": given["overwrite"]}, given=recorded)


def _click_option(name: str, declared: Declaration, command: CommandName) -> TopicOption:
    """Make the click option for one declaration, as it appears in `command`."""
    flags = ["--" + name.replace("_", "-")]
    if declared.short:
        flags.insert(0, declared.short)
    help = declared.help_in.get(command, declared.help).replace("{formats}", ", ".join(NAMES))
    if declared.metavar is None:
        return TopicOption(flags, topic=declared.topic, help=help, is_flag=True)

    callback: Callable[..., Any] | None = None
    if name == "band":
        callback = _convert_bands
    elif command not in declared.repeats:
        callback = _single_value
    return TopicOption(
        flags,
        topic=declared.topic,
        help=help,
        type=_CLICK_TYPES[declared.typed_as],
        metavar=declared.metavar,
        multiple=True,
        callback=callback,
        shell_complete=_completion(declared, NAMES if name == "format" else declared.choices),
    )


def _completion(declared: Declaration, choices: tuple[str, ...]) -> Callable[..., Any]:
    """Return the shell's completion for an option: its choices if it has any, or else files if it takes one."""
    takes_file = declared.typed_as == "path" or ":PART" in (declared.metavar or "")
    if takes_file and not choices:
        return FILE.shell_complete
    return lambda context, parameter, start: [choice for choice in choices if choice.startswith(start)]


def _expand_on_windows(context: click.Context, parameter: click.Parameter, paths: tuple[Path, ...]) -> tuple[Path, ...]:
    """Expand wildcards in paths where the shell does not. click's expansion would reach the options' values too."""
    return expand_wildcards(paths) if sys.platform == "win32" else paths


def _single_value(context: click.Context, parameter: click.Parameter, values: tuple[Any, ...]) -> Any:
    """Return an option's one value, or None. Several that differ are an error, where click would keep the last."""
    if len(set(values)) > 1:
        raise click.UsageError(f"{parameter.opts[-1]} was given {len(values)} times, and takes one value.", context)
    return values[0] if values else None


def _convert_bands(
    context: click.Context, parameter: click.Parameter, values: tuple[str, ...]
) -> int | str | tuple[int | str, ...]:
    """Convert the values of --band to the form that reports give: numbers as integers, and one band without a list."""
    bands = tuple(int(value) if _is_band_number(value) else value for value in values)
    return bands[0] if len(bands) == 1 else bands


def _is_band_number(value: str) -> bool:
    return value.isascii() and value.isdecimal() and len(value) <= _LONGEST_BAND_NUMBER


def _verbosity_option(short: str, long: str, verbosity: int, help: str) -> TopicOption:
    """Make a flag that sets the terminal's verbosity, and is not passed to the command."""

    def set_verbosity(context: click.Context, parameter: click.Parameter, is_set: bool) -> None:
        if not is_set:
            return
        if terminal.verbosity:
            raise click.UsageError("-q and -v cannot be used together.")
        terminal.verbosity = verbosity

    return TopicOption(
        [short, long], topic="Running", is_flag=True, expose_value=False, callback=set_verbosity, help=help
    )
