"""Filtering files, or the regions of one raster, on a Dask cluster whose workers see the same files.

Dask runs the work of a lost worker again, so no worker may change anything: workers write partial files, and this
process commits each once.
"""

import contextlib
import logging
import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from .. import __version__
from ..core.job import Job
from ..errors import CircmedError, import_extra
from ..formats.locator import parse_locator
from ..options import Options
from ..pool import usable_cores
from ..samples import Region
from .commit.partials import remove_partials_of
from .commit.path_claims import PathClaims
from .commit.transaction import Transaction
from .commit.worker_marks import marking_work
from .filter_input import Task, stage_task
from .inputs import open_input
from .rasters.sources import RasterInput, Source
from .rasters.streaming import Filtered, filter_region
from .results import ProgressCallback, Result

T = TypeVar("T")

_CONNECT_SECONDS = 4
_WORKER_SECONDS = 30
"""The longest wait for a worker to join the cluster, or to deliver a result that is finished."""
_POLL_SECONDS = 1
"""The interval at which to check, while waiting for a result, that the cluster still has a worker."""


@contextlib.contextmanager
def connect(address: str, options: Options) -> Iterator["Workers"]:
    """Connect to the Dask scheduler at `address`, and yield its workers once there is at least one.

    The address "local" starts a new cluster on this machine. A failure of the cluster within the block is raised as a
    CircmedError.
    """
    distributed = import_extra("distributed", "cluster", "`scheduler`")
    for library in ("distributed", "tornado", "asyncio"):  # They would log a lost connection with its traceback.
        logging.getLogger(library).setLevel(logging.CRITICAL)
    with contextlib.ExitStack() as stack:
        owner = os.urandom(8).hex()
        if options.out_dir is not None and not options.dry_run:  # The mark has to outlast a local cluster's workers.
            owner = stack.enter_context(marking_work(options.out_dir, workers_outlive_it=address != "local"))
        scheduler = address
        if address == "local":
            scheduler = stack.enter_context(
                distributed.LocalCluster(
                    n_workers=options.threads or usable_cores(),
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    silence_logs=logging.CRITICAL,
                )
            )
        try:
            client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise _cannot_connect(address, error) from error
        stack.callback(_close, client)
        try:
            workers = Workers(client, address, options, owner)
            workers.wait_for_one()
            yield workers
        except (distributed.KilledWorker, ImportError) as error:
            raise CircmedError(
                f"The cluster at {address} could not finish: {error}. Every worker needs circmed and enough memory."
            ) from error
        except (distributed.comm.CommClosedError, distributed.client.ClosedClientError, CancelledError) as error:
            raise _connection_lost(address) from error


class Workers:
    """The workers of a Dask cluster, which can be given entire files or regions of one raster to filter."""

    def __init__(self, client: Any, address: str, options: Options, owner: str) -> None:
        """Wrap a connected `distributed.Client`.

        `address` names its scheduler in messages, and `owner` marks the partial files that the workers write.
        """
        self._owner = owner
        self._client = client
        self._address = address
        # The scheduler gives each of a worker's threads a separate task, and workers have another working folder.
        self._options = replace(
            options,
            threads=1,
            mask=_with_absolute_path(options.mask) if options.mask else options.mask,
            weights=tuple(map(_with_absolute_path, options.weights)),
        )

    def run_tasks(self, tasks: Sequence[Task], claims: PathClaims, progress: ProgressCallback) -> Iterator[Result]:
        """Have the workers filter entire files, commit each one here, and yield their results in order."""
        calls = [(task.absolute(), self._options, self._owner) for task in tasks]
        try:
            staged = self._ordered_map(_stage_on_worker, calls, ahead=16)
            for task, (result, transaction) in zip(tasks, staged, strict=True):
                if transaction is not None and task.output is not None:
                    try:
                        with transaction:
                            transaction.take_over(claims, task.output)
                            transaction.commit(is_last=False)
                    except CircmedError as error:
                        result = task.failure(error)
                progress(1.0)
                yield replace(result, input=str(task.input), output=str(task.output))
        finally:
            _remove_leftover_partials(tasks, self._owner)

    def filter_regions(self, source: Source, job: Job, regions: Iterable[Region]) -> Iterator[Filtered]:
        """Have the workers read and filter regions of one layer, and yield them in order."""
        job = replace(job, plan=replace(job.plan, threads=1))
        path = source.raster.path.absolute()
        calls = ((path, source.layer.name, self._options, job, region) for region in regions)
        return self._ordered_map(_filter_region_on_worker, calls, ahead=2)

    def wait_for_one(self) -> None:
        """Wait until the cluster has at least one worker, and raise an error if none joins in time."""
        deadline = time.monotonic() + _WORKER_SECONDS
        while not self._count_threads():
            if time.monotonic() > deadline:
                raise CircmedError(
                    f"The scheduler {self._address} has had no workers for {_WORKER_SECONDS} s. "
                    f"Start some with: dask worker {self._address}"
                )
            time.sleep(0.1)

    def _count_threads(self) -> int:
        """Return the number of threads of all the workers together, or raise an error if the scheduler is gone."""
        try:
            if self._client.status == "running":
                return sum(self._client.nthreads().values())
        except (OSError, AttributeError) as error:  # A client that has just lost its scheduler raises AttributeError.
            raise _connection_lost(self._address) from error
        raise _connection_lost(self._address)

    def _ordered_map(self, function: Callable[..., T], calls: Iterable[tuple[object, ...]], ahead: int) -> Iterator[T]:
        """Call `function` on the workers with each tuple of arguments in `calls`, and yield the results in order.

        Only `ahead` calls for each thread are submitted at a time, so that finished ones do not pile up in memory.
        """
        max_pending = ahead * max(self._count_threads(), 1)
        pending = deque[Any]()
        try:
            # A first call with no function checks the worker's version before any of circmed's objects is sent.
            self._wait_for_result(self._submit(None))
            for arguments in calls:
                pending.append(self._submit(function, *arguments))
                if len(pending) > max_pending:
                    yield self._wait_for_result(pending.popleft())
            while pending:
                yield self._wait_for_result(pending.popleft())
        finally:
            with contextlib.suppress(Exception):  # There may be no scheduler left to tell.
                self._client.cancel(list(pending))

    def _submit(self, function: Callable[..., object] | None, *arguments: object) -> Any:
        """Start a call on a worker, which first checks that it has this version of circmed. Return Dask's future."""
        return self._client.submit(_version_checking_caller(), __version__, function, *arguments, pure=False)

    def _wait_for_result(self, future: Any) -> Any:
        """Return the result of one of Dask's futures, waiting for as long as the cluster has a worker."""
        while True:
            try:
                future.exception(timeout=_POLL_SECONDS)
                return future.result(timeout=_WORKER_SECONDS)
            except TimeoutError:
                self.wait_for_one()


