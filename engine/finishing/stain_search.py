"""Finds the brown, see-through stains of a monochrome print, and tells them from hand tinting."""

from typing import Any, NamedTuple

import cv2
import numpy as np

from unscratch.arrays import Box, Floats, Mask
from unscratch.finishing.fading_features import density, level
from unscratch.finishing.margins import Margins
from unscratch.finishing.stain_separation import USUAL_GAINS, separated, smoothest_gains
from unscratch.finishing.toning import Toning, brown_part, length_of, tone_of
from unscratch.operators.morphology import depth, dilated
from unscratch.operators.perceptron import shipped_perceptron

SIDE = 512
"""The longer side, in pixels, of the overview that is searched."""

WIDEST_SPREAD = 0.025
"""In levels from 0 to 1. A print that is further from its own toning is too uneven to search."""

# In levels from 0 to 1 of blue against red, and in multiples of the print's own spread. A patch
# must be plain to see somewhere, and reaches as far as it can be told from the print.
_PLAIN, _PLAIN_SPREADS = 0.055, 6.0
_FAINT, _FAINT_SPREADS = 0.012, 2.5
_PEN = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (5, 5))  # What is thinner may be writing.
_RING = 6  # Pixels around a patch with which it is compared.
_MOST_PATCHES = 200
_FLOOR = 1e-3  # It keeps the logarithm of nothing finite.
_LOGITS_PER_SENSITIVITY = 4


class Candidate(NamedTuple):
    """A brown patch."""

    box: Box
    where: Mask
    features: Floats


def stains_in(small: Floats, toning: Toning, sensitivity: float = 0.5) -> Mask:
    """The pixels of an overview that are stained, with a little to spare."""
    stained = np.zeros(small.shape[:2], bool)
    if toning.spread < WIDEST_SPREAD and (found := candidates(small, toning)):
        rows = np.stack([each.features for each in found])
        margins = shipped_perceptron("stains.json").margins(rows)
        for (box, where, _), margin in zip(found, margins, strict=True):
            if margin > _LOGITS_PER_SENSITIVITY * (0.5 - sensitivity):
                stained[box.slices] |= depth(~where) <= np.clip(depth(where).max() / 3, 2, _RING)
    return stained


def coloured_parts(levels: Floats, known: Mask, toning: Toning) -> Mask:
    """The patches of a crop that plainly have another colour than the print's, of any hue."""
    off_tone = toning.visible_off_tone(levels) * known[..., None]
    share = cv2.blur(known.astype(np.float32), (5, 5)).clip(0.2)
    colour = length_of(np.asarray(cv2.blur(off_tone, (5, 5)), np.float32)) / share * known
    faint = colour > max(_FAINT, _FAINT_SPREADS * toning.spread)
    pieces = cv2.connectedComponents(faint.view(np.uint8))[1]
    seeds = colour > max(_PLAIN, _PLAIN_SPREADS * toning.spread)
    return np.asarray(faint & np.isin(pieces, np.unique(pieces[seeds])))


def candidates(small: Floats, toning: Toning) -> list[Candidate]:
    """The largest brown patches. Run `training.stains.fit` after any change here."""
    if min(small.shape[:2]) < 4 * _RING:
        return []
    smooth = np.asarray(cv2.GaussianBlur(small, (0, 0), 0.8), np.float32)
    off_tone = toning.visible_off_tone(smooth)
    brown, other = brown_part(off_tone)
    plain = max(_PLAIN, _PLAIN_SPREADS * toning.spread)
    if not (seeds := brown > plain).any():
        return []
    faint = (brown > max(_FAINT, _FAINT_SPREADS * toning.spread)).view(np.uint8)
    # The faint blur beside a pen's stroke must not make it count as wide.
    wide = cv2.morphologyEx(brown, cv2.MORPH_OPEN, _PEN)
    opened = cv2.morphologyEx(faint, cv2.MORPH_OPEN, _PEN)
    seeds &= wide > 0.5 * plain
    _, labels, stats, _ = cv2.connectedComponentsWithStats(
        cv2.morphologyEx(opened, cv2.MORPH_CLOSE, _PEN)
    )
    numbers = np.unique(labels[seeds & (labels > 0)]).astype(np.intp)
    numbers = numbers[np.argsort(-stats[numbers, cv2.CC_STAT_AREA], kind="stable")][:_MOST_PATCHES]
    if not len(numbers):
        return []
    whole = Box(0, 0, *labels.shape)
    scene = _Scene(
        density(smooth), off_tone, brown, other, Margins.of(small).inside(whole, labels.shape)
    )
    inside = other[scene.picture] if scene.picture.any() else other
    of_print = [toning.spread, *np.quantile(inside, [0.9, 0.99, 0.999]), len(numbers)]
    found = []
    for number in numbers:
        left, top, width, height, _ = stats[number].tolist()
        box = Box(top, left, top + height, left + width).grown(_RING + 1, labels.shape)
        where = labels[box.slices] == number
        features = [*np.log(np.add(of_print, _FLOOR)), *_features(scene, box, where, toning)]
        found.append(Candidate(box, where, np.array(features, np.float32)))
    return found


