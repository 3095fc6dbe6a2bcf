"""Fills wide holes from intact picture alone: not from other damage, nor from the margins."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from unscratch.arrays import Box, Mask, Pixels, Planes
from unscratch.document.fill import Fill, Patch, Picture
from unscratch.document.selection import TILE, Selection, tile_box
from unscratch.document.steering import Steering
from unscratch.driver.working_space import WorkingSpace, known_range
from unscratch.errors import InputError
from unscratch.finishing.margins import Margins, bare_lid
from unscratch.finishing.overview import overview
from unscratch.halo import cover_halo
from unscratch.inpainters import auto, exemplar
from unscratch.operators.grain import missing_grain
from unscratch.operators.morphology import depth, dilated
from unscratch.operators.patches import coverage
from unscratch.operators.patchmatch import SIZE
from unscratch.operators.structure import Line
from unscratch.options import build
from unscratch.recipe import Recipe

_BLOCK = 8
_SENSITIVITY = 0.55
_MOST_SEARCHED = 2_000_000  # Pixels. A larger crop is searched for damage at a reduction.
_MOST_PIXELS = 16_000_000
_LEAST_SOURCES = 0.05  # Of a hole's area.


def hole_filled(
    picture: Picture,
    mask: Selection,
    recipe: Recipe,
    cancel: threading.Event | None = None,
    *,
    steering: Steering | None = None,
    marked: Selection | None = None,
    show: Callable[[Fill], None] = lambda fill: None,
) -> Fill:
    """The wide holes of a mask, if the recipe is `auto` or is steered. The rest is the driver's.

    `marked` is damage that is not in this mask. A steered mask with no wide hole is filled whole.
    """
    fill = Fill(Selection(mask.shape))
    if steering is None and (recipe.blind or recipe.method != auto.METHOD.name):
        return fill
    holes = list(_wide_holes(mask)) or ([mask] if steering and mask else [])
    if not holes:
        return fill
    small = overview(picture.original, 512)
    margins = Margins.of(small)
    # Without a straight edge, plain white or black is more likely a backdrop.
    lid = dilated(bare_lid(small) & any(map(any, margins)), 2)
    for hole in holes:
        so_far = Picture(picture.original, (*picture.fills, fill))
        damage = (mask if marked is None else mask | marked) - fill.where
        job = _Hole(so_far, hole - fill.where, damage, margins, lid, recipe, steering or Steering())
        if not job.hole or max(job.hole.bounds.shape) > exemplar.WIDEST_HOLE:
            continue
        for patch in job.patches():
            if cancel is not None and cancel.is_set():
                raise CancelledError
            show(fill := fill.with_patches([patch]))
    return fill


def _wide_holes(mask: Selection) -> Iterator[Selection]:
    """Only solid blocks of 8×8 are looked at closely, so a mask of specks costs next to nothing."""
    per_tile = TILE // _BLOCK
    solid = np.zeros([-(-side // TILE) * per_tile for side in mask.shape], np.uint8)
    for key, bits in mask.tiles.items():
        blocks = Box(*(edge // _BLOCK for edge in tile_box(key)))
        solid[blocks.slices] = bits.reshape(per_tile, _BLOCK, per_tile).min(axis=1) == 255
    if not solid.any():
        return
    count, labels, stats, _ = cv2.connectedComponentsWithStats(solid)
    for label in range(1, count):
        left, top, width, height, area = stats[label].tolist()
        if area < 4:
            continue
        blocks = Box(top, left, top + height, left + width)
        core = Box(*(edge * _BLOCK for edge in blocks))
        box = core.grown(6 * _BLOCK, mask.shape)
        if box.area > _MOST_PIXELS or (missing := mask.crop(box)).all():
            continue
        own = np.zeros(box.shape, bool)
        own[core.relative_to(box).slices][::_BLOCK, ::_BLOCK] = labels[blocks.slices] == label
        wide = auto.wide_part(missing, depth(missing))
        pieces = cv2.connectedComponents(wide.view(np.uint8))[1]
        if (own := wide & np.isin(pieces, np.unique(pieces[own & wide]))).any():
            yield Selection.placed(own, box, mask.shape)


@dataclass
class _Hole:
    picture: Picture
    hole: Selection
    damage: Selection
    margins: Margins
    lid: Mask
    """Of the whole picture, at any size."""
    recipe: Recipe
    steering: Steering

    @cached_property
    def box(self) -> Box:
        shape, bounds = self.hole.shape, self.hole.bounds
        deepest = depth(self.hole.crop(bounds.grown(1, shape))).max()
        box = bounds.grown(exemplar.margin(int(min(deepest, max(shape))) + 16), shape)
        if sample := self.steering.sample:
            box = box.union(sample.bounds)
            if box.area > _MOST_PIXELS:
                raise InputError(
                    "The area to copy from is too far from the hole; paint one nearer."
                )
        return box

    def patches(self) -> Iterator[Patch]:
        box, shape = self.box, self.hole.shape
        crop = np.atleast_3d(self.picture.crop(box))
        wanted, missing = self.hole.crop(box), self.damage.crop(box)
        if self.recipe.cover_halo:
            wanted = wanted | (cover_halo(crop, missing) & ~missing & dilated(wanted, 5))
        missing |= wanted
        if missing.all():
            return
        space = WorkingSpace(crop.dtype, *known_range(crop, missing), opponent=True)
        planes = space.planes(crop, missing)
        found = _found(crop, missing)
        missing = missing if (missing | found).mean() > 0.9 else missing | found

        # The picture is filled as if it ended at the margins, and the margins from themselves.
        blur = 2 + max(shape) / 400
        clear, inside, near = (self.margins.inside(box, shape, by) for by in (blur, 0, -blur))
        rows, columns = (
            np.arange(box[axis], box[axis + 2]) * self.lid.shape[axis] // shape[axis]
            for axis in (0, 1)
        )
        clear &= ~self.lid[rows][:, columns]
        if _sources(~missing & clear) < _LEAST_SOURCES * np.count_nonzero(wanted & inside):
            clear = inside = near = np.ones_like(inside)
        for part, unknown, allowed in (
            (wanted & inside, missing | ~clear, self._allowed(missing | ~clear)),
            (wanted & ~inside, missing if (missing | near).all() else missing | near, None),
        ):
            if not part.any() or unknown.all():
                continue
            for image in self._iterates(planes * ~unknown, unknown, allowed):
                yield Patch(box, part, space.values(image[:, part]))
            if self.recipe.grain:
                grain = missing_grain(image, image[0], unknown, space.rounding, box[:2])
                image = image + np.float32(self.recipe.grain) * grain
                yield Patch(box, part, space.values(image[:, part]))

    def _allowed(self, unknown: Mask) -> Mask | None:
        if not self.steering.sample:
            return None
        allowed = self.steering.sample.crop(self.box)
        if _sources(allowed & ~unknown) < SIZE**2:
            raise InputError("The area to copy from holds too little sound picture; paint more.")
        return allowed

    def _iterates(self, observed: Planes, missing: Mask, allowed: Mask | None) -> Iterator[Planes]:
        is_auto = self.recipe.method == auto.METHOD.name
        options = build(auto.Options, self.recipe.options if is_auto else {}, "auto")
        run = max(min(self.hole.bounds.shape), 24)
        guides = [
            _lengthened(np.array(guide) - (self.box.left, self.box.top), run)
            for guide in self.steering.guides
            if len(guide) > 1
        ]
        variation = self.steering.variation % 2**31
        for iterate in auto.fill_wide(observed, missing, options, allowed, guides, variation):
            yield iterate.image


def _sources(intact: Mask) -> int:
    return int(np.count_nonzero(coverage(~intact, SIZE)[: 1 - SIZE, : 1 - SIZE] == 0))


def _found(crop: Pixels, missing: Mask) -> Mask:
    """Damage nearby that nobody has marked."""
    from unscratch.detection.api import detect  # Work on thin damage need not load the detector.

    by = int(np.ceil(np.sqrt(missing.size / _MOST_SEARCHED)))
    found = detect(np.nan_to_num(crop[::by, ::by]), _SENSITIVITY)
    return dilated(found, 1).repeat(by, axis=0).repeat(by, axis=1)[: len(crop), : crop.shape[1]]


def _lengthened(line: Line, run: float) -> Line:
    """A guide that ends at the hole's rim still needs some edge to copy."""
    ends = [line[0] - line[1], line[-1] - line[-2]]
    first, last = (run * end / max(float(np.hypot(*end)), 1e-9) for end in ends)
    return np.array([line[0] + first, *line, line[-1] + last])
