"""Threads. Kernels and numpy release the GIL, and a pool that lives for one call survives a fork."""

import contextvars
import itertools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_batches(work: Callable[[T], R], items: Iterable[T], threads: int, batch: int) -> Iterator[R]:
    """As `ordered_thread_map`, for items too small to be worth a thread each. A single batch stays on the caller's."""
    stream = iter(items)
    batches = iter(lambda: list(itertools.islice(stream, batch)), [])
    opening = list(itertools.islice(batches, 2 * (threads > 1)))
    if len(opening) < 2:
        yield from map(work, itertools.chain(*opening, stream))
        return
    for done in ordered_thread_map(
        lambda own: list(map(work, own)), itertools.chain(opening, batches), threads, ahead=2
    ):
        yield from done


def ordered_thread_map(work: Callable[[T], R], items: Iterable[T], threads: int, ahead: int = 4) -> Iterator[R]:
    """The result for each item in order, with `ahead` items for each thread begun or waiting.

    Warnings go where the caller's do. An error or a Ctrl-C drops those that wait, and does not wait for those that run.
    """
    pool = ThreadPoolExecutor(threads, "circmed")
    pending: deque[Future[R]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(contextvars.copy_context().run, work, item))
            if len(pending) > threads * ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait=not pending, cancel_futures=True)
