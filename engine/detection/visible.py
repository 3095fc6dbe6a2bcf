"""Any scan as a normally exposed RGB picture, which is what the detectors expect."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from unscratch.arrays import Box, Floats, Pixels, nominal_white
from unscratch.detection.features import Bytes, as_bytes
from unscratch.detection.tiles import reduced

_SAMPLES = 1 << 15
# A picture whose highlights are below this share of white is brightened until they reach it.
_DIMMEST_HIGHLIGHTS = 0.5
# Deep data whose median is below this share of its highlights is taken for linear light.
_LINEAR_MEDIAN = 0.12
_GAMMA = 2.2


@dataclass(frozen=True, eq=False)
class Visible:
    pixels: Pixels
    white: float
    is_linear: bool = False
    is_ink: bool = False

    @classmethod
    def of(cls, pixels: Pixels) -> "Visible":
        """Judge the exposure from a sample, at a cost that does not depend on the size."""
        pixels = np.atleast_3d(pixels)
        stride = math.ceil(math.sqrt(pixels.shape[0] * pixels.shape[1] / _SAMPLES))
        sparse = pixels[::stride, ::stride]
        sample = reduced(sparse, Box(0, 0, *sparse.shape[:2]), 1)
        white = nominal_white(pixels.dtype)
        median, highlights = np.percentile(sample[..., :3], (50, 99.9)).tolist()
        if pixels.dtype.kind == "f" and highlights > 2:
            white = 255 if 64 < highlights < 300 else highlights
        # A fourth channel that is mostly full is opacity; otherwise it is black ink.
        if sample.shape[2] == 4 and np.median(sample[..., 3]) < 0.95 * white:
            return cls(pixels, white, is_ink=True)
        levels = sample[..., :3] * (255 / white)
        is_deep = bool(np.abs(levels - levels.round()).mean() > 0.01)
        if highlights > 0:
            white = min(white, max(highlights / _DIMMEST_HIGHLIGHTS, 0 if is_deep else white / 4))
        return cls(pixels, white, is_deep and median < _LINEAR_MEDIAN * highlights)

    def on(self, pixels: Pixels) -> "Visible":
        """A crop of the photo, or a repaired copy, at the exposure judged for the photo."""
        return replace(self, pixels=np.atleast_3d(pixels))

    def read(self, box: Box, factor: int = 1) -> Floats:
        """H×W×3 on a scale of 0 to 255."""
        light = reduced(self.pixels[..., :4], box, factor)
        light /= self.white
        light.clip(0, 1, out=light)
        if self.is_ink:
            light = (1 - light[..., :3]) * (1 - light[..., 3:])
        light = light[..., :3] if light.shape[2] >= 3 else np.repeat(light[..., :1], 3, axis=2)
        if self.is_linear:
            light = np.asarray(cv2.pow(light, 1 / _GAMMA))
        return light * np.float32(255)

    def read_bytes(self, box: Box, factor: int = 1) -> Bytes:
        """As `read`, rounded."""
        is_plain = self.pixels.dtype.kind == "u" and not (self.is_linear or self.is_ink)
        if factor > 1 or not is_plain:
            return as_bytes(self.read(box, factor))
        crop = self.pixels[box.slices]
        crop = crop[..., :3] if crop.shape[2] >= 3 else np.repeat(crop[..., :1], 3, axis=2)
        return np.asarray(cv2.convertScaleAbs(np.ascontiguousarray(crop), alpha=255 / self.white))

    @property
    def is_reversible(self) -> bool:
        """Whether `as_pixels` can undo `read`: grey or RGB, with or without opacity."""
        return not self.is_ink and self.pixels.shape[2] <= 4

    def as_pixels(self, rgb: Floats, originals: Pixels) -> Pixels:
        """N×C pixels of the picture, with their colours replaced by N×3 ones from `read`."""
        light = rgb.clip(0, 255).astype(float) / 255
        light = light if originals.shape[1] >= 3 else light.mean(axis=1, keepdims=True)
        light = self.white * (light**_GAMMA if self.is_linear else light)
        pixels = originals.copy()
        pixels[:, : light.shape[1]] = light if pixels.dtype.kind == "f" else light.round()
        return pixels
