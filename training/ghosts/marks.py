"""Real marks: where one click repairs damaged prints, and what it removes there."""

from pathlib import Path
from typing import NamedTuple
from unittest import mock

import cv2
import numpy as np
from numpy.typing import NDArray

import unscratch
from unscratch.arrays import Floats, Mask, Pixels
from unscratch.document.fill import Fill
from unscratch.document.selection import Selection
from unscratch.operators.ghosts import OPPONENT, SHORTEST, SIDE
from unscratch.operators.morphology import long_marks
from unscratch.pipeline import repairing

_SOURCES = ("prints", "members", "ww1")  # The first that is there is used.
_PHOTOS = 24
_FEWEST_PIXELS = 200


class Marks(NamedTuple):
    layers: Floats
    """H×W×5: the three planes of what was removed, all the marks, and the long ones."""
    points: NDArray[np.intp]
    """N×2, on the long marks."""


def real_marks(sources: Path, folder: Path) -> list[Marks]:
    """They are kept in `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = next(found for source in _SOURCES if (found := _photos_in(sources / source)))
    marks = []
    for path in paths:
        if not (stored := folder / f"{path.stem}.npy").exists():
            np.save(stored, _lifted(path))
        layers = np.load(stored)
        marks.append(Marks(layers, np.argwhere(layers[..., 4])))
    return [each for each in marks if len(each.points) > _FEWEST_PIXELS]


def layers_of(damaged: Pixels, repaired: Pixels, mask: Mask) -> Floats:
    zoom = min(1, SIDE / np.sqrt(mask.size))
    removed, covered = (
        cv2.resize(each.astype(np.float32), None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
        for each in (damaged.astype(np.float32) - repaired, mask)
    )
    marks = covered > 0.3
    return np.dstack([removed @ OPPONENT.T, marks, long_marks(marks, SHORTEST)]).astype(np.float32)


def _photos_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.suffix in (".jpg", ".png"))[:_PHOTOS]


def _lifted(path: Path) -> Floats:
    damaged = np.asarray(cv2.imread(str(path)))[..., ::-1].copy()
    nothing = Fill(Selection((damaged.shape[0], damaged.shape[1])))
    with mock.patch.object(repairing, "without_ghosts", return_value=nothing):
        restored = unscratch.restore(damaged, grain=1, threads=1)
    return layers_of(damaged, restored.image, restored.mask)
