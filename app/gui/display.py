"""Turns a picture's own values into the 8-bit sRGB that the screen shows."""

import cv2
import numpy as np
from numpy.typing import NDArray
from PySide6.QtGui import QImage

from unscratch.arrays import Floats, Pixels
from unscratch.files.light import Light

Rgbx = NDArray[np.uint8]
"""H×W×4 in RGBX order."""

_Format = QImage.Format


class Display:
    """The conversion for one picture, or any crop of it. Any thread may use it."""

    def __init__(self, light: Light) -> None:
        self._light = light

    def image(self, pixels: Pixels) -> QImage:
        return as_image(self.screen(pixels))

    def screen(self, pixels: Pixels) -> Rgbx:
        """A new array, with the profile applied at the picture's full precision."""
        return np.asarray(cv2.cvtColor(self._light.in_srgb(pixels), cv2.COLOR_RGB2RGBA), np.uint8)

    def brightness(self, pixels: Pixels) -> Floats:
        """The channels' perceptual mean, from 0 to 1."""
        light = self._light.for_repairs
        values = np.nan_to_num(np.atleast_3d(pixels).astype(np.float32), posinf=0, neginf=0)
        weights = np.full(values.shape[2], 1 / values.shape[2] / light.white, np.float32)
        mean = light.perceptual(values) @ weights
        return np.asarray(1 - mean if light.is_cmyk else mean, np.float32)


def as_image(screen: Rgbx) -> QImage:
    """A copy in the layout that Qt draws fastest."""
    rows = np.ascontiguousarray(screen)
    view = QImage(rows.data, rows.shape[1], len(rows), rows[0].nbytes, _Format.Format_RGBX8888)
    return view.convertToFormat(_Format.Format_RGB32)
