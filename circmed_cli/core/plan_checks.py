"""The checks that a job's kind, window and algorithm suit its data. Each raises an error that names the cause."""

from .. import limits
from ..engine.family import Family
from ..engine.plan import Plan
from ..engine.window import Spans, Window
from ..errors import CircmedError, UsageError
from ..options import Options
from ..options.kinds import Kind
from ..samples import Layout
from .packing import Packing

_MAX_AMOEBA_SAMPLES = 20_000


def check_dtype(kind: Kind, packing: Packing) -> None:
    """Refuse data that is not numbers of up to 64 bits a part, and complex numbers for the ordinary median."""
    dtype = packing.dtype
    parts = 2 if dtype.kind == "c" else 1
    if dtype.kind not in "biufc" or dtype.itemsize > 8 * parts:
        raise CircmedError(f"The data must be integers, or floats of up to 64 bits, not {dtype}.")
    if packing.layout.content == "complex" and kind.family is Family.REAL:
        raise UsageError(
            "Complex numbers have no order, so no ordinary median. `kind=arc` filters their phase, and l1 both parts."
        )


def check_channels(kind: Kind, channels: int | None) -> None:
    """Raise an error if a kind for vectors cannot take this number of channels. None means no channel axis."""
    if kind.family is not Family.VECTORS:
        return
    if channels is None or channels == 1:
        raise CircmedError(
            f"{kind.name} needs vectors of two or more channels, and this data has one channel (grey). "
            "Use `kind=median` for real values, or `kind=arc` for angles."
        )
    if kind.channels and channels not in kind.channels:
        accepted = " or ".join(map(str, kind.channels))
        raise CircmedError(
            f"{kind.name} takes {accepted} channels, and this data has {channels}. "
            "`kind=l1`, trl1 and medoid take any number."
        )


def check_weights(kind: Kind, layout: Layout, window: Window | Spans) -> None:
    """Raise an error if the samples or the window have weights, and the kind takes none."""
    if kind.accepts_weights:
        return
    if layout.weighted:
        raise UsageError(
            f"`weights` do not apply to {kind.name}, which only counts samples. `mask` leaves samples out."
        )
    if window.is_weighted:
        raise UsageError(
            f"The values of `footprint` are weights, which do not apply to {kind.name}. Make them all 0 or 1."
        )


def check_window_size(options: Options, window: Window | Spans) -> None:
    """Raise an error if the window has too many samples to compute, or too few for `min_valid`."""
    if isinstance(window, Spans):
        if window.count > limits.SET_SAMPLES:
            raise CircmedError(
                f"One median takes at most {limits.SET_SAMPLES:,} samples, and this one has {window.count:,}."
            )
        return
    if options.min_valid > window.count:
        raise UsageError(
            f"`min_valid={options.min_valid}` is more than the window's {window.count} samples, "
            "so nothing would be left."
        )
    if options.amoeba is not None and window.count > _MAX_AMOEBA_SAMPLES:
        raise UsageError(
            f"An `amoeba` may hold at most {_MAX_AMOEBA_SAMPLES:,} samples, a `size` of 159 in a plane. "
            "Use a smaller one."
        )


def check_algorithm(kind: Kind, plan: Plan) -> None:
    """Raise an error if the user chose an algorithm that does not accept the plan's window, weights or dtype."""
    if plan.algorithm is None:
        return
    steps_per_turn = plan.circle.steps_per_turn(plan.dtype)
    need = plan.algorithm.unmet_need(
        plan.fixed_window, plan.dtype, weighted=plan.weighted, steps_per_turn=steps_per_turn
    )
    if need is not None:
        fallback = next(algorithm for algorithm in kind.algorithm_choices if algorithm.is_fallback)
        raise UsageError(f"`algorithm={plan.algorithm.name}` needs {need}. Use {fallback.name}, or let circmed choose.")
