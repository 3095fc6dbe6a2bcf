"""Finds see-through stains, and takes them out while keeping the detail beneath."""

import math
from collections.abc import Callable
from itertools import pairwise
from weakref import WeakKeyDictionary

import cv2
import numpy as np

from unscratch.arrays import Box, Floats, Mask
from unscratch.document.components import Components
from unscratch.document.fill import Fill, Picture
from unscratch.document.manual import Stain
from unscratch.document.search import Search
from unscratch.document.selection import Selection, keys_in, tile_box
from unscratch.document.work import Work
from unscratch.errors import InputError
from unscratch.files.photo import Photo
from unscratch.finishing import stain_search
from unscratch.finishing.fading_features import SIDE, density, level, picture_part
from unscratch.finishing.framing import sampled
from unscratch.finishing.monochrome import is_rgb, monochrome_toning
from unscratch.finishing.overview import overview
from unscratch.finishing.stain_separation import (
    has_colour,
    other_marks,
    stain_on_print,
    towards_toning,
)
from unscratch.finishing.toning import Toning
from unscratch.operators.morphology import dilated
from unscratch.operators.stains import stain_density
from unscratch.threads import give_way

_MOST_PIXELS = 500_000  # A larger stain is estimated at a reduction.
_BAND = 2_000_000  # Pixels that are reduced in one go, so that a large scan needs little memory.
_BARE = 0.05  # In density.
_WIDEST_PEN = 0.016  # Of the picture's longer side.
# A share of the picture. More brown than this may be the subject of a photo that has little other
# colour, and is too large a change to make unasked.
_MOST_STAINED = 0.1

# The search for damage works them out beside its own work, and they are then asked for again.
_last_stains: WeakKeyDictionary[Photo, tuple[object, Mask]] = WeakKeyDictionary()


def find_stains(
    photo: Photo, work: Work, search: Search, within: Selection | None = None
) -> Selection:
    """The brown stains of a monochrome print, but for what the user or the search has set aside."""
    shape, cells = work.mask.shape, stained_cells(photo, work, search.sensitivity, within is None)
    whole, shares, parts = Box(0, 0, *shape), cells.astype(np.float32), []
    for key in keys_in(whole) if cells.any() else ():
        tile = tile_box(key).grown(0, shape)
        parts.append(Selection.placed(_enlarged(shares, whole, tile)[..., 0] > 0.4, tile, shape))
    stains = work.findable(Selection(shape).union(*parts))
    stains -= search.proposed.union(search.rejected, (work.latest_search or search).rejected)
    return stains if within is None else stains & within


def stained_cells(photo: Photo, work: Work, sensitivity: float, is_unasked: bool = True) -> Mask:
    """The same on a small grid over the picture, and with nothing set aside."""
    asked = work.fills, sensitivity
    if (last := _last_stains.get(photo)) is None or last[0] != asked:
        last = _last_stains[photo] = asked, _searched(photo, *asked)
    return np.zeros_like(last[1]) if is_unasked and last[1].mean() > _MOST_STAINED else last[1]


def _searched(photo: Photo, fills: tuple[Fill, ...], sensitivity: float) -> Mask:
    nothing = np.zeros((1, 1), bool)
    if photo.is_cmyk or not is_rgb(photo.pixels):
        return nothing
    picture = Picture.of(photo, fills)
    shrink = max(max(picture.box.shape) / stain_search.SIDE, 1)
    small = _levels(picture, picture.box, shrink)[..., :3].clip(0, 1)
    if (toning := monochrome_toning(small)) is None:
        return nothing
    return stain_search.stains_in(small, toning, sensitivity)


def unstained(picture: Picture, area: Selection, how: Stain, damage: Selection) -> Fill:
    """A stroke is one stain. What a search found is many, each with a colour of its own."""
    toning = _toning(picture, area, how.automatic)
    if not how.automatic:
        return _unstained(picture, area, how, damage, toning)
    fill, pieces = Fill(Selection(area.shape)), Components(area)
    for label in sorted(pieces.touching(area)):
        fill = fill.under(_unstained(picture, pieces.pixels(label), how, area, toning))
    return fill


def _toning(picture: Picture, stains: Selection, is_monochrome: bool) -> Toning | None:
    light = picture.light.for_repairs
    if light.is_cmyk or not is_rgb(picture.original):
        return None
    small = np.asarray(
        light.perceptual(overview(picture.original, SIDE) * light.white) / light.white, np.float32
    )
    width = stains.shape[1]
    rows, columns = (
        ((np.arange(count) + 0.5) * length / count).astype(int)
        for count, length in zip(small.shape, stains.shape, strict=False)
    )
    stained = np.stack([stains.crop(Box(row, 0, row + 1, width))[0, columns] for row in rows])
    if is_monochrome:
        return Toning.of(small, picture_part(small, stained))
    return monochrome_toning(small, stained)


