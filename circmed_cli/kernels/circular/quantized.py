"""The arc median by Algorithm 2 of Storath and Weinmann: the cost of every level, with the levels in vector lanes.

The costs at an angle and at its antipode add up to a constant, so the levels, which are the distinct folds of a tile,
need cover only half a turn. A level's score is twice its cost less that constant, and its antipode's is the same with
the sign changed. An angle's key is the index of its level times two, plus one if it is the level's antipode.
"""

from ..records import MISSING, Block, Codes, Frame, Levels
from ..runtime.compiler import Function, inline
from ..runtime.lanes import Pointer, Vector, vector
from ..runtime.simd import bits, greatest_lane, load, select, store, trailing_zeros
from ..walk import Statistic, walker
from .codes import folded, tie_order

Work = tuple[Codes, Levels, Pointer]
"""The tile's codes, its levels, and the results."""


def _sample_scorer(score: str, count: int) -> Function:
    """Build the piece that scores one sample against `count` levels at once, in integers of the dtype `score`."""
    Score = vector(score, count)

    @inline
    def score_sample(folds: Vector, code: int, half: int) -> Vector:
        """Return what a sample with that `code` adds to the scores of the levels `folds`. MISSING adds 0."""
        fold = folded(code, half)
        sign = select(code < half, select(code == MISSING, 0, 1), -1)
        apart = abs(Score(folds) - fold)
        return (apart + apart - half) * sign

    return score_sample


def _chooser(count: int, check_presence: bool) -> Function:
    """Build the piece that picks the median from the scores of the levels, which it reads `count` at a time.

    If the centre contributes, the minimiser nearest to it is always a sample: either the centre itself, or the end of
    an arc of minimisers. Otherwise `check_presence` is needed, which passes over angles that are not in the window.
    """

    @inline
    def choose(levels: Levels, greatest: Vector, centre_code: int, turn: int) -> int:
        """Return the key of the angle of least cost, by the tie rule. `greatest` is the greatest |score| by lane."""
        best = greatest_lane(greatest)
        winner, winner_order = 0, 4 * turn
        for group in range(0, levels.length, 64):
            tied = 0
            for first in range(0, min(64, levels.length - group), count):
                tied |= bits(abs(load(levels.scores + group + first, count)) == best) << first
            while tied:
                level = group + trailing_zeros(tied)
                tied &= tied - 1
                score = levels.scores[level]
                # Side 0 is the level and side 1 its antipode. The cheaper is tried, or both if the score is 0.
                for side in range(int(score > 0), 1 + int(score >= 0)):
                    order = tie_order(levels.folds[level] + side * (turn >> 1), centre_code, turn)
                    if order < winner_order and (levels.key_weights[2 * level + side] > 0 if check_presence else True):
                        winner, winner_order = 2 * level + side, order
        return winner

    return choose


def box(column: str, score: str, count: int) -> Function:
    """Build the kernel for an unweighted rectangle, whose time does not depend on the window's size.

    Each column keeps its part of the scores. `column` and `score` name the integer dtypes of those parts and of the
    scores, and `count` is the number of lanes.
    """
    score_sample = _sample_scorer(column, count)
    choose = _chooser(count, check_presence=False)
    Column = vector(column, count)
    Score = vector(score, count)

    @inline
    def kernel(
        frame: Frame, angles: Codes, levels: Levels, window: tuple[int, int], strip: int, parts: Pointer, out: Pointer
    ) -> None:
        """Write the key of each window's median. It is right only where the centre is valid.

        window: the height and width of the rectangle.
        strip: the number of columns of results that are done together.
        parts: scratch of the dtype `column`, of shape (strip + width, levels).
        out: int32, by result.
        """
        height, width = window
        half = angles.turn >> 1
        length = levels.length
        for z in range(frame.planes):
            for left in range(0, frame.columns, strip):
                columns = min(strip, frame.columns - left) + width - 1
                codes = angles.codes + z * frame.plane_step + left
                # Column 0 stays empty, and stands for the column that leaves until one really does.
                for at in range(0, (columns + 1) * length, count):
                    store(parts + at, Column(0))
                for row in range(frame.rows + height - 1):
                    y = row - height + 1
                    for at in range(0, length, count):
                        store(levels.scores + at, Score(0))
                    for x in range(columns):
                        entering = codes[row * frame.row_step + x]
                        leaving = codes[(y - 1) * frame.row_step + x] if y > 0 else MISSING
                        new, old = parts + (x + 1) * length, parts + max(x + 1 - width, 0) * length
                        greatest = Score(0)
                        for at in range(0, length, count):
                            folds = load(levels.folds + at, count)
                            part = (
                                load(new + at, count)
                                + score_sample(folds, entering, half)
                                - score_sample(folds, leaving, half)
                            )
                            store(new + at, part)
                            total = load(levels.scores + at, count) + Score(part - load(old + at, count))
                            store(levels.scores + at, total)
                            greatest = max(greatest, abs(total))
                        if y >= 0 and x >= width - 1:
                            centre_code = codes[y * frame.row_step + x - width + 1 + frame.centre]
                            index = (z * frame.rows + y) * frame.columns + left + x - width + 1
                            out[index] = choose(levels, greatest, centre_code, angles.turn)

    return kernel


def sliding(form: str, weighted: bool, wide: str) -> Function:
    """Build the `walk` kernel for any window, in which each sample that enters or leaves changes every score.

    It walks over the samples' keys, and writes the key of each window's median as an int32 by result. `wide` names the
    integer type of the scores.
    """
    count = 8
    score_sample = _sample_scorer(wide, count)
    choose = _chooser(count, check_presence=True)
    Score = vector(wide, count)

    @inline
    def begin(work: Work, block: Block, rank_count: int) -> int:
        """Set every level's score and weight to 0. The state is not used."""
        levels = work[1]
        for at in range(0, levels.length, count):
            store(levels.scores + at, Score(0))
        for key in range(2 * levels.length):
            levels.key_weights[key] = 0
        return 0

    @inline
    def move(work: Work, block: Block, state: int, key: int, change: int) -> int:
        """Update every level's score for a change in the weight of the angle with that key."""
        angles, levels, _ = work
        if key != MISSING:
            half = angles.turn >> 1
            code = levels.folds[key >> 1] + (key & 1) * half
            levels.key_weights[key] += change
            for at in range(0, levels.length, count):
                gain = score_sample(load(levels.folds + at, count), code, half) * change
                store(levels.scores + at, load(levels.scores + at, count) + gain)
        return state

    @inline
    def answer(work: Work, block: Block, state: int, rank_count: int, centre: int, index: int) -> int:
        """Write the key of the current window's median."""
        angles, levels, out = work
        greatest = Score(0)
        for at in range(0, levels.length, count):
            greatest = max(greatest, abs(load(levels.scores + at, count)))
        out[index] = choose(levels, greatest, MISSING if centre == MISSING else angles.codes[centre], angles.turn)
        return state

    return walker(Statistic(begin, move, answer, ranked=False), form, weighted)
