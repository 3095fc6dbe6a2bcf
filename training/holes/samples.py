"""Grey crops of photos, with holes cut into them."""

import zlib
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator

from training.perceptrons import FOLDS
from unscratch.arrays import Box, Floats, Mask
from unscratch.inpainters.exemplar import margin
from unscratch.operators.morphology import depth
from unscratch.operators.smooth_fill import smooth_fill

_SIDE = 512


def photos(
    folder: Path, shares: dict[str, float], count: int
) -> Iterator[tuple[Floats, str, int, Generator]]:
    """Each with its group, its fold, and random numbers of its own."""
    paths = {group: sorted((folder / group).glob("*.npy")) for group in shares}
    for number in range(count):
        rng = np.random.default_rng(number)
        group = str(rng.choice(list(shares), p=list(shares.values())))
        path = paths[group][rng.integers(len(paths[group]))]
        grey = cv2.cvtColor(np.load(path), cv2.COLOR_RGB2GRAY)
        scale = _SIDE / max(grey.shape)
        small = cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        noise = rng.normal(0, rng.uniform(0, 4), small.shape)
        yield (small + noise).astype(np.float32), group, zlib.crc32(path.stem.encode()) % FOLDS, rng


def blob(
    shape: tuple[int, ...], x: float, y: float, across: float, down: float, power: float
) -> Mask:
    """An ellipse for a power of 2, and more like a rectangle above that."""
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    return np.asarray(
        np.abs((columns - x) / across) ** power + np.abs((rows - y) / down) ** power < 1
    )


def around(truth: Floats, hole: Mask) -> tuple[Floats, Floats, Mask]:
    """The truth, its smooth fill and the hole, in the crop that a repair would see."""
    box = Box.around(hole).grown(margin(int(depth(hole).max()) + 16), hole.shape)
    truth, hole = truth[box.slices], hole[box.slices].copy()
    truth = truth * np.float32(255 / truth[~hole].max())
    return truth, smooth_fill((truth * ~hole)[None], hole)[0], hole
