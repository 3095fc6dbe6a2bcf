"""Takes found damage out of a picture as far as the picture shows through it."""

import threading
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np

from unscratch.arrays import Box, Floats, Mask, Planes
from unscratch.creases import reduced_marks
from unscratch.detection.features import HALO, LEVELS, brightness_of, subtraction_input
from unscratch.detection.tiles import factors
from unscratch.detection.visible import Visible
from unscratch.document.fill import Fill, Patch, Picture
from unscratch.document.selection import Selection
from unscratch.driver.plan import Plan, Region, at_pixels, in_pixels, plan_damage
from unscratch.operators.grain import missing_grain
from unscratch.operators.morphology import depth, dilated
from unscratch.operators.network import padded, shipped
from unscratch.operators.smooth_fill import smooth_fill
from unscratch.recipe import Recipe
from unscratch.threads import checked_threads, in_parallel

_STRIDE, _CONTEXT, _TILE = 8, 8, 512
_LEAST_HALO = 2.0  # Grey levels. Outside the mask, a smaller correction is not made.
_COLOUR_SPREAD, _TINTING = 2.5, 7.0  # In pixels, and in grey levels of correction.
_SMOOTHING, _LEAST_SMOOTHED = 16, 40  # In grey levels, and in pixels.
_GRAIN_REACH = 24  # Pixels around a mark from which its grain is borrowed.
_OPAQUE_LOGIT = -3.0  # Inpainting continues edges, so it is the better choice when in doubt.
# Where the network expects to be off by fewer grey levels than this, inpainting gains nothing.
_GOOD_ENOUGH = 4.0


class Subtracted(NamedTuple):
    fill: Fill
    """The corrected damage, with its halos."""
    opaque: Selection
    """What is still to be inpainted."""


def subtract(
    picture: Picture,
    found: Selection,
    recipe: Recipe,
    spared: Selection,
    threads: int | None = None,
    cancel: threading.Event | None = None,
) -> Subtracted:
    """Halos stay out of `spared`. Setting `cancel` raises `CancelledError`."""
    visible, opaque = Visible.of(picture.original, picture.light), Selection(found.shape)
    fill = Fill(opaque)
    if not visible.is_reversible:
        return Subtracted(fill, found)
    # The network's own fill stands only for `auto` without grain. Otherwise the chosen method
    # fills every hole, however small.
    is_sparing = recipe.method == "auto" and not recipe.grain
    for factor in sorted({1, factors(found.shape)[-1]}, reverse=True):
        subtraction = _Subtraction(picture.under(fill), visible, spared, is_sparing, recipe.grain)
        patches = subtraction.patches(found, factor, checked_threads(threads), cancel)
        fill = fill.with_patches(patches)
        opaque = opaque.union(*(each.found_pixels(found.shape) for each in patches))
    return Subtracted(fill, Selection(found.shape) if opaque.is_everything else opaque)


