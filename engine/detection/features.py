"""How far each pixel stands out from its surroundings, and the network's input built on that."""

from typing import TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray

from unscratch.arrays import Floats, Indices, Mask
from unscratch.operators.morphology import dilated
from unscratch.operators.smooth_fill import smooth_fill

Bytes = NDArray[np.uint8]
Value = TypeVar("Value", np.uint8, np.float32)
CHANNELS, SUBTRACTION_CHANNELS = 5, 8
SCREENING_CHANNELS, SCREENING_STRIDE = 2, 4
HALO = 6
"""How many pixels beyond a mask the subtracting network looks for the rest of a mark."""
LEVELS = 32
"""Grey levels to one unit of a difference that the subtracting network takes or gives."""


def residual(grey: Bytes, window: int) -> Floats:
    """What a median filter removes: specks and lines under half its window wide."""
    return np.asarray(cv2.subtract(grey, cv2.medianBlur(grey, window), dtype=cv2.CV_32F))


def grain(detail: Floats) -> Floats:
    """The local spread of a residual, reckoned twice so that damage does not inflate it."""
    size = np.abs(detail)
    rough = cv2.blur(size, (21, 21))
    return np.asarray(1.3 * cv2.blur(np.minimum(size, 2.5 * rough), (21, 21)) + 0.7)


def as_bytes(rgb: Floats) -> Bytes:
    return (rgb + 0.5).clip(0, 255).astype(np.uint8)


def grey_of(rgb: Bytes) -> Bytes:
    return np.asarray(cv2.transform(rgb, np.full((1, 3), 1 / 3)))


def brightness_of(rgb: Floats) -> Floats:
    """The mean of the colours, which NumPy takes twenty times longer over."""
    return np.asarray(cv2.transform(rgb, np.full((1, 3), 1 / 3)), np.float32)


def network_input(rgb: Bytes) -> Floats:
    """5×H×W: the colours, then the residual in grey levels and in units of the local grain."""
    planes = np.empty((CHANNELS, *rgb.shape[:2]), np.float32)
    planes[:3] = rgb.transpose(2, 0, 1)
    planes[:3] -= 115
    planes[:3] /= 58
    detail = residual(grey_of(rgb), 5)
    for plane, value in zip(planes[3:], (detail / 10, detail / (2 * grain(detail))), strict=True):
        np.divide(value, np.sqrt(1 + 0.5 * np.abs(value)), out=plane)
    return planes


def screening_input(rgb: Bytes) -> Floats:
    """2×H×W: brightness, and how far each pixel stands out from the mean around it."""
    grey = grey_of(rgb)
    planes = np.empty((SCREENING_CHANNELS, *grey.shape), np.float32)
    cv2.addWeighted(grey, 1 / 58, grey, 0, -2, planes[0], cv2.CV_32F)
    cv2.addWeighted(grey, 1 / 16, cv2.blur(grey, (9, 9)), -1 / 16, 0, planes[1], cv2.CV_32F)
    return planes


def backbone_input(rgb: Bytes) -> Floats:
    """3×H×W, standardised, and reduced so that a 14-pixel patch covers 16 of the picture's."""
    small = resized(rgb, (rgb.shape[0] * 14 // 16, rgb.shape[1] * 14 // 16))
    return np.ascontiguousarray((small.transpose(2, 0, 1) - np.float32(115)) / np.float32(58))


def resized(picture: NDArray[Value], shape: tuple[int, int]) -> NDArray[Value]:
    method = cv2.INTER_AREA if shape[0] < len(picture) else cv2.INTER_LINEAR
    return np.asarray(cv2.resize(np.asarray(picture), shape[::-1], interpolation=method))


def marks(body: Mask, scores: Floats) -> tuple[Indices, Floats]:
    """Number the connected parts of `body` from 1, and give each number's highest score."""
    count, numbered = cv2.connectedComponents(body.view(np.uint8))
    labels = np.asarray(numbered, np.int32)
    peaks = np.full(count, -1000, np.float32)
    np.maximum.at(peaks, labels[body], scores[body])
    return labels, peaks


def subtraction_input(rgb: Floats, mask: Mask) -> Floats:
    """8×H×W: the colours, the way from them to a smooth fill, a median's residual, and the mask."""
    planes = np.ascontiguousarray(rgb.transpose(2, 0, 1))
    missing = dilated(mask, 1)
    inputs = np.zeros((SUBTRACTION_CHANNELS, *mask.shape), np.float32)
    inputs[:3] = (planes - 115) / 58
    if not missing.all():
        inputs[3:6] = (smooth_fill(planes * ~missing, missing, steps=6) - planes) / LEVELS
    inputs[6] = residual(grey_of(as_bytes(rgb)), 5) / LEVELS
    inputs[7] = mask
    return inputs
