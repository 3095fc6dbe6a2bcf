"""Faded copies of photos, by several models of fading, with margins and damage."""

from typing import NamedTuple

import cv2
import numpy as np

from unscratch.arrays import Floats, Pixels
from unscratch.finishing.fading_features import SIDE, density, features, picture_part
from unscratch.finishing.overview import LUMA

PROBES = 96
_FADED_SHARE = 0.75
_GREY_SHARE = 0.14
_WASHED_SHARE = 0.2  # Of faded colour prints: those that have kept little of their colour.


class Sample(NamedTuple):
    vector: Floats
    knots: Floats
    patches: Floats
    faded: Floats
    """3×PROBES densities."""
    truth: Floats
    """The same pixels' levels before fading."""
    is_faded: bool


def is_colour_photo(pixels: Pixels) -> bool:
    """Not nearly grey, nearly blank, or a drawing on white."""
    sparse = pixels[::4, ::4]
    is_drawing = (sparse.min(axis=2) > 250).mean() > 0.3
    return bool(np.ptp(sparse, axis=2).std() > 6 and sparse.std() > 25 and not is_drawing)


def sample(view: Floats, rng: np.random.Generator) -> Sample:
    is_grey, is_faded = (bool(rng.random() < share) for share in (_GREY_SHARE, _FADED_SHARE))
    # A faded print is to come back as the photo. A sound one is to stay, however it was printed.
    truth = developed(view, rng) if not is_faded and rng.random() < 0.5 else view
    if is_grey:
        truth = (truth @ LUMA)[..., None].repeat(3, axis=2)
    faded = truth
    if is_faded:
        is_washed = not is_grey and rng.random() < _WASHED_SHARE
        faded = faded_by_model(_washed(truth, rng) if is_washed else truth, rng, alike=is_grey)
        if rng.random() < (0.8 if is_washed else 0.3):
            faded = _blotched(faded, rng)
        faded = _scanned(faded, rng)
        faded = (faded @ LUMA)[..., None].repeat(3, axis=2) if is_grey else faded
    noise = rng.standard_normal((*faded.shape[:2], 1 if is_grey else 3), np.float32)
    scan = damaged(faded + noise * np.float32(rng.uniform(0, 0.07) ** 2), rng, is_grey)
    scan = (scan.clip(0, 1) * 255).round() / 255
    rows, columns = (rng.integers(length, size=PROBES) for length in truth.shape[:2])
    probes = density(faded[rows, columns].T), truth[rows, columns].T
    return Sample(*features(scan, picture_part(scan)), *probes, is_faded)


def cropped(photo: np.ndarray, rng: np.random.Generator) -> Floats:
    height, width = (int(side * rng.uniform(0.55, 1)) for side in photo.shape[:2])
    top, left = rng.integers(photo.shape[0] - height + 1), rng.integers(photo.shape[1] - width + 1)
    scale = SIDE / max(height, width)
    part = photo[top : top + height, left : left + width]
    return np.asarray(cv2.resize(part, None, fx=scale, fy=scale), np.float32) / np.float32(255)


def developed(photo: Floats, rng: np.random.Generator) -> Floats:
    """Sound prints and film scans seldom reach black, and are a little off in colour."""
    grey = (photo @ LUMA)[..., None]
    photo = (grey + np.float32(rng.uniform(0.65, 1.1)) * (photo - grey)).clip(0, 1)
    if rng.random() < 0.25:
        return photo
    black = rng.uniform(0, 0.11) + rng.normal(0, 0.01, 3)
    white = rng.uniform(0.9, 1.12) + rng.normal(0, 0.025, 3)
    bent = photo ** np.float32(np.exp(rng.normal(0.03, 0.12)))
    return (black.astype(np.float32) + (white - black).astype(np.float32) * bent).clip(0, 1)


def faded_by_model(truth: Floats, rng: np.random.Generator, alike: bool) -> Floats:
    """Each dye keeps a share of its density, over a stain, and is scanned with some flare."""
    severity = rng.uniform(0.25, 1)
    kept = 1 - severity * rng.uniform(0.08, 0.75, 3)
    stain = rng.uniform(0, 0.5) * rng.uniform(0.1, 1, 3) ** 1.2
    if rng.random() < 0.75:  # Cyan usually goes first, and paper yellows.
        stain = np.sort(stain)
        kept = np.roll(kept, -kept.argmin()) if rng.random() < 0.7 else kept
    if rng.random() < 0.2:
        stain = stain + rng.uniform(0, 0.7)  # A dark scan.
    bend = rng.normal(0, 0.12, 3) * (rng.random() < 0.4)
    if alike:
        kept, stain, bend = (np.full(3, each[0]) for each in (kept, stain, bend))
    floor = 10 ** rng.uniform(-3, -1.7)
    is_linear = rng.random() < 0.6
    light = _linear(truth) if is_linear else truth**2.2
    dyes = -np.log10(
        np.maximum(light, floor) if rng.random() < 0.5 else (light + floor) / (1 + floor)
    )
    dyes = np.maximum(dyes, 1e-4).astype(np.float32)
    mixing = np.diag(kept)
    if not alike and rng.random() < 0.4:  # Real dyes absorb outside their own band.
        overlap = np.eye(3) + rng.uniform(0, 0.2, (3, 3)) * (1 - np.eye(3))
        overlap /= overlap.sum(axis=1, keepdims=True)
        mixing = overlap @ mixing @ (np.linalg.inv(overlap) if rng.random() < 0.5 else np.eye(3))
    left = dyes ** (1 + bend).astype(np.float32) @ mixing.T.astype(np.float32)
    veil = np.exp(-left * np.float32(rng.uniform(0, 1) * (rng.random() < 0.25)))
    light = np.exp(np.float32(-np.log(10)) * (left + stain.astype(np.float32) * veil))
    flare = np.float32(rng.uniform(0, 0.05) * (rng.random() < 0.3))
    light = (light * (1 - flare) + flare).clip(0, 1)
    return _encoded(light) if is_linear else light ** np.float32(1 / 2.2)


