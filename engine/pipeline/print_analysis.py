"""Judges a whole print: where it lies, and the fading and screen of the part inside the crop."""

from dataclasses import replace

import numpy as np

from unscratch.arrays import Box, Floats, Numbers, Pixels
from unscratch.document.fill import Picture
from unscratch.document.selection import TILE
from unscratch.document.work import Work
from unscratch.files.photo import Photo
from unscratch.finishing import corners
from unscratch.finishing.fading import Fading
from unscratch.finishing.framing import Framing, box_around, inverse, sampled
from unscratch.finishing.overview import as_rgb
from unscratch.finishing.print_search import search_prints
from unscratch.finishing.screen import Screen
from unscratch.finishing.tone import Tone

_SIDE = 1024  # Pixels, to which the part inside the crop is reduced.
_GREY_REACH = 2
_BINS = 128


def estimate_fading(photo: Photo, work: Work) -> Fading:
    """Of the photograph alone, without its damage, and without a mount, lid or table around it."""
    small, damage = _within_crop(photo, work)
    small = Tone().curve_of(photo.light).perceptual(small)
    found = search_prints(small, side=corners.SIDE)
    if found.each:
        shape = small.shape[0], small.shape[1]
        framing = found.photograph or max(found.each, key=lambda each: each.box(shape).area)
        small, damage = framing.applied(small).clip(0, 1), framing.applied(damage)
    return Fading.of(small, damage > 0.5)


def level_counts(photo: Photo, work: Work) -> Numbers:
    """Channels × bins: the histogram of the cropped print, before the black and white points."""
    small = _within_crop(photo, work, _SIDE // 2)[0]
    levels = small[..., :1] if np.atleast_3d(photo.pixels).shape[2] < 3 else small
    tone = replace(work.finish.tone, black=0.0, white=1.0, midtone=1.0)
    levels = tone.curve_of(photo.light).perceptual(levels)
    # Dithered, or the gaps between 8-bit levels would show as a comb.
    dither = np.random.default_rng(0).uniform(-0.5, 0.5, (*levels.shape[:2], 1)) / 255
    bins = (tone.mapped(levels + dither) * _BINS).clip(0, _BINS - 1).astype(int)
    return np.array([np.bincount(each.ravel(), minlength=_BINS) for each in bins.T], float)


def _within_crop(photo: Photo, work: Work, side: int = _SIDE) -> tuple[Floats, Floats]:
    """An overview of the part that is kept, and from 0 to 1, where that is damaged."""
    shape, framing = work.mask.shape, work.finish.framing
    kept, by = framing.shape(shape), 1
    while max(kept) > side * by and by < TILE:
        by *= 2
    damage = work.mask.union(*(repair.mask for repair in work.visible))
    matrix = np.diag([1 / by, 1 / by, 1]) @ inverse(framing.matrix(shape)) @ np.diag([by, by, 1])
    box = Box(0, 0, max(kept[0] // by, 1), max(kept[1] // by, 1))

    def framed(small: Pixels) -> Pixels:
        return sampled(lambda part: small[part.slices], small.shape, matrix, box, is_smooth=True)

    small = as_rgb(framed(photo.pixels[::by, ::by]), photo.light.white, photo.is_cmyk)
    return np.nan_to_num(small).clip(0, 1), framed(damage.reduced(by).astype(np.float32))[..., 0]


def detect_screen(photo: Photo, work: Work) -> Screen:
    shape = work.mask.shape
    kept = box_around(work.finish.framing.outline(shape)).grown(0, shape)
    return Screen.of(photo.pixels[kept.slices])


def unattended_crop(photo: Photo) -> tuple[Framing, list[str]]:
    """To the one print in a photo, with its border or card; and what its owner should be told."""
    prints = search_prints(photo.pixels, photo.is_cmyk).each
    if len(prints) == 1:
        return prints[0], []
    if prints:
        reason = f"This scan holds {len(prints)} prints, so it is not cropped"
        return Framing(), [f"{reason}; the window opens each as a photo of its own."]
    return Framing(), ["No print with four clear edges was found, so the photo is not cropped."]


def colour_at(photo: Photo, work: Work, row: int, column: int) -> tuple[float, ...]:
    """RGB, in the tone's levels. It is the mean of a few pixels, so that grain cancels."""
    picture = Picture(photo.pixels, work.fills)
    near = picture.crop(Box(row, column, row + 1, column + 1).grown(_GREY_REACH, picture.box.shape))
    colours = np.nan_to_num(as_rgb(near, photo.light.white, photo.is_cmyk))
    colour = work.finish.tone.curve_of(photo.light).perceptual(colours.mean(axis=(0, 1)))
    return tuple(colour.astype(float).round(5).tolist())
