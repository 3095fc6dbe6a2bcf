"""The pixels under a brush stroke or inside an outline."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from unscratch.arrays import Box, Mask, Numbers
from unscratch.document.selection import TILE, Selection
from unscratch.finishing.framing import box_around

_THINNEST = 0.71  # A disc this wide holds a pixel's centre wherever it lies.
_SUBPIXEL_BITS = 4
_RIM = 2  # Pixels that are sure to lie beyond a drawn line.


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
    """All that a polygon of (x, y) points goes round, however often and whichever way."""
    if len(corners) < 3:
        return Selection(shape)
    points = _clipped(np.array(corners, float), shape)
    around = box_around(points)
    if not (box := around.overlap(Box(0, 0, *shape))).area:
        return Selection(shape)
    top, left = around.top - _RIM, around.left - _RIM
    canvas = np.zeros(np.add(around.shape, 2 * _RIM), np.uint8)
    fixed = np.rint((points - (left + 0.5, top + 0.5)) * 2**_SUBPIXEL_BITS)
    cv2.fillPoly(canvas, [fixed.astype(np.int32)], 1, shift=_SUBPIXEL_BITS)
    # That leaves out what is gone round twice, so the outside is flooded and the rest is taken.
    cv2.floodFill(canvas, None, (0, 0), 2)
    inside = canvas[box.top - top : box.bottom - top, box.left - left : box.right - left] != 2
    return Selection.placed(inside, box, shape)


def _clipped(points: Numbers, shape: tuple[int, int]) -> Numbers:
    """A closed polygon whose parts beyond the picture run along a frame just outside it."""
    low, high = np.array([-_RIM, -_RIM]), np.add(shape[::-1], _RIM)
    steps = np.roll(points, -1, axis=0) - points
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = np.hstack([(low - points) / steps, (high - points) / steps])
    shares = np.sort(np.pad(np.nan_to_num(crossings).clip(0, 1), ((0, 0), (1, 0))))
    cut = points[:, None] + shares[..., None] * steps[:, None]
    return np.asarray(cut.reshape(-1, 2).clip(low, high))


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