def _washed(truth: Floats, rng: np.random.Generator) -> Floats:
    """With little colour left, and with the paper's texture showing."""
    grey = (truth @ LUMA)[..., None]
    texture = rng.standard_normal(grey.shape, np.float32) * np.float32(rng.uniform(0, 0.05))
    washed = grey + np.float32(rng.uniform(0.15, 0.8) ** 2) * (truth - grey) + texture
    return np.asarray(washed.clip(0, 1), np.float32)


def _blotched(faded: Floats, rng: np.random.Generator) -> Floats:
    """Some prints fade unevenly, and some lose nearly all of one dye."""
    if rng.random() < 0.35:
        channel = int(rng.choice(3, p=(0.6, 0.15, 0.25)))
        lightest, faded = faded[..., channel].max(), faded.copy()
        faded[..., channel] += rng.uniform(0.4, 0.85) * (lightest - faded[..., channel])
    coarse = rng.normal(0, rng.uniform(0, 0.035), (*rng.integers(2, 9, 2), 3)).astype(np.float32)
    blotches = cv2.resize(coarse, faded.shape[1::-1], interpolation=cv2.INTER_CUBIC)
    return np.asarray((faded * (1 + blotches)).clip(0, 1), np.float32)


def _scanned(faded: Floats, rng: np.random.Generator) -> Floats:
    """Scanners and phones add a tone curve and a saturation of their own."""
    if rng.random() < 0.5:
        return faded.astype(np.float32)
    faded = faded.astype(np.float32) ** np.float32(np.exp(rng.normal(0, 0.12)))
    faded += np.float32(rng.normal(0.1, 0.25)) * faded * (1 - faded) * (2 * faded - 1)
    grey = (faded @ LUMA)[..., None]
    faded = grey + np.float32(np.exp(rng.normal(-0.05, 0.15))) * (faded - grey)
    return np.asarray((faded * np.float32(rng.uniform(0.92, 1.1))).clip(0, 1), np.float32)


def toned(grey: Floats, rng: np.random.Generator) -> Floats:
    """Sepia or another tone, unevenly yellowed."""
    hue = np.array([-0.4, 0.1, 1]) * rng.uniform(-0.2, 1) + rng.normal(0, 0.12, 3)
    blotches = rng.normal(0, rng.uniform(0, 0.045), (*rng.integers(2, 14, 2), 1)).astype(np.float32)
    uneven = cv2.resize(blotches, grey.shape[1::-1], interpolation=cv2.INTER_CUBIC)[..., None]
    base = (hue - hue.min()) * rng.uniform(0, 0.3)
    toned = grey ** (1 + hue * rng.uniform(0, 0.45)).astype(np.float32)
    return np.asarray(toned * np.exp(-base - uneven * [0.2, 0.5, 1.2]), np.float32)


def damaged(scan: Floats, rng: np.random.Generator, is_grey: bool) -> Floats:
    scan = np.array(scan, np.float32, order="C")
    height, width = scan.shape[:2]

    def bare() -> list[float]:
        if rng.random() < 0.25:
            return [rng.uniform(0, 0.12)] * 3
        white, yellowing = rng.uniform(0.85, 1.05), rng.uniform(0, 0.05) * (not is_grey)
        return [white - yellowing * channel for channel in range(3)]

    if rng.random() < 0.3:
        marks, colour = np.zeros((2 * height, 2 * width), np.uint8), bare()
        for _ in range(rng.integers(1, 25)):
            start = rng.integers(2 * max(height, width), size=2)
            is_blot = rng.random() < 0.3
            end = start + rng.normal(0, 8 if is_blot else 80, 2).astype(int)
            thickness = int(rng.integers(1, 22 if is_blot else 4))
            cv2.line(marks, start.tolist(), end.tolist(), 255, thickness)
        cover = cv2.resize(marks, (width, height), interpolation=cv2.INTER_AREA)[..., None] / 255
        scan = (scan + cover * (colour - scan)).astype(np.float32)
    if rng.random() < 0.12:
        top, bottom, left, right = rng.integers(2, 16, 4).tolist()
        scan[:top] = scan[-bottom:] = scan[:, :left] = scan[:, -right:] = bare()
    return scan


def _linear(levels: Floats) -> Floats:
    return np.where(levels < 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)


def _encoded(light: Floats) -> Floats:
    return np.where(light < 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)
