"""Make the man pages from the commands' help: python -m circmed_cli.commands.man_pages FOLDER."""

import inspect
import sys
from collections.abc import Iterable
from pathlib import Path

import click

from .. import __version__
from .help import DocumentedCommand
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
    """Return the roff source of each page, by its file's name."""
    commands = {name: command for name, command in circmed.commands.items() if isinstance(command, DocumentedCommand)}
    sources = {"circmed.1": _overview_page(commands)}
    for name, command in commands.items():
        sources[f"circmed-{name}.1"] = _command_page(name, command)
    return sources


def _overview_page(commands: dict[str, DocumentedCommand]) -> str:
    """Write circmed(1), which lists the commands and the environment variables."""
    body = [
        *_section("Synopsis", _verbatim(["circmed COMMAND [OPTIONS] ...", "circmed --help | --version"])),
        *_section("Commands", _definitions((name, command.short_help or "") for name, command in commands.items())),
        *_section("Examples", _verbatim(command.examples[0] for command in commands.values())),
        *_section("Environment", _definitions(_ENVIRONMENT.items())),
    ]
    summary = _help_paragraphs(circmed)[-1]
    return _page("circmed", summary, body, see_also=[f"circmed-{name}" for name in commands])


def _command_page(name: str, command: DocumentedCommand) -> str:
    """Write the page of one command, with all that its help says."""
    description: list[str] = []
    for paragraph in _help_paragraphs(command):
        if description:
            description.append(".PP")
        description.append(_escape(" ".join(paragraph.split())))

    options = []
    for topic in command.options_by_topic(click.Context(command, **circmed.context_settings)):
        options += [f'.SS "{topic.title}"', *_definitions(topic.rows)]

    body = [
        *_section("Synopsis", _verbatim(f"circmed {name} {usage}" for usage in command.usages)),
        *_section("Description", description),
        *_section("Examples", _verbatim(command.examples)),
        *(line for listing in command.listings for line in _section(listing.title, _definitions(listing.rows))),
        *_section("Options", options),
    ]
    return _page(f"circmed-{name}", command.short_help or "", body, see_also=["circmed"])


def _help_paragraphs(command: click.Command) -> list[str]:
    return inspect.cleandoc(command.help or "").split("\n\n")


def _page(name: str, summary: str, body: list[str], see_also: list[str]) -> str:
    """Put the lines of `body` between the sections that open and close every page."""
    phrase = summary[0].lower() + summary[1:].rstrip(".")
    lines = [
        f'.TH {_escape(name.upper())} 1 "" "circmed {__version__}" "User Commands"',
        ".nh",  # No hyphenation.
        ".ad l",  # A ragged right margin.
        *_section("Name", [f"{name} \\- {_escape(phrase)}"]),
        *body,
        *_section("Exit status", _definitions((str(status), meaning) for status, meaning in EXIT_STATUSES.items())),
        *_section("See also", [", ".join(f"\\fB{_escape(other)}\\fR(1)" for other in see_also)]),
    ]
    return "\n".join(lines) + "\n"


def _section(title: str, lines: list[str]) -> list[str]:
    return [f'.SH "{title.upper()}"', *lines]


def _definitions(rows: Iterable[tuple[str, str]]) -> list[str]:
    """Write a list of terms in bold, each with its indented explanation."""
    lines = []
    for term, explanation in rows:
        lines += [".TP", f"\\fB{_escape(term)}\\fR", _escape(explanation)]
    return lines


def _verbatim(lines: Iterable[str]) -> list[str]:
    """Write lines that must not be refilled."""
    return [".nf", *map(_escape, lines), ".fi"]


def _escape(text: str) -> str:
    """Spell text in ASCII so that roff prints it as it is, and takes none of it for a request."""
    text = text.replace("\\", "\\e").replace("-", "\\-").replace("'", "\\(aq")
    text = "".join(character if character.isascii() else f"\\[u{ord(character):04X}]" for character in text)
    return "\\&" + text if text.startswith(".") else text


if __name__ == "__main__":
    for file_name, page in pages().items():
        Path(sys.argv[1], file_name).write_text(page, "ascii")
