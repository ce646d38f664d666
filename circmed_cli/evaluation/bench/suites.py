"""The suites that time a filter on an array in memory, each as a list of cases."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.family import Family
from ...options.kinds import DETECTORS, KINDS
from . import peers
from .cases import SHARE_MISSING, Case, make_data

_LARGEST_NETWORK = 15
"""The selection network is timed up to this size of window."""


@dataclass(frozen=True)
class Workload:
    """How much work the suites do. A run that is not `full` has smaller data and fewer sizes of window."""

    full: bool
    sizes: tuple[int, ...] = ()
    """The sizes of window that the user asked for, which replace those of each suite."""

    def image(self, side: int, *channels: int) -> tuple[int, ...]:
        """Return the shape of a square image that has `side` in a full run, and a quarter of that in a quick one."""
        if not self.full:
            side //= 4
        return (side, side, *channels)

    def window_sizes(self, quick: tuple[int, ...], full: Iterable[int] | None = None) -> tuple[int, ...]:
        """Return the sizes that the user asked for, or else a suite's sizes for a `quick` or a `full` run."""
        if self.sizes:
            return self.sizes
        if self.full and full is not None:
            return tuple(full)
        return quick


def _arc(workload: Workload) -> Iterator[Case]:
    """Yield the arc median of images, against its authors' C++."""
    shape = workload.image(1000)
    for size in workload.window_sizes((3, 5, 11, 21), full=range(3, 32, 2)):
        for dtype in ("float32", "float64"):
            yield Case("arc", size, dtype, shape, (peers.AUTHORS,))
        # The general routine is the faster of the authors' two only for small windows.
        rivals = (peers.AUTHORS_QUANTIZED, peers.AUTHORS) if size < 9 else (peers.AUTHORS_QUANTIZED,)
        yield Case("arc", size, "uint16", shape, rivals, content="degrees", options={"period": 360})
    if workload.full and not workload.sizes:
        yield Case("arc", 101, "float32", (300, 300), (peers.AUTHORS,))


def _signals(workload: Workload) -> Iterator[Case]:
    """Yield long windows on signals, by a number of samples and, unless sizes were asked for, by a span of time."""
    length = 200_000 if workload.full else 20_000
    for size in workload.window_sizes((145, 1441)):
        for kind, rival in (("arc", peers.AUTHORS), ("median", peers.BOTTLENECK)):
            for dtype in ("float32", "float64"):
                yield Case(kind, size, dtype, (length,), (rival,))
    if workload.sizes:
        return
    row_counts = (100_000, 1_000_000) if workload.full else (100_000,)
    for kind, content in itertools.product(("arc", "median", "mean"), ("random", "degrees")):
        for weighted, rows in itertools.product((False, True), row_counts):
            yield _time_window_case(kind, content, weighted, rows)


