"""The timing of one case of the benchmark, in turns with its peers."""

import functools
import math
import time
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ...api.functions import apply_filter, detect_edges
from ...engine.methods.histograms import counting_moves
from ...options.kinds import DETECTORS
from .cases import Case, make_data
from .peers import Peer

Row = dict[str, Any]
"""One line of the benchmark's table, by column."""

_ROUNDS = 15
_SECONDS = 0.6
"""Each call is repeated until it has had this long in all, or `_ROUNDS` times."""


class _Rival(NamedTuple):
    """An installed peer, ready to be timed."""

    peer: Peer
    values: np.ndarray
    """The data that it filters, which for a slow peer is only the first rows."""
    call: Callable[[], np.ndarray]


class _Timing(NamedTuple):
    """The least time that a call took, and its result."""

    seconds: float
    result: np.ndarray


def measure_case(case: Case, threads: int, photo: np.ndarray | None) -> list[Row]:
    """Time a case, and return a row for each installed peer, or one row if there is none. Compiling is never timed.

    `photo`, if given, replaces the generated photograph.
    """
    values = make_data(case, photo)
    options = {"threads": threads, "size": case.size, **case.options}
    if case.is_volume:
        options["size"] = (case.size,) * 3
    function = detect_edges if case.kind in DETECTORS else apply_filter
    run_circmed = functools.partial(function, kind=case.kind, **options)
    run_circmed(values)  # This compiles or loads the kernels.
    rivals = _prepare_rivals(case, values)
    ours, *others = _take_turns([functools.partial(run_circmed, values), *(rival.call for rival in rivals)])

    row: Row = {
        "kind": case.kind,
        "variant": case.variant,
        "size": case.size if case.is_volume else options["size"],
        "dtype": case.dtype,
        "content": case.content,
        "shape": "x".join(map(str, case.shape)),
        "threads": options["threads"],
        "ns_per_sample": _ns_per_sample(ours.seconds, values, case),
    }
    if case.counts_moves:
        with counting_moves() as moves:
            run_circmed(values, threads=1)
        row["bins_per_median"] = int(moves[0]) / values.size
    if not rivals:
        return [row]

    rows = []
    for rival, theirs in zip(rivals, others, strict=True):
        agrees = None
        if rival.peer.agrees is not None:
            our_result = ours.result if len(rival.values) == len(values) else run_circmed(rival.values)
            agrees = bool(rival.peer.agrees(rival.values, our_result, theirs.result, case.size))
        peer_ns = _ns_per_sample(theirs.seconds, rival.values, case)
        ratio = peer_ns / row["ns_per_sample"]
        rows.append(row | {"peer": rival.peer.name, "peer_ns_per_sample": peer_ns, "ratio": ratio, "agrees": agrees})
    return rows


def _prepare_rivals(case: Case, values: np.ndarray) -> list[_Rival]:
    """Load those of a case's peers that are installed, and convert the data for each."""
    rivals = []
    for peer in case.rivals:
        module = peer.load()
        if module is not None:
            part = values[: _affordable_rows(peer, module, values, case.size)]
            rivals.append(_Rival(peer, part, functools.partial(peer.run, module, peer.prepare(part), case.size)))
    return rivals


def _affordable_rows(peer: Peer, module: ModuleType, values: np.ndarray, size: int) -> int:
    """Return how many rows a peer is to filter: all, or if it goes `by_rows`, those that take a third of `_SECONDS`."""
    if not peer.by_rows:
        return len(values)
    first_rows = peer.prepare(values[:size])
    peer.run(module, first_rows[:, :size], size)  # This warms it up.
    started = time.perf_counter()
    peer.run(module, first_rows, size)
    seconds = time.perf_counter() - started
    return max(2 * size, int(len(first_rows) * _SECONDS / 3 / seconds))


def _take_turns(calls: list[Callable[[], np.ndarray]]) -> list[_Timing]:
    """Time each call repeatedly. They take turns, so that all are exposed to the same disturbances."""
    times: list[list[float]] = [[] for _ in calls]
    results: list[Any] = [None] * len(calls)
    for round_number in range(_ROUNDS):
        allowance = 4 * _SECONDS if round_number < 3 else _SECONDS  # All but the slowest get three rounds.
        for index, call in enumerate(calls):
            if sum(times[index]) < allowance:
                results[index] = None  # Free the last result, so that the call can use the same memory again.
                started = time.perf_counter()
                results[index] = call()
                times[index].append(time.perf_counter() - started)
    return [_Timing(min(seconds), result) for seconds, result in zip(times, results, strict=True)]


def _ns_per_sample(seconds: float, values: np.ndarray, case: Case) -> float:
    """Return the nanoseconds for each sample of a signal or volume, or each pixel of an image with all its channels."""
    return seconds / math.prod(values.shape[: 3 if case.is_volume else 2]) * 1e9
