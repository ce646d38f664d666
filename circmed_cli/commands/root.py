"""The `circmed` group, which gathers the commands."""

from typing import Any

import click

from .. import __version__
from .bench import bench
from .denoise_eval import denoise_eval
from .edges import edges
from .filter import filter_command
from .median import median


class ClosedPipe(Exception):
    """A stand-in for BrokenPipeError, which click would answer with status 1."""


class _Group(click.Group):
    """A group that lets a closed pipe reach `main`, and lists its commands in the order given."""

    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except BrokenPipeError as error:
            raise ClosedPipe from error

    def list_commands(self, context: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_Group,
    commands=[filter_command, edges, median, denoise_eval, bench],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 80},
)
@click.version_option(__version__, prog_name="circmed", message="%(prog)s %(version)s")
def circmed() -> None:
    """\b
    circmed filter --kind arc --size 5x5 insar.tif out.tif
    circmed filter --window 24h buoy.txt smooth.txt

    Median filters for angles: phase, hue, flow, orientation and wind direction.
    """
