"""The named tuples that the engine hands to the fringe kernels. An array in one reaches the kernel as a pointer."""

from typing import Any, NamedTuple, TypeAlias

Plane: TypeAlias = Any
"""A float32 array in the engine, and a pointer to its first number in a kernel."""


class Phasors(NamedTuple):
    """Complex numbers, as a plane of real parts and a plane of imaginary parts."""

    x: Plane
    y: Plane


class Axis(NamedTuple):
    """An axis of a dense array, which is `runs` runs of `length` samples that lie `step` apart."""

    runs: int
    length: int
    step: int


class Rows(NamedTuple):
    """A dense array seen as `images` images of `height` rows, whose pooled form has one row for every 2^`pooling`."""

    images: int
    height: int
    width: int
    pooling: int


class Patches(NamedTuple):
    """Patches that overlap by half in a stack of volumes. Along an axis that they do not span, their side is 1."""

    volumes: int
    shape: tuple[int, int, int]
    sides: tuple[int, int, int]
    taper: Plane
    """A weight for each sample along a patch's rows. The squares of those that overlap sum to 1."""
    row_taper: Plane
    """A weight for each row of a patch, which is the product of the tapers along the other axes."""
    twiddles: Phasors
    """exp(-2πik / side) for k below the side."""


class PatchMemory(NamedTuple):
    """Working memory for one row of patches, which has a patch in each vector lane."""

    spectra: Phasors
    """A vector for each sample of a patch, and one more after each of its rows."""
    shuffled: Plane
    """A vector for each sample of one row of a patch."""


class Estimate(NamedTuple):
    """An estimate of the phase: at each place, the direction of a weighted sum of the samples."""

    sums: Phasors
    leverage: Plane
    """The weight in each sum of the sample at that same place."""


class Steering(NamedTuple):
    """How an estimate that the pilot has steered depends on a sample, other than through its leverage."""

    plain_leverage: float
    """The leverage that the estimate would have if no step stopped its window. 0 if it follows the pilot in full."""
    through_slopes: float
    """The further leverage that a sample has by way of the slopes."""
    loss_factor: float = 1.0
    """A handicap for an estimate that fits the noise better than those two leverages account for."""


class BlendedPhase(NamedTuple):
    """A weighted mean of estimates, taken over their unit vectors."""

    sums: Phasors
    held_out_shift: Plane
    """How far the mean would turn without the sample at each place, in radians."""


class BlendCosts(NamedTuple):
    """Pooled planes that sum up the estimates which are in a blend so far."""

    least: Plane
    """The least cost of any of them."""
    total_weight: Plane
    """The sum of exp(`least` - cost) over them."""


class DetailEvidence(NamedTuple):
    """Planes that show where the residuals of an estimate are detail and not noise. See `engine.fringes.detail`."""

    bump: Phasors
    """The weighted residuals as phasors, averaged over a small window."""
    bump_power: Plane
    """The local mean square of the bump's imaginary part."""
    bump_noise: Plane
    """The local mean square of the imaginary parts that went into the bump."""
    line: Plane
    """Each residual, cut down to what two of its neighbours support."""
    line_power: Plane
    """The local mean square of `line`."""
    log_noise: Plane
    """Pooled: the local mean of the logarithm of the noise's power."""
    line_limit: Plane
    """Pooled: how many times exp(`log_noise`) the power of a line must be."""
    rough_share: Plane
    """Pooled: the share of every residual to keep, because the ground is rougher than the noise."""
    oversampling: Plane
    """Pooled: how many samples share one sample's noise."""
