"""More examples from the labelled photos: at other sizes, and with one print's marks on another."""

import math

import cv2
import numpy as np

from training.detector.chance import Random, spread
from training.detector.samples import grain
from unscratch.arrays import Floats
from unscratch.detection.features import Bytes, as_bytes, resized
from unscratch.operators.morphology import dilated
from unscratch.operators.smooth_fill import smooth_fill

_SURE_LOGIT = 1.3  # Of the overview. On a damaged print, next to all above it is damage.


def rescanned(rng: Random, photo: Bytes, side: float) -> Bytes:
    """Mirrored, with the area of a square of that `side`, and with tones and grain of its own."""
    zoom = side / math.sqrt(photo[..., 0].size)
    method = cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC
    curves = np.linspace(0, 1, 256)[:, None] ** (spread(rng, 0.8, 1.25) * rng.normal(1, 0.06, 3))
    scan = cv2.LUT(photo, (rng.uniform(215, 255) * curves).astype(np.float32)[None])
    scan = np.asarray(cv2.resize(scan, None, fx=zoom, fy=zoom, interpolation=method), np.float32)
    return np.ascontiguousarray(as_bytes(scan + grain(rng, scan, 4)[0])[:, ::-1])


def with_marks_of(
    rng: Random, photo: Bytes, donor: Bytes, donor_logits: Floats
) -> tuple[Bytes, Floats]:
    """A photo under most of a damaged print's real marks, and the change at each pixel.

    This gives true marks on clean photos, and real objects on worn ones.
    """
    marks = resized(donor_logits, (donor.shape[0], donor.shape[1])) > _SURE_LOGIT
    count, numbers = cv2.connectedComponents(marks.view(np.uint8))
    marks &= (rng.random(count) < spread(rng, 0.7, 2))[numbers.astype(np.intp)]
    hidden = dilated(marks, 2)
    seen = np.ascontiguousarray(donor.transpose(2, 0, 1), np.float32)
    beneath = smooth_fill(seen * ~hidden, hidden).clip(0, 255)
    # A bright mark covers the picture, and a dark one dims it.
    covering = ((seen - beneath) / (262 - beneath)).clip(0, 1).mean(axis=0)
    dimming = ((beneath - seen) / (beneath + 20)).clip(0, 1).mean(axis=0)
    feather = cv2.blur(dilated(marks, 1).astype(np.float32), (3, 3))
    layers = np.rot90(np.dstack([covering, dimming]) * feather[..., None], int(rng.integers(4)))
    layers = resized(np.ascontiguousarray(layers, np.float32), (photo.shape[0], photo.shape[1]))
    paper = np.maximum(np.percentile(photo[::8, ::8], 99, axis=(0, 1)), rng.uniform(200, 255))
    worn = (photo + layers[..., :1] * (paper - photo)) * (1 - layers[..., 1:])
    return as_bytes(worn.astype(np.float32)), np.abs(worn - photo).mean(axis=2).astype(np.float32)
