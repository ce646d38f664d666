"""The cases of each suite. Their data is seeded, and made only if they are run."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...engine.family import Family
from ...options.kinds import DETECTORS, KINDS
from . import peers
from .peers import Peer

_SHARE_MISSING = {"holes": 0.1, "few-holes": 0.01}


@dataclass(frozen=True)
class Case:
    kind: str
    size: int
    dtype: str
    shape: tuple[int, ...]
    rivals: tuple[Peer, ...] = ()
    content: str = "random"
    options: dict[str, Any] = field(default_factory=dict)
    variant: str = ""
    counts_moves: bool = False


@dataclass(frozen=True)
class Workload:
    """A quick run has a sixteenth of the samples, and fewer sizes."""

    full: bool
    sizes: tuple[int, ...] = ()

    def image(self, side: int, *channels: int) -> tuple[int, ...]:
        return (side if self.full else side // 4,) * 2 + channels

    def pick(self, quick: tuple[int, ...], full: Any = None) -> tuple[int, ...]:
        return self.sizes or (tuple(full) if self.full and full else quick)


def make_data(case: Case, photo: np.ndarray | None) -> np.ndarray:
    """Floats are radians and integers degrees, except for the real median, which gets a dtype's whole range."""
    rng, dtype = np.random.default_rng(0), np.dtype(case.dtype)
    if case.content == "photo":
        shares = _photo(rng, case.shape, photo)
    elif case.content == "fringes":
        y, x = np.mgrid[-3 : 3 : case.shape[0] * 1j, -3 : 3 : case.shape[1] * 1j]
        phase = case.shape[0] / 3 * np.exp(-(x * x + y * y) / 2) + rng.vonmises(0, 2, case.shape)
        shares = phase / (2 * math.pi) % 1
    else:
        shares = rng.random(case.shape)
    if dtype.kind == "c":
        return (rng.rayleigh(1, case.shape) * np.exp(2j * math.pi * shares)).astype(dtype)
    if dtype.kind != "f":
        return (shares * (360 if case.content == "degrees" else np.iinfo(dtype).max + 1)).astype(dtype)
    values = ((shares - 0.5) * (2 * math.pi * (1 - 1e-7))).astype(dtype)
    missing = _SHARE_MISSING.get(case.content)
    return np.where(rng.random(case.shape) < missing, dtype.type(np.nan), values) if missing else values


def _photo(rng: np.random.Generator, shape: tuple[int, ...], photo: np.ndarray | None) -> np.ndarray:
    """In 0..1. The generated scene has a natural spectrum, sharp edges and a little grain."""
    if photo is not None:
        rgb = np.broadcast_to(photo.reshape(*photo.shape[:2], -1)[..., :3], (*photo.shape[:2], 3)) / (
            photo.max() * 1.000001
        )
        rgb = np.pad(
            rgb,
            [(0, max(wanted - own, 0)) for wanted, own in zip(shape[:2], rgb.shape, strict=False)] + [(0, 0)],
            "symmetric",
        )
        return rgb[: shape[0], : shape[1]] if len(shape) > 2 else rgb[: shape[0], : shape[1]].mean(axis=-1)
    frequency = np.hypot(np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1])) + 0.01
    planes = np.fft.irfft2(np.fft.rfft2(rng.normal(size=(4, *shape[:2]))) / frequency**1.7, shape[:2])
    planes /= planes.std()
    rgb = np.moveaxis(0.4 + 0.1 * (planes[0] + 0.4 * planes[1:]) + 0.2 * (planes[1] > 0.5), 0, -1)
    return np.clip((rgb if len(shape) > 2 else rgb.mean(axis=-1)) + rng.normal(0, 0.01, shape), 0, 0.999999)


def _arc(scale: Workload) -> Iterator[Case]:
    for size in scale.pick((3, 5, 11, 21), range(3, 32, 2)):
        for dtype in ("float32", "float64"):
            yield Case("arc", size, dtype, scale.image(1000), (peers.AUTHORS,))
        # The general routine is the faster of the authors' two only for small windows.
        both = (peers.AUTHORS_QUANTIZED, peers.AUTHORS) if size < 9 else (peers.AUTHORS_QUANTIZED,)
        yield Case("arc", size, "uint16", scale.image(1000), both, "degrees", {"period": 360})
    if scale.full and not scale.sizes:
        yield Case("arc", 101, "float32", (300, 300), (peers.AUTHORS,))


