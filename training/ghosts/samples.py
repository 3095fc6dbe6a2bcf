"""Clean photos with real marks on them, repaired but for a synthetic ghost."""

from pathlib import Path

import cv2
import numpy as np

from training import photos
from training.detector.chance import Random, mottle, spread
from training.ghosts.marks import Marks
from unscratch.arrays import Floats, Mask, Planes
from unscratch.operators.ghosts import REACH, as_planes, features
from unscratch.operators.morphology import depth

SIDE = 96
_GROUPS, _PHOTOS_EACH, _LONGEST_SIDE = ("scenes", "portraits", "wallpapers"), 260, 700


class Samples:
    def __init__(self, folder: Path, marks: list[Marks]) -> None:
        groups = (photos.load(folder, each, False, _LONGEST_SIDE) for each in _GROUPS)
        self._photos = [photo for group in groups for photo in group[:_PHOTOS_EACH]]
        self._marks, sizes = marks, np.sqrt([len(each.points) for each in marks])
        self._chances = sizes / sizes.sum()

    def draw(self, rng: Random) -> tuple[Floats, Floats, Floats]:
        """The network's input, the ghost, and where that counts."""
        layers = _crop(rng, self._marks[rng.choice(len(self._marks), p=self._chances)])
        removed, marks, creases = layers[:3] * rng.uniform(0.6, 1.3), layers[3] > 0.5, layers[4]
        ghost = np.zeros_like(removed)
        if rng.random() < 0.8:
            ghost[0] = _relief(rng, removed[0], creases)
        if rng.random() < 0.5:  # Parts of a mark are missed.
            gaps = (mottle(rng, SIDE, rng.uniform(6, 30)) > rng.uniform(0.4, 1.3)) & marks
            ghost += removed * _blurred(gaps.astype(np.float32), 0.6) * rng.uniform(0.15, 1)
            removed, marks, creases = removed * ~gaps, marks & ~gaps, creases * ~gaps
        if rng.random() < 0.4:
            ghost[1:] += _tint(rng, removed, creases)
        clean, toning = self._clean(rng)
        if rng.random() < 0.3:
            step = _edge_beside(rng, layers[4] > 0.5) * rng.choice([-1, 1]) * spread(rng, 8, 120)
            clean[0] += step - step.mean()
            clean[1:] += 0 if toning is None else toning * (step - step.mean())
        if toning is not None:  # Light and shade then have the print's own colour.
            ghost[1:] += toning * ghost[0]
        if not clean[1:].any():
            ghost[1:] = removed[1:] = 0
        counts: Mask = (depth(creases <= 0.5) < REACH + 2) & (creases > 0.5).any()
        return features(clean + ghost, removed, marks), ghost, counts[None].astype(np.float32)

    def _clean(self, rng: Random) -> tuple[Planes, Floats | None]:
        """A crop, as soft, flat and grainy as a print; and if it is monochrome, its toning."""
        photo, zoom = self._photos[rng.integers(len(self._photos))], spread(rng, 0.5, 1.8)
        side = min(round(SIDE * zoom), *photo.shape[:2])
        top, left = (rng.integers(length - side + 1) for length in photo.shape[:2])
        crop = np.rot90(photo[top : top + side, left : left + side], int(rng.integers(4)))
        how = cv2.INTER_AREA if zoom > 1 else cv2.INTER_CUBIC
        rgb = np.asarray(cv2.resize(crop.astype("f4", "C"), (SIDE, SIDE), interpolation=how), "f4")
        contrast = rng.uniform(0.4, 1.1)
        planes = as_planes(_blurred(rgb, rng.uniform(0.3, 1.3))) * np.float32(contrast)
        grain = _blurred(rng.standard_normal((SIDE, SIDE), np.float32), rng.uniform(0.3, 1))
        planes[0] += 255 * max(1 - contrast, 0) * rng.random()
        planes[0] += grain / grain.std() * rng.exponential(1.8)
        if (kind := rng.random()) < 0.35:
            return planes, None
        toning = (kind > 0.55) * np.array(
            [rng.uniform(-0.05, 0.15), rng.normal(0, 0.02)], np.float32
        )
        planes[1:] = toning[:, None, None] * planes[0]
        planes[1] += (kind > 0.55) * rng.exponential(0.7) * mottle(rng, SIDE, rng.uniform(6, 40))
        return planes, toning[:, None, None]


