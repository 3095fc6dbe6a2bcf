"""What the fading network is told of a picture. Retrain it after any change here."""

from typing import NamedTuple, TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray

from unscratch.arrays import Box, Floats, Mask
from unscratch.finishing.margins import Margins

SIDE = 160
KNOTS = 6
GRID = 12
"""The picture is cut into this many patches each way, whatever its shape."""
FLARE = 0.02
"""Added to every level, so that black has a finite density."""

_SHARES = np.array([0.001, 0.005, 0.02, 0.06, 0.15, 0.3, 0.5, 0.7, 0.85, 0.94, 0.98, 0.995, 0.999])
_BANDS = np.array([0, 0.01, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 0.99])
_QUINTILES = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
_NARROWEST = 0.05
_FEWEST = 64

Real = TypeVar("Real", np.float32, np.float64)


class Features(NamedTuple):
    vector: Floats
    knots: Floats
    """3×KNOTS densities, evenly spread over each channel's range."""
    patches: Floats
    """GRID²×4: each patch's mean densities, and the share of it that is picture."""


def density(levels: NDArray[Real]) -> NDArray[Real]:
    return -np.log((np.maximum(levels, 0) + FLARE) / (1 + FLARE))


def level(densities: NDArray[Real]) -> NDArray[Real]:
    return np.asarray(np.exp(-densities) * (1 + FLARE) - FLARE, densities.dtype)


def picture_part(small: Floats, ignore: Mask | None = None) -> Mask:
    """Which pixels of an overview are neither margin nor damage."""
    shape = small.shape[:2]
    kept = Margins.of(small).inside(Box(0, 0, *shape), shape, clearance=3)
    if ignore is not None:
        kept &= ~ignore
    red, green, blue = cv2.split(small)
    grey = ((red + green + blue) * 85).astype(np.uint8)
    specks = cv2.absdiff(grey, cv2.medianBlur(grey, 5)) > 36
    kept &= cv2.dilate(specks.view(np.uint8), np.ones((3, 3))) == 0
    # Bare paper and holes lie beyond the faded picture's range, with a gap between.
    for extreme in (cv2.min(cv2.min(red, green), blue), 1 - cv2.max(cv2.max(red, green), blue)):
        near = cv2.dilate(extreme, np.ones((5, 5)))
        own, nearby = extreme[kept], near[kept]
        for limit in (0.78, 0.83, 0.88, 0.93, 0.97):
            rest = nearby <= limit
            count = np.count_nonzero(rest)
            if (
                count > 0.4 * len(own)
                and np.count_nonzero(rest & (own > limit - 0.05)) < count / 500
            ):
                kept &= near <= limit
                break
    return kept if np.count_nonzero(kept) >= max(_FEWEST, kept.size / 10) else np.ones(shape, bool)


def _patch_densities(small: Floats, kept: Mask) -> Floats:
    """As `Features.patches`."""
    weights = kept.astype(np.float32)
    weighted = cv2.merge([*(plane * weights for plane in cv2.split(small)), weights])
    means = cv2.resize(weighted, (GRID, GRID), interpolation=cv2.INTER_AREA).reshape(-1, 4)
    shares = means[:, 3:]
    return np.hstack([density(means[:, :3] / shares.clip(1e-6)), shares], dtype=np.float32)


def features(small: Floats, kept: Mask) -> Features:
    patches = _patch_densities(small, kept)
    if min(kept.shape) < 8:
        small, kept = np.tile(small, (8, 8, 1)), np.tile(kept, (8, 8))
    every = density(np.ascontiguousarray(small[::2, ::2].transpose(2, 0, 1)))
    kept = kept[::2, ::2] if kept[::2, ::2].any() else np.ones(every.shape[1:], bool)
    samples = every[:, kept]
    quantiles = _quantiles(samples, _SHARES)
    lightest = quantiles[:, 1:2]
    span = np.maximum(quantiles[:, -2:-1] - lightest, _NARROWEST)
    spread = (samples - lightest) / span
    parts = [
        level(quantiles),
        np.log(span),
        lightest,
        ((quantiles - lightest) / span).clip(-1, 2),
        *_colour_by_tone(spread),
        *_edges(every, kept, span),
    ]
    vector = np.concatenate([np.ravel(part) for part in parts], dtype=np.float32)
    knots = (lightest + span * np.linspace(0, 1, KNOTS)).astype(np.float32)
    return Features(vector, knots, patches)


def _quantiles(rows: Floats, shares: np.ndarray) -> Floats:
    return np.sort(rows)[..., (shares * (rows.shape[-1] - 1)).round().astype(int)]


def _colour_by_tone(spread: Floats) -> list[Floats]:
    """The cast from highlights to shadows, and the colour that tone alone does not explain."""
    tone = spread.mean(axis=0)
    order = np.argsort(tone)
    tone, casts = tone[order], (spread - tone)[:, order]
    starts = (_BANDS * len(tone)).astype(int)
    counts = np.diff(starts, append=len(tone)).clip(1)
    means = np.add.reduceat(casts, starts, axis=1) / counts
    tones = np.add.reduceat(tone, starts) / counts
    rest = casts - [np.interp(tone, tones, each) for each in means]
    scatter = np.sqrt(np.add.reduceat((rest**2).sum(axis=0), starts) / counts)
    axes = np.stack([rest[0] - rest[2], rest[1]])
    return [
        means.clip(-1, 1),
        np.log(scatter + 0.004),
        np.log(_quantiles(np.abs(axes), np.array([0.5, 0.9, 0.99])) + 0.004),
        _quantiles(casts, _QUINTILES).clip(-1, 1),
    ]


def _edges(every: Floats, kept: Mask, span: Floats) -> list[Floats]:
    """Shading changes each dye's density alike, so ratios across edges tell what each has lost."""
    both = kept[1:, 1:] & kept[:-1, :-1]
    both = both if both.any() else np.ones_like(both)
    here, there = every[:, 1:, 1:][:, both], every[:, :-1, :-1][:, both]
    steps, tone = here - there, (here + there).sum(axis=0)
    sizes = np.abs(steps) + 1e-3
    strong = (sizes / span).min(axis=0) >= np.median((sizes / span).min(axis=0))
    steps, sizes, tone, middle = steps[:, strong], sizes[:, strong], tone[strong], here[:, strong]
    ratios = np.log(sizes[::2] / sizes[1])
    thirds = np.array_split(np.argsort(tone), 3) if len(tone) >= 3 else [np.arange(len(tone))] * 3
    unit = steps / np.sqrt((steps**2).sum(axis=1, keepdims=True) + 1e-6)
    return [
        np.log(sizes.mean(axis=1, keepdims=True) / span),
        np.log(1.002 - (unit @ unit.T)[np.triu_indices(3, 1)]),
        *(_quantiles(ratios[:, part], _QUINTILES).clip(-2, 2) for part in thirds),
        *(level(middle[:, part].mean(axis=1)) for part in thirds),
    ]
