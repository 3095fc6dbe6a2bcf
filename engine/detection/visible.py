"""Any scan as a normally exposed RGB picture, which is what the detectors expect."""

import math
from dataclasses import dataclass, field, replace
from typing import TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray

from unscratch.arrays import Box, Floats, Pixels
from unscratch.detection.features import Bytes, as_bytes
from unscratch.detection.tiles import reduced
from unscratch.files.light import Light

Sample = TypeVar("Sample", bound=np.generic)

_SAMPLES = 1 << 15
# A picture whose highlights are below this share of white is brightened until they reach it.
_DIMMEST_HIGHLIGHTS = 0.5


@dataclass(frozen=True, eq=False)
class Visible:
    pixels: Pixels
    white: float
    """The sample that is read as 255."""
    curve: Light = field(default_factory=Light)
    """The picture's transfer curve, with white at 1."""
    is_ink: bool = False

    @classmethod
    def of(cls, pixels: Pixels, light: Light | None = None) -> "Visible":
        """Judge the exposure from a sample, at a cost that does not depend on the size."""
        pixels = np.atleast_3d(pixels)
        stride = math.ceil(math.sqrt(pixels.shape[0] * pixels.shape[1] / _SAMPLES))
        sparse = pixels[::stride, ::stride]
        sample = reduced(sparse, Box(0, 0, *sparse.shape[:2]), 1)
        light = (light or Light.of(pixels)).for_repairs
        white, curve = light.white, Light(gamma=light.gamma)
        highlights = float(np.percentile(sample[..., :3], 99.9))
        if pixels.dtype.kind == "f":
            highlights = min(highlights, 2 * light.ceiling)
            white = highlights if light.ceiling > 2 * white else white
        # In a bare array, a fourth channel that is mostly full is opacity, and otherwise black ink.
        if sample.shape[2] == 4 and (light.is_cmyk or np.median(sample[..., 3]) < 0.95 * white):
            return cls(pixels, white, is_ink=True)
        levels = sample[..., :3] * (255 / white)
        is_deep = bool(np.abs(levels - levels.round()).mean() > 0.01)
        if highlights > 0:
            dimmest = float(curve.from_perceptual(np.array(_DIMMEST_HIGHLIGHTS)))
            white = min(white, max(highlights / dimmest, 0 if is_deep else white / 4))
        return cls(pixels, white, curve)

    def on(self, pixels: Pixels) -> "Visible":
        """A crop of the photo, or a repaired copy, at the exposure judged for the photo."""
        return replace(self, pixels=np.atleast_3d(pixels))

    def read(self, box: Box, factor: int = 1) -> Floats:
        """H×W×3 on a scale of 0 to 255."""
        light = reduced(self.pixels[..., :4], box, factor)
        is_plain = self.curve.is_perceptual and not self.is_ink
        if is_plain and self.pixels.dtype == np.uint8 and self.white == 255:
            return _as_rgb(light)
        light /= self.white
        light.clip(0, 1, out=light)
        if self.is_ink:
            light = (1 - light[..., :3]) * (1 - light[..., 3:])
        return self.curve.perceptual(_as_rgb(light)) * np.float32(255)

    def read_bytes(self, box: Box, factor: int = 1) -> Bytes:
        """As `read`, rounded."""
        is_plain = self.pixels.dtype.kind == "u" and self.curve.is_perceptual and not self.is_ink
        if factor > 1 or not is_plain:
            return as_bytes(self.read(box, factor))
        crop = _as_rgb(self.pixels[box.slices])
        if crop.dtype == np.uint8 and self.white == 255:
            return np.asarray(crop, np.uint8)
        return np.asarray(cv2.convertScaleAbs(crop, alpha=255 / self.white))

    @property
    def is_reversible(self) -> bool:
        """Whether `as_pixels` can undo `read`: grey or RGB, with or without opacity."""
        return not self.is_ink and self.pixels.shape[2] <= 4

    def as_pixels(self, rgb: Floats, originals: Pixels) -> Pixels:
        """N×C pixels of the picture, with their colours replaced by N×3 ones from `read`."""
        light = rgb.clip(0, 255).astype(float) / 255
        light = light if originals.shape[1] >= 3 else light.mean(axis=1, keepdims=True)
        light = self.white * self.curve.from_perceptual(light)
        pixels = originals.copy()
        pixels[:, : light.shape[1]] = light if pixels.dtype.kind == "f" else light.round()
        return pixels


def _as_rgb(samples: NDArray[Sample]) -> NDArray[Sample]:
    """Contiguous, and so perhaps the picture itself."""
    rgb = samples[..., :3] if samples.shape[2] >= 3 else np.repeat(samples[..., :1], 3, axis=2)
    return np.ascontiguousarray(rgb)
