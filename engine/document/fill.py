"""Repaired pixels, and the picture that they make when laid over the original."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike, NDArray

from unscratch.arrays import Box, Indices, Mask, Pixels
from unscratch.document.selection import TILE, Key, Selection, keys_in, tile_box
from unscratch.files.light import Light
from unscratch.files.photo import Photo
from unscratch.files.transparency import Transparency

SKETCH = -2
"""The region of a patch that is only shown until the first iterate comes."""

_MOST_REMEMBERED = 2048  # Pixels of a tile. Their places take 8 bytes each.


@dataclass(frozen=True, eq=False)
class Patch:
    """New values for some pixels of a box. Nothing changes its arrays once it is made."""

    box: Box
    where: Mask
    values: Pixels
    """N×C, for the N pixels of `where` in reading order."""
    found: Mask | None = None
    """Which of those pixels a blind method takes for damage."""
    region: int = -1
    """The region whose iterate this is, or -1 for the blend of a seam, or `SKETCH`."""
    iteration: int = 0
    seconds: float = 0.0
    """That region's iterates and processor time so far."""

    def paste(self, picture: Pixels) -> None:
        np.atleast_3d(picture)[self.box.slices][self.where] = self.values

    def found_pixels(self, shape: tuple[int, int]) -> Selection:
        found = np.zeros(self.box.shape, bool)
        found[self.where] = False if self.found is None else self.found
        return Selection.placed(found, self.box, shape)

    def cropped(self, box: Box) -> "Patch":
        """Its values inside a box that overlaps its own."""
        if (part := self.box.overlap(box)) == self.box:
            return self
        rows, columns = part.relative_to(self.box).slices
        band, start = self.where[rows], np.count_nonzero(self.where[: rows.start])
        is_kept = np.zeros(band.shape, bool)
        is_kept[:, columns] = True
        values = self.values[start : start + np.count_nonzero(band)]
        return Patch(part, band[:, columns], values.compress(is_kept[band], axis=0))


def _whole_pixels(samples: Pixels, dtype: DTypeLike | None = None) -> NDArray[np.void]:
    """With each pixel's channels as one element, which NumPy picks out many times faster."""
    samples = np.ascontiguousarray(samples, dtype)
    return samples.view(f"V{samples.shape[-1] * samples.itemsize}")[..., 0]


@dataclass(frozen=True, eq=False)
class Fill:
    """New values for the pixels of a selection. Never changes."""

    where: Selection
    values: Mapping[Key, Pixels] = field(default_factory=dict, repr=False)
    """For each tile of `where`, N×C in reading order."""

    def with_patches(self, patches: Iterable[Patch]) -> "Fill":
        """With these on top, the last uppermost."""
        by_tile: dict[Key, list[Patch]] = defaultdict(list)
        for patch in patches:
            for key in keys_in(patch.box):
                by_tile[key].append(patch)
        bits, values = dict(self.where.tiles), dict(self.values)
        for key, reaching in by_tile.items():
            sample = reaching[0].values
            held, tile = self.where.tile(key), np.empty((TILE, TILE, sample.shape[1]), sample.dtype)
            cells = _whole_pixels(tile)
            if key in values:
                cells[held] = _whole_pixels(values[key], tile.dtype)
            for patch in reaching:
                part = patch.cropped(tile_box(key))
                inside = part.box.relative_to(tile_box(key)).slices
                cells[inside][part.where] = _whole_pixels(part.values, tile.dtype)
                held[inside] |= part.where
            if held.any():
                bits[key] = np.packbits(held, axis=1)
                values[key] = cells[held].view(tile.dtype).reshape(-1, tile.shape[2])
        return Fill(Selection(self.where.shape, bits), values)

    def under(self, upper: "Fill") -> "Fill":
        """One fill that looks as the two do."""
        if not self.where:
            return upper
        tiles = upper.values.items()
        return self.with_patches(Patch(tile_box(k), upper.where.tile(k), each) for k, each in tiles)

    def without(self, area: Selection) -> "Fill":
        if (kept := self.where - area) is self.where:
            return self
        values = {key: self.values[key] for key in kept.tiles}
        for key in kept.differ(self.where) & values.keys():
            values[key] = values[key][kept.tile(key)[self.where.tile(key)]]
        return Fill(kept, values)

    def paste(self, key: Key, crop: Pixels, box: Box) -> None:
        """Write one tile's values into a crop that covers `box`."""
        rows, columns, around = self._places.get(key) or self._placed(key)
        values = self.values[key]
        if box.overlap(around) != around:
            inside = (rows >= box.top) & (rows < box.bottom)
            inside &= (columns >= box.left) & (columns < box.right)
            rows, columns, values = rows[inside], columns[inside], values[inside]
        crop[rows - box.top, columns - box.left] = values if crop.ndim > 2 else values[:, 0]

    def reaches(self, key: Key, box: Box) -> bool:
        """False if it is known to have nothing in that part of a tile."""
        if key not in self._places:
            return True
        top, left, bottom, right = self._places[key][2]
        return top < box.bottom and box.top < bottom and left < box.right and box.left < right

    @cached_property
    def _places(self) -> dict[Key, tuple[Indices, Indices, Box]]:
        return {}

    def _placed(self, key: Key) -> tuple[Indices, Indices, Box]:
        """Those of a dab are remembered, since a tile may lie under hundreds."""
        rows, columns = np.divmod(np.flatnonzero(self.where.tile(key)).astype(np.int32), TILE)
        rows, columns = rows + key[0] * TILE, columns + key[1] * TILE
        around = Box(int(rows[0]), int(columns.min()), int(rows[-1]) + 1, int(columns.max()) + 1)
        if len(rows) <= _MOST_REMEMBERED:
            self._places[key] = rows, columns, around
        return rows, columns, around


