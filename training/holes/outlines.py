"""`python -m training.holes.outlines PHOTOS`: writes outlines.json, which outlines to close."""

import argparse
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator

from training.holes.samples import around, blob, photos
from training.perceptrons import cross_validated, write
from unscratch.arrays import Floats, Mask
from unscratch.operators.outlines import closures, is_curved
from unscratch.operators.ribbons import with_ribbon
from unscratch.operators.smooth_fill import smooth_fill
from unscratch.operators.structure import Line

_SHARES = {"portraits": 0.5, "scenes": 0.3, "streets": 0.1, "wallpapers": 0.1}
_HELPS = 0.85  # An outline is right if it leaves at most this share of a smooth fill's error.
_WRONG_WEIGHT = 2  # An invented outline counts this many times a missed one.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path)
    parser.add_argument("--count", type=int, default=1200)
    arguments = parser.parse_args()
    rows, labels = [], []
    for photo, group, fold, rng in photos(arguments.photos, _SHARES, arguments.count):
        truth, filled, hole = around(*_holed(photo, group, rng))
        found = closures(filled, hole)
        for line, _, features in found:
            rows.append(features)
            error = _error_left(truth, hole, line)
            labels.append((error, fold, len(found), is_curved(line, hole)))
    errors, folds, counts, curved = np.array(labels).T
    is_right = errors < _HELPS
    model, logits = cross_validated(np.array(rows), is_right, counts**-0.5, folds.astype(np.int32))
    worth = np.where(is_right, 1, -_WRONG_WEIGHT * (errors > 1)) * curved
    threshold = max(np.arange(-2, 4, 0.1), key=lambda at: worth[(logits > at) & (folds > 0)].sum())
    write("outlines.json", model, threshold)
    held_out = (folds == 0) & (curved > 0)
    taken = errors[held_out & (logits > threshold)]
    print(
        f"Held out: {len(taken)} of {held_out.sum()} possible outlines are closed. "
        f"{(taken < _HELPS).sum()} of those are right, of {is_right[held_out].sum()} in all, and "
        f"{(taken > 1).sum()} add to the error."
    )


def _holed(photo: Floats, group: str, rng: Generator) -> tuple[Floats, Mask]:
    """A hole anywhere, at the crown of a head, or at one end of an oval that is put in."""
    (height, width), power, style = photo.shape, rng.choice([2, 3, 8]), rng.random()
    if group == "portraits" and style < 0.6:
        x, down = width * rng.normal(0.5, 0.05), height * rng.uniform(0.12, 0.26)
        y = rng.uniform(0, 0.45) * down
        return photo, blob(photo.shape, x, y, width * rng.uniform(0.2, 0.42), down - y, power)
    if group == "portraits" or style < 0.6:
        x, y, across, down = *rng.uniform(0, (width, height)), *rng.uniform(22, 80, 2)
        return photo, blob(photo.shape, x, y, across, down, power)
    across = rng.uniform(35, 100)
    down, x, y = across * rng.uniform(0.7, 1.5), width / 2, height * rng.uniform(0.4, 0.7)
    oval = cv2.GaussianBlur(blob(photo.shape, x, y, across, down, 2).astype("f4"), (0, 0), 1)
    ground, figure = (rng.uniform(0, 0.5) * (each - 128) for each in (photo, photo[::-1, ::-1]))
    tone = rng.uniform(30, 110)
    tones = rng.permutation([tone, tone + rng.uniform(30, 130)])
    picture = (1 - oval) * (tones[0] + ground) + oval * (tones[1] + figure)
    picture = (picture + rng.normal(0, 2, photo.shape)).clip(1).astype(np.float32)
    lost, above = down * rng.uniform(0.2, 0.9), rng.uniform(8, 60)
    middle, reach = y - down + (lost - above) / 2, across * rng.uniform(1.1, 1.5)
    return picture, blob(
        photo.shape, x + rng.normal(0, 6), middle, reach, (lost + above) / 2, power
    )


def _error_left(truth: Floats, hole: Mask, line: Line) -> float:
    """Of a smooth fill with the outline in it, over that of one without; at half the size."""
    planes, missing = cv2.pyrDown(truth)[None].astype(np.float32), hole[::2, ::2].copy()
    outlined = with_ribbon(planes * ~missing, missing, line / 2)
    fills = smooth_fill(*outlined, tension=5), smooth_fill(planes * ~missing, missing, tension=5)
    errors = [np.abs(fill - planes)[:, missing].mean() for fill in fills]
    return float(errors[0] / errors[1])


if __name__ == "__main__":
    main()
