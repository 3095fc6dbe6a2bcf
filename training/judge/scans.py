"""Whole scans with known answers, for what contact sheets cannot teach: dust, and clean photos."""

import math
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np

from training.detector import marks, samples
from training.detector.chance import Random, blurred, mottle, spread
from training.detector.crops import Crops, varied
from training.detector.lookalikes import paint
from training.detector.samples import Sample
from training.detector.scenes import aged, scene
from unscratch.arrays import Floats
from unscratch.detection.features import Bytes, as_bytes, resized

Draw = Callable[[Random, int, float], Floats]
KINDS = ("clean", "film", "large film", "spotted film", "print", "detail", "plain")
_PATCH = 256  # Marks are drawn on squares of this side, which are then strewn over the scan.


def scan(rng: Random, kind: str, crops: Crops, folder: Path) -> Sample:
    """`folder` is the one that training.fetch wrote."""
    if kind == "print":
        return scene(rng, crops, folder).sample
    if kind == "detail":  # What the brush snaps in.
        size, is_large = round(spread(rng, 64, 200)), rng.random() < 0.3
        return samples.sample(rng, crops, size, clean_share=0.3, is_large=is_large)
    if kind == "plain":
        return _plain(rng)
    groups = [each for each in crops.groups.values() if each]
    group = groups[rng.integers(len(groups))]
    photo = group[rng.integers(len(group))]
    if kind == "clean":
        photo = _at_side(photo, min(spread(rng, 400, 1100), math.sqrt(photo[..., 0].size)))
        nothing = np.zeros(photo.shape[:2], bool)
        return Sample(photo, photo, nothing, np.ones(nothing.shape, np.float32))
    is_large, is_spotted = kind != "film", kind == "spotted film"
    if is_spotted or (
        is_large and rng.random() < 0.5
    ):  # As detailed as a real large scan, which no one photo is.
        four = [resized(group[each], (500, 640)) for each in rng.integers(len(group), size=4)]
        photo = np.vstack([np.hstack(four[:2]), np.hstack(four[2:])])
    side = spread(rng, 1650, 2400) if is_large else spread(rng, 420, 1150)
    clean = varied(rng, _at_side(photo, side).astype(np.float32))
    clean = blurred(clean, spread(rng, 0.2, 1.1))
    if rng.random() < 0.2:
        clean = np.repeat(clean.mean(axis=2, keepdims=True), 3, axis=2)
    dirty, is_bright = clean, rng.random() < 0.75
    scale = spread(rng, 1, 2.8) if is_large else spread(rng, 0.7, 1.6)
    for _ in range(rng.integers(1, 5)):
        opacity = _strewn(rng, clean.shape, scale, marks.spots if is_spotted else None)
        bright = is_bright != (rng.random() < (0.4 if is_spotted else 0.15))
        if rng.random() < (0.8 if is_spotted else 0.25):
            dirty = paint(dirty, opacity, rng.uniform(230, 255) if bright else rng.uniform(0, 30))
        else:
            dirty = samples.overlaid(rng, dirty, opacity, bright, is_print=False, is_crack=False)
    return samples.scanned(rng, clean, dirty, most_grain=8)


def old_print(rng: Random, crops: Crops) -> Bytes:
    """A clean photo, most often of people, with the tones and the softness of an old print."""
    group = crops.groups[rng.choice(["portraits", "streets", "scenes"], p=[0.55, 0.2, 0.25])]
    photo = group[rng.integers(len(group))]
    side = min(photo.shape[:2])
    picture = _at_side(photo[:side, :side], spread(rng, 380, 900)).astype(np.float32)
    picture = aged(rng, blurred(picture, spread(rng, 0.3, 1.4)))[0]
    return as_bytes(picture + samples.grain(rng, picture, 6)[0])


def _plain(rng: Random) -> Sample:
    """A sky or a backdrop, which the overview passes over, with a few lone marks."""
    size = round(spread(rng, 48, 420))
    ground = rng.uniform(25, 210) + spread(rng, 0.2, 25) * mottle(rng, size, spread(rng, 8, 300))
    tint = np.exp(rng.normal(0, 0.1, 3) * rng.integers(2))
    clean = (ground[..., None] * tint).clip(0, 255).astype(np.float32)
    ink = np.zeros((size, size), np.uint8)
    for x, y in rng.integers(size, size=(round(spread(rng, 1, 6)), 2)).tolist():
        shape, width = rng.integers(3), round(spread(rng, 1, 6))
        if shape == 0:
            cv2.circle(ink, (x, y), width, 255, -1)
        elif shape == 1:
            ink[y : y + width + 1, x : x + width + rng.integers(1, 4)] = 255
        else:
            cv2.line(ink, (x, y), rng.integers(size, size=2).tolist(), 255, min(width, 3))
    opacity = blurred(ink.astype(np.float32) / np.float32(255), rng.uniform(-0.6, 1.2))
    dirty = paint(
        clean, opacity, rng.uniform(225, 255) if rng.random() < 0.7 else rng.uniform(0, 30)
    )
    made = samples.scanned(rng, clean, dirty, most_grain=6)
    return made._replace(scan=as_bytes(dirty)) if rng.random() < 0.4 else made


def _at_side(photo: Bytes, side: float) -> Bytes:
    """With the area of a square of that side."""
    zoom = side / math.sqrt(photo[..., 0].size)
    method = cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC
    return np.asarray(cv2.resize(np.asarray(photo), None, fx=zoom, fy=zoom, interpolation=method))


def _strewn(rng: Random, shape: tuple[int, ...], scale: float, draw: Draw | None) -> Floats:
    """The opacity of one kind of mark, by default any, in some parts of a scan."""
    draw = draw or samples.MARKS[rng.choice(len(samples.MARKS), p=samples.ON_FILM)]
    height, width = shape[:2]
    if draw in (marks.scratches, marks.cracks):  # They must not end at a square's edge.
        side = max(height, width)
        return resized(draw(rng, min(side, 3 * _PATCH), scale), (side, side))[:height, :width]
    # One square serves throughout, so that scratches keep their direction.
    patch = blurred(draw(rng, _PATCH, scale), rng.uniform(0.2, 0.55) * scale)
    opacity = np.zeros((height + 2 * _PATCH, width + 2 * _PATCH), np.float32)
    for _ in range(math.ceil(spread(rng, 0.08, 1) * height * width / _PATCH**2)):
        top, left = rng.integers((height, width)) + _PATCH // 2
        place = opacity[top : top + _PATCH, left : left + _PATCH]
        np.maximum(place, patch[:: rng.choice([-1, 1]), :: rng.choice([-1, 1])], out=place)
    return opacity[_PATCH:-_PATCH, _PATCH:-_PATCH]
