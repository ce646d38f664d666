"""What becomes of each sample of a tile: replaced, kept, filled or made missing."""

import functools

import numpy as np

from ...kernels import catalogue
from ...kernels.runtime.native import Strided, kernel
from ..plan import Plan
from ..sums import counts
from ..weights import with_normal_weights
from . import arena
from .outliers import beyond_amount, beyond_mads
from .tile import Outcome, Tile


def filter_tile(tile: Tile, plan: Plan, fringes: list[np.ndarray] | None) -> tuple[np.ndarray, np.ndarray | None]:
    """The tile's new values, and which of them are valid; None if all are. `fringes` are from `Fringes.under`."""
    seen = tile
    if plan.angle_of != "values":
        from .. import hue_and_phase

        seen = hue_and_phase.extract_angles(tile, plan)
    if fringes:
        from ..fringes.relative import along_fringes

        results, voted, enough = along_fringes(seen, plan, fringes, _outcome)
    else:
        results, voted, enough = _outcome(seen, plan)

    was_valid = tile.centres(tile.valid) if tile.valid is not None and tile.has_centres else None
    had_angle = seen.centres(seen.valid) if seen.valid is not None and tile.has_centres else None
    accepted = _all(voted, enough, None if plan.fill else had_angle)
    if plan.is_detector:
        return (results if accepted is None else np.where(accepted, results, np.nan)), accepted
    if plan.fill and seen.valid is not tile.valid and accepted is not None:
        # Among nothing but grey pixels or zero vectors, the median is one too, whatever its angle.
        blank = (counts(tile, seen.voters) == 0) & (counts(tile, tile.voters) >= plan.min_valid)
        accepted = accepted | (blank if not tile.has_centres else was_valid is not None and blank & ~was_valid)
    if not tile.has_centres:
        return (results if seen is tile else hue_and_phase.replace_angles(tile, plan, results)), accepted

    # A sample without an angle, such as a grey pixel, stays valid whatever its window holds.
    stays = enough if enough is None or had_angle is None else enough | ~had_angle
    valid = _all(was_valid, stays)
    if plan.fill and valid is not None:
        valid = None if accepted is None else valid | accepted
    if plan.replace_beyond is not None or seen is not tile:
        centres = seen.centres(seen.values)
        far = centres != results if plan.replace_beyond is None else beyond_amount(centres, results, plan)
        accepted = _all(accepted, far if had_angle is None else far | ~had_angle)
    if seen is not tile:
        return hue_and_phase.replace_angles(tile, plan, results, accepted), valid
    return (results if accepted is None else _restore(tile, results, accepted)), valid


def _outcome(tile: Tile, plan: Plan) -> Outcome:
    if plan.amoeba is not None:
        from ..amoebas import with_amoebas

        tile = with_amoebas(tile, plan)
    window, voters = tile.footprint, tile.voters
    own_vote = tile.has_centres and tile.weights is None and (window is None or window.weights[window.centre] > 0)
    voted = None if voters is None or (own_vote and not plan.fill) else counts(tile, voters) > 0
    enough = None if plan.min_valid <= 1 else counts(tile, tile.valid) >= plan.min_valid
    if enough is None and tile.valid is not None and window is not None and not window.weights[window.centre]:
        enough = counts(tile, tile.valid) > 0
    results = with_normal_weights(tile, lambda own: plan.method.run(own, plan))
    if plan.mads:  # Here the window is the one that gave the result, be it an amoeba or levelled along the fringes.
        voted = _all(voted, beyond_mads(tile, results, plan))
    return Outcome(results, voted, enough)


def _all(*masks: np.ndarray | None) -> np.ndarray | None:
    given = [mask for mask in masks if mask is not None]
    return functools.reduce(np.logical_and, given) if given else None


def _restore(tile: Tile, results: np.ndarray, accepted: np.ndarray) -> np.ndarray:
    if results.ndim > 3:
        np.copyto(results, tile.centres(tile.values), where=~accepted[..., None])
        return results
    # numpy's masked copy branches on every sample, which costs as much as a small filter where holes are scattered.
    if not results.flags.c_contiguous:
        results = arena.copy(results)
    if accepted.strides[2] != 1:
        accepted = arena.copy(accepted)
    bits = f"u{results.itemsize}"
    kernel(catalogue.sums.restore)(
        tile.frame, Strided(accepted.view(np.uint8)), accepted.strides[:2], tile.values.view(bits), results.view(bits)
    )
    return results
