"""`python -m training.holes.rarity PHOTOS`: writes rarity.json, how rare is too rare to copy."""

import argparse
import json
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator

from training.holes.samples import around, blob, photos
from training.perceptrons import RESOURCES
from unscratch.arrays import Floats, Mask
from unscratch.operators.rarity import rarity

_SHARES = {"portraits": 0.6, "scenes": 0.25, "wallpapers": 0.15}
_SPARED = 0.9  # The share of planted features that must not be sources.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path)
    parser.add_argument("--count", type=int, default=400)
    arguments = parser.parse_args()
    planted, natural, is_held_out = [], [], []
    for photo, _, fold, rng in photos(arguments.photos, _SHARES, arguments.count):
        x, y = np.multiply(photo.shape[::-1], rng.uniform(0.35, 0.65, 2))
        across, down = rng.uniform(20, 50, 2)
        _, filled, hole = around(photo, blob(photo.shape, x, y, across, down, 2))
        natural.append(rarity(filled, hole)[~hole][::50])
        marked, places = _with_two_eyes(filled, hole, rng)
        planted.append(rarity(marked, hole)[places].min())
        is_held_out.append(fold == 0)
    scores, held_out = np.array(planted), np.array(is_held_out)
    threshold = round(float(np.quantile(scores[~held_out], 1 - _SPARED)), 3)
    (RESOURCES / "rarity.json").write_text(json.dumps({"threshold": threshold}) + "\n", "utf-8")
    lost = np.array([(each > threshold).mean() for each in natural])[held_out]
    print(
        f"Held out: {(scores[held_out] > threshold).sum()} of {held_out.sum()} pairs of eyes are "
        f"no source, and neither is {np.median(lost):.0%} of the median photo."
    )


def _with_two_eyes(
    plane: Floats, hole: Mask, rng: Generator
) -> tuple[Floats, tuple[np.ndarray, ...]]:
    """And their rows and columns. They lie on light ground, as in a face."""
    size, ground = rng.uniform(6, 16), cv2.blur(plane, (31, 31))
    is_free = cv2.erode((~hole).view(np.uint8), np.ones((41, 41)), borderValue=0) > 0
    places = np.argwhere(is_free & (ground >= np.quantile(ground[is_free], 0.6)))
    chosen = places[rng.integers(len(places), size=2)]
    for y, x in chosen:
        eye = blob(plane.shape, x, y, size, size / 2.2, 1.6) * 0.4
        eye = eye + 0.4 * blob(plane.shape, x, y, size / 2.5, size / 2.5, 2)
        plane = plane * (1 - cv2.GaussianBlur(eye.astype(np.float32), (0, 0), 1))
    return plane, tuple(chosen.T)


if __name__ == "__main__":
    main()