@dataclass(frozen=True, eq=False)
class _Subtraction:
    picture: Picture
    visible: Visible
    spared: Selection
    is_sparing: bool
    """Whether the network's own fill may stand, where it is sure of it."""
    grain: float

    def patches(
        self, found: Selection, factor: int, threads: int, cancel: threading.Event | None
    ) -> list[Patch]:
        """The corrections. A patch's `found` says which of its pixels are still to be inpainted.

        With a `factor` above 1, only wide marks are corrected, from a picture reduced by that much.
        """
        marks = found if factor == 1 else _wide_part(found, factor)
        plan = plan_damage(marks.dilated(HALO), _TILE, widest_hole=0, margin=_CONTEXT)
        jobs = [partial(self._patch, marks, factor, plan, region) for region in plan.regions]
        return list(in_parallel(jobs, threads, cancel))

    def _patch(self, marks: Selection, factor: int, plan: Plan, region: Region) -> Patch:
        """`marks`, `plan` and `region` are on the reduced grid."""
        core = in_pixels(region.cells, marks.shape)
        context = core.grown(_CONTEXT, marks.shape)
        box, seen = (
            Box(*(factor * edge for edge in each)).overlap(self.picture.box)
            for each in (core, context)
        )
        visible, inner = self.visible.on(self.picture.crop(seen)), box.relative_to(seen)
        rgb, marked = visible.read(seen.relative_to(seen), factor), marks.crop(context)
        correction, opaque = self._predicted(rgb, marked)
        if self.grain and factor == 1:
            _add_lost_grain(rgb, correction, opaque > 0, seen, self.grain)
        changed = _with_halos(marked, correction)
        changed &= at_pixels(plan.owner, context) == region.number
        if factor > 1:
            correction, opaque = (
                np.asarray(cv2.resize(each, None, fx=factor, fy=factor), np.float32)
                for each in (correction, opaque)
            )
            changed = changed.repeat(factor, axis=0).repeat(factor, axis=1)
        changed = changed[inner.slices] & ~self.spared.crop(box)
        before = visible.read(inner) if factor > 1 else rgb[inner.slices]
        corrected = before[changed] + correction[inner.slices][changed]
        values = visible.as_pixels(corrected, visible.pixels[inner.slices][changed])
        return Patch(box, changed, values, found=opaque[inner.slices][changed] > 0)

    def _predicted(self, rgb: Floats, mask: Mask) -> tuple[Floats, Floats]:
        """The H×W×3 correction in grey levels, and a map that is positive where to inpaint."""
        height, width = mask.shape
        planes = padded(subtraction_input(rgb, mask), _STRIDE)
        output = shipped("subtractor.onnx")(planes=planes)[:, :height, :width]
        opaque = output[3] - _OPAQUE_LOGIT
        if self.is_sparing:
            opaque = np.minimum(opaque, output[4] - float(np.log(_GOOD_ENOUGH / LEVELS)))
        return _with_colour_restored(rgb, output[:3] * LEVELS, mask), opaque


def _with_colour_restored(rgb: Floats, correction: Planes, mask: Mask) -> Floats:
    """A strong mark's colour spreads further than its brightness, above all in a JPEG, and would
    leave a grey ghost. So there, colour comes from further out. The result is H×W×3."""
    strength = cv2.GaussianBlur(np.abs(correction.mean(axis=0)) * mask, (0, 0), _COLOUR_SPREAD)
    tinted = strength > _TINTING
    if tinted.any() and not tinted.all():
        colour = rgb.transpose(2, 0, 1) + correction
        colour -= colour.mean(axis=0)
        share = (strength / _TINTING - 1).clip(0, 1)
        correction = correction + share * (smooth_fill(colour * ~tinted, tinted, 3, 4) - colour)
    return np.ascontiguousarray(correction.transpose(1, 2, 0))


def _add_lost_grain(
    rgb: Floats, correction: Floats, inpainted: Mask, box: Box, amount: float
) -> None:
    """A strong correction smooths the grain away with the mark."""
    smoothed = dilated(np.abs(brightness_of(correction)) > _SMOOTHING, 1)
    if np.count_nonzero(kept := smoothed & ~inpainted) >= _LEAST_SMOOTHED:
        near = Box.around(kept).grown(_GRAIN_REACH, kept.shape).slices
        corrected = rgb[near] + correction[near]
        planes = np.ascontiguousarray(corrected.transpose(2, 0, 1))
        grain = missing_grain(planes, brightness_of(corrected), smoothed[near], 0.32, box[:2])
        correction[near] += np.float32(amount) * grain.transpose(1, 2, 0)


def _wide_part(found: Selection, factor: int) -> Selection:
    """On the reduced grid, the marks that are still a few pixels wide."""
    share = reduced_marks(found, Box(0, 0, *found.shape), factor)
    return Selection.of(dilated(depth(share > 0.5) > 2, 3) & (share > 0.3))


def _with_halos(marks: Mask, correction: Floats) -> Mask:
    """The marks, and whatever beside them has a correction that would show."""
    is_visible = cv2.blur(brightness_of(np.abs(correction)), (3, 3)) > _LEAST_HALO
    count, pieces = cv2.connectedComponents(
        (marks | (is_visible & dilated(marks, HALO))).view(np.uint8)
    )
    return np.asarray(np.bincount(pieces[marks], minlength=count).take(pieces.astype(np.intp)) > 0)