def _version_checking_caller() -> Callable[..., object]:
    """Return a function for workers to run, which checks their version of circmed and then calls another function.

    Being a local function, it is pickled with its code and not by name, so a worker with any version can run it.
    """

    def call(version: str, function: Callable[..., object] | None, *arguments: object) -> object:
        import circmed_cli

        if circmed_cli.__version__ != version:
            raise circmed_cli.CircmedError(
                f"A worker has circmed {circmed_cli.__version__}, and this is {version}. Install the same on all."
            )
        return None if function is None else function(*arguments)

    return call


def _stage_on_worker(task: Task, options: Options, owner: str) -> tuple[Result, Transaction | None]:
    """Filter one file into partial files that are marked with `owner`.

    Return its result and the transaction for the client to commit, which is None if the task failed.
    """
    try:
        with contextlib.ExitStack() as cleanup:
            transaction = cleanup.enter_context(Transaction(PathClaims(options.overwrite), owner))
            result = stage_task(task, options, transaction, lambda fraction: None)
            transaction.hand_over()
            cleanup.pop_all()  # The partial files now belong to the client, so they must not be discarded.
    except CircmedError as error:
        return task.failure(error), None
    return result, transaction


def _filter_region_on_worker(path: Path, layer_name: str, options: Options, job: Job, region: Region) -> Filtered:
    """Open the raster at `path`, and filter one region of the named layer."""
    with open_input(path, options, warnings=[], keep_in_memory=False) as opened:
        assert isinstance(opened, RasterInput)
        source = next(source for source in opened.sources if source.layer.name == layer_name)
        return filter_region(source, job, region)


def _remove_leftover_partials(tasks: Sequence[Task], owner: str) -> None:
    """Remove the partial files marked with `owner` that were never committed, such as those of a lost worker.

    Each output's real folder is searched, since a symbolic link may lead outside the tree that `marking_work` clears.
    """
    for folder in {Path(os.path.realpath(task.output)).parent for task in tasks if task.output}:
        remove_partials_of(owner, folder, in_subfolders=False)


def _with_absolute_path(locator: str) -> str:
    """Make the path in FILE or FILE:PART absolute. Text that names no file, such as a band's name, is unchanged."""
    path, part = parse_locator(locator)
    if not path.is_file():
        return locator
    return f"{path.absolute()}:{part}" if part else str(path.absolute())


def _cannot_connect(address: str, error: Exception) -> CircmedError:
    """Return the error to show the user, given the one that Dask raised on connecting to `address`."""
    cause = "is not a Dask address" if isinstance(error, ValueError) else f"did not answer within {_CONNECT_SECONDS} s"
    return CircmedError(
        f"The scheduler {address} {cause}. Give `scheduler` the address that dask scheduler prints, or local."
    )


def _connection_lost(address: str) -> CircmedError:
    return CircmedError(
        f"The connection to the scheduler {address} was lost. Outputs that were not finished are as they were."
    )


def _close(client: Any) -> None:
    """Close a Dask client, ignoring errors, since its scheduler may be gone."""
    with contextlib.suppress(Exception):
        client.close(timeout=_CONNECT_SECONDS)
