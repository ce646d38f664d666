"""The work of `circmed median`: the medians of files as text or JSON, or the median of a stack as an image."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple

from ..errors import UsageError
from ..formats.detect import TABLE_EXTENSIONS, check_text_output, identify, names_of_samples
from ..formats.registry import TABLE
from ..formats.streams import display_name, is_stream
from ..options import Options, refuse_given
from ..options.reading import read_options
from ..reports.documents import as_json, encode_utf8
from ..reports.report import Report
from ..reports.terminal import escape_if_shown
from .commit.path_claims import PathClaims, require_folder
from .commit.recovery import recover
from .commit.transaction import Transaction
from .folders import InputFiles, PassedOver
from .median_input import Row, find_medians
from .median_text import format_medians
from .rasters.weights_and_masks import files_named_by_options
from .results import ProgressCallback, Result

ProgressTracker = Callable[[str, float], AbstractContextManager[ProgressCallback]]
"""A function that takes a title and the total amount of work, and returns a context that follows the progress of it."""


class MedianOutcome(NamedTuple):
    """The account of a finished run of `circmed median`."""

    results: list[Result]
    """How each input was read. A stack has one result for all its images."""
    rows: list[Row] | None
    """The medians that were written, or None for a stack, whose median is an image."""


class MedianRun:
    """One call of `circmed median`: its inputs and its output.

    Creating it finds the input files and claims the output, and reads no data. `execute` does the work.
    """

    def __init__(self, paths: Sequence[Path], options: Options) -> None:
        """Plan a run on `paths`, which are input files and folders."""
        self._options = options
        output = options.output or Path("-")
        option_files = files_named_by_options(options)
        recover([output, *option_files], options.dry_run)
        self._inputs = InputFiles(paths, options)
        self._claims = PathClaims(options.overwrite)
        if not options.dry_run:
            input_files = [file for path in self._inputs.paths for file in names_of_samples(path)]
            self._claims.add_inputs(input_files)
            self._claims.claim(output, replaceable_inputs=input_files + option_files)
            require_folder(output)

    @property
    def passed_over(self) -> list[PassedOver]:
        """The files in the given folders that are not inputs. Those that lack angles are added by `execute`."""
        return self._inputs.passed_over

    def execute(self, track_progress: ProgressTracker, on_warning: Callable[[str], None]) -> MedianOutcome:
        """Find the medians, and write them to the output or to standard output. A dry run writes nothing.

        Progress is tracked only while the medians are found, and `on_warning` gets each warning after that. Both come
        before the output is written, so that neither mixes with it on a terminal.
        """
        return self._inputs.retry_without_unrelated(lambda: self._attempt(track_progress, on_warning))

    def _attempt(self, track_progress: ProgressTracker, on_warning: Callable[[str], None]) -> MedianOutcome:
        """Find and write the medians of the files that are now taken as inputs."""
        with Transaction(self._claims) as transaction:
            transaction.add_inputs(files_named_by_options(self._options))
            if self._is_stack():
                outcome = self._stage_image(track_progress, transaction)
            else:
                outcome = self._stage_text(track_progress, transaction)
            for result in outcome.results:
                for message in result.warnings:
                    on_warning(message)
            transaction.commit()
        return outcome

    def _is_stack(self) -> bool:
        """Return whether the median at each pixel is wanted: the first input is a raster, and the output is no text."""
        output = self._options.output
        if output is None or str(output) == "-" or output.name.lower().endswith((*TABLE_EXTENSIONS, ".json")):
            return False
        first = self._inputs.paths[0]
        return not is_stream(first) and identify(first, read_options(self._options)) != TABLE

    def _stage_image(self, track_progress: ProgressTracker, transaction: Transaction) -> MedianOutcome:
        """Find the median at each pixel of the inputs, and stage it as an image."""
        from .rasters.stack_median import median_of_stack

        options = self._options
        files = self._inputs.paths
        assert options.output is not None
        refuse_given("the median at each pixel, which is an image", json=options.json)
        if len(files) < 2 or len(options.weights) not in (0, len(files)):
            raise UsageError(
                "The median at each pixel needs two or more images, "
                f"with `weights` once for each or not at all; {options.output} is named as an image."
            )
        result = Result(f"{len(files)} images", str(options.output))
        with track_progress(result.input, 1) as progress:
            median_of_stack(files, options.output, options, result, progress, transaction)
        return MedianOutcome([result], rows=None)

    def _stage_text(self, track_progress: ProgressTracker, transaction: Transaction) -> MedianOutcome:
        """Find the medians of each input separately, and stage them all as one text or JSON output."""
        options = self._options
        files = self._inputs.paths
        output = options.output or Path("-")
        if len(options.weights) > 1:
            raise UsageError("`weights` may be repeated only for the median at each pixel of several images.")
        is_named_json = output.suffix.lower() == ".json"
        if not is_named_json:
            check_text_output(output, Path())
        results = [Result(display_name(path, "standard input")) for path in files]
        rows: list[Row] = []
        title = files[0].name if len(files) == 1 else f"{len(files):,} files"
        with track_progress(title, len(files)) as progress:
            for path, result in zip(files, results, strict=True):
                medians = find_medians(path, options, result, progress, transaction)
                rows += [{"input": result.input, **row} for row in medians]
        if not options.dry_run:
            if options.json or is_named_json:
                text = as_json(Report("median", dict(options.given), rows))
            else:
                text = format_medians(rows, options)
            transaction.write(output, [encode_utf8(escape_if_shown(text) if is_stream(output) else text)])
        return MedianOutcome(results, rows)
