"""The pixels under a brush stroke or inside an outline."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from unscratch.arrays import Box, Mask
from unscratch.document.selection import TILE, Selection
from unscratch.finishing.framing import box_around

_THINNEST = 0.71  # A disc this wide holds a pixel's centre wherever it lies.
_SUBPIXEL_BITS = 4


class Dab(NamedTuple):
    """The brush at one moment. The first pixel's centre is at (0.5, 0.5)."""

    x: float
    y: float
    radius: float


def swept(start: Dab, end: Dab, shape: tuple[int, int]) -> Selection:
    """Everything that the brush passes over in a straight move, however long."""
    length = math.hypot(end.x - start.x, end.y - start.y)
    pieces = max(math.ceil(length / max(TILE, 4 * start.radius, 4 * end.radius)), 1)
    dabs = [Dab(x, y, max(r, _THINNEST)) for x, y, r in np.linspace(start, end, pieces + 1)]
    selection = Selection(shape)
    for first, second in pairwise(dabs):
        box = _around(first).union(_around(second)).overlap(Box(0, 0, *shape))
        if box.area:
            selection |= Selection.placed(_capsule(first, second, box), box, shape)
    return selection


def enclosed(corners: Sequence[tuple[float, float]], shape: tuple[int, int]) -> Selection:
    """The inside of a polygon, given as (x, y) points."""
    points = np.array(corners)
    box = box_around(points).overlap(Box(0, 0, *shape))
    if len(points) < 3 or not box.area:
        return Selection(shape)
    canvas = np.zeros(box.shape, np.uint8)
    fixed = np.rint((points - (box.left + 0.5, box.top + 0.5)) * 2**_SUBPIXEL_BITS)
    cv2.fillPoly(canvas, [fixed.astype(np.int32)], 1, shift=_SUBPIXEL_BITS)
    return Selection.placed(canvas.view(bool), box, shape)


def _around(dab: Dab) -> Box:
    x, y, radius = dab
    top, left = math.floor(y - radius), math.floor(x - radius)
    return Box(top, left, math.ceil(y + radius), math.ceil(x + radius))


def _capsule(first: Dab, second: Dab, box: Box) -> Mask:
    """The shape is convex, so each row runs between its outermost crossings of the outline."""
    y = np.arange(box.top, box.bottom) + 0.5
    crossings = []
    for dab in (first, second):
        squared = dab.radius**2 - (y - dab.y) ** 2
        half = np.sqrt(np.where(squared >= 0, squared, np.nan))
        crossings += [dab.x - half, dab.x + half]
    heading = math.atan2(second.y - first.y, second.x - first.x)
    for side in (heading - math.pi / 2, heading + math.pi / 2):
        ys, xs = zip(
            *sorted(
                (dab.y + dab.radius * math.sin(side), dab.x + dab.radius * math.cos(side))
                for dab in (first, second)
            ),
            strict=True,
        )
        crossings.append(np.interp(y, ys, xs, left=np.nan, right=np.nan))
    x = np.arange(box.left, box.right, dtype=np.float32) + 0.5
    left = np.fmin.reduce(crossings).astype(np.float32)[:, None]
    right = np.fmax.reduce(crossings).astype(np.float32)[:, None]
    return np.asarray((x >= left) & (x <= right))
