"""Prints with torn corners, rust and water damage along their edges."""

import cv2
import numpy as np

from training.detector.chance import Random, blurred, fractal, mottle, spread
from unscratch.arrays import Floats, Mask
from unscratch.detection.features import Bytes, as_bytes

SIDE = 512
_Y, _X = np.mgrid[:SIDE, :SIDE].astype(np.float32)
_PAPER = np.array([238, 232, 218], np.float32)
_DYES = np.array(
    [[0.5, 1.3, 0.2], [0.1, 0.3, 1.3], [0.2, 1, 0.7], [0.3, 0.7, 1.3], [1, 0.4, 0.2]], np.float32
)
"""Densities of purple, yellow, red, brown and blue."""


def print_with_edges(rng: Random, photo: Bytes, is_damaged: bool) -> tuple[Bytes, Mask]:
    """A square of a photo, perhaps with a border, and where it is damaged."""
    side = round(min(photo.shape[:2]) * rng.uniform(0.85, 1))
    top, left = (rng.integers(length - side + 1) for length in photo.shape[:2])
    crop = photo[top : top + side, left : left + side]
    picture = cv2.resize(crop, (SIDE, SIDE), interpolation=cv2.INTER_AREA).astype(np.float32)
    if rng.random() < 0.4:
        width = int(rng.integers(6, 34))
        inner = cv2.resize(picture, (SIDE - 2 * width,) * 2, interpolation=cv2.INTER_AREA)
        picture[:] = _PAPER * rng.uniform(0.75, 1.07) + 2 * mottle(rng, SIDE, 9)[..., None]
        picture[width:-width, width:-width] = inner
    damaged = np.zeros((SIDE, SIDE), bool)
    harm = (_torn, _soaked, _rusted)[rng.integers(3)]
    for _ in range(rng.integers(1, 4) if is_damaged else 0):
        depth = _depth(rng, is_band=rng.random() < (0.7 if harm is _soaked else 0.15))
        picture, damaged = harm(rng, picture, depth), damaged | (depth > 0)
    grain = rng.standard_normal((SIDE, SIDE, 1), np.float32) * rng.uniform(0, 3)
    return as_bytes(blurred(picture, rng.uniform(0.2, 0.9)) + grain), damaged


def _depth(rng: Random, is_band: bool) -> Floats:
    """How far each pixel lies inside a ragged area along a side, at a corner or on an edge."""
    size = spread(rng, 35, 130)
    if is_band:
        along = (_X - rng.uniform(0, SIDE)) / rng.uniform(150, 450)
        inside = 0.65 * size * (1 - along**4) - _Y
    elif rng.random() < 0.4:
        angle = rng.uniform(0.35, 1.2)
        inside = 0.8 * size - _X * np.cos(angle) - _Y * np.sin(angle)
    else:
        middle = rng.choice([rng.uniform(0, 40), rng.uniform(0, SIDE)])
        inside = 0.7 * size - np.hypot((_X - middle) / spread(rng, 0.7, 2), _Y - rng.uniform(0, 35))
    ragged = size * rng.uniform(0.04, 0.18) * fractal(rng, SIDE, spread(rng, 25, 90), 0.55)
    return np.ascontiguousarray(np.rot90(inside + ragged, int(rng.integers(4))), np.float32)


def _torn(rng: Random, picture: Floats, depth: Floats) -> Floats:
    """The paper's fibres show, and beyond them what the print lies on."""
    fibres = _PAPER * rng.uniform(0.75, 1.05) + 7 * fractal(rng, SIDE, 8, 0.9)[..., None]
    ground = [(252, 252, 252), (15, 15, 15), _PAPER * 0.9, (170, 140, 100), (190, 190, 195)]
    beneath = (
        np.array(ground[rng.integers(len(ground))], np.float32) + mottle(rng, SIDE, 20)[..., None]
    )
    rim = spread(rng, 1.5, 14) * (1 + 0.5 * mottle(rng, SIDE, 40)).clip(0.2)
    return _over(_over(picture, fibres, depth), beneath, depth - rim)


def _soaked(rng: Random, picture: Floats, depth: Floats) -> Floats:
    """The dyes dissolve one after another, and leave tide lines, crumbs and bare paper."""
    progress = depth / spread(rng, 6, 30) + 0.5 * fractal(rng, SIDE, spread(rng, 8, 40), 0.85)
    crumbs = (fractal(rng, SIDE, spread(rng, 4, 25), 0.9) + rng.uniform(-1, 0.6)).clip(0, 2)
    first, second = _DYES[rng.integers(len(_DYES), size=2)] * rng.uniform(0.2, 0.9, (2, 1))
    tide = np.exp(-np.square(progress - 0.3) * 3)
    density = crumbs[..., None] * first + tide[..., None] * second
    if rng.random() < 0.25:
        density = density.mean(axis=2, keepdims=True) * np.array([0.8, 1, 1.25], np.float32)
    return _over(picture, np.float32(250) * np.exp(-density), depth / spread(rng, 1, 8))


def _rusted(rng: Random, picture: Floats, depth: Floats) -> Floats:
    """It is denser inwards, in rings."""
    inward = (depth / max(float(depth.max()), 1)).clip(0)
    rings = 1 + 0.3 * np.sin(inward * rng.uniform(8, 25)) + 0.25 * fractal(rng, SIDE, 25, 0.7)
    density = (inward ** rng.uniform(0.3, 1.3) * rings * rng.uniform(0.8, 2.5)).clip(0)
    hue = np.array(
        [rng.uniform(0.15, 0.5), rng.uniform(0.6, 0.85), rng.uniform(1.1, 1.7)], np.float32
    )
    bleached = _over(picture, _PAPER + 0 * picture, inward * rng.uniform(0, 4) - 0.5)
    return np.asarray(bleached * np.exp(-density[..., None] * hue), np.float32)


def _over(picture: Floats, upper: Floats, depth: Floats) -> Floats:
    return np.asarray(picture + (depth + 0.5).clip(0, 1)[..., None] * (upper - picture), np.float32)