class _Scene(NamedTuple):
    densities: Floats
    off_tone: Floats
    brown: Floats
    other: Floats
    picture: Mask
    """What is not margin."""


def _features(scene: _Scene, box: Box, where: Mask, toning: Toning) -> list[Any]:
    """A stain darkens in step with its colour, and its outline is not one of the picture's."""
    densities, off_tone, brown, other = (each[box.slices] for each in scene[:4])
    height, width = scene.brown.shape
    inward, outward = depth(np.pad(where, 1))[1:-1, 1:-1], depth(~where)
    near = outward <= _RING
    ring = near & ~where if not where.all() else where
    rim = dilated(ring, 3) & dilated(where, 1)
    stain = separated(densities, USUAL_GAINS, toning)
    gains = smoothest_gains(densities, stain, near)
    stain = separated(densities, gains, toning)
    seen, beneath = level(tone_of(densities)), level(tone_of(densities - stain))
    edges_seen, edges, stain_edges = (_slope(each) for each in (seen, beneath, tone_of(stain)))
    at_stain_edges = (stain_edges * seen * near) ** 2 + 1e-12
    core = where & (brown >= np.median(brown[where]))
    red, green, blue = off_tone[core].T
    hues = (green - red) / (blue - red).clip(_FLOOR)
    rows, columns = np.nonzero(where)
    y, x = (rows + box.top + 0.5) / height, (columns + box.left + 0.5) / width
    to_frame = np.minimum(np.minimum(y, 1 - y), np.minimum(x, 1 - x))
    sizes = [
        where.sum() / (height * width),
        inward.max(),
        where.sum() / inward.max() ** 2,
        where.sum() / inward.sum() * inward.max(),
        *np.quantile(brown[where], [0.5, 0.95]),
        np.quantile(other[near], 0.95),
        np.median(length_of(off_tone[ring])),
        hues.std(),
        np.median(stain_edges[rim]) / (np.median(tone_of(stain)[core]) + _FLOOR),
        *(edges[part].mean() for part in (core, rim, ring)),
        np.average(edges, weights=at_stain_edges),
        np.average(edges_seen, weights=at_stain_edges),
        np.ptp(y) + np.ptp(x),
    ]
    return [
        *np.log(np.maximum(sizes, 0) + _FLOOR),
        np.median(hues),
        *gains,
        *(np.median(each[core]) - np.median(each[ring]) for each in (seen, beneath)),
        abs(np.median(beneath[core]) - np.median(beneath[ring])),
        np.median(beneath[core]),
        beneath[core].std(),
        beneath[ring].std(),
        _correlation(edges[near], stain_edges[near]),
        _correlation(beneath[near], tone_of(stain)[near]),
        _correlation(seen[where], tone_of(stain)[where]),
        to_frame.mean(),
        to_frame.min(),
        np.sqrt(np.count_nonzero(to_frame < 0.01) / (height * width)),
        scene.picture[box.slices][where].mean(),
    ]


def _slope(plane: Floats) -> Floats:
    return np.asarray(np.hypot(*np.gradient(plane)), np.float32)


def _correlation(one: Floats, other: Floats) -> float:
    covariance = np.mean((one - one.mean()) * (other - other.mean()))
    return float(covariance / (one.std() * other.std() + 1e-9))
