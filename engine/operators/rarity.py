"""Finds what occurs only once or twice in a picture, such as an eye, a button or a letter.

Such a thing is a dark or light spot at some scale. It stands out from the detail around it, as one
leaf among many does not, and fewer than two other spots look like it.
"""

import json
from functools import cache
from importlib import resources

import cv2
import numpy as np

from unscratch.arrays import Box, Floats, Mask
from unscratch.operators.morphology import depth, dilated

# Each octave is looked at in the same way, and these lengths are in its own pixels.
_SPOT = 1.2  # The narrower deviation of the difference of Gaussians.
_CORE = 3  # The radius of the spot itself.
_RADIUS = 5  # Of a spot with its surroundings.
_AROUND = 25  # The side of the square whose detail a spot must stand out from.
_MOST_SPOTS = 1500
_LEAST_CONTRAST = 3.5  # Grey levels in that difference. Anything fainter passes for mottling.
_ALIKE = 0.15  # The squared difference of two look-alikes, as a share of their own variance.


def rare_parts(filled: Floats, missing: Mask) -> Mask:
    """`filled` is the brightness, with the hole filled smoothly."""
    return rarity(filled, missing) > _threshold()


def rarity(filled: Floats, missing: Mask) -> Floats:
    """Around each spot that lacks two look-alikes, how many times it exceeds the detail near it."""
    result = np.zeros(missing.shape, np.float32)
    plane, scale, deepest = filled, 2, depth(missing).max()
    # A spot that is wider than the hole cannot be copied into it.
    while 2 * scale <= deepest and min(plane.shape) > 4 * _RADIUS:
        plane = np.asarray(cv2.pyrDown(plane), np.float32)
        scores = _rare_spots(plane, missing[::scale, ::scale])
        disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * _CORE + 1,) * 2)
        spread = cv2.dilate(scores, disc).repeat(scale, axis=0).repeat(scale, axis=1)
        centred = np.pad(np.asarray(spread, np.float32), (0, scale), "edge")
        np.maximum(
            result, centred[Box(0, 0, *missing.shape).shifted(*[scale // 2] * 2).slices], out=result
        )
        scale *= 2
    return result


@cache
def _threshold() -> float:
    """Written by `training.holes.rarity`. Run that after any change here."""
    stored = (resources.files("unscratch.resources") / "rarity.json").read_text("utf-8")
    return float(json.loads(stored)["threshold"])


def _rare_spots(plane: Floats, hidden: Mask) -> Floats:
    narrow, wide = (
        np.asarray(cv2.GaussianBlur(plane, (0, 0), sigma), np.float32)
        for sigma in (_SPOT, 2 * _SPOT)
    )
    contrast = np.abs(narrow - wide)
    down, across = np.gradient(narrow)
    (yy, xy), xx = np.gradient(down), np.gradient(across, axis=1)
    # The flank of an edge bends one way only, and has a slope that a spot's middle lacks.
    is_spot = (xx * yy - xy**2 > 0.03 * (xx + yy) ** 2) & (np.hypot(down, across) < 0.8 * contrast)
    is_spot &= (contrast > _LEAST_CONTRAST) & (contrast == cv2.dilate(contrast, np.ones((3, 3))))
    # Where a pattern meets the smooth fill, its last part looks like a spot of its own.
    rows, columns = np.nonzero(is_spot & ~dilated(hidden, 2))
    strongest = np.argsort(-contrast[rows, columns], kind="stable")[:_MOST_SPOTS]
    rows, columns = rows[strongest], columns[strongest]
    scores = np.zeros(plane.shape, np.float32)
    if len(rows):
        # OpenCV's wide median takes only bytes, so these are in eighths of a grey level.
        usual = cv2.medianBlur((8 * contrast).clip(0, 255).astype(np.uint8), _AROUND) / 8
        standing = contrast[rows, columns] / (usual[rows, columns] + 1)
        scores[rows, columns] = standing * (_look_alikes(narrow, rows, columns) < 2)
    return scores


def _look_alikes(plane: Floats, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """How many of the other spots resemble each."""
    side = 2 * _RADIUS + 1
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(plane, _RADIUS, "edge"), (side, side))
    patches = windows[rows, columns].reshape(len(rows), -1)
    patches -= patches.mean(axis=1, keepdims=True)
    products = patches @ patches.T
    energies = products.diagonal()
    one, other = np.nonzero(2 * products - energies > (1 - _ALIKE) * energies[:, None])
    is_apart = np.hypot(rows[one] - rows[other], columns[one] - columns[other]) > _RADIUS
    return np.bincount(one[is_apart], minlength=len(rows))