def _unstained(
    picture: Picture, stroke: Selection, how: Stain, damage: Selection, toning: Toning | None
) -> Fill:
    bounds, light = stroke.bounds, picture.light.for_repairs
    box = bounds.grown(min(max(min(bounds.shape) // 2, 24), 400), stroke.shape)
    shrink = math.ceil(math.sqrt(box.area / _MOST_PIXELS))
    stained, damaged = (_cells(each, box, shrink) for each in (stroke, damage))
    if stained.all() and not how.automatic:
        raise InputError("The stroke covers the whole picture; leave some clean picture around it.")
    densities, kept = density(_levels(picture, box, shrink)), np.zeros_like(stained)
    if toning is None:
        stain = _stain_by_detail(densities, stained, damaged)
    else:
        stain, colours = np.zeros_like(densities), np.ascontiguousarray(densities[..., :3])
        if how.automatic:
            kept = other_marks(colours, toning, _WIDEST_PEN * max(stroke.shape) / shrink)
        if how.automatic or has_colour(colours, stained, toning):
            stain[..., :3] = stain_on_print(colours, stained, damaged, kept, toning)
        else:
            stain[..., :3] = _stain_by_detail(colours, stained, damaged)
    cells = np.dstack([np.float32(how.strength) * stain, ~kept * np.float32(min(how.strength, 1))])
    values = {}
    for key in stroke.tiles:
        give_way()
        tile = tile_box(key).overlap(bounds)
        where = stroke.crop(tile)
        old = np.atleast_3d(picture.crop(tile))[where]
        added = _enlarged(cells, box, tile)[where]
        cleared = density(light.perceptual(old) / np.float64(light.white)) - added[:, :-1]
        if toning is not None:
            change = towards_toning(cleared[:, :3], added[:, :3], toning)
            cleared[:, :3] += added[:, -1:] * change
        new = light.from_perceptual(light.white * level(cleared).clip(0))
        new = np.minimum(new, np.fmax(old, light.white))
        values[key] = (np.rint(new) if old.dtype.kind == "u" else new).astype(old.dtype)
    return Fill(stroke, values)


def _stain_by_detail(densities: Floats, stained: Mask, damaged: Mask) -> Floats:
    """For a colour print, and for a stain that has no colour."""
    # A little pure white nearby is a crack or the scanner's lid, and would bleach the stroke.
    bare = (densities.max(axis=2) < _BARE) & ~stained
    if bare.sum() < 0.3 * (~stained).sum():
        damaged = damaged | (dilated(bare, 2) & ~stained)
    damaged = damaged & (not (stained | damaged).all())
    planes = np.ascontiguousarray(densities.transpose(2, 0, 1))
    return stain_density(planes, stained, damaged).transpose(1, 2, 0)


def _levels(picture: Picture, box: Box, shrink: float) -> Floats:
    light, is_float = picture.light.for_repairs, picture.original.dtype.kind == "f"

    def read(band: Box) -> Floats:
        samples = light.perceptual(picture.crop(band)).astype(np.float32)
        return np.nan_to_num(samples, posinf=light.white) if is_float else samples

    return _reduced(read, box, shrink) / np.float32(light.white)


def _cells(area: Selection, box: Box, shrink: float) -> Mask:
    return _reduced(lambda band: area.crop(band).astype(np.float32), box, shrink)[..., 0] > 0


def _reduced(read: Callable[[Box], Floats], box: Box, shrink: float) -> Floats:
    """H×W×C means of what `read` gives for a box."""
    height, width = (math.ceil(side / shrink) for side in box.shape)
    cuts = np.linspace(0, height, min(box.area // _BAND + 1, height) + 1).astype(int).tolist()
    bands = []
    for first, last in pairwise(cuts):
        top, bottom = (box.top + round(cut * box.shape[0] / height) for cut in (first, last))
        band = np.atleast_3d(read(Box(top, box.left, bottom, box.right)))
        groups = np.split(band, range(4, band.shape[2], 4), axis=2)  # As many as OpenCV takes.
        size = width, last - first
        bands.append(np.dstack([cv2.resize(g, size, interpolation=cv2.INTER_AREA) for g in groups]))
    return np.concatenate(bands, dtype=np.float32)


def _enlarged(cells: Floats, box: Box, tile: Box) -> Floats:
    """H×W×C: a part of the picture, from cells that cover a box of it."""
    down, across = np.divide(cells.shape[:2], box.shape)
    matrix = np.array([[across, 0, -across * box.left], [0, down, -down * box.top]])
    return sampled(lambda part: cells[part.slices], cells.shape, matrix, tile, is_smooth=True)
