"""The account that a run gives of each input, and of its progress."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..errors import as_flags
from ..reports.comparison import Comparison

ProgressCallback = Callable[[float], None]
"""A function that is called with each further fraction of one file that is done. It may raise to stop the work."""


@dataclass
class Result:
    """The account of one input: how it was read, what was done to it, and what came of that.

    It is filled in as the work goes on, and then gives the closing line and the input's row of the report.
    """

    input: str
    output: str | None = None
    period: float | None = None
    """The period that the angles were filtered with: one turn, or half of it for orientations."""
    samples: int = 0
    missing: int = 0
    changed: int = 0
    """The number of samples that a filter changed, or that an edge detector gave a value above 0."""
    incoherent: int | None = None
    """The number of samples that the kind `fringes` left as they are for lack of coherence."""
    seconds: float = 0.0
    threshold: float | None = None
    """The strength at which a map of edges was cut."""
    size: str | None = None
    """The window size that `--size auto` chose."""
    scores: dict[str, float] = field(default_factory=dict)
    """The scores against the clean copy that `--reference` names."""
    reading: str = ""
    """A description of how the input was read."""
    calms: str = ""
    """A description of how many of the missing samples are calms, and of the column that shows them."""
    details: list[str] = field(default_factory=list)
    """Further lines on how the input was read, for a dry run."""
    action: str = ""
    """A description of the filter that was run."""
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    skipped: bool = False
    comparison: Comparison | None = None
    """The data before and after filtering, if a picture is to be drawn."""

    @property
    def incoherent_share(self) -> float:
        """The share of the valid samples that were left as they are for lack of coherence."""
        return (self.incoherent or 0) / max(self.samples - self.missing, 1)

    def describe_input(self) -> str:
        """Return a line that names the input, and says how it was read and how many of its samples are missing."""
        calms = f" ({self.calms})" if self.calms else ""
        return f"{self.input}: {self.reading}, {self.missing:,} missing{calms}"

    def as_report_row(self) -> dict[str, Any]:
        """Return this result as a row of a report, by the names of the report's fields."""
        row: dict[str, Any] = {"input": self.input, "output": self.output}
        if self.error:
            return row | {"error": as_flags(self.error)}
        if self.skipped:
            return row | {"skipped": True}
        row |= {
            "period": self.period,
            "samples": self.samples,
            "missing": self.missing,
            "changed": self.changed,
            "seconds": self.seconds,
            **self.scores,
        }
        if self.incoherent is not None:
            row["incoherent"] = self.incoherent
            row["incoherent_share"] = self.incoherent_share
        if self.threshold is not None:
            row["threshold"] = self.threshold
        if self.size is not None:
            row["size"] = self.size
        if self.warnings:
            row["warnings"] = [as_flags(message) for message in self.warnings]
        return row
