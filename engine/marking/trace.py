"""Follows a crack between two points by a minimal path, and measures its width on the way."""

import heapq
import math
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from unscratch.arrays import Box, Floats, Mask
from unscratch.compiled import kernel
from unscratch.creases import with_grooves
from unscratch.document.fill import Picture
from unscratch.document.selection import Selection
from unscratch.errors import InputError

LONGEST = 2000
Point = tuple[int, int]
"""Row and column."""

_EDGE = 0.35  # A crack ends where its contrast falls to this share of that on its spine.
_SEEN = 0.7  # A filter sees the crack if it finds this share of its contrast.
_FAINTEST = 0.25  # The least share of its ends' contrast that still counts in full.
_DIMNESS = 0.3  # The further cost of a step that is much darker than the crack's ends.
_ALONG = 85  # A crack's usual width is taken over this many steps.
_LENGTH_COST = 0.6  # More makes the path cross a faint stretch, rather than go round it.


class _Route(NamedTuple):
    contrast: Floats
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    widest: int
    score: float


def trace(picture: Picture, start: Point, end: Point, reach: int = 3, width: int = 1) -> Selection:
    """The bright or dark crack whose ends lie within `reach` pixels of two points, with its groove.

    It is at least `width` pixels wide.
    """
    length = math.dist(start, end)
    if length > LONGEST:
        raise InputError(f"Those points are over {LONGEST} pixels apart; trace the crack in parts.")
    shape = picture.box.shape
    widest = min(max(max(shape) // 150, 17), 61) | 1
    ends = Box(*start, start[0] + 1, start[1] + 1).union(Box(*end, end[0] + 1, end[1] + 1))
    box = ends.grown(min(int(length * 0.4), 300) + widest + reach, shape)
    crop = np.nan_to_num(np.atleast_3d(picture.crop(box)).astype(np.float32), posinf=0, neginf=0)
    grey = np.asarray(cv2.GaussianBlur(crop.mean(axis=2), (0, 0), widest / 24), np.float32)
    local = [(row - box.top, column - box.left) for row, column in (start, end)]
    routes = (_route(levels, local, reach, widest) for levels in (grey, -grey))
    best = max(routes, key=lambda route: route.score)
    crack = with_grooves(picture, Selection.placed(_at_its_width(best), box, shape))
    spine = Selection.at(best.rows + box.top, best.columns + box.left, shape)
    return crack | spine.grown(width // 2) if width > 2 else crack


@kernel
def cheapest_path(cost: Floats, start: int, end: int) -> NDArray[np.int64]:
    """Dijkstra's path over eight neighbours, as flat indices from `end` back to `start`.

    SciPy's needs the whole graph built and cannot stop at `end`, so it is several times slower.
    """
    height, width = cost.shape
    total = np.full(cost.size, np.inf)
    previous = np.full(cost.size, -1, np.int64)
    total[start] = 0.0
    frontier = [(0.0, start)]
    while frontier:
        so_far, here = heapq.heappop(frontier)
        if here == end:
            break
        if so_far > total[here]:
            continue
        y, x = here // width, here % width
        for row in range(max(y - 1, 0), min(y + 2, height)):
            for column in range(max(x - 1, 0), min(x + 2, width)):
                stride = 1.0 if row == y or column == x else math.sqrt(2.0)
                through = so_far + stride * (cost[y, x] + cost[row, column]) / 2
                there = row * width + column
                if through < total[there]:
                    total[there], previous[there] = through, here
                    heapq.heappush(frontier, (through, there))
    path = np.empty(cost.size, np.int64)
    path[0], count = end, 1
    while previous[path[count - 1]] >= 0:
        path[count] = previous[path[count - 1]]
        count += 1
    return path[:count]


def _route(levels: Floats, ends: list[Point], reach: int, widest: int) -> _Route:
    """The best path along a line that is brighter than what lies beside it."""
    broad = _top_hat(levels, widest)
    start, end = (_strongest_near(broad, point, reach) for point in ends)
    # The finest filter that still sees the crack's ends ignores broader features, like eyelids.
    for width in (widest // 3 | 1, widest // 2 | 1, 2 * widest // 3 | 1, widest):
        contrast = _top_hat(levels, width)
        if (contrast.flat[[start, end]] >= _SEEN * broad.flat[[start, end]]).all():
            break
    at_ends = math.sqrt(float(contrast.flat[start]) * float(contrast.flat[end]))
    # Over a pale part a white crack has little contrast, but all that it could have.
    headroom = levels.flat[[start, end]].min() - (levels - contrast)
    expected = headroom.clip(_FAINTEST * at_ends, at_ends) if at_ends else contrast.max() or 1
    # Capped, so that a stronger line nearby is no more tempting than the one that was clicked.
    strength = np.minimum(contrast / expected, 1)
    shortfall = ((levels.flat[[start, end]].min() - levels) / (at_ends or 1)).clip(0, 1)
    cost = _LENGTH_COST / (_LENGTH_COST + strength**2) + _DIMNESS * shortfall
    path = cheapest_path(np.asarray(cost, np.float32), start, end)
    rows, columns = np.divmod(path, contrast.shape[1])
    along = float(np.percentile(contrast[rows, columns], 30))
    return _Route(_top_hat(levels, min(width + 4, widest)), rows, columns, width, along * at_ends)


def _top_hat(levels: Floats, width: int) -> Floats:
    """It answers to thin lines and not to edges, which a path must not be drawn along."""
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (width, width))
    return np.asarray(cv2.morphologyEx(levels, cv2.MORPH_TOPHAT, disc), np.float32)


def _strongest_near(contrast: Floats, point: Point, reach: int) -> int:
    box = Box(*point, point[0] + 1, point[1] + 1).grown(reach, contrast.shape)
    rows, columns = np.mgrid[box.slices]
    nearness = 1 - 0.3 * np.hypot(rows - point[0], columns - point[1]) / reach
    best = ((contrast[box.slices] + 1e-12) * nearness).argmax()
    return int(rows.flat[best] * contrast.shape[1] + columns.flat[best])


def _at_its_width(route: _Route) -> Mask:
    contrast, rows, columns, widest, _ = route
    spine = np.zeros(contrast.shape, bool)
    spine[rows, columns] = True
    distance, nearest = ndimage.distance_transform_edt(~spine, return_indices=True)
    step_at = np.zeros(contrast.shape, np.int32)
    step_at[rows, columns] = np.arange(len(rows))
    step = step_at[nearest[0], nearest[1]]
    peak = ndimage.median_filter(contrast[rows, columns], 9, mode="nearest")
    bright = (contrast > _EDGE * peak[step]) & (distance <= widest / 2)
    crack = ndimage.binary_propagation(spine, mask=bright | spine)
    # The usual width nearby keeps the mask out of whatever the crack happens to cross.
    widths = np.zeros(len(rows))
    np.maximum.at(widths, step[crack], distance[crack])
    usual = ndimage.percentile_filter(widths, 55, size=_ALONG, mode="reflect")
    usual = np.minimum(usual, np.median(widths) + 1)
    return np.asarray(ndimage.binary_dilation(crack & (distance <= usual[step] + 1)))
