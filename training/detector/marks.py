"""The shapes of dust, hairs, scratches and cracks, as maps of opacity."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from training.detector.chance import Random, blurred, mottle, spread, wobble
from unscratch.arrays import Floats

Points = NDArray[np.float64]
FINER = 3
_SHIFT = 3


class Canvas:
    """Drawn on in picture pixels, and held finer so that marks can be under a pixel wide."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._ink = np.zeros((size * FINER,) * 2, np.uint8)

    def stroke(self, path: Points, widths: Points | Floats, opacities: Points | Floats) -> None:
        points = (path * (FINER << _SHIFT)).astype(int).tolist()
        thickness = np.clip(widths * FINER - 0.3, 1, 90).astype(int).tolist()
        shades = (np.clip(opacities, 0, 1) * 255).tolist()
        for start, end, width, shade in zip(points, points[1:], thickness, shades, strict=False):
            cv2.line(self._ink, start, end, shade, width, cv2.LINE_8, _SHIFT)

    def fill(self, outline: Points, opacity: float) -> None:
        corners = (outline * (FINER << _SHIFT)).astype(np.int32)
        cv2.fillPoly(self._ink, [corners], 255 * min(opacity, 1), cv2.LINE_8, _SHIFT)

    def opacity(self) -> Floats:
        small = cv2.resize(self._ink, (self.size,) * 2, interpolation=cv2.INTER_AREA)
        return small.astype(np.float32) / np.float32(255)


