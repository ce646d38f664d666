"""The man pages, made from the tree of commands: python -m circmed_cli.commands.man_pages FOLDER."""

import inspect
import sys
from collections.abc import Iterable
from pathlib import Path

import click

from .. import __version__
from .help import Command
from .main import EXIT_STATUSES
from .root import circmed

_ENVIRONMENT = {
    "CIRCMED_CACHE_DIR": "Where compiled kernels are kept. Default: circmed in XDG_CACHE_HOME or ~/.cache, "
    "or else a private folder in TMPDIR.",
    "CIRCMED_CHECK": "If 1, the kernels' working memory is checked for overruns and stale values. It is slower, "
    "and meant for tracking down bugs.",
    "NO_COLOR": "Turns colour off.",
    "TMPDIR": "Where a raster from or to a pipe is held meanwhile.",
}


def pages() -> dict[str, str]:
    """The text of each page, by its file's name."""
    commands = {name: command for name, command in circmed.commands.items() if isinstance(command, Command)}
    summary = inspect.cleandoc(circmed.help or "").split("\n\n")[-1]
    overview = [
        *_section("Synopsis", _verbatim(["circmed COMMAND [OPTIONS] ...", "circmed --help | --version"])),
        *_section("Commands", _list((name, command.short_help or "") for name, command in commands.items())),
        *_section("Examples", _verbatim(command.examples[0] for command in commands.values())),
        *_section("Environment", _list(_ENVIRONMENT.items())),
    ]
    found = {"circmed.1": _page("circmed", summary, overview, [f"circmed-{name}" for name in commands])}
    for name, command in commands.items():
        found[f"circmed-{name}.1"] = _page(
            f"circmed-{name}", command.short_help or "", _body(name, command), ["circmed"]
        )
    return found


def _body(name: str, command: Command) -> list[str]:
    context = click.Context(command, **circmed.context_settings)
    paragraphs = inspect.cleandoc(command.help or "").split("\n\n")
    options = [line for topic, rows in command.topics(context).items() for line in (f'.SS "{topic}"', *_list(rows))]
    return [
        *_section("Synopsis", _verbatim(f"circmed {name} {usage}" for usage in command.usages)),
        *_section(
            "Description", [line for text in paragraphs for line in (".PP", _escaped(" ".join(text.split())))][1:]
        ),
        *_section("Examples", _verbatim(command.examples)),
        *_section(command.listing[0], _list(command.listing[1])),
        *_section("Options", options),
    ]


def _page(name: str, summary: str, body: list[str], related: list[str]) -> str:
    lines = [
        f'.TH {_escaped(name.upper())} 1 "" "circmed {__version__}" "User Commands"',
        ".nh",
        ".ad l",
        *_section("Name", [f"{name} \\- {_escaped(summary[0].lower() + summary[1:].rstrip('.'))}"]),
        *body,
        *_section("Exit status", _list((str(status), meaning) for status, meaning in EXIT_STATUSES.items())),
        *_section("See also", [", ".join(f"\\fB{_escaped(other)}\\fR(1)" for other in related)]),
    ]
    return "\n".join(lines) + "\n"


def _section(title: str, lines: list[str]) -> list[str]:
    return [f'.SH "{title.upper()}"', *lines]


def _list(rows: Iterable[tuple[str, str]]) -> list[str]:
    return [line for term, text in rows for line in (".TP", f"\\fB{_escaped(term)}\\fR", _escaped(text))]


def _verbatim(lines: Iterable[str]) -> list[str]:
    return [".nf", *map(_escaped, lines), ".fi"]


def _escaped(text: str) -> str:
    text = text.replace("\\", "\\e").replace("-", "\\-").replace("'", "\\(aq")
    text = "".join(character if character.isascii() else f"\\[u{ord(character):04X}]" for character in text)
    return "\\&" + text if text.startswith(".") else text


if __name__ == "__main__":
    for file_name, page in pages().items():
        Path(sys.argv[1], file_name).write_text(page, "ascii")
