"""The outlier test of Hampel, and for vectors that of Westerweel and Scarano.

A centre c is an outlier if its distance d(c, r) from its result r exceeds k * m + amount, where m is the weighted
median of d(y, r) over the other samples y of its window.

Nothing is sorted. Call a sample near if the centre would be an outlier were that sample's distance the median. Then the
centre is an outlier if over half the weight is near. If just half is, the median is the mean of the greatest near
distance and the least far one.
"""

import math

from .records import Frame, Points, Windows
from .runtime.compiler import Function, inline
from .runtime.lanes import Pointer, Vector, vector
from .runtime.simd import greatest_lane, lane, lane_numbers, lane_sum, least_lane, load, select, sqrt, store

LANES = 8
Real = vector("float64", LANES)
Limit = tuple[float, float, float]
"""The factor k, the amount that is added, and one turn, which is 0 where the numbers are not angles."""
Tally = tuple[Vector, Vector, Vector, Vector]
"""The weight of the near samples, that of the far ones, the greatest near distance, and the least far one."""

_TOLERANCE = 1e-12
"""Two sums of weights that differ by less than this fraction of their total are equal."""


@inline
def _add_to_tally(tally: Tally, distance: Vector, weight: Vector, centre_distance: Vector, limit: Limit) -> Tally:
    """Return the tally with one more sample in each lane, which has that `weight` and `distance` from the result."""
    near, far, lower, upper = tally
    is_near = distance * limit[0] + limit[1] < centre_distance
    near_weight, far_weight = select(is_near, weight, 0.0), select(is_near, 0.0, weight)
    lower = max(lower, select(near_weight > 0, distance, 0.0))
    upper = min(upper, select(far_weight > 0, distance, math.inf))
    return near + near_weight, far + far_weight, lower, upper


@inline
def _is_outlier(tally: Tally, centre_distance: Vector, limit: Limit) -> Vector:
    """Return the mask of the lanes whose centre is an outlier. A centre with no other sample in its window is one."""
    near, far, lower, upper = tally
    is_even_split = abs(near - far) <= (near + far) * _TOLERANCE
    exceeds_middle = (lower * 0.5 + upper * 0.5) * limit[0] + limit[1] < centre_distance
    return (is_even_split & exceeds_middle) | (near - far > (near + far) * _TOLERANCE) | (near + far == 0)


def mark_outliers(form: str, channels: int) -> Function:
    """Build the kernel that marks the centres that are outliers, for windows of one form and that many channels.

    It is called with (frame, windows, data, results, limit, out).

    results: float64, of shape (channels, results). The filter's value for each window.
    out: uint8, by result. It receives 1 for an outlier and 0 for any other centre.
    """
    adaptive = form == "amoeba"

    @inline
    def distances(data: Points, at: int, results: Pointer, pitch: int, turn: float, one_result: bool) -> Vector:
        """Return the distance from each sample, from position `at` on, to the result in its lane.

        With `one_result`, every lane takes the first result. The channels of `results` lie `pitch` apart.
        """
        total = Real(0.0)
        for c in range(channels):
            sample = load(data.planes + c * data.size + at, LANES)
            result = Real(results[c * pitch]) if one_result else load(results + c * pitch, LANES)
            apart = select(sample == result, Real(0.0), abs(sample - result))  # Equal infinities are 0 apart.
            if channels > 1:
                total += apart * apart
            else:
                total += min(apart, turn - apart) if turn else apart
        return sqrt(total) if channels > 1 else total

    @inline
    def over_footprints(
        frame: Frame, windows: Windows, data: Points, results: Pointer, limit: Limit, out: Pointer
    ) -> None:
        """Mark the outliers among the centres of fixed windows or amoebas, with one window in each lane."""
        turn = limit[2]
        taps = windows.taps
        count = frame.planes * frame.rows * frame.columns
        for line in range(frame.planes * frame.rows):
            for x in range(0, frame.columns, LANES):
                corner = line // frame.rows * frame.plane_step + line % frame.rows * frame.row_step + x
                index = line * frame.columns + x
                centre_distance = distances(data, corner + frame.centre, results + index, count, turn, one_result=False)
                tally = Real(0.0), Real(0.0), Real(0.0), Real(math.inf)
                for k in range(taps.length):
                    at = corner + taps.offsets[k]
                    # The centre's own tap gets a weight of 0, which leaves it out without a branch.
                    weight = load(data.weights + at, LANES) * (taps.weights[k] * (taps.offsets[k] != frame.centre))
                    if adaptive:
                        weight = select(load(windows.members + k * count + index, LANES) != 0, weight, 0.0)
                    distance = distances(data, at, results + index, count, turn, one_result=False)
                    tally = _add_to_tally(tally, distance, weight, centre_distance, limit)
                store(out + index, _is_outlier(tally, centre_distance, limit))

    @inline
    def over_spans(frame: Frame, windows: Windows, data: Points, results: Pointer, limit: Limit, out: Pointer) -> None:
        """Mark the outliers among the centres of spans, with the samples of one span across the lanes."""
        turn = limit[2]
        for index in range(frame.columns):
            centre = frame.centre + index
            stop = windows.stops[index]
            from_centre_on = distances(data, centre, results + index, frame.columns, turn, one_result=True)
            centre_distance = Real(lane(from_centre_on, 0))
            tally = Real(0.0), Real(0.0), Real(0.0), Real(math.inf)
            for at in range(windows.starts[index], stop, LANES):
                is_neighbour = (lane_numbers(LANES) < stop - at) & (lane_numbers(LANES) != centre - at)
                weight = select(is_neighbour, load(data.weights + at, LANES), 0.0)
                distance = distances(data, at, results + index, frame.columns, turn, one_result=True)
                tally = _add_to_tally(tally, distance, weight, centre_distance, limit)
            near, far, lower, upper = tally
            tally = Real(lane_sum(near)), Real(lane_sum(far)), Real(greatest_lane(lower)), Real(least_lane(upper))
            out[index] = lane(select(_is_outlier(tally, centre_distance, limit), Real(1.0), 0.0), 0) != 0

    return over_spans if form == "spans" else over_footprints
