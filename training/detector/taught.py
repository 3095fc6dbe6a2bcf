"""Real photos as the large model's judge labels them, from which the fine network learns."""

from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from training.detector.chance import Random, spread
from training.detector.fine_samples import SIDE
from training.detector.samples import Sample
from unscratch.arrays import Box, Floats
from unscratch.detection.features import grey_of, residual, resized
from unscratch.detection.search import Finds
from unscratch.detection.tiles import Tile, factors
from unscratch.detection.visible import Visible
from unscratch.operators.morphology import dilated

# The judge's log odds below which a find is taken for picture, and above which for damage.
_PICTURE, _DAMAGE = -2.0, 1.5
_UNKNOWN, _INTACT, _LOOKALIKE, _DAMAGED = range(4)
# Where nothing was found, some damage remains, so it counts for less.
_WEIGHTS = np.array([0, 0.6, 1, 1.5], np.float32)


def write_lesson(path: Path, visible: Visible, parts: Sequence[Finds], logits: Floats) -> None:
    """The photo at the coarsest scale of its search, with a fourth channel of verdicts."""
    box, factor = Box(0, 0, *visible.pixels.shape[:2]), factors(visible.pixels.shape)[-1]
    rgb = visible.read_bytes(box, factor)
    verdicts, first = np.full(Tile(box, box, factor).shape, np.nan, np.float32), 0
    for part in parts:
        if part.tile.factor == factor:
            places, owners = part.in_picture(np.ones(len(part.marks), bool), box.shape[1])
            rows, columns = np.divmod(places, box.shape[1])
            verdicts[rows // factor, columns // factor] = logits[first + owners]
        first += len(part.marks)
    # The overview's outlines are blurred, so within them only what stands out counts as damage.
    contrast = np.abs(residual(grey_of(rgb), 21))
    stands_out = contrast > np.maximum(5, 0.25 * cv2.dilate(contrast, np.ones((7, 7), np.uint8)))
    labels = np.where(verdicts < _PICTURE, _LOOKALIKE, _INTACT).astype(np.uint8)
    labels[dilated(verdicts >= _PICTURE, 2)] = _UNKNOWN
    labels[(verdicts > _DAMAGE) & stands_out] = _DAMAGED
    np.save(path, np.dstack([rgb, labels]))


class Lessons:
    def __init__(self, folder: Path) -> None:
        self._photos = [np.load(path, mmap_mode="r") for path in sorted(folder.glob("*.npy"))]

    def sample(self, rng: Random) -> Sample:
        """Round a damaged place or a look-alike, each as often as the other."""
        wanted, side = rng.choice([_LOOKALIKE, _DAMAGED]), round(SIDE * spread(rng, 0.7, 1.4))
        photo = self._photos[rng.integers(len(self._photos))]
        places = np.argwhere(photo[::3, ::3, 3] == wanted)
        middle = 3 * places[rng.integers(len(places))] if len(places) else np.zeros(2)
        side = min(side, *photo.shape[:2])
        corner = middle - side * rng.uniform(0.2, 0.8, 2)
        top, left = corner.clip(0, np.subtract(photo.shape[:2], side)).astype(int)
        part = np.array(photo[top : top + side, left : left + side][:, :: rng.choice([-1, 1])])
        labels = cv2.resize(part[..., 3], (SIDE, SIDE), interpolation=cv2.INTER_NEAREST_EXACT)
        # Nearly all of these photos are grey, which the network must not take for a clue.
        toning = spread(rng, 0.75, 1.3) * (1 + rng.uniform(0, 0.5) * np.array([-0.3, 0, 0.7]))
        table = (
            rng.uniform(0, 30) + rng.uniform(170, 225) * np.linspace(0, 1, 256)[:, None] ** toning
        )
        scan = np.asarray(cv2.LUT(resized(part[..., :3], (SIDE, SIDE)), table.astype("u1")[None]))
        scan = scan.astype(np.uint8)
        return Sample(scan, scan, labels == _DAMAGED, _WEIGHTS[labels.astype(np.intp)])
