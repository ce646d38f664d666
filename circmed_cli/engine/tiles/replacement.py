"""Filtering one tile: run the method, then decide whether each sample is replaced, kept, filled or made missing.

Throughout this module, a mask of None is true everywhere. That saves the work in the usual case, without holes.
"""

from typing import TYPE_CHECKING

import numpy as np

from ...kernels import catalogue
from ...kernels.runtime.native import Strided, kernel
from ..plan import Plan
from ..sums import counts
from ..weights import run_without_underflow
from . import arena
from .outliers import beyond_amount, beyond_mads
from .tile import Outcome, Tile

if TYPE_CHECKING:
    from ..fringes.relative import FringeMaps

Mask = np.ndarray | None


def filter_tile(tile: Tile, plan: Plan, fringe_maps: "FringeMaps | None") -> tuple[np.ndarray, Mask]:
    """Return a tile's new values, and a mask of those that are valid, which is None if all are.

    When fringes are followed, `fringe_maps` has the smooth phase, or its slopes, at the tile's samples.
    """
    # The method sees the tile itself, or a tile of its hues, phases or directions.
    method_tile = tile
    if plan.angle_of != "values":
        from ..hue_and_phase import extract_angles

        method_tile = extract_angles(tile, plan)
    results, usable, has_enough = _compute_outcome(method_tile, plan, fringe_maps)

    centre_is_used = _valid_centres(method_tile)
    accepted = _both(usable, has_enough)
    if not plan.fill:
        accepted = _both(accepted, centre_is_used)
    if plan.is_detector:
        return (results if accepted is None else np.where(accepted, results, np.nan)), accepted
    if plan.fill and method_tile.valid is not tile.valid and accepted is not None:
        accepted = accepted | _fillable_without_angle(tile, method_tile, plan)
    if not tile.has_centres:
        return _merge_results(tile, plan, results, accepted=None), accepted

    valid = _valid_after(tile, plan, accepted, has_enough, centre_is_used)
    if plan.replace_beyond is not None or method_tile is not tile:
        accepted = _both(accepted, _worth_replacing(method_tile, plan, results, centre_is_used))
    return _merge_results(tile, plan, results, accepted), valid


def _compute_outcome(tile: Tile, plan: Plan, fringe_maps: "FringeMaps | None") -> Outcome:
    """Run the plan's method on a tile, relative to the smooth phase if there are `fringe_maps`."""
    if fringe_maps is not None:
        from ..fringes.relative import along_fringes

        return along_fringes(tile, plan, fringe_maps, _run_method)
    return _run_method(tile, plan)


def _run_method(tile: Tile, plan: Plan) -> Outcome:
    """Run the plan's method on a tile, in amoebas if the plan has them, and find which results can be used."""
    if plan.amoeba is not None:
        from ..amoebas import with_amoebas

        tile = with_amoebas(tile, plan)
    usable = _has_contributing_samples(tile, plan)
    has_enough = _has_enough_valid_samples(tile, plan)
    results = run_without_underflow(tile, lambda reweighted: plan.method.run(reweighted, plan))
    if plan.mads:
        # This test belongs here, with the window that gave the result, be it an amoeba or levelled along the fringes.
        usable = _both(usable, beyond_mads(tile, results, plan))
    return Outcome(results, usable, has_enough)


def _has_contributing_samples(tile: Tile, plan: Plan) -> Mask:
    """Return a mask of the windows that have a contributing sample, or None if all whose results are used do."""
    contributing = tile.contributing
    if contributing is None:
        return None
    window = tile.fixed_window
    valid_centres_contribute = tile.has_centres and tile.weights is None and (window is None or window.includes_centre)
    if valid_centres_contribute and not plan.fill:
        return None
    return counts(tile, contributing) > 0


def _has_enough_valid_samples(tile: Tile, plan: Plan) -> Mask:
    """Return a mask of the windows that have `plan.min_valid` valid samples, or None if a valid centre ensures it."""
    if plan.min_valid > 1:
        return counts(tile, tile.valid) >= plan.min_valid
    window = tile.fixed_window
    if tile.valid is not None and window is not None and not window.includes_centre:
        return counts(tile, tile.valid) > 0
    return None


def _valid_centres(tile: Tile) -> Mask:
    """Return a mask of the results whose centre is valid, or None if all are, or if there are no centres."""
    return tile.centres(tile.valid) if tile.valid is not None and tile.has_centres else None


def _fillable_without_angle(tile: Tile, angle_tile: Tile, plan: Plan) -> np.ndarray:
    """Return a mask of the results to fill from a window of nothing but grey pixels or zero vectors.

    The median of such a window is grey or zero too, so its angle does not matter.
    """
    has_no_angles = counts(tile, angle_tile.contributing) == 0
    fillable = has_no_angles & (counts(tile, tile.contributing) >= plan.min_valid)
    if not tile.has_centres:
        return fillable
    if tile.valid is None:
        return np.zeros_like(fillable)
    return fillable & ~tile.centres(tile.valid)


def _valid_after(tile: Tile, plan: Plan, accepted: Mask, has_enough: Mask, centre_is_used: Mask) -> Mask:
    """Return a mask of the centres that are valid after filtering.

    A valid centre becomes missing if its window has too few samples. With `fill`, any `accepted` result is valid.
    """
    stays_valid = has_enough
    if has_enough is not None and centre_is_used is not None:
        # A sample without an angle, such as a grey pixel, stays valid whatever is in its window.
        stays_valid = has_enough | ~centre_is_used
    valid = _both(_valid_centres(tile), stays_valid)
    if not plan.fill or valid is None:
        return valid
    return None if accepted is None else valid | accepted


def _worth_replacing(tile: Tile, plan: Plan, results: np.ndarray, centre_is_used: Mask) -> np.ndarray:
    """Return a mask of the centres that are missing, or that differ from their results by over `replace_beyond`.

    Without that limit any difference counts, so that a pixel whose angle is unchanged keeps its exact stored value.
    """
    centres = tile.centres(tile.values)
    differs = centres != results if plan.replace_beyond is None else beyond_amount(centres, results, plan)
    return differs if centre_is_used is None else differs | ~centre_is_used


def _merge_results(tile: Tile, plan: Plan, results: np.ndarray, accepted: Mask) -> np.ndarray:
    """Return the output pixels: built from the results where those are `accepted`, and elsewhere the tile's centres."""
    if plan.angle_of != "values":
        from ..hue_and_phase import replace_angles

        return replace_angles(tile, plan, results, accepted)
    return results if accepted is None else _restore_centres(tile, results, accepted)


def _restore_centres(tile: Tile, results: np.ndarray, accepted: np.ndarray) -> np.ndarray:
    """Overwrite each result that is not `accepted` with its centre's stored value, and return the results."""
    has_channels = results.ndim > 3
    if has_channels:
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


def _both(first: Mask, second: Mask) -> Mask:
    """Return the logical "and" of two masks, either of which may be None for all true."""
    if first is None:
        return second
    return first if second is None else np.logical_and(first, second)
