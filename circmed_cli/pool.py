"""Map a function over items on several threads, keeping their order.

Threads are enough, since kernels and numpy release the GIL. Each pool lives for one call, so a fork cannot break it.
"""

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
    """Count the cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def batched_thread_map(work: Callable[[T], R], items: Iterable[T], threads: int, batch_size: int) -> Iterator[R]:
    """Yield `work(item)` for each item in order, handing the items to the threads `batch_size` at a time.

    This suits items that are too small to be worth a task each. A single batch runs on the caller's thread.
    """
    if threads <= 1:
        yield from map(work, items)
        return

    remaining = iter(items)

    def next_batch() -> list[T]:
        return list(itertools.islice(remaining, batch_size))

    def work_on_batch(batch_items: list[T]) -> list[R]:
        return list(map(work, batch_items))

    batches = iter(next_batch, [])
    first_two = list(itertools.islice(batches, 2))
    if len(first_two) < 2:
        yield from map(work, itertools.chain(*first_two, remaining))
        return
    for results in ordered_thread_map(work_on_batch, itertools.chain(first_two, batches), threads, ahead=2):
        yield from results


def ordered_thread_map(work: Callable[[T], R], items: Iterable[T], threads: int, ahead: int = 4) -> Iterator[R]:
    """Yield `work(item)` for each item in order, with up to `ahead` items for each thread submitted in advance.

    Warnings go where the caller's do. After an error or a Ctrl-C, the items that have not begun are dropped, and
    those that are running are not waited for.
    """
    pool = ThreadPoolExecutor(threads, thread_name_prefix="circmed")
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
