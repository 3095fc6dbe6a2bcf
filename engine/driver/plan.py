"""Shares the damage out among regions, on a coarse grid so that cost follows the damage."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray

from unscratch.arrays import Box, Indices, Mask
from unscratch.document.selection import Selection, any_of_blocks, tile_box
from unscratch.operators.morphology import dilated

Cell = TypeVar("Cell", bound=np.generic)

CELL = 16
DEEP = 2
"""A cell this many cells away from any known pixel lies in a wide hole."""

_REGION_OVERHEAD = 16  # What starting one more region costs, as an area in cells.


@dataclass(frozen=True)
class Region:
    """The cells inside `cells` whose owner is `number`."""

    number: int
    cells: Box
    size: int
    depth: int
    """How many cells its deepest one lies from a cell with known pixels."""


@dataclass(frozen=True)
class Plan:
    regions: tuple[Region, ...]
    owner: Indices
    """Each cell's region, or -1 where it holds no damage."""
    depth: Indices
    cut_holes: tuple[Box, ...]
    """Holes too large for one region, whose inner tiles see no known pixel."""


def plan_damage(mask: Selection, tile: int, widest_hole: int, margin: int) -> Plan:
    """Keep nearby damage and wide holes together, and cut the rest into tiles."""
    damaged, full = _cells(mask)
    depth = np.zeros(damaged.shape, np.int32)
    groups: list[tuple[Box, Mask]] = []
    cut_holes = []
    if full.any():
        depth[:] = cv2.distanceTransform(full.astype(np.uint8), cv2.DIST_C, 3)
        for box, cells in _components(dilated(depth >= DEEP, DEEP + 1) & damaged):
            if max(box.shape) * CELL <= widest_hole:
                groups.append((box, cells))
                damaged[box.slices] &= ~cells
            else:
                cut_holes.append(box)
    side = max(tile // CELL, 1)
    tiles = [piece for box, cells in _components(damaged) for piece in _tiles(box, cells, side)]
    groups += _merged(tiles, side, margin / CELL)
    return _numbered(groups, depth, tuple(cut_holes))


def plan_everything(mask: Selection, tile: int) -> Plan:
    """Tile the whole picture, for a method that changes known pixels too."""
    everything = plan_damage(mask, tile, widest_hole=0, margin=0)
    cells = np.ones(everything.owner.shape, bool)
    tiles = list(_tiles(Box.around(cells), cells, max(tile // CELL, 1)))
    return _numbered(tiles, everything.depth, everything.cut_holes)


def in_pixels(cells: Box, shape: tuple[int, ...]) -> Box:
    return Box(*(CELL * edge for edge in cells)).grown(0, shape)


def at_pixels(cell_values: NDArray[Cell], box: Box) -> NDArray[Cell]:
    """A grid of cells, read at each pixel of a box."""
    rows, columns = np.arange(box.top, box.bottom) // CELL, np.arange(box.left, box.right) // CELL
    return np.asarray(cell_values[rows[0] : rows[-1] + 1, columns][rows - rows[0]])


def _cells(mask: Selection) -> tuple[Mask, Mask]:
    """Which cells hold some damage, and which hold nothing else."""
    damaged = np.zeros([-(-side // CELL) for side in mask.shape], bool)
    full = damaged.copy()
    for key in mask.tiles:
        box = tile_box(key).grown(0, mask.shape)
        tile = mask.tile(key)
        intact = ~tile
        intact[box.shape[0] :] = intact[:, box.shape[1] :] = False
        cells = Box(*(edge // CELL for edge in tile_box(key))).grown(0, damaged.shape)
        inside = cells.relative_to(cells).slices
        damaged[cells.slices] = any_of_blocks(tile, CELL)[inside]
        full[cells.slices] = ~any_of_blocks(intact, CELL)[inside]
    return damaged, full


def _components(cells: Mask) -> Iterator[tuple[Box, Mask]]:
    if not cells.any():
        return
    around = Box.around(cells)
    # OpenCV labels in blocks of 2×2, so an even corner keeps the order of the whole grid.
    around = around._replace(top=around.top & ~1, left=around.left & ~1)
    count, labels, stats, _ = cv2.connectedComponentsWithStats(
        cells[around.slices].astype(np.uint8)
    )
    for label in range(1, count):
        left, top, width, height = map(int, stats[label, :4])
        box = Box(top, left, top + height, left + width)
        yield box.shifted(around.top, around.left), labels[box.slices] == label


def _tiles(box: Box, cells: Mask, side: int) -> Iterator[tuple[Box, Mask]]:
    """Equal tiles of at most `side` cells, each shrunk to the damage that it holds."""
    if max(box.shape) <= side:
        yield box, cells
        return
    for tile in box.relative_to(box).split(side):
        if (piece := cells[tile.slices]).any():
            tight = Box.around(piece)
            yield tight.shifted(box.top + tile.top, box.left + tile.left), piece[tight.slices]


def _merged(groups: list[tuple[Box, Mask]], side: int, margin: float) -> Iterator[tuple[Box, Mask]]:
    """Join neighbours wherever one region costs less than several."""

    def cost(box: Box) -> float:
        return (box.shape[0] + 2 * margin) * (box.shape[1] + 2 * margin) + _REGION_OVERHEAD

    blocks = defaultdict(list)
    for box, cells in groups:
        if max(box.shape) > side // 2:
            yield box, cells
        else:
            blocks[box.top // side, box.left // side].append((box, cells))
    for members in blocks.values():
        whole = reduce(Box.union, (box for box, _ in members))
        if cost(whole) >= sum(cost(box) for box, _ in members):
            yield from members
            continue
        joined = np.zeros(whole.shape, bool)
        for box, cells in members:
            joined[box.relative_to(whole).slices] |= cells
        yield from _tiles(whole, joined, side)


def _numbered(groups: list[tuple[Box, Mask]], depth: Indices, cut_holes: tuple[Box, ...]) -> Plan:
    # The largest start first, so that no thread is left with a long one at the end.
    groups = sorted(groups, key=lambda group: -int(group[1].sum()))
    owner = np.full(depth.shape, -1, np.int32)
    regions = []
    for number, (box, cells) in enumerate(groups):
        owner[box.slices][cells] = number
        regions.append(Region(number, box, int(cells.sum()), int(depth[box.slices][cells].max())))
    return Plan(tuple(regions), owner, depth, cut_holes)
