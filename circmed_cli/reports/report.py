"""The content of a run's report, apart from the form in which it is written."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Report:
    """A command's name, the settings that it ran with, and one result for each input or case."""

    command: str
    settings: dict[str, Any]
    results: list[dict[str, Any]]
    figures: list[tuple[str, bytes]] = field(default_factory=list)
    """The caption and the PNG of each figure. Only an HTML page shows them."""
