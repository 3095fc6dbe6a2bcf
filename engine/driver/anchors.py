"""Ties together the tiles of a hole that is too large to solve in one piece."""

import cv2
import numpy as np

from unscratch.arrays import Box, Mask, Pixels, Planes
from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.driver.plan import CELL, DEEP, Plan, at_pixels, in_pixels
from unscratch.operators.smooth_fill import smooth_fill


class Anchors:
    """A smooth fill of such holes at one value per cell.

    A tile deep inside one sees no known pixel, so it takes this fill as its surroundings.
    """

    def __init__(self, picture: Picture, mask: Selection, plan: Plan) -> None:
        self._deep = np.zeros(plan.owner.shape, bool)
        self._fill: Planes = np.zeros(
            (np.atleast_3d(picture.original).shape[2], *plan.owner.shape), np.float32
        )
        for hole in plan.cut_holes:
            self._deep[hole.slices] |= plan.depth[hole.slices] >= DEEP
            cells = hole.grown(2, plan.owner.shape)
            means, is_empty = _known_means(picture, mask, in_pixels(cells, mask.shape))
            unknown = (plan.depth[cells.slices] > 0) | is_empty
            unknown = plan.depth[cells.slices] > 0 if unknown.all() else unknown
            unit = float(np.abs(means).max()) / 255 or 1.0
            fill = smooth_fill(means / unit, unknown)
            self._fill[:, *cells.slices] = unit * np.clip(fill, means.min() / unit, 255)

    def applied(self, crop: Pixels, missing: Mask, box: Box, core: Box) -> tuple[Pixels, Mask]:
        """The crop and its mask, with the deep pixels around `core` filled and taken as known."""
        anchored = at_pixels(self._deep, box)
        anchored[core.relative_to(box).slices] = False
        if not anchored.any():
            return crop, missing
        rows, columns = (np.mgrid[box.slices].astype(np.float32) + 0.5) / CELL - 0.5
        fill = [
            cv2.remap(plane, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
            for plane in self._fill
        ]
        return np.where(anchored[..., None], np.dstack(fill), crop), missing & ~anchored


def _known_means(picture: Picture, mask: Selection, box: Box) -> tuple[Planes, Mask]:
    """Each cell's mean, and the cells that hold nothing known."""
    starts = np.arange(0, box.shape[1], CELL)
    rows, is_empty = [], []
    for top in range(box.top, box.bottom, CELL):
        band = box._replace(top=top, bottom=min(top + CELL, box.bottom))
        known = ~mask.crop(band)[..., None]
        if picture.transparency is not None:
            known &= ~picture.transparency.hidden(band)[..., None]
        sums = np.where(known, np.atleast_3d(picture.crop(band)), 0).sum(axis=0, dtype=np.float64)
        counts = np.add.reduceat(known.sum(axis=0), starts)
        rows.append(np.add.reduceat(sums, starts) / np.maximum(counts, 1))
        is_empty.append(counts[:, 0] == 0)
    return np.ascontiguousarray(np.stack(rows).transpose(2, 0, 1), np.float32), np.stack(is_empty)
