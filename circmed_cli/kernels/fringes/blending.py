"""Blend estimates of the phase by how well each predicts samples that it has not seen."""

from ..runtime.compiler import inline
from ..runtime.lanes import Pointer
from ..runtime.simd import bits, fma, load, select, sqrt, store
from .phasors import read, write
from .pooling import accumulate, bracket, interpolate, pooled_start
from .records import BlendCosts, BlendedPhase, Estimate, Phasors, Rows, Steering
from .series import LANES, exp, log, unit

_MOST_LEVERAGE = 0.9
_LEAST_LOSS = 1e-14  # Rounding leaves this much.
_LEAST_SHARE = 1e-3  # An estimate with a smaller share of the blend is left out, which spares most of the writing.


@inline
def hold_out(
    estimate: Estimate,
    samples: Phasors,
    oversampling: Pointer,
    pilot: tuple[Pointer, Steering],
    rows: Rows,
    shifts: Pointer,
    losses: Pointer,
) -> None:
    """Add the loss |z| (1 - cos(z, v)) to the pooled plane `losses`, where v is the estimate without the sample z.

    The samples that have the same noise as z are taken out with it, and the pooled plane `oversampling` has their
    number. `pilot` is the pilot's held-out shifts and the estimate's `Steering`. v turns by that shift times the part
    of the leverage that is due to the pilot, 1 - plain_leverage / leverage. `shifts` receives the sine of the angle
    from the estimate to v.
    """
    pilot_shifts, steering = pilot
    for row in range(rows.images * rows.height):
        pooled = pooled_start(rows, row)
        for column in range(0, rows.width, LANES):
            i = row * rows.width + column
            x, y = read(estimate.sums, i)
            a, b = read(samples, i)
            leverage = load(estimate.leverage + i, LANES)
            shared = (leverage + steering.through_slopes) * load(oversampling + pooled + column, LANES)
            seen = max(min(shared, _MOST_LEVERAGE), leverage)
            u, v = x - seen * a, y - seen * b
            turn = (1.0 - steering.plain_leverage / max(leverage, 1e-30)) * load(pilot_shifts + i, LANES)
            u, v = unit(u - turn * v, v + turn * u)
            x, y = unit(x, y)
            store(shifts + i, v * x - u * y)
            # This is half the squared chord, which unlike the cosine keeps its digits when the fit is close.
            length = sqrt(a * a + b * b)
            a, b = a - length * u, b - length * v
            loss = (a * a + b * b) / (2.0 * length + 1e-30)
            accumulate(losses + pooled + column, loss * steering.loss_factor, rows)


@inline
def weigh(
    losses: Pointer, weights: Pointer, oversampling: Pointer, terms: tuple[float, float], size: int, costs: BlendCosts
) -> None:
    """Overwrite an estimate's local mean `losses` with its share of the blend, and enter it in `costs`.

    All planes are pooled, and `weights` is the local mean weight of the samples. For a relative loss l, log(l) - l is
    near minus the log-likelihood of one sample at the concentration that fits best. `terms` are a count of samples and
    a head start: the cost is that figure for each independent one of those samples, less the head start. An estimate
    weighs exp(-cost).
    """
    count, head_start = terms
    for i in range(0, size, LANES):
        loss = min(load(losses + i, LANES) / (load(weights + i, LANES) + 1e-30) + _LEAST_LOSS, 1.0)
        cost = (log(loss) - loss) * count / load(oversampling + i, LANES) - head_start
        least = load(costs.least + i, LANES)
        lighter = exp(-abs(cost - least))
        old, new = select(cost < least, lighter, 1.0), select(cost < least, 1.0, lighter)
        total = fma(old, load(costs.total_weight + i, LANES), new)
        store(losses + i, new / total)
        store(costs.total_weight + i, total)
        store(costs.least + i, min(cost, least))


@inline
def mix(sums: Phasors, shifts: Pointer, shares: Pointer, rows: Rows, blend: BlendedPhase) -> None:
    """Move the blend towards an estimate's unit vectors and held-out shifts, by the pooled `shares` from `weigh`."""
    for row in range(rows.images * rows.height):
        between = bracket(rows, row)
        for column in range(0, rows.width, LANES):
            share = interpolate(shares, between, column)
            is_included = share > _LEAST_SHARE
            if bits(is_included):
                i = row * rows.width + column
                share = select(is_included, share, 0.0)
                x, y = read(blend.sums, i)
                u, v = unit(*read(sums, i))
                write(blend.sums, i, fma(u - x, share, x), fma(v - y, share, y))
                shift = load(blend.held_out_shift + i, LANES)
                store(blend.held_out_shift + i, fma(load(shifts + i, LANES) - shift, share, shift))
