"""Finds the prints that lie against a plain lid or page."""

import math

import cv2
import numpy as np

from unscratch.arrays import Box, Floats, Mask, Numbers, Pixels
from unscratch.finishing.framing import Framing, Shape, moved
from unscratch.finishing.overview import overview

_SIDE = 1000
_SMALLEST = 0.012  # Of the scan's area.
_LEAST_LID = 0.33  # Of the scan's rim.
LEVEL = 0.1
"""Degrees. Less than this is not worth resampling for."""


def find_prints(pixels: Pixels, is_cmyk: bool = False) -> list[Framing]:
    """A framing for each, in reading order; none if the picture shows no scanner's lid."""
    small = overview(pixels, _SIDE, is_cmyk)
    if min(small.shape[:2]) < 32 or (covered := _unlike_the_lid(small)) is None:
        return []
    shape = pixels.shape[0], pixels.shape[1]
    scale = np.array(shape[::-1]) / small.shape[1::-1]
    found, explained = [], 0.0
    for outline in _outlines(covered):
        points = (outline[:, 0] + 0.5) * scale
        area = cv2.contourArea(outline) * scale.prod()
        if area > _SMALLEST * math.prod(shape) and (
            framing := _framing(points, area, shape, scale)
        ):
            found.append((points.min(axis=0), points.max(axis=0), framing))
            explained += area / scale.prod()
    if explained < 0.7 * np.count_nonzero(covered):  # It is a picture with a plain background.
        return []
    # A row is the prints that begin above the middle of its highest.
    ordered = []
    found.sort(key=lambda each: each[0][1])
    while found:
        middle = (found[0][0][1] + found[0][1][1]) / 2
        row = [each for each in found if each[0][1] <= middle]
        found = found[len(row) :]
        ordered += [framing for *_, framing in sorted(row, key=lambda each: each[0][0])]
    return ordered


def _unlike_the_lid(small: Floats) -> Mask | None:
    smooth = cv2.GaussianBlur(small, (0, 0), 0.8)
    height, width = small.shape[:2]
    rim = np.ones((height, width), bool)
    rim[3:-3, 3:-3] = False
    y, x = np.nonzero(rim)
    colours = smooth[rim]
    trials = colours[:: max(len(colours) // 64, 1)]
    alike = np.abs(colours - trials[:, None]).max(axis=2) < 0.04
    lid = alike[alike.sum(axis=1).argmax()]
    if lid.mean() < _LEAST_LID:
        return None
    # The lamp is uneven, so the lid's colour is a plane.
    terms = np.column_stack([np.ones(len(y)), y / height - 0.5, x / width - 0.5])[lid]
    plane = np.linalg.solve(terms.T @ terms + np.diag([0, 5, 5]), terms.T @ colours[lid])
    noise = np.median(np.abs(colours[lid] - terms @ plane).max(axis=1))
    down, across = (np.linspace(-0.5, 0.5, length)[:, None] for length in (height, width))
    expected = plane[0] + (down * plane[1])[:, None] + across * plane[2]
    return np.asarray(np.abs(smooth - expected).max(axis=2) > max(0.025, 5 * noise))


def _outlines(covered: Mask) -> list[Pixels]:
    """Of the solid shapes, without the dust and hairs that touch or join them."""
    closed = cv2.morphologyEx(covered.view(np.uint8), cv2.MORPH_CLOSE, np.ones((3, 3)))
    solid = np.zeros(covered.shape, np.uint8)
    rough, _ = cv2.findContours(closed, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    cv2.drawContours(solid, rough, -1, 1, cv2.FILLED)
    opened = cv2.morphologyEx(solid, cv2.MORPH_OPEN, np.ones((9, 9)))
    return list(cv2.findContours(opened, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0])


def _framing(points: Numbers, area: float, shape: Shape, scale: Numbers) -> Framing | None:
    """The rectangle that most of an outline follows, whatever is torn from it."""
    pixel = float(scale.max())
    angle = (45 - cv2.minAreaRect(points.astype(np.float32))[2]) % 90 - 45
    for tolerance in (6 * pixel, 3 * pixel, 1.5 * pixel):
        level = moved(Framing(angle).straightening(shape), points)
        sides = _sides(level, tolerance)
        tilts, weights = [], []
        for axis, (_, near) in zip((1, 0, 1, 0), sides, strict=True):
            if near.sum() > 8 and np.ptp(level[near, 1 - axis]) > 8 * pixel:
                slope = np.polyfit(level[near, 1 - axis], level[near, axis], 1)[0]
                tilts.append(math.degrees(math.atan(slope)) * (1 if axis else -1))
                weights.append(float(near.sum()) ** 3)
        angle -= float(np.average(tilts, weights=weights)) if tilts else 0
    angle = 0.0 if abs(angle) < LEVEL else round(min(max(angle, -45), 45), 2)
    sides = _sides(moved(Framing(angle).straightening(shape), points), 3 * pixel)
    # The outline lies on the blurred edge's outer slope, so step in until no lid is left.
    top, left, bottom, right = (
        place + inward * 1.5 * pixel
        for (place, _), inward in zip(sides, (1, 1, -1, -1), strict=True)
    )
    box = Box(math.ceil(top), math.ceil(left), math.floor(bottom), math.floor(right))
    at_frame = (np.minimum(points, shape[::-1] - points) < 2 * pixel).any(axis=1)
    straight = np.any([near for _, near in sides], axis=0)[~at_frame]
    if min(box.shape) < 8 or straight.size < 0.2 * len(points) or straight.mean() < 0.4:
        return None
    if not 0.75 < area / box.area < 1.2:
        return None
    return Framing(angle, Framing(angle).fitted(box, shape))


def _sides(points: Numbers, tolerance: float) -> list[tuple[float, Mask]]:
    """For the top, left, bottom and right: where each lies, and the points that are on it."""
    sides = []
    for axis, outward in ((1, -1), (0, -1), (1, 1), (0, 1)):
        places = outward * points[:, axis]
        outer = np.sort(places[places >= places.max() - 0.12 * np.ptp(places)])
        crowds = np.searchsorted(outer, outer + 2 * tolerance) - np.arange(len(outer))
        first = int(crowds.argmax())
        place = float(np.median(outer[first : first + crowds[first]]))
        sides.append((outward * place, np.abs(places - place) <= tolerance))
    return sides
