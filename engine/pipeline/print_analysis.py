"""Estimates a print's fading and screen from the part inside the crop, ignoring its damage."""

import numpy as np

from unscratch.arrays import Box, Pixels
from unscratch.document.fill import Picture
from unscratch.document.selection import TILE
from unscratch.document.work import Work
from unscratch.files.photo import Photo
from unscratch.finishing.fading import Fading
from unscratch.finishing.framing import box_around, corners_of, inverse, moved, sampled
from unscratch.finishing.overview import as_rgb
from unscratch.finishing.screen import Screen

_SIDE = 1024
_GREY_REACH = 2


def estimate_fading(photo: Photo, work: Work) -> Fading:
    shape, framing = work.mask.shape, work.finish.framing
    kept, by = framing.shape(shape), 1
    while max(kept) > _SIDE * by and by < TILE:
        by *= 2
    damage = work.mask.union(*(repair.mask for repair in work.visible))
    cells = damage.reduced(by).view(np.uint8)
    matrix = inverse(framing.matrix(shape))
    matrix[:2, 2] /= by
    box = Box(0, 0, max(kept[0] // by, 1), max(kept[1] // by, 1))

    def framed(small: Pixels) -> Pixels:
        return sampled(lambda part: small[part.slices], small.shape, matrix, box, is_smooth=True)

    return Fading.of(framed(photo.pixels[::by, ::by]), framed(cells)[..., 0] > 0, photo.is_cmyk)


def detect_screen(photo: Photo, work: Work) -> Screen:
    shape, framing = work.mask.shape, work.finish.framing
    corners = moved(inverse(framing.straightening(shape)), corners_of(framing.box(shape)))
    return Screen.of(photo.pixels[box_around(corners).grown(0, shape).slices])


def colour_at(photo: Photo, work: Work, row: int, column: int) -> tuple[float, ...]:
    """RGB with white at 1. It is the mean of a few pixels, so that grain cancels."""
    picture = Picture(photo.pixels, work.fills)
    near = picture.crop(Box(row, column, row + 1, column + 1).grown(_GREY_REACH, picture.box.shape))
    colours = np.nan_to_num(as_rgb(near, photo.light.white, photo.is_cmyk))
    return tuple(colours.mean(axis=(0, 1)).astype(float).round(5).tolist())
