"""The windows that the estimate chooses among, and how far it therefore looks.

A level n stands for a triangular window that falls to 0 at 2^n samples from its centre.
"""

from typing import NamedTuple

SLOPE_TOLERANCES = 0.15, 0.05
"""A robust slope is averaged again with each of these: a difference so many radians from the last slope weighs half."""
BUMP_LEVEL = 2
"""The level at which the residuals are searched for small signals, such as a sinkhole."""

_SLOPE_ROUNDS = 1 + len(SLOPE_TOLERANCES)
_POOLING_REACH = 2  # Pooling rows and interpolating between them again looks this much further than the triangle.


class Course(NamedTuple):
    """One way to follow the ground: slopes averaged at one level, and the means that follow them."""

    slope_level: int | None
    """None stands for flat ground."""
    mean_levels: tuple[int, ...]
    is_robust: bool = False
    """Whether the slopes are found so that steps hardly move them."""

    @property
    def reach(self) -> int:
        """The distance, in samples, up to which the pilot affects this course's means."""
        if self.slope_level is None:
            return radius(max(self.mean_levels))
        rounds = _SLOPE_ROUNDS if self.is_robust else 1
        return 1 + rounds * _pooled_radius(self.slope_level) + radius(max(self.mean_levels))


class FringeLevels(NamedTuple):
    """The sizes of every window of the estimate, for signals, for images or for volumes."""

    patches: dict[int, float]
    """The sides of the Fourier patches, each with the multiple of the noise's power above which a frequency is kept."""
    probe: int
    """The side of the patches for the rough estimate whose residuals show the oversampling."""
    plain: tuple[int, ...]
    """The levels of the pilot's means, which follow no slope."""
    courses: tuple[Course, ...]
    exact_course: Course
    """The course whose slopes come from the samples themselves. It reaches no further than the others."""
    judged: int
    """The level over which estimates are judged, and the noise's correlation is measured."""
    coherence: int
    """The level over which the coherence and the strength of the noise are measured."""
    local: int
    """The level over which amplitudes, weights and misfits are compared."""
    tile: int
    """The greatest side of a tile."""

    @property
    def grid(self) -> int:
        """Patches and pooled rows start at multiples of this, counted from the first sample."""
        return max(max(self.patches) // 2, 16)

    @property
    def widest(self) -> int:
        """The width of the widest mean."""
        return 2 * radius(max(max(course.mean_levels) for course in self.courses)) + 1

    @property
    def pilot_reach(self) -> int:
        """The distance up to which a sample affects the pilot."""
        side, judged = max(self.patches), _pooled_radius(self.judged)
        oversampling = max(self.probe, _pooled_radius(self.local)) + 2 + judged + side // 2
        return _pooled_radius(self.local) + max(oversampling, side, _pooled_radius(max(self.plain))) + judged

    @property
    def steering_reach(self) -> int:
        """The distance up to which the pilot affects the smooth phase."""
        means = max(course.reach for course in self.courses)
        return _pooled_radius(self.local) + means + _pooled_radius(self.judged)

    @property
    def slope_reach(self) -> int:
        """The distance up to which the smooth phase affects the slopes that are taken off for a detector."""
        return 1 + _SLOPE_ROUNDS * _pooled_radius(self.local)

    @property
    def detail_reach(self) -> int:
        """The distance up to which the smooth phase affects the coherence and the restored detail."""
        return max(_pooled_radius(self.coherence + 1), 2 * radius(BUMP_LEVEL))


FRINGE_LEVELS = {
    1: FringeLevels(
        patches={256: 10.0, 64: 8.0, 32: 7.0, 16: 6.0},
        probe=16,
        plain=(3, 5, 7),
        courses=(
            Course(None, (2, 4, 6, 8)),
            Course(5, (2, 5), is_robust=True),
            Course(3, (1, 2, 3)),
            Course(4, (4,)),
            Course(6, (6,)),
            Course(7, (7,)),
        ),
        exact_course=Course(3, (3,)),
        judged=7,
        coherence=7,
        local=5,
        tile=1 << 17,
    ),
    2: FringeLevels(
        patches={64: 19.0, 16: 13.0, 8: 5.0},
        probe=16,
        plain=(2, 5),
        courses=(
            Course(None, (2, 4, 6)),
            Course(4, (4,), is_robust=True),
            Course(2, (1, 2)),
            Course(3, (3,)),
            Course(5, (5,)),
        ),
        exact_course=Course(2, (2,)),
        judged=5,
        coherence=4,
        local=3,
        tile=1536,
    ),
    3: FringeLevels(
        patches={16: 14.0, 8: 9.0},
        probe=8,
        plain=(1, 3),
        courses=(Course(None, (1, 3)), Course(1, (2,), is_robust=True), Course(2, (1, 2))),
        exact_course=Course(2, (2,)),
        judged=3,
        coherence=3,
        local=2,
        tile=80,
    ),
}
"""The levels for each number of axes that the window spans."""


def radius(level: int) -> int:
    """Return how far from its centre the triangle of this level has any weight."""
    return (1 << level) - 1


def _pooled_radius(level: int) -> int:
    return radius(level) + _POOLING_REACH
