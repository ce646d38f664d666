"""The public function on files."""

import difflib
import os
from pathlib import Path
from typing import Any

from ..errors import UsageError, warn
from ..options import DECLARED, make_options
from ..options.kinds import FILTERS, find_kind
from ..run.filter_run import Run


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
    known = ["kind", *(name for name, own in DECLARED.items() if "filter" in own.commands and name != "out_dir")]
    if unknown := next((name for name in options if name not in known), None):
        near = "".join(f" Is `{name}` meant?" for name in difflib.get_close_matches(unknown, known, 1))
        raise UsageError(f"filter_file has no option `{unknown}`.{near}")
    options = {"kind": "arc"} | options
    run = Run([Path(input), Path(output)], make_options(find_kind(options["kind"], FILTERS), options))
    (result,) = run.execute(lambda share: None, lambda result: None)
    for message in result.warnings:
        warn(message)
    return result.row()
