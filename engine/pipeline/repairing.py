"""Carries out a pending repair, on no more of the picture than it needs."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import replace
from typing import Any

import numpy as np

from unscratch.api import method_named
from unscratch.arrays import Box, Pixels
from unscratch.blind.api import blind_method_named, blind_steps
from unscratch.detection.api import survey
from unscratch.document.fill import Fill, Patch, Picture
from unscratch.document.manual import HEAL, STAIN, Source, Stain, is_manual
from unscratch.document.selection import Selection
from unscratch.document.work import PROTECTED, Preview, Repair, Work
from unscratch.driver.plan import CELL
from unscratch.driver.run import run
from unscratch.errors import InputError
from unscratch.halo import cover_halo
from unscratch.method import Method
from unscratch.pipeline.clone import cloned
from unscratch.pipeline.holes import hole_filled
from unscratch.pipeline.in_place import stacked
from unscratch.pipeline.stain import unstained
from unscratch.pipeline.subtraction import subtract
from unscratch.recipe import Recipe
from unscratch.threads import give_way

_SNAP_CONTEXT = 96
_HALO_CONTEXT = 32
_HOLE_CONTEXT = 512
_PREVIEW_SECONDS = 0.06  # Each one takes the repair's cores to draw.


def heal(
    original: Pixels,
    work: Work,
    repair: Repair,
    cancel: threading.Event,
    show: Callable[[Preview], None] = lambda preview: None,
) -> Repair:
    """The repair, finished. Setting `cancel` raises `CancelledError`.

    It is worked out from the picture as it looks without this repair, so that neighbouring
    damage that is already repaired does not leak in. One that replaces the whole picture sees
    only the repairs below it, which keeps those above it free to be hidden.
    """
    picture = Picture(original, work.swapped(repair, None).fills)
    if repair.snap:
        repair = replace(repair, mask=snapped(picture, repair.mask), snap=False)
    if work.protected and repair.mask:
        repair = replace(repair, mask=repair.mask - work.protected)
        if not repair.mask:
            raise InputError(PROTECTED)
    if repair.recipe is None:
        return repair
    below = (each for each in work.repairs if each.number < repair.number)
    beneath = Picture(original, replace(work, repairs=tuple(below)).fills)
    unrepaired = (each.mask for each in work.pending if each.number != repair.number)
    marked = work.mask.union(*unrepaired)
    if repair.mask:  # What is cropped away is a border, and no better a guide than damage.
        marked |= work.cropped_away(repair.mask.bounds.grown(_HOLE_CONTEXT, repair.mask.shape))
    if is_manual(repair.recipe):
        fill, mask = _by_hand(beneath, picture, repair.mask, repair.recipe, marked), repair.mask
    else:
        fill, mask = _by_method(beneath, picture, repair, work, marked, cancel, show)
    if work.protected:
        fill = fill.without(work.protected)
    return replace(repair, mask=mask, fill=fill, replaces=None)


def _by_hand(
    beneath: Picture, picture: Picture, stroke: Selection, recipe: Recipe, marked: Selection
) -> Fill:
    if recipe.method == STAIN:
        return unstained(beneath, stroke, Stain.of(recipe).strength, marked)
    return cloned(beneath, picture, stroke, Source.of(recipe), recipe.method == HEAL, marked)


def _by_method(
    beneath: Picture,
    picture: Picture,
    repair: Repair,
    work: Work,
    marked: Selection,
    cancel: threading.Event,
    show: Callable[[Preview], None],
) -> tuple[Fill, Selection]:
    """The fill, and the damage that it was given or that a blind method found."""
    recipe = repair.recipe
    assert recipe is not None
    method = (blind_method_named if recipe.blind else method_named)(recipe.method)
    options = method.configured(recipe.options)
    fill = corrected = Fill(Selection(repair.mask.shape))
    holes = painted = repair.mask
    if everything := recipe.blind or method.changes_known(options):
        picture = beneath
    elif not repair.mask:
        raise InputError("The mask is empty, so the picture is unchanged.")
    else:
        if repair.search and not repair.steering and (found := repair.search.found & repair.mask):
            corrected, opaque = _subtracted(picture, found, recipe, work.protected, cancel)
            painted = repair.mask - corrected.where
            holes = opaque | (repair.mask - found)
            picture = Picture(picture.original, (*picture.fills, corrected))
        fill = hole_filled(
            picture,
            holes,
            recipe,
            cancel,
            steering=repair.steering,
            marked=marked,
            show=lambda wide: show(Preview(0.0, stacked(corrected, wide), holes - wide.where)),
        )
        picture = Picture(picture.original, (*picture.fills, fill))
    marks, fill = holes - fill.where, stacked(corrected, fill)
    if not (marks or everything):
        return fill, repair.mask
    box = picture.box if everything else _context(marks, method, options)
    pixels = picture.crop(box)
    if recipe.blind:
        steps = blind_steps(pixels, method, options, cancel=cancel)
    else:
        damage = marks.crop(box)
        if recipe.cover_halo and painted & marks and not damage.all():
            damage |= cover_halo(pixels, (painted & marks).crop(box))
        steps = run(pixels, damage, method, options, grain=recipe.grain, cancel=cancel)

    progress, shown_at = 0.0, -math.inf
    unshown: list[Patch] = []
    for step in steps:
        progress = step.progress
        unshown += step.changed
        if progress < 1 and time.perf_counter() < shown_at + _PREVIEW_SECONDS:
            continue
        give_way()
        # A region's later iterate covers its earlier one.
        latest = {each.region if each.region >= 0 else each: each for each in unshown}.values()
        fill, unshown = fill.with_patches(latest, box.top, box.left), []
        for patch in latest:
            give_way()
            marks = _marks_after(patch, marks, box)
        if progress < 1:
            show(Preview(progress, fill, marks))
            shown_at = time.perf_counter()
    if progress < 1:
        raise CancelledError
    return fill, marks if recipe.blind else repair.mask


def _subtracted(
    picture: Picture,
    found: Selection,
    recipe: Recipe,
    protected: Selection | None,
    cancel: threading.Event,
) -> tuple[Fill, Selection]:
    """The picture where found damage is taken out of it, and the part that is opaque."""
    box = found.bounds.grown(_SNAP_CONTEXT, found.shape)
    box = box._replace(top=box.top // CELL * CELL, left=box.left // CELL * CELL)
    corrections, _, opaque = subtract(
        picture.crop(box).copy(),
        found.crop(box),
        recipe,
        protected=protected.crop(box) if protected else None,
        photo_shape=found.shape,
        cancel=cancel,
    )
    fill = Fill(Selection(found.shape)).with_patches(corrections, box.top, box.left)
    return fill, Selection.placed(opaque, box, found.shape)


def snapped(picture: Picture, stroke: Selection) -> Selection:
    """The damage inside a rough stroke, or the stroke itself if none is found."""
    box = stroke.bounds.grown(_SNAP_CONTEXT, stroke.shape)
    damage = survey(picture.crop(box), within=stroke.crop(box), is_detail=True).mask()
    return (Selection.placed(damage, box, stroke.shape) & stroke) or stroke


def _context(mask: Selection, method: Method[Any], options: Any) -> Box:
    """A box on the driver's grid that holds all it would read from the whole picture."""
    bounds = mask.bounds
    touches_frame = bounds.grown(1, mask.shape).shape != (bounds.shape[0] + 2, bounds.shape[1] + 2)
    deepest = (max(bounds.shape) if touches_frame else min(bounds.shape) // 2) + 2 * CELL
    margin = max(method.margin(options, deepest), 2 * CELL) + _HALO_CONTEXT + CELL
    box = bounds.grown(margin, mask.shape)
    return box._replace(top=box.top // CELL * CELL, left=box.left // CELL * CELL)


def _marks_after(patch: Patch, marks: Selection, crop: Box) -> Selection:
    """Where a patch lands, only what a blind method takes for damage stays marked."""
    box = patch.box.shifted(crop.top, crop.left)
    marks -= Selection.placed(patch.where, box, marks.shape)
    if patch.found is None:
        return marks
    found = np.zeros(box.shape, bool)
    found[patch.where] = patch.found
    return marks | Selection.placed(found, box, marks.shape)
