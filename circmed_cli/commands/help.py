"""Help that opens with an example and groups its options by topic."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import click


class Listing(NamedTuple):
    """A section of the help that lists terms, such as kinds or options, each with its explanation."""

    title: str
    rows: list[tuple[str, str]]


class TopicOption(click.Option):
    """An option that knows the heading under which the help lists it."""

    def __init__(self, *declarations: Any, topic: str, **attributes: Any) -> None:
        super().__init__(*declarations, **attributes)
        self.topic = topic


class DocumentedCommand(click.Command):
    """A command with the parts that its help and its man page are made of.

    `usages` are the forms of its arguments, `examples` are complete command lines, and `listing` describes the things
    that it chooses among, such as kinds.
    """

    def __init__(
        self, *arguments: Any, usages: Iterable[str], examples: Iterable[str], listing: Listing, **attributes: Any
    ) -> None:
        super().__init__(*arguments, **attributes)
        self.usages = tuple(usages)
        self.examples = tuple(examples)
        self.listing = listing

    def options_by_topic(self, context: click.Context) -> list[Listing]:
        """List the visible options with their help, one section for each topic."""
        rows_by_topic: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(context):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(context)):
                topic = getattr(parameter, "topic", "Running")  # click's own --help has no topic.
                rows_by_topic.setdefault(topic, []).append(row)
        return [Listing(topic, rows) for topic, rows in rows_by_topic.items()]

    def format_help(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        """Write the usages, the examples, the description, the listing and the options, in that order."""
        for index, usage in enumerate(self.usages):
            formatter.write_usage(context.command_path, usage, prefix="Usage: " if index == 0 else "       ")
        with formatter.section("Examples"):
            formatter.write("".join(f"  {example}\n" for example in self.examples))
        self.format_help_text(context, formatter)
        for listing in (self.listing, *self.options_by_topic(context)):
            with formatter.section(listing.title):
                formatter.write_dl(listing.rows, col_max=24)
