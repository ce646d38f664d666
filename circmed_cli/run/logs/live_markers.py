"""Noticing that later rows of a stream spell a missing value differently from the rows already written."""

import numpy as np

from .filter_log import ColumnValues, rewrite_log
from .log_input import LogInput


class MarkerWatch:
    """A watch on the marker, such as NaN or -999, that is written for a value which filtering leaves missing.

    The marker is copied from the log's missing cells, so it may change when the first of those arrives.
    """

    def __init__(self) -> None:
        self._written: dict[int, bytes] = {}
        """For each column that has been given a missing value, a sample of how that was spelt."""

    def find_contradictions(self, log_input: LogInput, filtered: ColumnValues, old_rows: int) -> list[str]:
        """Return a warning if the rows after the first `old_rows` change the marker of a column that has used it."""
        adds_columns = log_input.options.append or log_input.options.kind.is_detector
        warnings = []
        for group in log_input.column_groups:
            for column, values in zip(group.columns, group.values_by_column(), strict=True):
                if column not in filtered:
                    continue
                was_missing = np.isnan(values[old_rows:])
                gets_marker = np.isnan(filtered[column][old_rows:]) & (adds_columns | ~was_missing)
                if not (gets_marker.any() or (column in self._written and was_missing.any())):
                    continue
                sample = _line_with_marker(log_input, column, values)
                if sample and self._written.setdefault(column, sample) != sample:
                    warnings.append(
                        f"{log_input.log.name}: later rows spell a missing value otherwise than the ones that are "
                        "already written. On the whole file, those would have had the same spelling."
                    )
        return warnings


def _line_with_marker(log_input: LogInput, column: int, values: np.ndarray) -> bytes:
    """Return the line that would be written if the first valid one of a column's `values` became missing.

    That row is kept for good, so the line changes only with the marker. It is empty if there is no such row.
    """
    emptied = values.copy()
    emptied[np.isnan(values).argmin()] = np.nan
    before, after = (b"".join(rewrite_log(log_input, {column: new})).splitlines() for new in (values, emptied))
    return next((new for old, new in zip(before, after, strict=False) if new != old), b"")
