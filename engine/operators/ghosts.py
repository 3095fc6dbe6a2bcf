"""The ghost of a repaired crease: its groove, the gloss of its bend, its tint, and missed pieces.

A network tells it from the picture, by how it follows the mark that was taken out. It works on a
copy of about `SIDE`², and all lengths here are in that copy's pixels.
"""

import math

import cv2
import numpy as np

from unscratch.arrays import Box, Floats, Mask, Planes
from unscratch.operators.morphology import depth
from unscratch.operators.network import padded, shipped

SIDE = 700
SHORTEST = 50
"""The diagonal of the shortest mark that has a ghost."""
REACH = 20
"""How far from its mark a ghost may lie."""
CONTEXT = 32
FEATURES, STRIDE = 8, 16
OPPONENT = np.array([[2, 2, 2], [3, 0, -3], [-2, 4, -2]], np.float32)
OPPONENT /= 6
"""From RGB to the planes that the network takes and gives: brightness, warmth and green."""
_FADE = 6  # The last part of the reach, over which a ghost fades out.
_TILE = 384
_POOLED = 12  # The deviation over which slopes are added up.
_FLATTENING = 0.05, 0.25  # From which a ghost counts, and from which it counts in full.


def reduction(shape: tuple[int, ...]) -> int:
    return max(round(math.sqrt(shape[0] * shape[1]) / SIDE), 1)


def as_planes(rgb: Floats) -> Planes:
    return np.ascontiguousarray(cv2.transform(rgb, OPPONENT).transpose(2, 0, 1), np.float32)


def features(repaired: Planes, removed: Planes, marks: Mask) -> Planes:
    """The repaired picture's detail, what the repair removed, the brightness, and the marks."""
    inputs = np.empty((FEATURES, *marks.shape), np.float32)
    for plane, into, unit in zip(repaired, inputs, (10, 4, 4), strict=False):
        into[:] = (plane - cv2.blur(cv2.blur(plane, (25, 25)), (25, 25))) / unit
    inputs[3:6] = removed / np.array([16, 6, 6], np.float32)[:, None, None]
    inputs[:6] /= np.sqrt(1 + 0.5 * np.abs(inputs[:6]))
    inputs[6], inputs[7] = (repaired[0] - 115) / 58, marks
    return inputs


def tiles_with_ghosts(creases: Mask) -> list[Box]:
    cells = Box(0, 0, *creases.shape).split(_TILE)
    near = depth(~creases) < REACH
    return [
        Box.around(near[each.slices]).shifted(*each[:2])
        for each in cells
        if near[each.slices].any()
    ]


def ghosts(damaged: Floats, repaired: Floats, marks: Mask, creases: Mask) -> Floats:
    """What the `creases` among the `marks` still add to a repaired picture, as H×W×3 levels."""
    planes, (height, width) = as_planes(repaired), marks.shape
    inputs = padded(features(planes, as_planes(damaged) - planes, marks), STRIDE)
    found = shipped("ghosts.onnx")(planes=inputs)[:, :height, :width]
    found = found * ((REACH - depth(~creases)) / _FADE).clip(0, 1)
    found[0] *= _flattening(planes[0], found[0])
    # A grey picture stays grey, however the network's colour planes are rounded.
    found[1:] *= np.abs(planes[1:]).max() > 0.01
    return np.asarray(cv2.transform(cv2.merge([*found]), np.linalg.inv(OPPONENT)), np.float32)


def _flattening(brightness: Floats, ghost: Floats) -> Floats:
    """From 0 to 1: how much of its own slope the picture loses when a ghost is taken out.

    An edge that runs beside a crack can pass for a ghost, but taking that out only moves the edge.
    """

    def slope(plane: Floats) -> Floats:
        smooth = cv2.GaussianBlur(plane, (0, 0), 1.2)
        steps = cv2.magnitude(cv2.Sobel(smooth, -1, 1, 0), cv2.Sobel(smooth, -1, 0, 1))
        return np.asarray(cv2.GaussianBlur(steps, (0, 0), _POOLED), np.float32)

    share = (slope(brightness) - slope(brightness - ghost)) / (slope(ghost) + 1)
    least, full = _FLATTENING
    return np.asarray(((share - least) / (full - least)).clip(0, 1), np.float32)
