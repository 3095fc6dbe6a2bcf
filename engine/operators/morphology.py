"""Measuring and growing masks."""

import cv2
import numpy as np

from unscratch.arrays import Floats, Mask


def depth(mask: Mask) -> Floats:
    """Each pixel's distance to the nearest one outside the mask. The frame does not count."""
    distance = cv2.distanceTransform(mask.astype(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_5)
    return np.asarray(distance, np.float32)


def dilated(mask: Mask, radius: int) -> Mask:
    """The mask grown by a square of side 2·radius + 1."""
    square = np.ones((2 * radius + 1, 2 * radius + 1), np.uint8)
    return np.asarray(cv2.dilate(mask.astype(np.uint8), square), bool)


def long_marks(mask: Mask, shortest: float) -> Mask:
    """The connected parts whose bounds have a diagonal longer than that."""
    _, numbers, boxes, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
    is_long = np.hypot(boxes[:, cv2.CC_STAT_WIDTH], boxes[:, cv2.CC_STAT_HEIGHT]) > shortest
    return np.asarray(is_long[numbers.astype(np.intp)] & mask)
