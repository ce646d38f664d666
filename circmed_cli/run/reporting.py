"""The report of a command that writes no other file."""

from pathlib import Path

from ..options import Options
from ..reports.documents import check_report, render
from ..reports.report import Report
from .commit.path_claims import PathClaims, require_folder
from .commit.transaction import Transaction


def claim_report(options: Options, ledger: PathClaims) -> None:
    """Refuse, before any work, a report that could not be written."""
    if options.report is not None:
        check_report(options.report)
        ledger.claim(options.report)
        require_folder(options.report)


def write_report(path: Path, report: Report, ledger: PathClaims) -> None:
    with Transaction(ledger) as transaction:
        transaction.write(path, [render(report, path)])
        transaction.commit()
