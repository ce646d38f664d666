"""A command's help: one screen for -h, and every option by topic for --help."""

from collections.abc import Iterable, Mapping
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

    `usages` are the forms of its arguments, `examples` are complete command lines, and `listings` describe the things
    that it chooses among, such as kinds. `common_options` has the options that -h shows, each with a short line.
    """

    def __init__(
        self,
        *arguments: Any,
        usages: Iterable[str],
        examples: Iterable[str],
        listings: Iterable[Listing],
        common_options: Mapping[str, str],
        **attributes: Any,
    ) -> None:
        super().__init__(*arguments, **attributes)
        self.usages = tuple(usages)
        self.examples = tuple(examples)
        self.listings = tuple(listings)
        self.common_options = common_options
        self.context_settings["help_option_names"] = ["--help"]
        self.params.append(
            TopicOption(
                ["-h"],
                topic="Running",
                is_flag=True,
                is_eager=True,
                expose_value=False,
                callback=self._show_short_help,
                help="Show only the common options, and exit.",
            )
        )

    def options_by_topic(self, context: click.Context) -> list[Listing]:
        """List the visible options with their help, one section for each topic."""
        rows_by_topic: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(context):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(context)):
                topic = getattr(parameter, "topic", "Running")  # click's own --help has no topic.
                rows_by_topic.setdefault(topic, []).append(row)
        return [Listing(topic, rows) for topic, rows in rows_by_topic.items()]

    def format_help(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        """Write the usages, the examples, the description, the listings and the options, in that order."""
        self._format_opening(context, formatter)
        self.format_help_text(context, formatter)
        for listing in (*self.listings, *self.options_by_topic(context)):
            with formatter.section(listing.title):
                formatter.write_dl(listing.rows, col_max=24)

    def _show_short_help(self, context: click.Context, parameter: click.Parameter, is_asked: bool) -> None:
        """Print the usages, the examples and the common options, and exit, if -h was given."""
        if not is_asked or context.resilient_parsing:
            return
        formatter = context.make_formatter()
        self._format_opening(context, formatter)
        with formatter.section("Common options (--help lists them all)"):
            formatter.write_dl(list(self.common_options.items()))
        click.echo(formatter.getvalue(), nl=False)
        context.exit()

    def _format_opening(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        """Write the usages and the examples."""
        for index, usage in enumerate(self.usages):
            formatter.write_usage(context.command_path, usage, prefix="Usage: " if index == 0 else "       ")
        with formatter.section("Examples"):
            formatter.write("".join(f"  {example}\n" for example in self.examples))
