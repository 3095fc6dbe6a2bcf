"""Completes wide losses, of which the networks often see only the rim or a part.

Half a loss is worse than none, since what is left of it is smeared into the fill. So bare paper
that adjoins a wide find is added to it. If that is much more than was found, it may as well be a
collar or the sky, and the whole is proposed.
"""

import math

import cv2
import numpy as np

from unscratch.arrays import Box, Floats, Mask
from unscratch.detection.findings import DEFAULT_SENSITIVITY, Flags
from unscratch.detection.tiles import OVERVIEW_SIDE, Tile, factors
from unscratch.detection.visible import Visible
from unscratch.operators.morphology import depth, dilated

_LEAST_DEPTH = 7  # From the middle of a wide find to its edge, in the overview's pixels.
_LEAST_CONTRAST = 35  # Grey levels between bare paper and the picture around it.
_PALEST = 92  # Bare paper is paler than this percentile of the rest of the picture.
# How far a colour may lie from the paper's, as a share of the way to the picture's.
_TOLERANCE = 0.3
_MOST_ADDED = 1.0  # As a share of what was found. Beyond it, the loss is proposed.
_MOST_PROPOSED = 0.08  # As a share of the picture. Beyond it, the paper is no loss.
_PROPOSED_UNTIL = 0.75  # The sensitivity at which such a proposal is repaired.


def completed(flags: Flags, visible: Visible) -> Flags:
    shape = visible.pixels.shape[0], visible.pixels.shape[1]
    box, factor = Box(0, 0, *shape), factors(shape)[-1]
    tile, unit = Tile(box, box, factor), math.sqrt(box.area) / OVERVIEW_SIDE / factor
    rows, columns = (each // factor for each in np.divmod(flags.places, shape[1]))
    is_repaired = flags.is_flagged(DEFAULT_SENSITIVITY)
    found = np.zeros(tile.shape, bool)
    found[rows[is_repaired], columns[is_repaired]] = True
    radius = max(2, round(_LEAST_DEPTH * unit))
    count, cores = cv2.connectedComponents((depth(found) > radius).view(np.uint8))
    if count == 1:
        return flags
    rgb = np.asarray(cv2.medianBlur(visible.read_bytes(box, factor), 5), np.float32)
    rest = rgb[::4, ::4][~found[::4, ::4]].mean(axis=1)
    palest = np.percentile(rest, _PALEST) if rest.size else np.inf
    added, doubtful = np.zeros((2, *found.shape), bool)
    for number in range(1, count):
        core = cores == number
        is_bare = np.percentile(rgb[core].mean(axis=1), 30) > palest
        if not is_bare or (added | doubtful)[core].all():
            continue
        if (paper := _paper(rgb, core, found, radius)) is None:
            continue
        more = np.count_nonzero(paper & ~found)
        if more <= _MOST_ADDED * np.count_nonzero(paper & found):
            added |= dilated(paper, max(1, round(unit)))
        elif more < _MOST_PROPOSED * found.size:
            doubtful |= dilated(paper, radius) & found | dilated(paper, max(1, round(unit)))

    def graded(area: Mask, needed: float) -> Flags:
        places = tile.locate(np.flatnonzero(area), shape[1])[0]
        return Flags.graded(places, np.full(len(places), needed), np.zeros(len(places)))

    rest = flags.only(~doubtful[rows, columns])
    more_flags = graded(added & ~doubtful, DEFAULT_SENSITIVITY), graded(doubtful, _PROPOSED_UNTIL)
    return Flags.joined([rest, *more_flags])


def _paper(rgb: Floats, core: Mask, found: Mask, radius: int) -> Mask | None:
    """All that adjoins a core and has its colour. None if the picture around is as pale."""
    near = Box.around(core).grown(5 * radius, core.shape).slices
    around = dilated(core[near], 4 * radius) & ~found[near]
    if not around.any():
        return None
    colour, picture = np.median(rgb[near][core[near]], axis=0), rgb[near][around]
    distances = np.linalg.norm(picture - colour, axis=1) / math.sqrt(3)
    contrast = float(np.percentile(distances, 65))
    if contrast < _LEAST_CONTRAST:
        return None
    reach = np.full(3, _TOLERANCE * contrast)
    alike = cv2.inRange(rgb, colour - reach, colour + reach)
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (radius | 1, radius | 1))
    # A thin bridge, such as a crack, must not lead into the next pale thing.
    solid = cv2.morphologyEx(cv2.morphologyEx(alike, cv2.MORPH_CLOSE, disc), cv2.MORPH_OPEN, disc)
    count, parts = cv2.connectedComponents(solid)
    is_own = np.bincount(parts[core], minlength=count) > 0
    is_own[0] = False
    return np.asarray(is_own[parts.astype(np.intp)])