def _time_window_case(kind: str, content: str, weighted: bool, rows: int) -> Case:
    """Return a case whose window is a span of time that covers a third of the signal."""
    options: dict[str, Any] = {"size": None, "window": rows // 3, "time": np.arange(rows)}
    variant = f"a third of {rows:,} rows"
    if weighted:
        options["weights"] = np.random.default_rng(1).random(rows)
        variant += ", weighted"
    if content == "degrees" and kind != "median":
        options["period"] = 360
    dtype = "uint16" if content == "degrees" else "float64"
    return Case(kind, 0, dtype, (rows,), content=content, options=options, variant=variant)


def _windows(workload: Workload) -> Iterator[Case]:
    """Yield missing samples, discs, weights, threads, doubles, complex numbers and hue, against circmed without."""
    shape = workload.image(1000)
    plain = (peers.circmed_as_peer("plain box", lambda _: make_data(Case("arc", 0, "float32", shape), None)),)
    one_thread = (peers.circmed_as_peer("one thread"),)
    none_missing = (peers.circmed_as_peer("none missing", np.nan_to_num, kind="median"),)
    weights = np.random.default_rng(1).random(shape, np.float32)
    for size in workload.window_sizes((5, 11), full=(3, 5, 11, 31)):
        yield Case("arc", size, "float32", shape, plain, content="holes")
        yield Case("arc", size, "float32", shape, plain, options={"shape": "disc"}, variant="disc")
        yield Case("arc", size, "float32", shape, plain, options={"weights": weights}, variant="weights")
        yield Case("arc", size, "float32", workload.image(4000), one_thread, options={"threads": 2})
    single = (peers.circmed_as_peer("float32", lambda values: values.astype(np.float32)),)
    for size, content in itertools.product(workload.window_sizes((5,), full=(5, 7, 9, 11)), ("random", "smooth")):
        yield Case("arc", size, "float64", shape, single, content)
    for size in workload.window_sizes((5,), full=(5, 7, 11, 31)):
        yield Case("arc", size, "complex64", shape, plain)
        for content in ("random", "photo"):
            yield Case("arc", size, "uint8", (*shape, 3), plain, content, options={"channel_axis": -1}, variant="hue")
    for size in workload.window_sizes((5,), full=range(3, 12, 2)):
        for content in SHARE_MISSING:
            yield Case("median", size, "float32", workload.image(2000), none_missing, content)


def _volumes(workload: Workload) -> Iterator[Case]:
    """Yield the arc median and the real median in a cube, with holes, masks and weights too, against scipy."""
    shape = (64, *workload.image(192))
    rng = np.random.default_rng(1)
    mask, weights = rng.random(shape) < 0.1, rng.random(shape, np.float32)
    for size, kind in itertools.product(workload.window_sizes((3,), full=(3, 5)), ("arc", "median")):
        cube = functools.partial(Case, kind, size, shape=shape, is_volume=True)
        rivals = (peers.SCIPY if kind == "median" else peers.SCIPY_TIME_ONLY,)
        unit = {"period": 2**15} if kind == "arc" else {}
        yield cube(dtype="float32", rivals=rivals)
        yield cube(dtype="float64", rivals=rivals)
        yield cube(dtype="int16", rivals=rivals, options=unit)
        yield cube(dtype="float32", content="holes")
        yield cube(dtype="int16", options={"mask": mask, **unit}, variant="mask")
        yield cube(dtype="float32", options={"weights": weights}, variant="weights")


def _algorithms(workload: Workload) -> Iterator[Case]:
    """Yield each algorithm of the arc median and the real median, against the one that circmed would choose."""
    shape = workload.image(1000)
    for size in workload.window_sizes((5, 15), full=(3, 7, 11, 15, 21, 31)):
        for kind, dtype, content, algorithms in (
            ("arc", "float32", "random", ("recurrence", "shared", "sweep")),
            ("arc", "float64", "random", ("recurrence", "shared", "sweep")),
            ("arc", "uint16", "degrees", KINDS["arc"].algorithm_names),
            ("median", "uint8", "random", ("network", "cumulative", "rank")),
            ("median", "float32", "random", ("network", "shared", "rank")),
        ):
            unit: dict[str, Any] = {"period": 360} if content == "degrees" else {}
            automatic = peers.circmed_as_peer("automatic", kind=kind, **unit)._replace(agrees=_identical)
            for algorithm in algorithms:
                if algorithm == "network" and size > _LARGEST_NETWORK:
                    continue
                options = {"algorithm": algorithm, **unit}
                yield Case(kind, size, dtype, shape, (automatic,), content, options, variant=algorithm)


def _identical(values: np.ndarray, ours: np.ndarray, theirs: np.ndarray, size: int) -> bool:
    return np.array_equal(ours, theirs)


def _angles(workload: Workload) -> Iterator[Case]:
    """Yield the other filters of angles, the edge detectors, and the filters that follow fringes."""
    shape = workload.image(1000)
    for size in workload.window_sizes((5, 31), full=(5, 11, 31, 101)):
        yield Case("mean", size, "float32", shape, (peers.SCIPY_UNIFORM,))
        yield Case("variance", size, "float32", shape, (peers.SCIPY_UNIFORM._replace(agrees=None),))
    yield from _sorted_statistics(workload)
    for size in workload.window_sizes((5,), full=(5, 11)):
        yield Case("separable", size, "float32", shape, (peers.SCIPY_TIME_ONLY,))
        yield Case("normalized-l1", size, "float32", shape, (peers.WEISZFELD,))
    goldstein = (peers.GOLDSTEIN,)
    for size in workload.window_sizes((9,)):
        for content in ("fringes", "random"):
            yield Case("arc", size, "float32", shape, goldstein, content, {"follow_fringes": True}, variant="fringes")
    yield Case("fringes", 0, "float32", shape, goldstein, content="fringes", options={"size": "auto"})


def _sorted_statistics(workload: Workload) -> Iterator[Case]:
    """Yield the kinds that sort each window, against scipy and `arc`. A full run adds holes, hue and float64."""
    shape = workload.image(1000)
    arc = (peers.circmed_as_peer("arc"),)
    arc_of_hue = (peers.circmed_as_peer("arc", channel_axis=-1),)
    for kind in ("bisecting", "trimmed-mean", "modified-trimmed-mean", *DETECTORS[1:]):
        for size in workload.window_sizes((5,), full=(3, 5, 7, 11)):
            yield Case(kind, size, "float32", shape, (peers.SCIPY_TIME_ONLY, *arc))
        for size in workload.window_sizes((5,)) if workload.full else ():
            yield Case(kind, size, "float32", shape, arc, content="holes")
            yield Case(kind, size, "uint8", (*shape, 3), arc_of_hue, options={"channel_axis": -1}, variant="hue")
            yield Case(kind, size, "float64", shape, arc)


def _real(workload: Workload) -> Iterator[Case]:
    """Yield the real median, against OpenCV where it takes the dtype and size, and otherwise scipy and DIPlib."""
    for size in workload.window_sizes((3, 5, 11, 31), full=(3, 5, 7, 9, 11, 13, 15, 17, 21, 31, 51, 101)):
        dtypes = ("uint8", "uint16", "float32") if size <= 31 else ("uint8",)
        for dtype in dtypes:
            rivals = (peers.OPENCV,) if dtype == "uint8" or size <= 5 else (peers.SCIPY, peers.DIPLIB)
            for content in ("random", "photo"):
                yield Case("median", size, dtype, workload.image(2000), rivals, content)


def _histograms(workload: Workload) -> Iterator[Case]:
    """Yield the four histogram medians on a photograph, against OpenCV."""
    for size in workload.window_sizes((3, 11), full=(3, 7, 11, 21, 51, 101)):
        for algorithm in ("huang", "huang-bv", "perreault", "perreault-bv"):
            yield Case(
                "median",
                size,
                "uint8",
                workload.image(1000),
                (peers.OPENCV,),
                content="photo",
                options={"algorithm": algorithm},
                variant=algorithm,
                counts_moves=True,
            )


def _vectors(workload: Workload) -> Iterator[Case]:
    """Yield each vector median on two channels, against scipy, and in a full run on a colour photograph too."""
    names = [name for name, kind in KINDS.items() if kind.family is Family.VECTORS]
    for name in names:
        for size in workload.window_sizes((3, 5) if name in ("oja", "halfspace") else (5,)):
            yield Case(name, size, "float32", workload.image(512, 2), (peers.SCIPY_EACH_CHANNEL,))
        if name != "polar" and workload.full:
            for size in workload.window_sizes((3,)):
                yield Case(name, size, "uint8", (512, 512, 3), content="photo")


CASES_BY_SUITE: dict[str, Callable[[Workload], Iterator[Case]]] = {
    "arc": _arc,
    "signals": _signals,
    "windows": _windows,
    "volumes": _volumes,
    "algorithms": _algorithms,
    "angles": _angles,
    "real": _real,
    "histograms": _histograms,
    "vectors": _vectors,
}
