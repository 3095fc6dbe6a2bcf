"""Cuts a search into pieces of bounded size, at full resolution and at coarser ones."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from unscratch.arrays import Box, Floats, Mask, Pixels
from unscratch.compiled import kernel

# In a tile's own pixels, which are `factor` of the picture's.
SIDE = 768
MARGIN = 40
STRIDE = 16
OVERVIEW_SIDE = 512
"""The overview has the area of a square of this side."""
# The coarsest search has about the area of a square of this side. At a finer one, a crease on a
# large scan is wider than any that the fine network has learnt.
_COARSEST_SIDE = 900
_WIDEST_STROKE = 24
_STRIP_PIXELS = 1 << 20


class Tile(NamedTuple):
    """`core` is answered for and `context` is looked at; both are in the picture's pixels."""

    core: Box
    context: Box
    factor: int

    @property
    def cost(self) -> float:
        return self.context.area / self.factor**2

    @property
    def shape(self) -> tuple[int, int]:
        """The context's, in the tile's own pixels."""
        height, width = self.context.shape
        return -(-height // self.factor), -(-width // self.factor)

    def resampled(self, whole: Floats, shape: tuple[int, ...]) -> Floats:
        """The context's part of a map of any size that covers a picture of that `shape`."""
        down, across = np.divide(whole.shape, shape[:2])
        top, left = np.add(self.context[:2], self.factor / 2)
        mapping = np.array(
            [
                [across * self.factor, 0, across * left - 0.5],
                [0, down * self.factor, down * top - 0.5],
            ]
        )
        flags, edge = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, cv2.BORDER_REPLICATE
        return np.asarray(cv2.warpAffine(whole, mapping, self.shape[::-1], None, flags, edge))

    def locate(
        self, chosen: NDArray[np.intp], width: int
    ) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The core's pixels that lie under `chosen`, which are flat indices of the tile's own.

        Gives their flat indices in the picture, and for each its position in `chosen`.
        """
        rows, columns = np.divmod(chosen, self.shape[1])
        down, across = np.divmod(np.arange(self.factor**2), self.factor)
        rows = rows[:, None] * self.factor + down + self.context.top
        columns = columns[:, None] * self.factor + across + self.context.left
        top, left, bottom, right = self.core
        inside = (top <= rows) & (rows < bottom) & (left <= columns) & (columns < right)
        return (rows * width + columns)[inside], np.nonzero(inside)[0]


def factors(shape: tuple[int, ...]) -> list[int]:
    """The reductions to search at. On a fine scan, a crease is too wide to be seen whole."""
    coarsest = max(1, round(math.sqrt(shape[0] * shape[1]) / _COARSEST_SIDE))
    between = round(math.sqrt(coarsest)) if coarsest > 5 else 1
    return sorted({1, between, coarsest})


def plan(shape: tuple[int, int], rough: Mask | None) -> list[Tile]:
    if rough is None:
        whole = Box(0, 0, *shape)
        return [tile for each in factors(shape) for tile in _cover(whole, shape, None, each)]
    if not rough.any():
        return []
    painted = Box.around(rough)
    tiles = list(_cover(painted, shape, rough, 1))
    # Nothing under a thin stroke can be wide.
    widest = max(_width(rough[tile.context.slices]) for tile in tiles)
    for factor in factors(shape)[1:] or [3]:
        if widest > _WIDEST_STROKE * factor / 3:
            tiles += _cover(painted, shape, rough, factor)
    return tiles


def _width(rough: Mask) -> float:
    framed = np.pad(rough, 1).astype(np.uint8)
    return 2 * float(cv2.distanceTransform(framed, cv2.DIST_L1, 3).max())


def _cover(box: Box, shape: tuple[int, int], rough: Mask | None, factor: int) -> Iterator[Tile]:
    for cell in box.split(SIDE * factor):
        if rough is None:
            yield _tile(cell, shape, factor)
        else:
            yield from _hugging(cell, shape, rough, factor)


def _hugging(cell: Box, shape: tuple[int, int], rough: Mask, factor: int) -> list[Tile]:
    """Tiles round the rough mask in a cell, halved for as long as that saves work."""
    if not rough[cell.slices].any():
        return []
    box = Box.around(rough[cell.slices]).shifted(cell.top, cell.left)
    whole = _tile(box, shape, factor)
    if max(box.shape) < 4 * MARGIN * factor:
        return [whole]
    if box.shape[0] > box.shape[1]:
        middle = (box.top + box.bottom) // 2
        halves = box._replace(bottom=middle), box._replace(top=middle)
    else:
        middle = (box.left + box.right) // 2
        halves = box._replace(right=middle), box._replace(left=middle)
    parts = [tile for half in halves for tile in _hugging(half, shape, rough, factor)]
    return parts if sum(tile.cost for tile in parts) < whole.cost else [whole]


def _tile(core: Box, shape: tuple[int, int], factor: int) -> Tile:
    # On the grid that the network strides over, neighbouring tiles agree about a pixel.
    grid = STRIDE * factor
    top, left, bottom, right = core.grown(MARGIN * factor, shape)
    context = Box(
        top - top % grid, left - left % grid, bottom + -bottom % grid, right + -right % grid
    )
    return Tile(core, context.grown(0, shape), factor)


def reduced(pixels: Pixels, box: Box, factor: int) -> Floats:
    """H×W×C means of factor×factor blocks, read in strips. What is not finite counts as 0."""
    height, width = box.shape
    if factor > 1 and pixels.dtype in (np.uint8, np.uint16) and pixels.flags.c_contiguous:
        channels = np.atleast_3d(pixels).shape[2]
        means = np.empty((-(-height // factor), -(-width // factor), channels), np.float32)
        rows = pixels.reshape(len(pixels), -1)[box.top : box.bottom]
        rows.flags.writeable = False  # Or a writable picture would need a kernel of its own.
        _block_means(rows, box.left, width, factor, means)
        return means
    step = factor * max(1, _STRIP_PIXELS // (width * factor))
    strips = []
    for top in range(0, height, step):
        with np.errstate(over="ignore"):
            strip = np.atleast_3d(pixels[box.slices][top : top + step]).astype(np.float32, "C")
        if pixels.dtype.kind == "f":
            np.nan_to_num(strip, copy=False, posinf=0, neginf=0)
        if factor > 1:
            strip = np.pad(strip, ((0, -len(strip) % factor), (0, -width % factor), (0, 0)), "edge")
            size = strip.shape[1] // factor, len(strip) // factor
            strip = np.dstack(
                [
                    cv2.resize(strip[..., first : first + 4], size, interpolation=cv2.INTER_AREA)
                    for first in range(0, strip.shape[2], 4)
                ]
            )
        strips.append(strip)
    return np.concatenate(strips)


@kernel
def _block_means(rows: Pixels, left: int, width: int, factor: int, means: Floats) -> None:
    """`rows` have their channels interleaved. Past the end, the last row or column is repeated."""
    channels, share = means.shape[2], np.float32(1 / factor**2)
    sums = np.empty(width * channels, np.float32)
    for y in range(len(means)):
        for i in range(len(sums)):
            sums[i] = 0
        for row in range(y * factor, (y + 1) * factor):
            samples = rows[min(row, len(rows) - 1), left * channels :]
            for i in range(len(sums)):
                sums[i] += samples[i]
        for x in range(means.shape[1]):
            for channel in range(channels):
                total = np.float32(0)
                for column in range(x * factor, (x + 1) * factor):
                    total += sums[min(column, width - 1) * channels + channel]
                means[y, x, channel] = share * total


def enlarged(cells: Floats, by: int, corner: tuple[int, int], shape: tuple[int, int]) -> Floats:
    """A part of a map at `by` times its size. `corner` is the part's top and left at that size."""
    scale = 1 / by
    top, left = ((each + 0.5) * scale - 0.5 for each in corner)
    mapping = np.array([[scale, 0, left], [0, scale, top]])
    flags, edge = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, cv2.BORDER_REPLICATE
    return np.asarray(cv2.warpAffine(cells, mapping, shape[::-1], None, flags, edge), np.float32)


def covered_cells(places: NDArray[np.intp], shape: tuple[int, int], grid: tuple[int, ...]) -> Mask:
    """The cells, of a grid over a picture of that `shape`, that hold some of its flat indices."""
    cells = np.zeros(grid, np.uint8)
    rows, columns = np.divmod(places, shape[1])
    if grid[0] <= shape[0]:
        cells[rows * grid[0] // shape[0], columns * grid[1] // shape[1]] = 1
        return cells.view(bool)
    pixels = np.zeros(shape, np.uint8)
    pixels[rows, columns] = 255
    return np.asarray(cv2.resize(pixels, grid[::-1]) > 64)


def places_under(cells: Mask, shape: tuple[int, int]) -> NDArray[np.intp]:
    """The reverse, with smooth outlines."""
    whole, places = cells.astype(np.float32), [np.empty(0, np.intp)]
    for box in Box(0, 0, *shape).split(SIDE // 3):
        near = Box(*(np.multiply(box, cells.shape * 2) // (shape * 2))).grown(2, cells.shape)
        if cells[near.slices].any():
            rows, columns = np.nonzero(Tile(box, box, 1).resampled(whole, shape) > 0.4)
            places.append((rows + box.top) * shape[1] + columns + box.left)
    return np.concatenate(places)
