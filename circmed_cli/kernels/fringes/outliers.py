"""Find the samples that depart from an estimate far more than those around them do."""

from ..runtime.compiler import inline
from ..runtime.lanes import Pointer, Vector
from ..runtime.simd import load, store
from .pooling import accumulate, bracket, interpolate, pooled_start
from .records import Rows
from .series import LANES, exp, log, phasor


@inline
def _misfit(turns: Vector) -> Vector:
    """Return 1 - cos of an angle, kept above 0."""
    return 1.0 - phasor(turns)[0] + 1e-6


@inline
def pool_log_misfits(residuals: Pointer, weights: Pointer, rows: Rows, out: Pointer) -> None:
    """Pool each sample's weight times the logarithm of 1 - cos(residual) into `out`, which starts as zeros."""
    for row in range(rows.images * rows.height):
        start, target = row * rows.width, out + pooled_start(rows, row)
        for column in range(0, rows.width, LANES):
            misfit = _misfit(load(residuals + start + column, LANES))
            accumulate(target + column, log(misfit) * load(weights + start + column, LANES), rows)


@inline
def downweight(
    weights: Pointer, log_misfits: Pointer, limit: float, rows: Rows, residuals: Pointer, out: Pointer
) -> None:
    """Write each weight over 1 + (m / (`limit` * u))² to `out`, where m is 1 - cos(residual) and u is m's usual size.

    `log_misfits` is a pooled plane of log u. `residuals` is overwritten with u.
    """
    for row in range(rows.images * rows.height):
        between = bracket(rows, row)
        for column in range(0, rows.width, LANES):
            i = row * rows.width + column
            usual = exp(interpolate(log_misfits, between, column))
            excess = _misfit(load(residuals + i, LANES)) / (usual * limit)
            store(out + i, load(weights + i, LANES) / (1.0 + excess * excess))
            store(residuals + i, usual)
