"""Spread files, or the regions of one raster, over a Dask cluster whose workers see the same files.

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
from typing import Any

from .. import __version__
from ..core.job import Job
from ..errors import CircmedError, import_extra
from ..formats.locator import locate
from ..options import Options
from ..pool import usable_cores
from ..samples import Region
from .commit.partials import left_by
from .commit.path_claims import PathClaims
from .commit.transaction import Transaction
from .filter_input import Task, stage_task
from .inputs import open_input
from .rasters.sources import Source
from .rasters.streaming import Filtered, filter_region
from .results import ProgressCallback, Result

_CONNECT_SECONDS = 4
_WORKER_SECONDS = 30
_POLL_SECONDS = 1


@contextlib.contextmanager
def connected(address: str, options: Options) -> Iterator["Workers"]:
    """Those of the scheduler at `address`, or of a new cluster on this machine if that is "local"."""
    distributed = import_extra("distributed", "cluster", "`scheduler`")
    for library in ("distributed", "tornado", "asyncio"):  # They log a lost connection with its traceback.
        logging.getLogger(library).setLevel(logging.CRITICAL)
    with contextlib.ExitStack() as stack:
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
            silent = f"did not answer within {_CONNECT_SECONDS} s"
            cause = "is not a Dask address" if isinstance(error, ValueError) else silent
            raise CircmedError(
                f"The scheduler {address} {cause}. Give `scheduler` the address that dask scheduler prints, or local."
            ) from error
        stack.callback(_close, client)
        try:
            workers = Workers(client, address, options)
            workers.wait_for_one()
            yield workers
        except (distributed.KilledWorker, ImportError) as error:
            raise CircmedError(
                f"The cluster at {address} could not finish: {error}. Every worker needs circmed and enough memory."
            ) from error
        except (distributed.comm.CommClosedError, distributed.client.ClosedClientError, CancelledError) as error:
            raise _lost(address) from error


class Workers:
    def __init__(self, client: Any, address: str, options: Options) -> None:
        """Workers have another working folder, and the scheduler gives each of their threads its own task."""
        self._client, self._address = client, address
        mask, weights = options.mask and _absolute(options.mask), tuple(map(_absolute, options.weights))
        self._options = replace(options, threads=1, mask=mask, weights=weights)

    def run_tasks(self, tasks: Sequence[Task], ledger: PathClaims, watcher: ProgressCallback) -> Iterator[Result]:
        owner = os.urandom(8).hex()
        remote = [Task(task.input.absolute(), task.output and task.output.absolute()) for task in tasks]
        try:
            staged = self._in_turn(_stage, ((task, self._options, owner) for task in remote), 16)
            for task, (result, transaction) in zip(tasks, staged, strict=True):
                if transaction is not None and task.output is not None:
                    try:
                        with transaction:
                            transaction.take_over(ledger, task.output)
                            transaction.commit()
                    except CircmedError as error:
                        result = task.failed(error)
                watcher(1.0)
                yield replace(result, input=str(task.input), output=str(task.output))
        finally:  # What a lost worker had begun.
            for folder in {Path(os.path.realpath(task.output)).parent for task in tasks if task.output}:
                for partial in left_by(owner, folder):
                    partial.unlink(missing_ok=True)

    def filter_regions(self, source: Source, job: Job, regions: Iterable[Region]) -> Iterator[Filtered]:
        job = replace(job, plan=replace(job.plan, threads=1))
        where = source.raster.path.absolute(), source.layer.name
        return self._in_turn(_filter_region, ((*where, self._options, job, region) for region in regions), 2)

    def wait_for_one(self) -> None:
        deadline = time.monotonic() + _WORKER_SECONDS
        while not self._threads():
            if time.monotonic() > deadline:
                raise CircmedError(
                    f"The scheduler {self._address} has had no workers for {_WORKER_SECONDS} s. "
                    f"Start some with: dask worker {self._address}"
                )
            time.sleep(0.1)

    def _threads(self) -> int:
        try:
            if self._client.status == "running":
                return sum(self._client.nthreads().values())
        except (OSError, AttributeError) as error:  # The second is a client that lost its scheduler a moment ago.
            raise _lost(self._address) from error
        raise _lost(self._address)

    def _in_turn(self, work: Callable[..., Any], calls: Iterable[tuple[Any, ...]], ahead: int) -> Iterator[Any]:
        """Only a few calls for each thread are out at a time, so that finished ones do not pile up in memory."""
        most, pending = ahead * max(self._threads(), 1), deque[Any]()
        try:
            self._result(self._client.submit(_with_version(), __version__, None, pure=False))
            for call in calls:
                pending.append(self._client.submit(_with_version(), __version__, work, *call, pure=False))
                if len(pending) > most:
                    yield self._result(pending.popleft())
            while pending:
                yield self._result(pending.popleft())
        finally:
            with contextlib.suppress(Exception):  # There may be no scheduler left to tell.
                self._client.cancel(list(pending))

    def _result(self, future: Any) -> Any:
        while True:
            try:
                future.exception(timeout=_POLL_SECONDS)
                return future.result(timeout=_WORKER_SECONDS)
            except TimeoutError:
                self.wait_for_one()


def _with_version() -> Callable[..., Any]:
    """A function that travels whole, so that a worker with another circmed can run it and say so."""

    def call(version: str, work: Callable[..., Any] | None, *arguments: Any) -> Any:
        import circmed_cli

        if circmed_cli.__version__ != version:
            raise circmed_cli.CircmedError(
                f"A worker has circmed {circmed_cli.__version__}, and this is {version}. Install the same on all."
            )
        return work and work(*arguments)

    return call


def _stage(task: Task, options: Options, owner: str) -> tuple[Result, Transaction | None]:
    try:
        with contextlib.ExitStack() as stack:
            transaction = stack.enter_context(Transaction(PathClaims(options.overwrite), owner))
            staged = stage_task(task, options, transaction, lambda share: None), transaction.hand_over()
            stack.pop_all()
    except CircmedError as error:
        return task.failed(error), None
    return staged


def _filter_region(path: Path, layer: str, options: Options, job: Job, region: Region) -> Filtered:
    with open_input(path, options, [], holds=False) as sources:
        assert isinstance(sources, list)
        return filter_region(next(source for source in sources if source.layer.name == layer), job, region)


def _absolute(text: str) -> str:
    path, part = locate(text)
    return f"{path.absolute()}{f':{part}' if part else ''}" if path.is_file() else text


def _lost(address: str) -> CircmedError:
    return CircmedError(
        f"The connection to the scheduler {address} was lost. Outputs that were not finished are as they were."
    )


def _close(client: Any) -> None:
    with contextlib.suppress(Exception):  # There may be no scheduler left to take leave of.
        client.close(timeout=_CONNECT_SECONDS)
