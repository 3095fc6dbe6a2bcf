"""Repaired pixels, and the picture that they make when laid over the original."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from unscratch.arrays import Box, Mask, Pixels
from unscratch.document.selection import TILE, Key, Selection, keys_in, tile_box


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
    """The region whose iterate this is, or -1 for the blend of a seam."""
    iteration: int = 0
    seconds: float = 0.0
    """That region's iterates and processor time so far."""

    def paste(self, picture: Pixels) -> None:
        np.atleast_3d(picture)[self.box.slices][self.where] = self.values


@dataclass(frozen=True, eq=False)
class Fill:
    """New values for the pixels of a selection. Never changes."""

    where: Selection
    values: Mapping[Key, Pixels] = field(default_factory=dict, repr=False)
    """For each tile of `where`, N×C in reading order."""

    def with_patches(self, patches: Iterable[Patch], down: int = 0, across: int = 0) -> "Fill":
        """With a driver's patches on top, from a crop that starts `down` and `across`."""
        bits, values = dict(self.where.tiles), dict(self.values)
        so_far = Selection(self.where.shape, bits)
        for patch in patches:
            box = patch.box.shifted(down, across)
            new = np.empty((*box.shape, patch.values.shape[1]), patch.values.dtype)
            new[patch.where] = patch.values
            for key in keys_in(box):
                part = box.overlap(tile_box(key))
                in_patch, in_tile = part.relative_to(box), part.relative_to(tile_box(key))
                if not (covered := patch.where[in_patch.slices]).any():
                    continue
                held = so_far.tile(key)
                tile = np.empty((TILE, TILE, new.shape[2]), new.dtype)
                if key in values:
                    tile[held] = values[key]
                tile[in_tile.slices][covered] = new[in_patch.slices][covered]
                held[in_tile.slices] |= covered
                bits[key], values[key] = np.packbits(held, axis=1), tile[held]
        return Fill(so_far, values)

    def without(self, area: Selection) -> "Fill":
        if (kept := self.where - area) is self.where:
            return self
        values = {key: self.values[key] for key in kept.tiles}
        for key in kept.differ(self.where) & values.keys():
            values[key] = values[key][kept.tile(key)[self.where.tile(key)]]
        return Fill(kept, values)

    def paste(self, key: Key, crop: Pixels, box: Box) -> None:
        """Write one tile's values into a crop that covers `box`."""
        rows, columns = np.divmod(np.flatnonzero(self.where.tile(key)), TILE)
        rows += key[0] * TILE - box.top
        columns += key[1] * TILE - box.left
        inside = (rows >= 0) & (rows < box.shape[0]) & (columns >= 0) & (columns < box.shape[1])
        np.atleast_3d(crop)[rows[inside], columns[inside]] = self.values[key][inside]


@dataclass(frozen=True, eq=False)
class Picture:
    """The original under some fills, the last on top. Any thread may read it."""

    original: Pixels = field(repr=False)
    fills: tuple[Fill, ...] = ()

    @property
    def box(self) -> Box:
        return Box(0, 0, *self.original.shape[:2])

    def crop(self, box: Box) -> Pixels:
        """Do not write to it: where no fill reaches, it is a view of the original."""
        keys = set(keys_in(box))
        parts = [(fill, key) for fill in self.fills for key in fill.values.keys() & keys]
        crop = self.original[box.slices].copy() if parts else self.original[box.slices]
        for fill, key in parts:
            fill.paste(key, crop, box)
        return crop

    def whole(self) -> Pixels:
        return self.crop(self.box)

    def differ(self, other: "Picture") -> set[Key]:
        """The tiles in which another stack of fills, in the same order, may look different."""
        mine, theirs = set(self.fills), set(other.fills)
        gone = [fill for fill in self.fills if fill not in theirs]
        come = [fill for fill in other.fills if fill not in mine]

        def parts(fills: list[Fill], key: Key) -> list[int]:
            return [id(fill.values[key]) for fill in fills if key in fill.values]

        keys = {key for fill in (*gone, *come) for key in fill.values}
        return {key for key in keys if parts(gone, key) != parts(come, key)}
