"""Scores of a restoration as it looks at the size of a postcard, where dust is too small to see."""

import math

import cv2
import numpy as np
from scipy import ndimage

from unscratch.arrays import Pixels

POSTCARD_SIDE = 600  # A postcard has the area of a square of this many pixels a side.
LEAST_LEVELS, LEAST_PIXELS = 16, 12  # What a change needs to be visible.
_EDGE = 0.05  # Of the shorter side. An old print is seldom intact there.


def as_postcard(pixels: Pixels) -> Pixels:
    height, width = pixels.shape[:2]
    zoom = min(1.0, POSTCARD_SIDE / math.sqrt(height * width))
    size = round(width * zoom), round(height * zoom)
    return np.atleast_3d(cv2.resize(pixels, size, interpolation=cv2.INTER_AREA))


def visible_changes(before: Pixels, after: Pixels) -> int:
    """How many separate places, away from the edges, look different."""
    difference = np.abs(as_postcard(before).astype(int) - as_postcard(after)).mean(axis=2)
    edge = round(_EDGE * min(difference.shape))
    shows = difference[edge:-edge, edge:-edge] > LEAST_LEVELS
    square = np.ones((3, 3), bool)
    places, count = ndimage.label(ndimage.binary_dilation(shows, square), square)
    areas = ndimage.sum_labels(shows, places, np.arange(1, count + 1))
    return int(np.count_nonzero(areas >= LEAST_PIXELS))
