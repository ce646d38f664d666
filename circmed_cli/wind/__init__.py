"""Knowledge of wind logs, for a table of any format: their columns, units, codes for missing values, and calms."""

from .log import Log, read_log

__all__ = ["Log", "read_log"]
