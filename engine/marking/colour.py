"""Selects by colour, for date stamps and overlaid text."""

import cv2
import numpy as np

from unscratch.arrays import Box
from unscratch.document.fill import Picture
from unscratch.document.selection import Bits, Key, Selection, keys_in, tile_box


def similar_colour(
    picture: Picture, row: int, column: int, tolerance: float, within: Box, connected: bool = False
) -> Selection:
    """The pixels of a box that differ from one by at most `tolerance` in every channel."""
    shape = picture.box.shape
    sample = np.atleast_3d(picture.crop(Box(row, column, row + 1, column + 1)))[0, 0].astype(float)
    tiles: dict[Key, Bits] = {}
    for key in keys_in(within):
        box = tile_box(key).overlap(within)
        close = np.ones(box.shape, bool)
        for plane, value in zip(np.atleast_3d(picture.crop(box)).T, sample, strict=True):
            close &= (np.abs(plane.astype(np.float32) - np.float32(value)) <= tolerance).T
        tiles |= Selection.placed(close, box, shape).tiles
    selection = Selection(shape, tiles)
    if not (connected and selection):
        return selection
    box = selection.bounds.union(Box(row, column, row + 1, column + 1))
    levels = selection.crop(box).view(np.uint8)
    cv2.floodFill(levels, None, (column - box.left, row - box.top), 2, flags=8)
    return Selection.placed(levels == 2, box, shape) & selection