def _signals(scale: Workload) -> Iterator[Case]:
    for size in scale.pick((145, 1441)):
        for kind, rival in (("arc", peers.AUTHORS), ("median", peers.BOTTLENECK)):
            for dtype in ("float32", "float64"):
                yield Case(kind, size, dtype, (200_000 if scale.full else 20_000,), (rival,))
    for kind, content, weighted in itertools.product(("arc", "median", "mean"), ("random", "degrees"), (False, True)):
        for rows in () if scale.sizes else (100_000, 1_000_000) if scale.full else (100_000,):
            options: dict[str, Any] = {"size": None, "window": rows // 3, "time": np.arange(rows)}
            options |= {"weights": np.random.default_rng(1).random(rows)} if weighted else {}
            options |= {"period": 360} if content == "degrees" and kind != "median" else {}
            variant = f"a third of {rows:,} rows" + ", weighted" * weighted
            yield Case(kind, 0, "uint16" if content == "degrees" else "float64", (rows,), (), content, options, variant)


def _windows(scale: Workload) -> Iterator[Case]:
    shape = scale.image(1000)
    plain = (peers.itself("plain box", lambda _: make_data(Case("arc", 0, "float32", shape), None)),)
    weights = np.random.default_rng(1).random(shape, np.float32)
    for size in scale.pick((5, 11), (3, 5, 11, 31)):
        yield Case("arc", size, "float32", shape, plain, "holes")
        yield Case("arc", size, "float32", shape, plain, options={"shape": "disc"}, variant="disc")
        yield Case("arc", size, "float32", shape, plain, options={"weights": weights}, variant="weights")
        yield Case("arc", size, "float32", scale.image(4000), (peers.itself("one thread"),), options={"threads": 2})
    for size in scale.pick((5,), (5, 7, 11, 31)):
        yield Case("arc", size, "complex64", shape, plain)
        for content in ("random", "photo"):
            yield Case("arc", size, "uint8", (*shape, 3), plain, content, {"channel_axis": -1}, "hue")
    unbroken = (peers.itself("none missing", np.nan_to_num, kind="median"),)
    for size, content in itertools.product(scale.pick((5,), range(3, 12, 2)), _SHARE_MISSING):
        yield Case("median", size, "float32", scale.image(2000), unbroken, content)


def _algorithms(scale: Workload) -> Iterator[Case]:
    for size in scale.pick((5, 15), (3, 7, 11, 15, 21, 31)):
        for kind, dtype, content, names in (
            ("arc", "float32", "random", ("recurrence", "shared", "sweep")),
            ("arc", "float64", "random", ("recurrence", "shared", "sweep")),
            ("arc", "uint16", "degrees", KINDS["arc"].algorithms),
            ("median", "uint8", "random", ("network", "cumulative", "rank")),
            ("median", "float32", "random", ("network", "shared", "rank")),
        ):
            unit: dict[str, Any] = {"period": 360} if content == "degrees" else {}
            chosen = peers.itself("automatic", kind=kind, **unit)._replace(
                agrees=lambda _, a, b, size: np.array_equal(a, b)
            )
            for name in (name for name in names if name != "network" or size <= 15):
                yield Case(kind, size, dtype, scale.image(1000), (chosen,), content, {"algorithm": name, **unit}, name)


def _angles(scale: Workload) -> Iterator[Case]:
    shape = scale.image(1000)
    for size in scale.pick((5, 31), (5, 11, 31, 101)):
        yield Case("mean", size, "float32", shape, (peers.SCIPY_UNIFORM,))
        yield Case("variance", size, "float32", shape, (peers.SCIPY_UNIFORM._replace(agrees=None),))
    for size in scale.pick((5,), (5, 11)):
        for kind in ("bisecting", "separable", "trimmed-mean", "modified-trimmed-mean", *DETECTORS[1:]):
            yield Case(kind, size, "float32", shape, (peers.SCIPY_AS_CLOCK,))
        yield Case("normalized-l1", size, "float32", shape, (peers.WEISZFELD,))
    for size in scale.pick((9,)):
        for content in ("fringes", "random"):
            yield Case("arc", size, "float32", shape, (peers.GOLDSTEIN,), content, {"follow_fringes": True}, "fringes")
    auto = {"follow_fringes": True, "size": "auto"}
    yield Case("arc", 0, "float32", shape, (peers.GOLDSTEIN,), "fringes", auto, "fringes")


def _real(scale: Workload) -> Iterator[Case]:
    for size in scale.pick((3, 5, 11, 31), (3, 5, 7, 9, 11, 13, 15, 17, 21, 31, 51, 101)):
        for dtype in ("uint8", "uint16", "float32") if size <= 31 else ("uint8",):
            rivals = (peers.OPENCV,) if dtype == "uint8" or size <= 5 else (peers.SCIPY, peers.DIPLIB)
            for content in ("random", "photo"):
                yield Case("median", size, dtype, scale.image(2000), rivals, content)


def _histograms(scale: Workload) -> Iterator[Case]:
    for size in scale.pick((3, 11), (3, 7, 11, 21, 51, 101)):
        for name in ("huang", "huang-bv", "perreault", "perreault-bv"):
            yield Case(
                "median", size, "uint8", scale.image(1000), (peers.OPENCV,), "photo", {"algorithm": name}, name, True
            )


def _vectors(scale: Workload) -> Iterator[Case]:
    for name in (name for name, kind in KINDS.items() if kind.family is Family.VECTORS):
        for size in scale.pick((3, 5) if name in ("oja", "halfspace") else (5,)):
            yield Case(name, size, "float32", scale.image(512, 2), (peers.SCIPY_EACH_CHANNEL,))
        if name != "polar" and scale.full:
            yield from (Case(name, size, "uint8", (512, 512, 3), content="photo") for size in scale.pick((3,)))


SUITES: dict[str, Callable[[Workload], Iterator[Case]]] = {
    "arc": _arc,
    "signals": _signals,
    "windows": _windows,
    "algorithms": _algorithms,
    "angles": _angles,
    "real": _real,
    "histograms": _histograms,
    "vectors": _vectors,
}
