"""Separates a coloured stain from the monochrome print beneath it.

The stain is the chroma that the print's toning does not explain, together with some grey. That
grey is taken to follow from the stain's chroma, by two gains. They are those that leave the
smoothest picture, since a stain's edges and mottling are not the picture's.
"""

import cv2
import numpy as np

from unscratch.arrays import Floats, Mask, Numbers
from unscratch.finishing.fading_features import level
from unscratch.finishing.toning import Toning, brown_part, length_of, tone_of
from unscratch.operators.morphology import dilated
from unscratch.operators.smooth_fill import smooth_fill

# The density of the clearest channel, for each unit by which the middle channel exceeds it, and
# for each unit by which the densest exceeds the middle one. Yellow adds little grey, brown more.
USUAL_GAINS = np.array([0.8, 0.0])
_GAIN_DEVIATIONS = np.array([0.7, 0.15])
_LEAST_GAINS, _MOST_GAINS = (0.0, -0.1), (3.0, 0.5)
_CHROMA_BLUR = 0.7  # Pixels. Noise in the chroma would otherwise become noise in the tone.
_STEPS = (2, 4, 8, 16)  # Pixels between the two ends of a difference.
_MOST_DIFFERENCES = 4000  # For each step and direction.
_GRAIN = 0.02  # In density: the differences that even a plain part of the picture has.
_CORRELATED = 60  # About how many differences say the same thing.
_ROUNDS = 3
_FAINTEST = 0.02  # In levels from 0 to 1: the least colour that is seen as one.
_INK = 0.15  # The least density, of grey and of colour, by which a stroke stands out.


def has_colour(densities: Floats, stained: Mask, toning: Toning) -> bool:
    """Whether a stain differs enough from the print's toning to be measured by that."""
    off_tone = toning.visible_off_tone(level(_smoothed(densities)[stained]))
    return bool(np.quantile(length_of(off_tone), 0.9) > max(3 * toning.spread, _FAINTEST))


def other_marks(densities: Floats, toning: Toning, pen: float) -> Mask:
    """Colour that is no brown stain: other hues, and dark strokes up to `pen` pixels wide."""
    smooth = _smoothed(densities)
    brown, other = brown_part(toning.visible_off_tone(level(smooth)))
    is_other_hue = other > np.maximum(max(3 * toning.spread, _FAINTEST), 0.25 * brown)
    # A tide line is as thin as writing, but leaves no dark line once its colour is taken out.
    nib = np.ones((2 * int(pen / 2) + 3,) * 2, np.uint8)
    beneath = tone_of(smooth - separated(smooth, USUAL_GAINS, toning))
    off_tone = toning.off_tone(smooth)
    yellow, red = (off_tone @ np.array(hue, np.float32) for hue in ((-1, 0, 1), (-1, 3, -2)))
    is_dark, is_browner, is_bluer, is_redder = (
        cv2.morphologyEx(each, cv2.MORPH_TOPHAT, nib) > _INK
        for each in (beneath, yellow, -yellow, red)
    )
    is_ink = (is_dark & (is_browner | (is_bluer & (yellow < 0)))) | (is_redder & (red > 0))
    return dilated(is_other_hue | is_ink, 1)


def stain_on_print(
    densities: Floats, stained: Mask, damaged: Mask, covered: Mask, toning: Toning
) -> Floats:
    """The H×W×3 densities that a stain adds. Where it is `covered`, they are interpolated."""
    smooth = _smoothed(densities)
    # Toning drifts across a print. The repair takes on the drift around it, to leave no seam.
    drift = toning.off_tone(smooth) - toning.stray_chroma(smooth)
    smooth -= cv2.GaussianBlur(_interpolated(drift, stained | damaged | covered), (0, 0), 2)
    stain = separated(smooth, USUAL_GAINS, toning)
    for _ in range(2):
        gains = smoothest_gains(smooth, stain, stained & ~covered)
        stain = separated(smooth, gains, toning)
    return _interpolated(stain, covered) if (covered & stained).any() else stain


def towards_toning(densities: Numbers, stain: Floats, toning: Toning) -> Numbers:
    """What to add to pixels that a stain was taken from, so that they have the print's own tones.

    A channel that the stain had all but blocked holds mostly noise, so the others give the detail.
    """
    cleared = densities.astype(np.float32)
    trust = np.exp(-2 * (stain - stain.min(axis=-1, keepdims=True)))
    darker = np.average(toning.off_tone(cleared), axis=-1, weights=trust)[..., None]
    return np.asarray(darker - toning.stray_chroma(cleared + darker), float)


def separated(densities: Floats, gains: Numbers, toning: Toning) -> Floats:
    """The stain, given its gains. The print's own chroma depends on the tone that is sought."""
    seen = tone_of(densities)
    chromas, tones = densities - seen[..., None], seen
    lightest = np.minimum(seen, toning.tones[0])  # Nothing is lighter than the paper.
    for _ in range(_ROUNDS):
        clearest, excesses = _ordered(chromas - toning.chroma_at(tones))
        grey = np.maximum(excesses @ gains.astype(np.float32), 0)
        tones = np.maximum(seen + clearest - grey, lightest)
    return densities - tones[..., None] - toning.chroma_at(tones)


def smoothest_gains(densities: Floats, stain: Floats, where: Mask) -> Numbers:
    """By robust regression on differences, so that the picture's own edges have no say."""
    clearest, excesses = _ordered(stain - tone_of(stain)[..., None])
    values = np.dstack([excesses, tone_of(densities) + clearest])
    parts = [np.empty((0, 3))]
    for step in _STEPS:
        for view, inside in ((values, where), (values.swapaxes(0, 1), where.T)):
            rows, columns = np.nonzero(inside[step:] & inside[:-step])
            rows, columns = (
                each[:: len(rows) // _MOST_DIFFERENCES + 1] for each in (rows, columns)
            )
            parts.append(view[rows + step, columns] - view[rows, columns])
    differences = np.concatenate(parts)
    terms, seen = differences[:, :2], differences[:, 2]
    gains, prior = USUAL_GAINS, np.diag(_GAIN_DEVIATIONS**-2.0)
    for _ in range(6):
        weighted = terms.T / (_CORRELATED * (_GRAIN**2 + (seen - terms @ gains) ** 2))
        gains = np.linalg.solve(weighted @ terms + prior, weighted @ seen + prior @ USUAL_GAINS)
    return np.asarray(gains.clip(_LEAST_GAINS, _MOST_GAINS))


def _ordered(chromas: Floats) -> tuple[Floats, Floats]:
    """The least of the three channels, and the two steps up from it."""
    red, green, blue = np.moveaxis(chromas, -1, 0)
    low, high = np.minimum(np.minimum(red, green), blue), np.maximum(np.maximum(red, green), blue)
    middle = red + green + blue - low - high
    return low, np.stack([middle - low, high - middle], axis=-1)


def _smoothed(densities: Floats) -> Floats:
    return np.asarray(cv2.GaussianBlur(densities, (0, 0), _CHROMA_BLUR), np.float32)


def _interpolated(values: Floats, missing: Mask) -> Floats:
    if missing.all():
        return np.zeros_like(values)
    planes = smooth_fill(values.transpose(2, 0, 1) * ~missing, missing, tension=30)
    return np.ascontiguousarray(planes.transpose(1, 2, 0))
