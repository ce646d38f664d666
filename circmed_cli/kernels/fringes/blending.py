"""Blend estimates by how well each predicts samples that it has not seen."""

from ..records import Estimate, Guidance, Phasors, Tally
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer
from ..runtime.simd import load, select, sqrt, store
from .phasors import read, write
from .series import LANES, exp, log, unit

_MOST_SHARED = 0.9
_LEAST_LOSS = 1e-14  # What rounding leaves.


def hold_out(guided: bool) -> Function:
    @inline
    def kernel(
        estimate: Estimate,
        samples: Phasors,
        sharing: Pointer,
        pilot: tuple[Pointer, Guidance],
        size: int,
        pulls: Pointer,
        losses: Pointer,
    ) -> None:
        """The loss |z| (1 - cos(z, v)), where v is the estimate without the sample z and those that share its noise.

        A pull is the sine of the angle from the estimate to v. If the estimate is `guided`, v also takes on a share of
        the pilot's pull.
        """
        pilot_pulls, (usual, through_slopes, doubt) = pilot
        for i in range(0, size, LANES):
            (x, y), (a, b), own = read(estimate.sums, i), read(samples, i), load(estimate.own + i, LANES)
            seen = max(min((own + through_slopes) * load(sharing + i, LANES), _MOST_SHARED), own)
            u, v = unit(x - seen * a, y - seen * b)
            if guided:
                turn = (1.0 - usual / max(own, 1e-30)) * load(pilot_pulls + i, LANES)
                u, v = unit(u - turn * v, v + turn * u)
            x, y = unit(x, y)
            store(pulls + i, v * x - u * y)
            # Half the squared chord, which unlike the cosine keeps its digits when the fit is close.
            length = sqrt(a * a + b * b)
            a, b = a - length * u, b - length * v
            store(losses + i, doubt * (a * a + b * b) / (2.0 * length + 1e-30))

    return kernel


@inline
def admit(
    sums: Phasors,
    pulls: Pointer,
    means: tuple[Pointer, Pointer],
    sharing: Pointer,
    terms: tuple[float, float],
    size: int,
    tally: Tally,
) -> None:
    """Add an estimate's direction to the tally, with the weight exp(-cost). `means` are of its losses and the trust.

    For a relative loss l, log(l) - l is near minus the log-likelihood of a sample at the concentration that fits best.
    The cost is that for each independent one of `count` samples, less a head start.
    """
    count, head_start = terms
    for i in range(0, size, LANES):
        loss = min(load(means[0] + i, LANES) / (load(means[1] + i, LANES) + 1e-30) + _LEAST_LOSS, 1.0)
        cost, least = (log(loss) - loss) * count / load(sharing + i, LANES) - head_start, load(tally.least + i, LANES)
        lighter = exp(-abs(cost - least))
        old, new = select(cost < least, lighter, 1.0), select(cost < least, 1.0, lighter)
        (x, y), (u, v) = read(tally.sums, i), unit(*read(sums, i))
        write(tally.sums, i, old * x + new * u, old * y + new * v)
        store(tally.pull + i, old * load(tally.pull + i, LANES) + new * load(pulls + i, LANES))
        store(tally.weight + i, old * load(tally.weight + i, LANES) + new)
        store(tally.least + i, min(cost, least))
