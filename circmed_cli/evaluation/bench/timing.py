"""Time one case beside its peers."""

import functools
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ...api.functions import apply_filter, detect_edges
from ...engine.methods.histograms import counting_moves
from ...options.kinds import DETECTORS
from .peers import Peer
from .suites import Case, make_data

Row = dict[str, Any]

_ROUNDS = 15
_SECONDS = 0.6
"""Each contender repeats until it has had this long. A peer that goes by rows gets as many as fit."""


def measure(case: Case, threads: int, photo: np.ndarray | None) -> list[Row]:
    """A row for each installed peer, or one row if there is none. Compiling is never timed."""
    values = make_data(case, photo)
    options = {"threads": threads, "size": case.size, **case.options}
    ours = functools.partial(detect_edges if case.kind in DETECTORS else apply_filter, kind=case.kind, **options)
    ours(values)
    rivals = [(peer, module) for peer in case.rivals if (module := peer.load())]
    parts = [values[: _rows_for(peer, module, values, case.size)] for peer, module in rivals]
    calls = [
        functools.partial(peer.run, module, peer.prepare(part), case.size)
        for (peer, module), part in zip(rivals, parts, strict=True)
    ]
    (seconds, found), *others = _take_turns([functools.partial(ours, values), *calls])
    row: Row = {
        "kind": case.kind,
        "variant": case.variant,
        "size": options["size"],
        "dtype": case.dtype,
        "content": case.content,
        "shape": "x".join(map(str, case.shape)),
        "threads": options["threads"],
        "ns_per_sample": seconds / _pixels(values) * 1e9,
    }
    if case.counts_moves:
        with counting_moves() as moves:
            ours(values, threads=1)
        row["bins_per_median"] = int(moves[0]) / values.size
    rows = []
    for (peer, _), part, (own, theirs) in zip(rivals, parts, others, strict=True):
        agrees = peer.agrees and bool(
            peer.agrees(part, found if len(part) == len(values) else ours(part), theirs, case.size)
        )
        each = own / _pixels(part) * 1e9
        rows.append(
            row
            | {"peer": peer.name, "peer_ns_per_sample": each, "ratio": each / row["ns_per_sample"], "agrees": agrees}
        )
    return rows or [row]


def _take_turns(calls: list[Callable[[], np.ndarray]]) -> list[tuple[float, np.ndarray]]:
    """The least time and the result of each call. Taking turns exposes all to the same disturbances."""
    times: list[list[float]] = [[] for _ in calls]
    results: list[Any] = [None] * len(calls)
    for turn in range(_ROUNDS):
        for index, call in enumerate(calls):
            if sum(times[index]) < _SECONDS or (turn < 3 and sum(times[index]) < 4 * _SECONDS):
                results[index] = None  # So that the call can use the same memory again.
                started = time.perf_counter()
                results[index] = call()
                times[index].append(time.perf_counter() - started)
    return [(min(own), result) for own, result in zip(times, results, strict=True)]


def _rows_for(peer: Peer, module: Any, values: np.ndarray, size: int) -> int:
    if not peer.by_rows:
        return len(values)
    trial = peer.prepare(values[:size])
    peer.run(module, trial[:, :size], size)
    started = time.perf_counter()
    peer.run(module, trial, size)
    return max(2 * size, int(len(trial) * _SECONDS / 3 / (time.perf_counter() - started)))


def _pixels(values: np.ndarray) -> int:
    return math.prod(values.shape[:2])