@dataclass(frozen=True, eq=False)
class Picture:
    """The original under some fills, the last on top. Any thread may read it."""

    original: Pixels = field(repr=False)
    fills: tuple[Fill, ...] = ()
    given_light: Light | None = None
    transparency: Transparency | None = None

    @classmethod
    def of(cls, photo: Photo, fills: tuple[Fill, ...] = ()) -> "Picture":
        """With what the file says of its pixels, which a picture that is to be repaired needs."""
        return cls(photo.pixels, fills, photo.light, Transparency.of(photo))

    @cached_property
    def light(self) -> Light:
        return self.given_light or Light.of(self.original)

    def unknown(self, box: Box, missing: Mask) -> Mask:
        """What is `missing` in a box, with what transparency hides unless nothing else is left."""
        if self.transparency is None:
            return missing
        unknown = missing | self.transparency.hidden(box)
        return missing if unknown.all() else unknown

    @property
    def box(self) -> Box:
        return Box(0, 0, *self.original.shape[:2])

    def crop(self, box: Box) -> Pixels:
        """Do not write to it: where no fill reaches, it is a view of the original."""
        parts = [(fill, key) for key in keys_in(box) for fill in self._by_tile.get(key, ())]
        parts = [(fill, key) for fill, key in parts if fill.reaches(key, box)]
        crop = self.original[box.slices].copy() if parts else self.original[box.slices]
        for fill, key in parts:
            fill.paste(key, crop, box)
        return crop

    def whole(self) -> Pixels:
        return self.crop(self.box)

    def copy(self) -> Pixels:
        """The whole picture in a new array."""
        return Picture(self.original.copy(), self.fills).flattened()

    def flattened(self) -> Pixels:
        """Write the fills into the original, for a caller who owns it and cannot afford a copy."""
        for fill in self.fills:
            for key in fill.values:
                fill.paste(key, self.original, self.box)
        return self.original

    def under(self, fill: Fill) -> "Picture":
        return replace(self, fills=(*self.fills, fill)) if fill.where else self

    def differ(self, other: "Picture") -> set[Key]:
        """The tiles in which another stack of fills, in the same order, may look different."""
        mine, theirs = set(self.fills), set(other.fills)
        gone = [fill for fill in self.fills if fill not in theirs]
        come = [fill for fill in other.fills if fill not in mine]

        def parts(fills: list[Fill], key: Key) -> list[int]:
            return [id(fill.values[key]) for fill in fills if key in fill.values]

        keys = {key for fill in (*gone, *come) for key in fill.values}
        return {key for key in keys if parts(gone, key) != parts(come, key)}

    @cached_property
    def _by_tile(self) -> dict[Key, list[Fill]]:
        by_tile = defaultdict(list)
        for fill in self.fills:
            for key in fill.values:
                by_tile[key].append(fill)
        return by_tile
