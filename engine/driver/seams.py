"""Fades each region into its neighbours where they overlap."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from unscratch.arrays import Box, Floats, Mask, Pixels
from unscratch.document.fill import Patch
from unscratch.driver.plan import Plan, Region, at_pixels, in_pixels
from unscratch.driver.working_space import in_dtype

OVERLAP = 4
"""How far a region reaches into its neighbours' cells."""


@dataclass(frozen=True)
class Share:
    """A region's say in the pixels of a box. Every pixel's weights sum to 1 over the regions."""

    box: Box
    own: Mask
    """Its own cells: each pixel is one region's."""
    weight: Floats


@dataclass(frozen=True)
class Seam:
    """A region's final values for the pixels that it shares."""

    patch: Patch
    weight: Floats
    own: Mask


def share_of(region: Region, plan: Plan, shape: tuple[int, ...]) -> Share:
    cells = region.cells.grown(1, plan.owner.shape)
    around = in_pixels(cells, shape)
    owners = plan.owner[cells.slices]
    local = around.relative_to(around)
    own = at_pixels(owners == region.number, local)
    if np.count_nonzero(owners >= 0) == region.size:
        return Share(around, own, own.astype(np.float32))
    anyone = at_pixels(owners >= 0, local)
    return Share(around, own, np.divide(_nearby(own), _nearby(anyone).clip(1), dtype=np.float32))


def blended(seams: Sequence[Seam], plan: Plan) -> Iterator[Patch]:
    """Each region's own part of the seams, averaged with its neighbours' in a fixed order."""
    for region, seam in zip(plan.regions, seams, strict=True):
        if not seam.own.any():
            continue
        box, dtype = seam.patch.box, seam.patch.values.dtype
        total: Pixels = np.zeros((*box.shape, seam.patch.values.shape[1]), np.float64)
        neighbours = np.unique(plan.owner[region.cells.grown(1, plan.owner.shape).slices])
        for other in (seams[number] for number in neighbours if number >= 0):
            rows, columns = np.nonzero(other.patch.where)
            rows += other.patch.box.top - box.top
            columns += other.patch.box.left - box.left
            inside = (rows >= 0) & (rows < box.shape[0]) & (columns >= 0) & (columns < box.shape[1])
            weighted = other.patch.values[inside] * other.weight[inside, None]
            total[rows[inside], columns[inside]] += weighted
        where = seam.patch.where.copy()
        where[seam.patch.where] = seam.own
        yield Patch(box, where, in_dtype(total[where], dtype))


def _nearby(pixels: Mask) -> Floats:
    window = (2 * OVERLAP + 1, 2 * OVERLAP + 1)
    counts = cv2.boxFilter(pixels.astype(np.uint8), cv2.CV_32F, window, normalize=False)
    return np.asarray(counts, np.float32)
