"""What the samples' departures from an estimate say about their noise."""

from ..runtime.compiler import inline
from ..runtime.lanes import Pointer, Vector
from ..runtime.simd import load, select, store
from .series import LANES, exp, log, phasor


@inline
def _misfit(turns: Vector) -> Vector:
    """1 - cos, kept above 0."""
    return 1.0 - phasor(turns)[0] + 1e-6


@inline
def log_misfits(departures: Pointer, trust: Pointer, size: int, out: Pointer) -> None:
    """Times the trust."""
    for i in range(0, size, LANES):
        store(out + i, log(_misfit(load(departures + i, LANES))) * load(trust + i, LANES))


@inline
def distrust(
    departures: Pointer, trust: Pointer, means: tuple[Pointer, Pointer], limit: float, size: int, out: Pointer
) -> None:
    """Less trust for outliers: half where the misfit is `limit` times the usual one, a local geometric mean.

    `means` are the local means of `log_misfits` and of the trust. The first is overwritten with the usual misfit.
    """
    for i in range(0, size, LANES):
        total = load(means[1] + i, LANES)
        usual = exp(select(total > 0, load(means[0] + i, LANES) / total, 0.0))
        excess = _misfit(load(departures + i, LANES)) / (usual * limit)
        store(out + i, load(trust + i, LANES) / (1.0 + excess * excess))
        store(means[0] + i, usual)
