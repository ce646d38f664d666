"""The windows that the estimate chooses among, and how far it therefore looks.

A level n stands for a triangular window that falls to 0 at 2^n samples from its centre.
"""

from typing import NamedTuple

SLOPE_TOLERANCES = 0.15, 0.05
"""Slopes that steps hardly move are averaged again for each: a difference so many radians off weighs half."""

_SLOPE_ROUNDS = 1 + len(SLOPE_TOLERANCES)


class Scales(NamedTuple):
    patches: dict[int, float]
    """The sides for Fourier filtering, each with how many times the noise's power a frequency needs to be kept."""
    plain: tuple[int, ...]
    """The levels of the pilot's means, which follow no slope."""
    flat: tuple[int, ...]
    """The levels of the means that follow no slope but stop at steps."""
    steered: dict[int, tuple[int, ...]]
    """The levels at which slopes are averaged, each with those of the means that follow them."""
    stepped: tuple[int, tuple[int, ...]]
    """The same for slopes that steps hardly move."""
    judged: int
    """The level over which estimates are judged, and the noise's correlation is measured."""
    local: int
    """The level over which amplitudes, weights and misfits are compared."""
    tile: int
    """The greatest side of a tile."""

    @property
    def grid(self) -> int:
        """Patches start at multiples of this, counted from the first sample."""
        return max(max(self.patches) // 2, 16)

    @property
    def widest(self) -> int:
        return 2 * radius(max(self.flat)) + 1

    @property
    def pilot_reach(self) -> int:
        """No sample further away than this has a part in the pilot."""
        side = max(self.patches)
        sharing = min(self.patches) + 2 + radius(self.judged) + side // 2
        return radius(self.local) + max(sharing, side, radius(max(self.plain))) + radius(self.judged)

    @property
    def steering_reach(self) -> int:
        """The same for the second stage, from the pilot."""
        sloped = [1 + radius(level) + radius(max(levels)) for level, levels in self.steered.items()]
        sloped.append(1 + _SLOPE_ROUNDS * radius(self.stepped[0]) + radius(max(self.stepped[1])))
        return radius(self.local) + max(radius(max(self.flat)), *sloped) + radius(self.judged)

    @property
    def slope_reach(self) -> int:
        """The same for the slopes that level a detector's windows, from the smooth phase."""
        return 1 + _SLOPE_ROUNDS * radius(self.local)


SCALES = {
    1: Scales(
        patches={256: 10.0, 64: 8.0, 32: 7.0, 16: 6.0},
        plain=(3, 5, 7),
        flat=(2, 4, 6, 8),
        steered={3: (1, 2, 3), 4: (4,), 6: (6,), 7: (7,)},
        stepped=(5, (2, 5)),
        judged=7,
        local=5,
        tile=1 << 17,
    ),
    2: Scales(
        patches={64: 14.0, 32: 12.0, 16: 10.0},
        plain=(2, 5),
        flat=(2, 4, 6),
        steered={2: (1, 2), 3: (3,), 5: (5,)},
        stepped=(4, (2, 4)),
        judged=5,
        local=3,
        tile=1024,
    ),
    3: Scales(
        patches={16: 14.0, 8: 9.0},
        plain=(1, 3),
        flat=(1, 3),
        steered={2: (1, 2)},
        stepped=(1, (2,)),
        judged=3,
        local=2,
        tile=80,
    ),
}
"""By the number of axes that the window spans."""


def radius(level: int) -> int:
    return (1 << level) - 1