def _crop(rng: Random, marks: Marks) -> Planes:
    y, x = marks.points[rng.integers(len(marks.points))] + rng.normal(0, 14, 2)
    mapping = cv2.getRotationMatrix2D((x, y), rng.uniform(0, 360), spread(rng, 0.7, 1.45))
    mapping[:, 2] += SIDE / 2 - np.array([x, y])
    crop = cv2.warpAffine(marks.layers, mapping, (SIDE, SIDE), borderMode=cv2.BORDER_REFLECT)
    return np.ascontiguousarray(crop.transpose(2, 0, 1)[..., :: rng.choice([1, -1])], np.float32)


def _relief(rng: Random, removed: Floats, creases: Floats) -> Floats:
    """Ridges and valleys that follow the creases to one side, as slanting light makes them."""
    if rng.random() < 0.6:  # It is stronger where the crease is.
        strength = _blurred(np.abs(removed), 1) * creases
        creases = (strength / (np.sort(strength, None)[-(SIDE**2) // 33] + 3)).clip(0, 1)
    relief = np.zeros_like(removed)
    for _ in range(rng.integers(1, 4)):
        width = spread(rng, 0.7, 8)
        away = np.exp(2j * np.pi * rng.random()) * (rng.uniform(0, 3) + width * rng.uniform(0, 1.2))
        band = _shifted(wide := _blurred(creases, width), away)
        if rng.random() < 0.5:
            band -= _shifted(wide, -away) * rng.uniform(0.3, 1)
        relief += _uneven(rng, band) * rng.choice([-1, 1]) * rng.exponential(11)
    return relief


def _edge_beside(rng: Random, creases: Mask) -> Floats:
    """One side of an edge of the picture, which follows the crease or runs straight beside it."""
    away = rng.uniform(-2, 14)
    count, sides = cv2.connectedComponents((depth(~creases) > max(away, 0)).view(np.uint8))
    areas, points = np.bincount(sides.ravel())[1:], np.argwhere(creases)
    if count > 2 and np.sort(areas)[-2] > SIDE**2 / 12:
        side = sides == 1 + np.argsort(areas)[rng.choice([-1, -2])]
    elif len(points) > 2:
        across = np.linalg.eigh(np.cov(points.T))[1][:, 0] * rng.choice([-1, 1])
        side = (np.indices((SIDE, SIDE)).transpose(1, 2, 0) - points.mean(axis=0)) @ across > away
    else:
        side = creases & False
    return _blurred(side.astype(np.float32), spread(rng, 0.3, 2.5))


def _tint(rng: Random, removed: Planes, creases: Floats) -> Planes:
    """The paper's brown, or the mark's own colour, which spreads further than its brightness."""
    width = spread(rng, 0.8, 4)
    if rng.random() < 0.5:
        spreads = np.stack([_blurred(plane, width) for plane in removed[1:]])
        return np.asarray(spreads * rng.uniform(0.2, 1), np.float32)
    hue = np.array([1, rng.normal(0, 0.25)], np.float32)[:, None, None] * rng.exponential(5)
    return np.asarray(hue * _uneven(rng, _blurred(creases, width)), np.float32)


def _uneven(rng: Random, band: Floats) -> Floats:
    """With a peak of about 1, which changes along it."""
    change = (1 + rng.uniform(0.2, 0.7) * mottle(rng, SIDE, rng.uniform(8, 50))).clip(0)
    return np.asarray(band * change / (np.abs(band).max() + 0.02), np.float32)


def _blurred(picture: Floats, sigma: float) -> Floats:
    side = 2 * int(3 * sigma + 1) + 1
    return np.asarray(cv2.GaussianBlur(picture, (side, side), sigma), np.float32)


def _shifted(plane: Floats, by: complex) -> Floats:
    mapping = np.array([[1, 0, by.real], [0, 1, by.imag]])
    moved = cv2.warpAffine(plane, mapping, (SIDE, SIDE), borderMode=cv2.BORDER_REFLECT)
    return np.asarray(moved, np.float32)
