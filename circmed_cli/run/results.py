"""What a run has to tell about one input."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..errors import as_flags
from ..reports.comparison import Comparison

ProgressCallback = Callable[[float], None]
"""Told each further share of one file that is done. It may raise to stop the work."""


@dataclass
class Result:
    input: str
    output: str | None = None
    period: float | None = None
    samples: int = 0
    missing: int = 0
    changed: int = 0
    seconds: float = 0.0
    threshold: float | None = None
    size: str | None = None
    """What `--size auto` chose."""
    scores: dict[str, float] = field(default_factory=dict)
    reading: str = ""
    """How the input was read, in words."""
    calms: str = ""
    """How many of the missing samples are calms, and by what."""
    details: list[str] = field(default_factory=list)
    """Further lines on how the input was read, for a dry run."""
    action: str = ""
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    skipped: bool = False
    comparison: Comparison | None = None

    def how_read(self) -> str:
        return f"{self.input}: {self.reading}, {self.missing:,} missing" + (f" ({self.calms})" if self.calms else "")

    def row(self) -> dict[str, Any]:
        """As a report has it."""
        row: dict[str, Any] = {"input": self.input, "output": self.output}
        if self.error or self.skipped:
            return row | ({"error": as_flags(self.error)} if self.error else {"skipped": True})
        row |= {"period": self.period, "samples": self.samples, "missing": self.missing}
        row |= {"changed": self.changed, "seconds": self.seconds}
        extras = {
            "threshold": self.threshold,
            "size": self.size,
            "warnings": list(map(as_flags, self.warnings)) or None,
        }
        return row | self.scores | {name: value for name, value in extras.items() if value is not None}
