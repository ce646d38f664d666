"""Tell detail from noise in what an estimate of the phase leaves, and give the detail back. For signals and images."""

from ..runtime.compiler import inline
from ..runtime.lanes import Pointer, Vector
from ..runtime.simd import fma, load, rint, select, store
from .phasors import read, shifted
from .pooling import accumulate, bracket, interpolate, pooled_start
from .records import DetailEvidence, Rows
from .series import LANES, Real, direction, exp, log

_LINE_SLACK = 1.5  # The middle of a thin line stands this much higher than the samples next to it.


@inline
def survey(
    residuals: Pointer, present: Pointer, rows: Rows, reach: int, lines: Pointer, noise: tuple[Pointer, Pointer]
) -> None:
    """Measure the noise in each sample's 3x3 neighbourhood, and find how much of its residual the neighbours support.

    `residuals` must be 0 wherever `present` is 0. `reach` is the rows read to each side: 1 for images, 0 for signals.
    The noise is the second difference along each axis in turn, which passes little but the corner of the spectrum. Its
    square, scaled to equal the variance of white noise, is pooled into `noise[0]` and its logarithm into `noise[1]`.
    `lines` gets each residual, cut down so that two neighbours come near it: a line keeps its height and a lone
    impulse does not.
    """
    for row in range(rows.images * rows.height):
        y, pooled = row % rows.height, pooled_start(rows, row)
        for column in range(0, rows.width, LANES):
            corner, gain = Real(0.0), Real(1e-30)
            highest, high, lowest, low = Real(0.0), Real(0.0), Real(0.0), Real(0.0)
            for down in range(-min(reach, y), min(reach, rows.height - 1 - y) + 1):
                start = (row + down) * rows.width
                for across in range(-1, 2):
                    value = shifted(residuals + start, column + across, rows.width)
                    tap = (1 if down else -2) * (1 if across else -2)
                    corner = fma(value, tap, corner)
                    gain = fma(shifted(present + start, column + across, rows.width), tap * tap, gain)
                    if down or across:
                        high, highest = max(high, min(highest, value)), max(highest, value)
                        low, lowest = min(low, max(lowest, value)), min(lowest, value)
            i = row * rows.width + column
            store(lines + i, min(max(load(residuals + i, LANES), low * _LINE_SLACK), high * _LINE_SLACK))
            power, here = corner * corner / gain, load(present + i, LANES)
            accumulate(noise[0] + pooled + column, power * here, rows)
            accumulate(noise[1] + pooled + column, log(power + 1e-16) * here, rows)


@inline
def _share_above(power: Vector, threshold: Vector) -> Vector:
    """Return the fraction of a detail to keep: 1 - (threshold / power)³, or 0 if `power` is below `threshold`."""
    ratio = min(threshold / (power + 1e-30), 1.0)
    return 1.0 - ratio * ratio * ratio


@inline
def restore(
    residuals: Pointer, evidence: DetailEvidence, least_share: Pointer, bump_limit: float, rows: Rows, phase: Pointer
) -> None:
    """Add to `phase` the part of each residual that the evidence shows to be detail.

    First comes the bump, which is the local mean residual, where its power is over `bump_limit` times that of its
    noise. Then comes a fraction of the remaining residual, which is the largest of three: `evidence.rough_share`, the
    fraction that a line through the sample supports, and the sample's entry in `least_share`.
    """
    for row in range(rows.images * rows.height):
        between = bracket(rows, row)
        for column in range(0, rows.width, LANES):
            i = row * rows.width + column
            x, y = read(evidence.bump, i)
            noise = load(evidence.bump_noise + i, LANES) * interpolate(evidence.oversampling, between, column)
            bump = direction(max(x, abs(y)), y) * _share_above(load(evidence.bump_power + i, LANES), noise * bump_limit)

            residual = load(residuals + i, LANES)
            threshold = exp(interpolate(evidence.log_noise, between, column))
            threshold *= interpolate(evidence.line_limit, between, column)
            supported = select(residual != 0.0, load(evidence.line + i, LANES) / residual, 0.0)
            share = _share_above(load(evidence.line_power + i, LANES), threshold) * supported
            share = max(max(share, interpolate(evidence.rough_share, between, column)), load(least_share + i, LANES))

            rest = residual - bump
            store(phase + i, load(phase + i, LANES) + fma(rest - rint(rest), share, bump))
