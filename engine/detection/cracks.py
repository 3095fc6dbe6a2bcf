"""Follows a crack that is repaired to its ends, along the ridge that the overview still sees."""

import cv2
import numpy as np

from unscratch.arrays import Floats, Mask
from unscratch.detection.findings import DEFAULT_SENSITIVITY, Flags
from unscratch.detection.tiles import covered_cells, places_under
from unscratch.operators.morphology import dilated, long_marks

# Lengths are in the overview's pixels.
_SHORTEST, _FURTHEST = 24, 20
_WIDEST = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (9, 9))
# In log odds: the faintest ridge, how far it must rise, and how far below its crest it ends. Of
# seven settings, these repaired the most labelled damage on real prints, and none harmed more.
_FAINTEST, _LEAST_RISE, _DEPTH = -2.0, 2.0, 1.0


def followed(flags: Flags, logits: Floats, shape: tuple[int, int]) -> Flags:
    """`logits` are the overview's, of a picture of that `shape`."""
    repaired = covered_cells(
        flags.places[flags.is_flagged(DEFAULT_SENSITIVITY)], shape, logits.shape
    )
    places = places_under(_continuations(repaired, logits), shape)
    return Flags.joined([flags, Flags.graded(places, np.full(len(places), DEFAULT_SENSITIVITY))])


def _continuations(repaired: Mask, logits: Floats) -> Mask:
    rises = cv2.morphologyEx(logits, cv2.MORPH_TOPHAT, _WIDEST)
    crests = cv2.dilate(logits, np.ones((5, 5)))
    ridges = (logits > _FAINTEST) & (rises > _LEAST_RISE) & (logits > crests - _DEPTH)
    reached = cracks = long_marks(repaired, _SHORTEST)
    for _ in range(_FURTHEST if cracks.any() else 0):
        reached = dilated(reached, 1) & ridges | cracks
    return reached & ~repaired
