"""A mask that costs what it covers, rather than the size of its picture."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import cv2
import numpy as np
from numpy.typing import NDArray

from unscratch.arrays import Box, Mask

TILE = 256
Key = tuple[int, int]
"""A tile's row and column."""
Shape = tuple[int, int]
Bits = NDArray[np.uint8]
"""A tile's pixels, eight to a byte."""


def keys_in(box: Box) -> Iterator[Key]:
    if min(box.shape) <= 0:
        return iter(())
    return product(
        range(box.top // TILE, (box.bottom - 1) // TILE + 1),
        range(box.left // TILE, (box.right - 1) // TILE + 1),
    )


def tile_box(key: Key) -> Box:
    """A whole tile, even where it overhangs the picture."""
    return Box(0, 0, TILE, TILE).shifted(key[0] * TILE, key[1] * TILE)


@dataclass(frozen=True, eq=False)
class Selection:
    """Never changes. The result of an edit shares the tiles that the edit left alone."""

    shape: tuple[int, int]
    tiles: Mapping[Key, Bits] = field(default_factory=dict, repr=False)
    """Only those that hold something."""

    @classmethod
    def of(cls, mask: Mask) -> "Selection":
        return cls.placed(mask, Box(0, 0, *mask.shape), (mask.shape[0], mask.shape[1]))

    @classmethod
    def placed(cls, mask: Mask, box: Box, shape: tuple[int, int]) -> "Selection":
        """From a mask that covers `box`. What lies outside the picture is dropped."""
        inside = box.grown(0, shape)
        tiles = {}
        for key in keys_in(inside):
            part = inside.overlap(tile_box(key))
            if (piece := mask[part.relative_to(box).slices]).any():
                tile = np.zeros((TILE, TILE), bool)
                tile[part.relative_to(tile_box(key)).slices] = piece
                tiles[key] = np.packbits(tile, axis=1)
        return cls(shape, tiles)

    @classmethod
    def at(cls, rows: NDArray[np.intp], columns: NDArray[np.intp], shape: Shape) -> "Selection":
        """From a list of pixels."""
        tile_numbers = rows // TILE * shape[1] + columns // TILE
        order = np.argsort(tile_numbers, kind="stable")
        starts = np.flatnonzero(np.diff(tile_numbers[order])) + 1
        tiles = {}
        for own in np.split(order, starts) if rows.size else ():
            tile = np.zeros((TILE, TILE), bool)
            tile[rows[own] % TILE, columns[own] % TILE] = True
            key = int(rows[own[0]]) // TILE, int(columns[own[0]]) // TILE
            tiles[key] = np.packbits(tile, axis=1)
        return cls(shape, tiles)

    @classmethod
    def filled(cls, box: Box, shape: tuple[int, int]) -> "Selection":
        box = box.overlap(Box(0, 0, *shape))
        return cls.placed(np.broadcast_to(True, box.shape), box, shape)

    def __bool__(self) -> bool:
        return bool(self.tiles)

    def __or__(self, other: "Selection") -> "Selection":
        return self.union(other) if self and other else self or other

    def __and__(self, other: "Selection") -> "Selection":
        shared = self.tiles.keys() & other.tiles.keys()
        both = {key: self.tiles[key] & other.tiles[key] for key in shared}
        return Selection(self.shape, {key: bits for key, bits in both.items() if bits.any()})

    def __sub__(self, other: "Selection") -> "Selection":
        """Gives this very selection if nothing is taken from it."""
        if self and other is self:
            return Selection(self.shape)
        if not (taken := self & other):
            return self
        tiles = dict(self.tiles)
        for key, bits in taken.tiles.items():
            tiles[key] = tiles[key] ^ bits
            if not tiles[key].any():
                del tiles[key]
        return Selection(self.shape, tiles)

    def __invert__(self) -> "Selection":
        return Selection.filled(Box(0, 0, *self.shape), self.shape) - self

    def union(self, *others: "Selection") -> "Selection":
        tiles = dict(self.tiles)
        for other in others:
            for key, bits in other.tiles.items():
                tiles[key] = tiles[key] | bits if key in tiles else bits
        return Selection(self.shape, tiles)

    def same_as(self, other: "Selection") -> bool:
        return self is other or (
            self.tiles.keys() == other.tiles.keys()
            and all(np.array_equal(self.tiles[key], other.tiles[key]) for key in self.differ(other))
        )

    def differ(self, other: "Selection") -> set[Key]:
        """The tiles that two selections do not share."""
        keys = () if self is other else self.tiles.keys() | other.tiles.keys()
        return {key for key in keys if self.tiles.get(key) is not other.tiles.get(key)}

    @cached_property
    def area(self) -> int:
        return sum(int(np.bitwise_count(bits).sum()) for bits in self.tiles.values())

    @property
    def is_everything(self) -> bool:
        return self.area == self.shape[0] * self.shape[1]

    @cached_property
    def bounds(self) -> Box:
        """The tightest box around a selection that is not empty."""
        rows, columns = zip(*self.tiles, strict=True)
        outer_rows, outer_columns = {min(rows), max(rows)}, {min(columns), max(columns)}
        boxes = [
            Box.around(self.tile(key)).shifted(*tile_box(key)[:2])
            for key in self.tiles
            if key[0] in outer_rows or key[1] in outer_columns
        ]
        tops, lefts, bottoms, rights = zip(*boxes, strict=True)
        return Box(min(tops), min(lefts), max(bottoms), max(rights))

    def tile(self, key: Key) -> Mask:
        if key not in self.tiles:
            return np.zeros((TILE, TILE), bool)
        return np.unpackbits(self.tiles[key], axis=1).view(bool)

    def holds(self, row: int, column: int) -> bool:
        bits = self.tiles.get((row // TILE, column // TILE))
        return bits is not None and bool(bits[row % TILE, column % TILE // 8] & 128 >> column % 8)

    def places(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The rows and columns of its pixels, in reading order."""
        width, parts = self.shape[1], [np.empty(0, np.intp)]
        for key in self.tiles:
            rows, columns = np.divmod(np.flatnonzero(self.tile(key)), TILE)
            parts.append((rows + key[0] * TILE) * width + columns + key[1] * TILE)
        return np.divmod(np.sort(np.concatenate(parts)), width)

    def crop(self, box: Box) -> Mask:
        mask = np.zeros(box.shape, bool)
        for key in filter(self.tiles.__contains__, keys_in(box)):
            part = box.overlap(tile_box(key))
            rows, columns = part.relative_to(tile_box(key)).slices
            unpacked = np.unpackbits(self.tiles[key][rows], axis=1).view(bool)
            mask[part.relative_to(box).slices] = unpacked[:, columns]
        return mask

    def dense(self) -> Mask:
        return self.crop(Box(0, 0, *self.shape))

    def reduced(self, by: int) -> Mask:
        """One pixel for each square of side `by`, a power of two, padded to whole tiles."""
        cells = np.zeros([-(-length // TILE) * TILE // by for length in self.shape], bool)
        for key in self.tiles:
            part = Box(*(edge // by for edge in tile_box(key)))
            cells[part.slices] = any_of_blocks(self.tile(key), by)
        return cells

    def without_holes(self) -> "Selection":
        """With all that it encloses."""
        box = self.bounds
        levels = np.pad(self.crop(box), 1).view(np.uint8)
        cv2.floodFill(levels, None, (0, 0), 2)
        return Selection.placed(levels[1:-1, 1:-1] != 2, box, self.shape)

    def grown(self, radius: int = 1) -> "Selection":

        def by_distance(crop: Bits, disc: Bits) -> Mask:
            return np.asarray(cv2.distanceTransform(1 - crop, cv2.DIST_L2, 5) <= radius)

        # Dilating costs the radius squared.
        return self._filtered(by_distance if radius > 16 else cv2.dilate, radius)

    def dilated(self, radius: int) -> "Selection":
        """Grown by a square rather than by a disc."""
        return self._filtered(lambda crop, disc: cv2.dilate(crop, np.ones_like(disc)), radius)

    def shrunk(self, radius: int = 1) -> "Selection":
        """The picture's frame does not eat into it."""
        return self._filtered(cv2.erode, radius)

    def _filtered(self, morph: Callable[..., object], radius: int) -> "Selection":
        disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1, 2 * radius + 1))
        reach = (tile_box(key).grown(radius, self.shape) for key in self.tiles)
        tiles: dict[Key, Bits] = {}
        for key in {key for box in reach for key in keys_in(box)}:
            core, around = (tile_box(key).grown(by, self.shape) for by in (0, radius))
            if (crop := self.crop(around)).any():
                result = np.asarray(morph(crop.view(np.uint8), disc), bool)
                tiles |= self.placed(
                    result[core.relative_to(around).slices], core, self.shape
                ).tiles
        return Selection(self.shape, tiles)


def any_of_blocks(mask: Mask, side: int) -> Mask:
    """One pixel for each square of a mask whose sides are multiples of `side`, a power of two."""
    while side > 1:
        rows = mask[::2] | mask[1::2]
        mask, side = rows[:, ::2] | rows[:, 1::2], side // 2
    return mask
