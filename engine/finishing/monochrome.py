"""Decides whether a print is black-and-white or toned, whatever stains it has."""

from typing import Any

import cv2
import numpy as np

from unscratch.arrays import Floats, Mask, Pixels
from unscratch.finishing.fading_features import SIDE, picture_part
from unscratch.finishing.overview import white_of
from unscratch.finishing.toning import Toning, brown_part, length_of
from unscratch.operators.perceptron import shipped_perceptron

_SHARES = [0.1, 0.3, 0.5, 0.7, 0.9, 0.98]
_FLOOR = 1e-3  # In levels from 0 to 1. It keeps the logarithm of no colour finite.
_UNSEEN = 3 / 255  # A colour that strays less than three grey levels is none to the eye.
_LEAST_SIDE = 8  # Pixels. A smaller picture has no edges to judge by.


def is_rgb(pixels: Pixels) -> bool:
    """Whether it has three channels, or those and an opaque alpha, by a sample of that."""
    channels = np.atleast_3d(pixels).shape[2]
    if channels != 4:
        return bool(channels == 3)
    stride = max(pixels.shape) // SIDE + 1
    return bool((pixels[::stride, ::stride, 3] == white_of(pixels)).all())


def monochrome_toning(small: Floats, ignore: Mask | None = None) -> Toning | None:
    """The toning of the print in an overview, or None if it is in colour. `ignore` is damage."""
    if (shrink := SIDE / max(small.shape[:2])) < 1:
        size = [max(round(length * shrink), 1) for length in small.shape[1::-1]]
        small = np.asarray(cv2.resize(small, size, interpolation=cv2.INTER_AREA), np.float32)
        if ignore is not None:
            ignore = cv2.resize(ignore.astype(np.float32), size, interpolation=cv2.INTER_AREA) > 0.5
    kept = picture_part(small, ignore)
    toning = Toning.of(small, kept)
    if np.quantile(length_of(toning.visible_off_tone(small)[kept]), 0.99) < _UNSEEN:
        return toning
    if min(kept.shape) < _LEAST_SIDE:
        return None
    logit = shipped_perceptron("monochrome.json").margins(features(small, kept, toning)[None])[0]
    return toning if logit > 0 else None


def features(small: Floats, kept: Mask, toning: Toning) -> Floats:
    """What the decision is made from. Run `training.stains.fit` after any change here.

    Stains are brown, and lie across the picture. The colours of a scene have every hue, and change
    where its brightness does.
    """
    off_tone, grey = toning.visible_off_tone(small), small.mean(axis=2)
    brown, other = brown_part(off_tone)
    contrast = np.ptp(np.quantile(grey[kept], [0.01, 0.99]))
    colour_edges, edges = (_steps(each)[kept] for each in (off_tone, grey[..., None]))
    order = np.argsort(edges, kind="stable")
    by_edge = [np.median(part) for part in np.array_split(colour_edges[order], 4)]
    own = toning.chromas * np.exp(-toning.tones)[:, None]
    sizes: list[Any] = [
        *(np.quantile(each, _SHARES) for each in (length_of(off_tone)[kept], colour_edges)),
        *(np.quantile(each[kept], _SHARES[3:]) for each in (brown, other)),
        np.quantile(np.abs(off_tone[kept][:, 1]), _SHARES[2:]),
        by_edge,
        [contrast, np.median(edges), length_of(np.diff(own, 2, axis=0)).mean()],
    ]
    ranks = np.argsort(np.argsort(colour_edges[order], kind="stable"))
    coincidence = np.corrcoef(ranks, np.arange(len(ranks)))[0, 1]
    hues = [own[part].mean(axis=0)[1:] for part in np.array_split(np.arange(len(own)), 3)]
    logs = np.log(np.concatenate(sizes) + _FLOOR)
    return np.concatenate([logs, [coincidence], *hues], dtype=np.float32)


def _steps(values: Floats) -> Floats:
    """The length of the gradient of an H×W×C picture."""
    slopes = np.asarray(np.gradient(values, axis=(0, 1)), np.float32)
    return np.asarray(np.hypot(length_of(slopes[0]), length_of(slopes[1])), np.float32)
