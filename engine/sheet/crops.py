"""Draws a tile's place before and after, for the window and for the report alike."""

import io
import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image

from unscratch.arrays import Box, Mask, Pixels
from unscratch.document.fill import Picture
from unscratch.document.review import Find, is_repaired
from unscratch.document.work import Work
from unscratch.files.photo import Photo
from unscratch.files.samples import upright_view
from unscratch.sheet.changes import postcard_zoom
from unscratch.sheet.tiles import box_around

_CONTEXT = 44  # Postcard pixels around a change: with them, a buttonhole shows with its lapel.
_CLOSEST = 12  # The most times that a speck's crop is longer than the speck, so that it is seen.
_FEWEST_PIXELS = 64  # Of the photo, along a crop's side. Fewer would be only a blur.
_OUTLINE_GAP = 7  # Crop pixels between a find and its outline, which must not hide its edge.
_MOST_OUTLINED = 50  # Finds in a tile. The outlines of more would hide the picture.
_MOST_SAMPLES = 3  # Photo pixels read for each of a crop's, along a side, which bounds the cost.


class Detail(NamedTuple):
    side: int
    """The longer side of a crop, in pixels."""
    jpeg_quality: int


FOR_THE_WINDOW = Detail(320, 92)  # Twice the size of a small tile, for dense screens.
FOR_A_PAGE = Detail(240, 80)  # A page holds every photo of a batch, so each byte counts.


class Crops(NamedTuple):
    """Small enough to keep hundreds, and to send from a worker."""

    before: bytes
    after: bytes
    """JPEG files in sRGB. What is not yet repaired is filled in roughly, as a preview."""
    size: tuple[int, int]
    """Their width and height."""
    outlines: tuple[tuple[int, ...], ...]
    """Closed lines around the tile's own finds, each as x, y, x, y and so on."""


class Cropper:
    """For one state of one photo. Crops are turned and toned as its export would be."""

    def __init__(self, photo: Photo, work: Work, detail: Detail = FOR_THE_WINDOW) -> None:
        self._side, self._quality = detail
        self._photo, self._work, self._finish = photo, work, work.finish
        self._before, self._after = Picture(photo.pixels), Picture(photo.pixels, work.fills)
        self._display = photo.light.in_srgb

    def crops(self, finds: Sequence[Find]) -> Crops:
        box = _with_context(box_around(finds), self._photo.pixels.shape)
        scale = self._side / max(box.shape)
        size = max(round(box.shape[1] * scale), 1), max(round(box.shape[0] * scale), 1)
        before, after = (self._drawn(each, box, size) for each in (self._before, self._after))
        if waiting := [find for find in finds if not is_repaired(self._work, find)]:
            holes = _grown(_covered(waiting, box, size), 1 + math.ceil(scale))
            after = cv2.inpaint(after, holes.view(np.uint8), 3, cv2.INPAINT_TELEA)
        outlined = finds if len(finds) <= _MOST_OUTLINED else ()
        ringed = _grown(_covered(outlined, box, size), _OUTLINE_GAP).view(np.uint8)
        before, after, ringed = (
            np.ascontiguousarray(upright_view(each, self._finish.framing.orientation))
            for each in (before, after, ringed)
        )
        contours, _ = cv2.findContours(ringed, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
        lines = (cv2.approxPolyDP(each, 0.8, closed=True).ravel() for each in contours)
        outlines = tuple(tuple(map(int, line)) for line in lines)
        width, height = before.shape[1], before.shape[0]
        return Crops(self._jpeg(before), self._jpeg(after), (width, height), outlines)

    def _drawn(self, picture: Picture, box: Box, size: tuple[int, int]) -> Pixels:
        step = max(max(box.shape) // (_MOST_SAMPLES * self._side), 1)
        band = step * self._side  # A large scan is read in bands, and is never copied whole.
        parts = (
            box._replace(top=top, bottom=min(top + band, box.bottom))
            for top in range(box.top, box.bottom, band)
        )
        sparse = np.concatenate([picture.crop(part)[::step, ::step].copy() for part in parts])
        if max(box.shape) > self._side:  # Before the colours are converted, which costs far more.
            sparse = sparse.astype(np.float32) if sparse.dtype == np.float16 else sparse
            sparse = cv2.resize(sparse, size, interpolation=cv2.INTER_AREA)
        toned = self._finish.tone.applied(sparse, self._photo.light)
        shown = np.ascontiguousarray(self._display(np.atleast_3d(toned)))
        return np.asarray(cv2.resize(shown, size, interpolation=cv2.INTER_CUBIC))

    def _jpeg(self, pixels: Pixels) -> bytes:
        encoded = io.BytesIO()
        Image.fromarray(pixels).save(encoded, "JPEG", quality=self._quality)
        return encoded.getvalue()


def _with_context(box: Box, shape: tuple[int, ...]) -> Box:
    """A square around a box, moved and cut to lie inside the picture."""
    length = max(box.shape)
    side = min(length + 2 * _CONTEXT / postcard_zoom(shape), _CLOSEST * length)
    height, width = (min(round(max(side, _FEWEST_PIXELS)), most) for most in shape[:2])
    top = min(max((box.top + box.bottom - height) // 2, 0), shape[0] - height)
    left = min(max((box.left + box.right - width) // 2, 0), shape[1] - width)
    return Box(top, left, top + height, left + width)


def _covered(finds: Sequence[Find], box: Box, size: tuple[int, int]) -> Mask:
    """The crop's pixels that hold any of the finds, however thin those are."""
    height, width = min(size[1], box.shape[0]), min(size[0], box.shape[1])
    covered = np.zeros((height, width), np.uint8)
    for find in finds:
        rows, columns = find.defect.rows - box.top, find.defect.columns - box.left
        covered[rows * height // box.shape[0], columns * width // box.shape[1]] = 1
    return np.asarray(cv2.resize(covered, size, interpolation=cv2.INTER_NEAREST_EXACT), bool)


def _grown(mask: Mask, radius: int) -> Mask:
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1,) * 2)
    return np.asarray(cv2.dilate(mask.view(np.uint8), disc), bool)