def walk(middle: Points, headings: Points | Floats, step: float) -> Points:
    path = step * np.cumsum(np.stack([np.cos(headings), np.sin(headings)], 1), 0, np.float64)
    return np.asarray(path - path[len(path) // 2] + middle)


def blob(rng: Random, centre: Points, radius: float) -> Points:
    angles = np.linspace(0, 2 * math.pi, 14, endpoint=False)
    radii = radius * np.exp(rng.uniform(0, 0.4) * wobble(rng, 14, rng.uniform(1.5, 4)))
    stretch = spread(rng, 1, 1.7)
    outline = radii * (np.cos(angles) * stretch + 1j * np.sin(angles) / stretch)
    outline = outline * np.exp(1j * rng.uniform(0, math.pi))
    return np.asarray(np.stack([outline.real, outline.imag], 1) + centre)


def how_many(rng: Random, size: int, most: float) -> int:
    """At least one, and up to `most` for each 128×128 pixels."""
    return max(1, round(spread(rng, 1, most) * (size / 128) ** 2))


def dust(rng: Random, size: int, scale: float) -> Floats:
    canvas = Canvas(size)
    for _ in range(how_many(rng, size, 2 + 18 / scale**1.5)):
        centre = rng.uniform(0, size, 2)
        radius = min(scale * (0.5 + rng.exponential(0.55)), 11)
        canvas.fill(blob(rng, centre, radius), rng.uniform(0.3, 1.4))
        for _ in range(rng.integers(1, 7) if rng.random() < 0.15 else 0):
            crumb = blob(rng, centre + rng.normal(0, 5 * scale, 2), scale * rng.uniform(0.4, 1))
            canvas.fill(crumb, rng.uniform(0.3, 1))
    return canvas.opacity()


def spots(rng: Random, size: int, scale: float) -> Floats:
    """A few smooth, rounded specks, as drops and bubbles leave."""
    canvas = Canvas(size)
    angles = np.linspace(0, 2 * math.pi, 20, endpoint=False)
    for centre in rng.uniform(0, size, (how_many(rng, size, 4), 2)):
        radius, stretch = min(scale * spread(rng, 0.7, 4), 9), spread(rng, 1, 1.8)
        outline = radius * (np.cos(angles) * stretch + 1j * np.sin(angles) / stretch)
        outline = outline * np.exp(1j * rng.uniform(0, math.pi))
        canvas.fill(np.stack([outline.real, outline.imag], 1) + centre, rng.uniform(0.7, 1.6))
    return canvas.opacity()


def grit(rng: Random, size: int, scale: float) -> Floats:
    """Many specks of about a pixel, as dust looks on a scan of low resolution."""
    canvas = Canvas(size)
    for centre in rng.uniform(0, size, (how_many(rng, size, 8) * rng.integers(2, 9), 2)):
        radius = scale * (0.25 + rng.exponential(0.25))
        canvas.fill(blob(rng, centre, radius), rng.uniform(0.5, 1.5))
    return canvas.opacity()


def hairs(rng: Random, size: int, scale: float) -> Floats:
    canvas = Canvas(size)
    for _ in range(how_many(rng, size, 4)):
        count = int(spread(rng, 4, 80))
        turns = spread(rng, 0.1, 0.9) / math.sqrt(count) * 1.5 * wobble(rng, count, count / 4)
        turns += rng.normal(0, 0.8, count) * (rng.random(count) < 0.03)
        path = walk(rng.uniform(0, size, 2), rng.uniform(0, 7) + np.cumsum(turns), 1.7 * scale**0.7)
        unevenness = rng.uniform(0, 0.3)
        widths = scale * spread(rng, 0.6, 1.7) * np.exp(unevenness * wobble(rng, count, 5))
        canvas.stroke(path, widths, rng.uniform(0.5, 1.3) + unevenness * wobble(rng, count, 4))
    return canvas.opacity()


def _film_direction(rng: Random) -> float:
    if rng.random() < 0.75:
        return float(rng.integers(4) * math.pi / 2 + rng.normal(0, 0.015))
    return rng.uniform(0, 2 * math.pi)


def scuffs(rng: Random, size: int, scale: float) -> Floats:
    """Short parallel scratches that fade at their ends."""
    canvas = Canvas(size)
    heading = _film_direction(rng)
    for _ in range(how_many(rng, size, 14 / scale)):
        step = scale * spread(rng, 0.3, 7)
        path = walk(rng.uniform(0, size, 2), np.full(12, heading + rng.normal(0, 0.01)), step)
        fade = np.sin(np.linspace(0.2, 3, 12)) ** rng.uniform(0, 1) + 0.15 * wobble(rng, 12, 2)
        widths = np.full(12, scale * spread(rng, 0.5, 1.6))
        canvas.stroke(path, widths, rng.uniform(0.3, 1.1) * fade)
    return canvas.opacity()


def dashes(rng: Random, size: int, scale: float) -> Floats:
    """Hairline scratches along the film's length, broken where the grit that made them skipped."""
    canvas = Canvas(size)
    heading = _film_direction(rng)
    for _ in range(how_many(rng, size, 8) * rng.integers(1, 4)):
        count = int(spread(rng, 4, 90))
        path = walk(rng.uniform(0, size, 2), np.full(count, heading + rng.normal(0, 0.008)), 1.3)
        fade = np.sin(np.linspace(0.3, 2.9, count)) ** rng.uniform(0, 0.8)
        flicker = rng.uniform(0, 0.45) * wobble(rng, count, spread(rng, 1.5, 12))
        widths = np.full(count, scale * spread(rng, 0.45, 1.3))
        canvas.stroke(path, widths, (rng.uniform(0.45, 1.3) + flicker) * fade)
    return canvas.opacity()


def scratches(rng: Random, size: int, scale: float) -> Floats:
    """Long lines, straight or gently bent, some with fainter companions."""
    canvas = Canvas(size)
    heading = _film_direction(rng)
    is_straight = rng.random() < 0.55
    for _ in range(max(1, round(spread(rng, 1, 3.5) * size / 128))):
        count = int(size * rng.uniform(0.15, 0.7))
        headings = np.full(count, heading)
        if not is_straight:
            headings = (
                rng.uniform(0, 7) + spread(rng, 0.05, 0.6) * wobble(rng, count, 18) + headings
            )
        path = walk(rng.uniform(0, size, 2), headings, 4)
        widths = np.full(count, scale * spread(rng, 0.5, 2))
        flicker = rng.uniform(0, 0.25) * (wobble(rng, count, 12) + 0.5 * wobble(rng, count, 1.5))
        for _ in range(rng.integers(1, 6) if is_straight and rng.random() < 0.35 else 0):
            beside = path + rng.normal(0, 5 * scale, 2)
            canvas.stroke(beside, widths * 0.7, rng.uniform(0.15, 0.5) + flicker)
        canvas.stroke(path, widths, rng.uniform(0.4, 1.2) + flicker)
    return canvas.opacity()


def cracks(rng: Random, size: int, scale: float) -> Floats:
    """Jagged, branching breaks in a print's emulsion, with flakes lost along them."""
    canvas = Canvas(size)
    for _ in range(max(1, round(spread(rng, 1, 3.5) * size / 128))):
        middle, heading = rng.uniform(0, size, 2), rng.uniform(0, 7)
        count, width = int(size * spread(rng, 0.06, 0.8)), scale * spread(rng, 0.7, 3.2)
        for branch in range(rng.integers(1, 4)):
            headings = heading + rng.uniform(0.05, 0.35) * wobble(rng, count, 14)
            headings += rng.uniform(0.1, 0.6) * wobble(rng, count, rng.uniform(1, 3))
            path = walk(middle, headings, 2.2)
            if branch:
                path += middle - path[0]
            swell = rng.uniform(0.1, 0.45) * (wobble(rng, count, 9) + wobble(rng, count, 1.5))
            opacities = rng.uniform(0.6, 1.3) + rng.uniform(0.05, 0.3) * wobble(rng, count, 3)
            canvas.stroke(path, np.minimum(width * np.exp(swell), 14), opacities + 0.3 * swell)
            if rng.random() < 0.25:  # A lip of lifted emulsion runs beside a gouge.
                aside = np.array([-np.sin(heading), np.cos(heading)]) * rng.choice([-1, 1])
                gap = (1 + width * rng.uniform(0.8, 1.6)) * (1 + 0.3 * wobble(rng, count, 5))
                lip = np.full(count, max(0.7, 0.4 * width))
                canvas.stroke(path + gap[:, None] * aside, lip, opacities * rng.uniform(0.4, 0.9))
            for place in path[rng.random(count) < 0.025]:
                flake = blob(rng, place + rng.normal(0, width, 2), width * spread(rng, 0.4, 1.6))
                canvas.fill(flake, rng.uniform(0.6, 1.3))
            middle, heading = path[rng.integers(count)], heading + rng.normal(0, 0.9)
            count, width = max(4, int(count * rng.uniform(0.2, 0.7))), width * rng.uniform(0.5, 0.9)
    fibres = 1 - rng.uniform(0, 0.25) * np.abs(mottle(rng, size, 1.5 * scale))
    opacity = np.asarray(canvas.opacity() * fibres.clip(0, 1), np.float32)
    if rng.random() < 0.6:  # The emulsion is rubbed thin on both sides.
        wear = (rng.uniform(0.5, 1.2) + 0.5 * mottle(rng, size, spread(rng, 2, 7))).clip(0, 2)
        opacity = np.maximum(opacity, blurred(opacity, rng.uniform(1, 2.5)) * wear).clip(0, 1)
    return opacity
