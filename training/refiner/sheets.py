"""Random crops of the training photos, each with a mask."""

from pathlib import Path

import cv2
import numpy as np

from training import photos
from unscratch.arrays import Mask, Pixels, Planes
from unscratch.driver.working_space import WorkingSpace
from unscratch.synthetic import masks

SIDE = 192
# The flowers are left out: they are small JPEGs, whose artefacts would be learnt as texture.
_SHARES = {"scenes": 0.45, "portraits": 0.07, "wallpapers": 0.28, "streets": 0.2}
_LONGEST_SIDE = 850
_ZOOMS = (0.45, 0.35, 0.08, 0.12)


class Sheets:
    def __init__(self, folder: Path) -> None:
        self._photos = [photos.load(folder, group, False, _LONGEST_SIDE) for group in _SHARES]
        self._masks = [_mask(np.random.default_rng(seed)) for seed in range(1000)]

    def draw(self, rng: np.random.Generator) -> tuple[Planes, Mask]:
        group = self._photos[rng.choice(len(_SHARES), p=list(_SHARES.values()))]
        crop = _varied(_crop(group[rng.integers(len(group))], rng), rng)
        space = WorkingSpace(crop.dtype, 0, float(crop.max()), opponent=True)
        missing = np.rot90(self._masks[rng.integers(len(self._masks))], int(rng.integers(4)))
        missing = np.roll(missing, rng.integers(SIDE, size=2).tolist(), (0, 1))
        return space.planes(crop, np.zeros_like(missing)), np.ascontiguousarray(missing)


def _crop(photo: Pixels, rng: np.random.Generator) -> Pixels:
    """Mostly at the photo's own scale, or enlarged to the softness of a scan, or reduced."""
    zoom = rng.choice([1, rng.uniform(1, 1.8), rng.uniform(1.8, 3), rng.uniform(0.6, 1)], p=_ZOOMS)
    side = min(round(SIDE / zoom), *photo.shape[:2])
    top, left = (rng.integers(length - side + 1) for length in photo.shape[:2])
    crop = photo[top : top + side, left : left + side].astype(np.float32)
    how = cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC
    return cv2.resize(crop, (SIDE, SIDE), interpolation=how)


def _varied(crop: Pixels, rng: np.random.Generator) -> Pixels:
    crop = np.rot90(crop[:, :: rng.choice([1, -1])], int(rng.integers(4)))
    if rng.random() < 0.3:
        crop = crop[..., rng.permutation(3)]
    if rng.random() < 0.4:
        grain: Pixels = rng.standard_normal(crop.shape, np.float32)
        grain = cv2.GaussianBlur(grain, (0, 0), rng.uniform(0.3, 1))
        grain = grain[..., :1] + rng.uniform(0, 0.7) * grain[..., ::-1]
        crop = crop + grain * (0.5 + rng.exponential(2.5)) / grain.std()
    grey = crop.mean(axis=2, keepdims=True)
    saturation = 0 if rng.random() < 0.15 else rng.uniform(0.4, 1.1)
    return np.asarray(np.rint(np.clip(grey + saturation * (crop - grey), 1, 255)), np.uint8)


def _mask(rng: np.random.Generator) -> Mask:
    shape, seed, kind = (SIDE, SIDE), int(rng.integers(2**31)), rng.random()
    if kind < 0.06:
        return masks.random_pixels(shape, rng.uniform(0.05, 0.85), seed)
    if kind < 0.13:
        return masks.text(shape, rng.uniform(0.1, 0.25), int(rng.integers(12, 48)), seed)
    widths = (1, 3) if kind < 0.22 else (2, 9) if kind < 0.8 else (6, 14)
    widths = (7, 22) if kind > 0.92 else widths
    lines = masks.scratches(shape, rng.uniform(0.1, 0.25), widths, seed)
    return lines | masks.blots(shape, 0.025, (2, 2 * widths[1]), seed + 1)
