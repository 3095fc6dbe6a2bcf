"""Chooses intact pixels to hide, under shapes like the damage's and close to it."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from unscratch.arrays import Box, Mask
from unscratch.comparison.case import Case
from unscratch.comparison.composite import composite
from unscratch.comparison.ranking.pieces import Piece, pieces_of
from unscratch.comparison.ranking.placement import GAP, CopyPlacer
from unscratch.document.fill import Patch
from unscratch.document.selection import Selection
from unscratch.driver.plan import CELL, at_pixels, in_pixels, plan_damage
from unscratch.driver.working_space import WorkingSpace, known_range
from unscratch.operators.morphology import dilated
from unscratch.operators.smooth_fill import smooth_fill

_CROP_SIDE = 512  # The longest side of the crops that a large picture is sampled in.
_MARGIN = 64
_MOST_CROPS = 64
_ENOUGH_PIXELS = 40_000
_HIDDEN_SHARE = 0.7  # The area to hide, as a share of the damage's.
_SMALL_DAMAGE = 200  # With fewer damaged pixels than this, every piece is copied.
_MOST_HIDDEN = 0.15  # Of the intact pixels nearby: hiding more would make the task harder.
_FEWEST_INTACT = 256
_BLOCK = 32  # Errors this far apart are taken to be independent.


@dataclass(frozen=True)
class HoldoutCrop:
    """A crop in which methods are tried."""

    box: Box
    cover: Patch
    """A smooth fill of the real damage, which spares the methods from repairing it again. A
    method's own repair would not do: it may hold copies of the very pixels that are hidden."""
    hidden: Mask
    missing: Mask
    """The hidden pixels, and real damage whose fill would give them away."""
    weight: NDArray[np.float64]
    """How many damaged pixels each hidden one stands for."""
    block: NDArray[np.intp]
    """Each hidden pixel's group, numbered from zero."""


def plan_holdout(case: Case, seed: int = 0) -> list[HoldoutCrop]:
    """The same crops for every method, or none if there is too little intact picture."""
    if case.mask.size - np.count_nonzero(case.mask) < _FEWEST_INTACT:
        return []
    rng = np.random.default_rng(seed)
    holdout_crops: list[HoldoutCrop] = []
    sampled = 0
    for box, own in _crops(case.mask, rng):
        sampled += int(np.count_nonzero(own))
        if holdout := _holdout_crop(case, box, pieces_of(own), rng):
            holdout_crops.append(holdout)
        if sampled >= _ENOUGH_PIXELS:
            break
    return (
        holdout_crops
        if sum(holdout.weight.sum() for holdout in holdout_crops) >= sampled / 2
        else []
    )


def _crops(mask: Mask, rng: np.random.Generator) -> Iterator[tuple[Box, Mask]]:
    """Crops in random order, each with the damage that it answers for."""
    plan = plan_damage(
        Selection.of(mask), _CROP_SIDE, widest_hole=max(mask.shape) + CELL, margin=_MARGIN
    )
    for number in rng.permutation(len(plan.regions))[:_MOST_CROPS]:
        region = plan.regions[number]
        core = in_pixels(region.cells, mask.shape)
        box = core.grown(_MARGIN + int(1.25 * max(core.shape)) * (region.depth > 0), mask.shape)
        yield box, mask[box.slices] & at_pixels(plan.owner == region.number, box)


def _holdout_crop(
    case: Case, box: Box, pieces: list[Piece], rng: np.random.Generator
) -> HoldoutCrop | None:
    damage = case.mask[box.slices].copy()
    if case.others is not None:
        damage |= case.others[box.slices]
    crop = composite(case.pixels, (), box)
    crop[damage] = 0
    placer = CopyPlacer(crop, damage)
    weight = np.zeros(box.shape)
    for piece, chance in _sample(pieces, placer, rng):
        if (points := placer.hide_copy(piece, rng)) is not None:
            weight[*points] = piece.size / (chance * points.shape[1])
    _thin_out(weight, ~damage, rng)
    hidden = weight > 0
    if not hidden.any():
        return None
    missing = hidden | (damage & dilated(hidden, GAP))
    space = WorkingSpace(crop.dtype, *known_range(crop, damage), opponent=False)
    smooth = smooth_fill(space.planes(crop, damage), damage)
    cover = Patch(box, damage, space.values(smooth[:, damage]))
    rows, columns = np.stack(np.nonzero(hidden)) // _BLOCK
    block = np.unique(rows * box.shape[1] + columns, return_inverse=True)[1]
    return HoldoutCrop(box, cover, hidden, missing, weight[hidden], block)


def _sample(
    pieces: list[Piece], placer: CopyPlacer, rng: np.random.Generator
) -> list[tuple[Piece, float]]:
    """Pieces to copy, hardest first, each with its chance of having been picked.

    Most of a repair's error lies in a few hard pieces, so those are always picked.
    """
    sizes = np.array([piece.size for piece in pieces])
    difficulty = np.array([placer.difficulty(piece) for piece in pieces])
    difficulty += 1e-3 * difficulty.max() or 1.0
    chances = np.ones(len(pieces))
    if sizes.sum() > _SMALL_DAMAGE:
        scale = 1 / difficulty.max()
        while (chances := np.minimum(scale * difficulty, 1)) @ sizes < _HIDDEN_SHARE * sizes.sum():
            scale *= 1.05
    order = np.argsort(-difficulty, kind="stable")
    tally = np.floor(rng.random() + np.cumsum([0, *chances[order]]))
    return [(pieces[n], float(chances[n])) for n in order[np.diff(tally) > 0]]


def _thin_out(weight: NDArray[np.float64], intact: Mask, rng: np.random.Generator) -> None:
    """Where damage is a dense scatter, give most of the hidden specks back."""
    hidden = weight > 0
    count, numbers, stats, _ = cv2.connectedComponentsWithStats(
        hidden.astype(np.uint8), connectivity=4
    )
    labels = np.asarray(numbers, np.int32)
    specks = hidden & (np.asarray(stats)[:, cv2.CC_STAT_AREA] <= 16)[labels]
    room = _MOST_HIDDEN * np.count_nonzero(intact & dilated(hidden, 8))
    if np.count_nonzero(specks) > room:
        share = room / np.count_nonzero(specks)
        weight[specks] *= (rng.random(count) < share)[labels[specks]] / share
