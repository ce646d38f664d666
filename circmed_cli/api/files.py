"""The public function on files."""

import difflib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..errors import UsageError, warn
from ..options import DECLARED, make_options
from ..options.kinds import FILTERS, find_kind
from ..run.filter_run import FilterRun


def filter_file(input: str | os.PathLike[str], output: str | os.PathLike[str], **options: Any) -> dict[str, Any]:
    """Do what `circmed filter` does for one file.

    Parameters
    ----------
    input, output : path
        Of any format that the command takes. The output is written whole or not at all.
    **options
        The command's long options with underscores, such as ``kind``, ``size``, ``weights`` and ``overwrite``. Flags
        take True, and an option that may be repeated takes a list. There is no ``out_dir``.

    Returns
    -------
    The file's result as a JSON report has it: ``input``, ``output``, ``period``, ``samples``, ``missing``, ``changed``,
    ``seconds`` and any scores. Its ``warnings`` are also issued, each as a `CircmedWarning`.

    Examples
    --------
    >>> filter_file("insar.tif", "out.tif", size=5)["changed"]  # doctest: +SKIP
    """
    _refuse_unknown(options)
    options = {"kind": "arc"} | options
    kind = find_kind(options["kind"], FILTERS)
    run = FilterRun([Path(input), Path(output)], make_options(kind, options))
    (result,) = run.execute(lambda share: None, lambda result: None)  # A function shows no progress.
    for message in result.warnings:
        warn(message)
    return result.as_report_row()


def _refuse_unknown(names: Iterable[str]) -> None:
    """Raise an error for the first name that is no option of `filter_file`, and suggest the nearest that is."""
    known = ["kind"]
    known += [name for name, declared in DECLARED.items() if "filter" in declared.commands and name != "out_dir"]
    for name in names:
        if name not in known:
            nearest = difflib.get_close_matches(name, known, n=1)
            suggestion = f" Is `{nearest[0]}` meant?" if nearest else ""
            raise UsageError(f"filter_file has no option `{name}`.{suggestion}")
