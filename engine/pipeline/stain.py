"""Takes a see-through stain out of a stroke, and keeps the detail beneath it."""

import math

import cv2
import numpy as np

from unscratch.arrays import Box, Planes
from unscratch.document.fill import Fill, Picture
from unscratch.document.selection import Selection, tile_box
from unscratch.errors import InputError
from unscratch.finishing.fading_features import density, level
from unscratch.finishing.framing import sampled
from unscratch.finishing.overview import white_of
from unscratch.operators.morphology import dilated
from unscratch.operators.stains import stain_density

_MOST_PIXELS = 500_000  # A larger stain is estimated at a reduction.
_BARE = 0.05  # In density.


def unstained(picture: Picture, stroke: Selection, strength: float, damage: Selection) -> Fill:
    bounds, white = stroke.bounds, white_of(picture.original)
    box = bounds.grown(min(max(min(bounds.shape) // 2, 24), 400), stroke.shape)
    side = math.ceil(math.sqrt(box.area / _MOST_PIXELS))
    size = -(-box.shape[1] // side), -(-box.shape[0] // side)
    stained, damaged = (
        cv2.resize(each.crop(box).view(np.uint8) * 255, size, interpolation=cv2.INTER_AREA) > 0
        for each in (stroke, damage)
    )
    if stained.all():
        raise InputError("The stroke covers the whole picture; leave some clean picture around it.")
    densities = _densities(picture, box, size, white)
    # A little pure white nearby is a crack or the scanner's lid, and would bleach the stroke.
    bare = (densities.max(axis=0) < _BARE) & ~stained
    if bare.sum() < 0.3 * (~stained).sum():
        damaged |= dilated(bare, 2) & ~stained
    damaged &= not (stained | damaged).all()
    stain = stain_density(densities, stained, damaged)
    cells = np.ascontiguousarray(strength * stain.transpose(1, 2, 0))
    across, down = size[0] / box.shape[1], size[1] / box.shape[0]
    matrix = np.array([[across, 0, -across * box.left], [0, down, -down * box.top]])
    values = {}
    for key in stroke.tiles:
        tile = tile_box(key).grown(0, stroke.shape)
        where = stroke.crop(tile)
        old = np.atleast_3d(picture.crop(tile))[where]
        added = sampled(lambda part: cells[part.slices], cells.shape, matrix, tile, is_smooth=True)[
            where
        ]
        new = (white * level(density(old / np.float64(white)) - added)).clip(0, np.fmax(old, white))
        values[key] = (np.rint(new) if old.dtype.kind == "u" else new).astype(old.dtype)
    return Fill(stroke, values)


def _densities(picture: Picture, box: Box, size: tuple[int, int], white: float) -> Planes:
    planes = []
    for plane in np.atleast_3d(picture.crop(box)).transpose(2, 0, 1):
        levels = np.nan_to_num(plane.astype(np.float32) / np.float32(white), posinf=1)
        planes.append(cv2.resize(levels, size, interpolation=cv2.INTER_AREA))
    return density(np.stack(planes, dtype=np.float32))
