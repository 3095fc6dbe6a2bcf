"""Measures how much each find changes a photo, as it looks at the size of a postcard."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage

from unscratch.arrays import Floats, Mask
from unscratch.document.branches import Indices
from unscratch.document.fill import Fill, Picture
from unscratch.document.review import Find, is_found_stain, is_repaired
from unscratch.document.selection import Selection, tile_box
from unscratch.document.work import Work
from unscratch.files.light import Light
from unscratch.files.photo import Photo

POSTCARD_SIDE = 600
"""A postcard has the area of a square of this many pixels a side."""
# The benchmarks call a change visible from 16 grey levels over 12 of the postcard's pixels. Both
# are lower here, since the postcard is only estimated and a needless tile costs little.
_VISIBLE_LEVELS = 12
_VISIBLE_PIXELS = 8
# Grey levels by which a find that is not yet repaired is taken to stand out: a plain scratch's.
_ASSUMED_LEVELS = 48
# Chances are stored in steps of 1/255, so the surest find still has half a step of doubt.
_LEAST_DOUBT = 0.5 / 255
# At 1, long cracks that are nearly sure come before erased details, and at 4 faint specks come
# before large erasures. It was chosen on the labelled prints, which `benchmarks.sheet` measures.
_DOUBT_POWER = 2


@dataclass(frozen=True, eq=False)
class Change:
    find: Find
    amount: float
    """Grey levels from 0 to 255, summed over the postcard's pixels."""
    is_visible: bool
    """Whether it is part of a change that shows on the postcard."""
    is_made: bool
    """Otherwise it is only proposed or marked, and the amount is a guess from its area."""

    @property
    def risk(self) -> float:
        """Its amount, weighted by the detector's doubt that it is damage."""
        return self.amount * max(1 - self.find.defect.chance, _LEAST_DOUBT) ** _DOUBT_POWER


def postcard_zoom(shape: tuple[int, ...]) -> float:
    return min(1.0, POSTCARD_SIDE / math.sqrt(shape[0] * shape[1]))


def changes_of(photo: Photo, work: Work, finds: Sequence[Find]) -> list[Change]:
    """One for each find, with its halo. The cost follows the repaired area."""
    # Dust may lie on a stain, so each is measured without the other.
    stains = [find for find in finds if is_found_stain(work, find)]
    others = [find for find in finds if not is_found_stain(work, find)]
    stain_fills = tuple(each.shown for each in work.unstained if each.shown)
    return [
        *_measured(photo, work, others, stain_fills, work.fills),
        *_measured(photo, work, stains, (), stain_fills),
    ]


def _measured(
    photo: Photo,
    work: Work,
    finds: Sequence[Find],
    before: tuple[Fill, ...],
    after: tuple[Fill, ...],
) -> list[Change]:
    if not finds:
        return []
    postcard = _Postcard(photo.pixels.shape)
    numbers = {find.repair for find in finds}
    repairs = [each for each in work.visible if each.number in numbers and each.shown]
    filled = Selection(work.mask.shape).union(*(r.shown.where for r in repairs if r.shown))
    pictures = Picture(photo.pixels, before), Picture(photo.pixels, after)
    differences = _differences(pictures, photo.light, filled, postcard)
    own = [postcard.cells(find.defect.rows, find.defect.columns) for find in finds]
    are_made = [is_repaired(work, find) for find in finds]
    # Finds that are not asked about have halos too, which must not count for their neighbours.
    damaged = postcard.counts(Selection(filled.shape).union(*(each.mask for each in repairs)))
    for find, cells, is_made in zip(finds, own, are_made, strict=True):
        if not is_made:
            np.add.at(damaged, cells, 1)
            if not find.is_proposal:
                np.add.at(differences, cells, _ASSUMED_LEVELS / postcard.areas[cells])

    nearest = _nearest(damaged.reshape(postcard.shape) > 0)
    amounts = np.bincount(nearest, differences, len(damaged)) / np.maximum(damaged, 1)
    is_visible = np.zeros(len(damaged), bool)
    is_visible[nearest[_visible(differences.reshape(postcard.shape))]] = True
    return [
        Change(find, float(amounts[cells].sum()), bool(is_visible[cells].any()), is_made)
        for find, cells, is_made in zip(finds, own, are_made, strict=True)
    ]


class _Postcard:
    """Its pixels are called cells here, and are numbered in reading order."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        zoom = postcard_zoom(shape)
        self.shape = max(round(shape[0] * zoom), 1), max(round(shape[1] * zoom), 1)
        self._rows, self._columns = (
            (2 * np.arange(length) + 1) * small // (2 * length)
            for length, small in zip(shape[:2], self.shape, strict=True)
        )
        self.areas = np.outer(np.bincount(self._rows), np.bincount(self._columns)).ravel()

    def cells(self, rows: Indices, columns: Indices) -> Indices:
        return np.asarray(self._rows[rows] * self.shape[1] + self._columns[columns], np.intp)

    def counts(self, area: Selection) -> Indices:
        return np.bincount(self.cells(*area.places()), minlength=len(self.areas))


def _differences(
    pictures: tuple[Picture, Picture], light: Light, filled: Selection, postcard: _Postcard
) -> Floats:
    """For each cell, in grey levels as they look. Changes that cancel within one do not show."""
    original = np.atleast_3d(pictures[0].original)
    sums = np.zeros((original.shape[2], len(postcard.areas)), np.float32)
    for key in filled.tiles:
        box = tile_box(key).overlap(pictures[0].box)
        rows, columns = np.nonzero(filled.crop(box))
        before, after = (
            light.perceptual(np.atleast_3d(each.crop(box))[rows, columns]).astype(np.float32)
            for each in pictures
        )
        change = np.nan_to_num(after - before, posinf=0, neginf=0)
        cells = postcard.cells(rows + box.top, columns + box.left)
        for channel, values in zip(sums, change.T, strict=True):
            np.add.at(channel, cells, values)
    levels = np.abs(sums).mean(axis=0) / postcard.areas * (255 / light.white)
    return np.asarray(levels, np.float32)


def _nearest(is_damaged: Mask) -> Indices:
    """For each cell, the nearest that holds damage."""
    rows, columns = ndimage.distance_transform_edt(
        ~is_damaged, return_distances=False, return_indices=True
    )
    return np.asarray(rows * is_damaged.shape[1] + columns, np.intp).ravel()


def _visible(differences: Floats) -> Indices:
    """The cells of the changes that show."""
    differs = differences > _VISIBLE_LEVELS
    joined = cv2.dilate(differs.view(np.uint8), np.ones((3, 3), np.uint8))
    cells = np.flatnonzero(differs)
    labels = np.asarray(cv2.connectedComponents(joined)[1], np.intp).ravel()[cells]
    return cells[np.bincount(labels)[labels] >= _VISIBLE_PIXELS]
