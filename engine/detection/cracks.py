"""Follows a crack that is repaired to its ends, along the ridge that the overview still sees."""

import cv2
import numpy as np

from unscratch.arrays import Box, Floats, Mask
from unscratch.detection.features import Bytes, grey_of, resized
from unscratch.detection.findings import DEFAULT_SENSITIVITY, Flags
from unscratch.detection.tiles import covered_cells, factors, places_under
from unscratch.detection.visible import Visible
from unscratch.operators.morphology import dilated, long_marks

# Lengths are in the overview's pixels.
_SHORTEST, _FURTHEST = 24, 20
_WIDEST = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (9, 9))
_BOLDEST = 32  # Grey levels: twice what shows on a postcard.
# In log odds: the faintest ridge, how far it must rise, and how far below its crest it ends. Of
# seven settings, these repaired the most labelled damage on real prints, and none harmed more.
_FAINTEST, _LEAST_RISE, _DEPTH = -2.0, 2.0, 1.0


def followed(flags: Flags, logits: Floats, visible: Visible) -> Flags:
    """`logits` are the overview's."""
    shape = visible.pixels.shape[0], visible.pixels.shape[1]
    repaired = covered_cells(
        flags.places[flags.is_flagged(DEFAULT_SENSITIVITY)], shape, logits.shape
    )
    if not (cracks := long_marks(repaired, _SHORTEST)).any():
        return flags
    box = Box(0, 0, *shape)
    grey = resized(grey_of(visible.read_bytes(box, factors(shape)[-1])), logits.shape)
    places = places_under(_continuations(cracks, logits, _is_faint(grey)) & ~repaired, shape)
    return Flags.joined([flags, Flags.graded(places, np.full(len(places), DEFAULT_SENSITIVITY))])


def _is_faint(grey: Bytes) -> Mask:
    """A bold line that the judge has left is more likely a letter that the crack runs into."""
    contrasts = (
        cv2.morphologyEx(grey, how, _WIDEST) for how in (cv2.MORPH_TOPHAT, cv2.MORPH_BLACKHAT)
    )
    return ~dilated(np.maximum(*contrasts) > _BOLDEST, 1)


def _continuations(cracks: Mask, logits: Floats, allowed: Mask) -> Mask:
    rises = cv2.morphologyEx(logits, cv2.MORPH_TOPHAT, _WIDEST)
    crests = cv2.dilate(logits, np.ones((5, 5)))
    ridges = (logits > _FAINTEST) & (rises > _LEAST_RISE) & (logits > crests - _DEPTH)
    reached = cracks
    for _ in range(_FURTHEST):
        reached = dilated(reached, 1) & ridges & allowed | cracks
    return reached
