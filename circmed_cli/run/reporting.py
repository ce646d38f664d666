"""Claiming and writing the report of a command that writes no other file, such as `circmed bench`."""

from pathlib import Path

from ..options import Options
from ..reports.documents import check_report, render
from ..reports.report import Report
from .commit.path_claims import PathClaims, require_folder
from .commit.recovery import recover
from .commit.transaction import Transaction


def claim_report(options: Options, claims: PathClaims) -> None:
    """Claim the path of any report that the options ask for, so that one which cannot be written is refused early."""
    if options.report is not None:
        check_report(options.report)
        recover([options.report])
        claims.claim(options.report)
        require_folder(options.report)


def write_report(path: Path, report: Report, claims: PathClaims) -> None:
    """Write a report, completely or not at all, in the format that `path` names. The path must have been claimed."""
    with Transaction(claims) as transaction:
        transaction.write(path, [render(report, path)])
        transaction.commit()
