"""Copies another part of the picture into a stroke, as it is or healed to match."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from unscratch.arrays import Box, Floats, Mask, Numbers, Pixels
from unscratch.document.fill import Fill, Picture
from unscratch.document.manual import OUTSIDE, Source
from unscratch.document.selection import Bits, Key, Selection, tile_box
from unscratch.errors import InputError
from unscratch.finishing.framing import moved, sampled
from unscratch.operators.morphology import depth
from unscratch.operators.smooth_fill import smooth_fill

_WIDEST_FEATHER = 100
_RIM = 2
_MOST_CELLS = 400_000  # A larger stroke's membrane is solved at a reduction.
_MOST_RIM_SAMPLES = 500
_LEAST_STEP = 0.035  # Of white. A smaller mismatch is never taken for an edge.


def cloned(
    beneath: Picture,
    picture: Picture,
    stroke: Selection,
    source: Source,
    heals: bool,
    damage: Selection,
) -> Fill:
    """Copy from `picture` onto `beneath`. Healing does not take its tone from `damage`."""
    copy, light = _Copy(picture, source.matrix), beneath.light.for_repairs
    depths = {key: _depth(stroke, key) for key in stroke.tiles}
    deepest = min(max(float(each.max()) for each in depths.values()), _WIDEST_FEATHER)
    membrane = _membrane(beneath, copy, stroke, damage, deepest) if heals else None
    bits: dict[Key, Bits] = {}
    values = {}
    for key, inward in depths.items():
        box = tile_box(key).grown(0, stroke.shape)
        where = (inward > 0) & copy.inside(box)
        if not where.any():
            continue
        # The pixels outside the stroke must not change, so it fades inwards.
        ramp = (inward[where] / (1 + source.softness * deepest)).clip(0, 1)
        share = (source.opacity * ramp * ramp * (3 - 2 * ramp))[:, None]
        new = light.perceptual(copy.values(box)[where].astype(float))
        if membrane is not None:
            new += membrane.values(box)[where]
        old = np.atleast_3d(beneath.crop(box))[where]
        blend = light.from_perceptual(
            share * new + (1 - share) * light.perceptual(np.nan_to_num(old))
        )
        if old.dtype.kind == "u":
            blend = np.rint(blend).clip(0, np.iinfo(old.dtype).max)
        bits |= Selection.placed(where, box, stroke.shape).tiles
        values[key] = blend.astype(old.dtype)
    if not values:
        raise InputError(OUTSIDE)
    return Fill(Selection(stroke.shape, bits), values)


@dataclass(frozen=True)
class _Copy:
    """The picture as it would lie under the stroke."""

    picture: Picture
    matrix: Numbers

    def values(self, box: Box) -> Pixels:
        return sampled(self.picture.crop, self.picture.original.shape, self.matrix, box)

    def sources(self, box: Box) -> Numbers:
        y, x = np.mgrid[box.slices] + 0.5
        return moved(self.matrix, np.dstack([x, y]))

    def inside(self, box: Box) -> Mask:
        """Where there is something to copy: within the picture, and not transparent."""
        x, y = self.sources(box).transpose(2, 0, 1)
        height, width = self.picture.box.shape
        inside = np.asarray((x > 0) & (y > 0) & (x < width) & (y < height))
        if (transparency := self.picture.transparency) is not None:
            inside &= self._clear_of(transparency.hidden, box)
        return inside

    def avoids(self, damage: Selection, box: Box) -> Mask:
        return self._clear_of(damage.crop, box) if damage else np.ones(box.shape, bool)

    def _clear_of(self, marked: Callable[[Box], Mask], box: Box) -> Mask:
        def read(part: Box) -> Pixels:
            return marked(part).astype(np.float32)

        return np.asarray(sampled(read, self.picture.box.shape, self.matrix, box)[..., 0] < 0.1)


@dataclass(frozen=True)
class _Membrane:
    """What is added to the copy, so that it meets the picture all round."""

    cells: Floats
    """H×W×C."""
    box: Box
    side: int

    def values(self, box: Box) -> Floats:
        matrix = np.array([[1, 0, -self.box.left], [0, 1, -self.box.top]]) / self.side
        return sampled(
            lambda part: self.cells[part.slices], self.cells.shape, matrix, box, is_smooth=True
        )


def _depth(stroke: Selection, key: Key) -> Floats:
    core, around = (tile_box(key).grown(by, stroke.shape) for by in (0, _WIDEST_FEATHER))
    return depth(stroke.crop(around))[core.relative_to(around).slices]


def _membrane(
    beneath: Picture, copy: _Copy, stroke: Selection, damage: Selection, deepest: float
) -> _Membrane | None:
    """Poisson blending (Pérez and others, 2003), held only by the part of the rim that agrees."""
    rim, light = stroke.grown(_RIM) - stroke - damage, beneath.light.for_repairs
    places, mismatches = [np.zeros((0, 2), int)], []
    for key in rim.tiles:
        box = tile_box(key).grown(0, stroke.shape)
        around = np.atleast_3d(beneath.crop(box)).astype(np.float32)
        mismatch = light.perceptual(around) - light.perceptual(copy.values(box))
        where = rim.crop(box) & copy.inside(box) & copy.avoids(damage, box)
        where &= np.isfinite(mismatch).all(axis=2)
        if beneath.transparency is not None:
            where &= ~beneath.transparency.hidden(box)
        places.append(np.argwhere(where) + box[:2])
        mismatches.append(mismatch[where])
    if not len(points := np.concatenate(places)):
        return None
    mismatch = np.concatenate(mismatches).astype(np.float32)
    is_inlier = _inliers(points, mismatch / beneath.light.white, deepest)
    box = stroke.bounds.grown(_RIM, stroke.shape)
    side = math.ceil(math.sqrt(box.area / _MOST_CELLS))
    shape = -(-box.shape[0] // side), -(-box.shape[1] // side)
    cell = np.ravel_multi_index(tuple(((points[is_inlier] - box[:2]) // side).T), shape)
    sums, counts = (
        np.stack([np.bincount(cell, each, math.prod(shape)).reshape(shape) for each in columns])
        for columns in (mismatch[is_inlier].T, [None])
    )
    # Along the rim, the two grains differ at random. Only their means should meet.
    sums, weights = (
        np.stack([cv2.GaussianBlur(plane.astype(np.float32), (0, 0), 1.5) for plane in planes])
        for planes in (sums, counts)
    )
    known = counts[0] > 0
    planes = np.asarray(sums * known / weights.clip(1e-6), np.float32)
    cells = smooth_fill(planes, ~known, tension=30, steps=24)
    return _Membrane(np.ascontiguousarray(cells.transpose(1, 2, 0)), box, side)


def _inliers(points: Pixels, mismatch: Floats, deepest: float) -> Mask:
    """Where the rim crosses an edge or damage that the copy lacks, its mismatch jumps."""
    samples = np.linspace(0, len(points) - 1, min(len(points), _MOST_RIM_SAMPLES)).astype(int)
    places = points.astype(np.float32)

    def near(expected: Floats) -> Mask:
        errors = np.abs(mismatch - expected).max(axis=1)
        return np.asarray(errors <= max(4 * np.quantile(errors, 0.4), _LEAST_STEP))

    is_inlier, expected = near(np.median(mismatch, axis=0)), np.empty_like(mismatch)
    for reach in (4 * deepest, 2 * deepest, deepest, deepest):
        trusted = samples[is_inlier[samples]] if is_inlier[samples].any() else samples
        for part in np.array_split(np.arange(len(points)), len(points) // 4096 + 1):
            down, across = (places[part, at, None] - places[trusted, at] for at in (0, 1))
            weights = 1 / (1 + (down**2 + across**2) / max(reach, 4) ** 2) ** 3
            expected[part] = weights @ mismatch[trusted] / weights.sum(axis=1, keepdims=True)
        is_inlier = near(expected)
    return is_inlier
