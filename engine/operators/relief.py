"""The light and shade beside a crease, where the paper is bent but the picture is whole.

A crease's cross-section changes slowly along it, and the picture's does not. So the running median,
along the crease, of the slope across it belongs to the crease.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from scipy import ndimage

from unscratch.arrays import Box, Floats, Mask
from unscratch.operators.curves import Curve, sampled, spines

_UNITS_TO_A_SIDE = 700
"""Lengths here are in units, of which a square print of the same area has this many to a side."""
_WIDEST_CORE = 14  # From the middle to the edge.
_FADE = 5  # The length over which a cross-section fades in at the crease's ends.
_FLANK = 4  # Pixels at the far end of a cross-section, which are taken for plain picture.
_SAMPLES = 17  # About how many places along the crease each median is taken over.
_MEDIAN_ERROR = 1.85  # The standard error of a median of N, over their median deviation, × √N.
_SHADING = 2.0  # Grey levels by which the smoothest picture may bend across a crease.
_SIDES = np.array([-1, 1], np.float32)[:, None, None]


class Scale(NamedTuple):
    """One width of relief."""

    reach: float
    """How far it extends from the core's edge."""
    along: float
    """The length over which it is taken to be the same."""
    shortest: float
    """The shortest crease that is given one."""
    smoothing: float
    """It does not follow wiggles of the core that are shorter than this."""


SCALES = (Scale(24, 61, 130, 8), Scale(7, 31, 50, 2))
"""The wide bend of the paper, and then the groove beside the core. They were chosen among a dozen
settings, by how near they bring real creased prints to a retoucher's result."""


def unit_of(shape: tuple[int, ...]) -> float:
    """In the pixels of a picture of that shape."""
    return max(math.sqrt(shape[0] * shape[1]) / _UNITS_TO_A_SIDE, 1)


def relief(
    brightness: Floats, cores: Mask, unit: float, scales: Sequence[Scale] = SCALES
) -> Floats:
    """What the long marks in `cores` add to the brightness around them, on a scale of 0 to 255.

    `unit` is in pixels. Under the cores, it runs evenly from one edge to the other.
    """
    rest, marks = brightness.copy(), cores.astype(np.float32)
    paths = list(spines(cores, max(8, round(min(each.shortest for each in scales) * unit))))
    for scale in scales:
        for path in paths:
            if len(path) >= scale.shortest * unit:
                curve = Curve.through(path.astype(float), max(1, scale.smoothing * unit))
                places = _places(curve, marks, round(scale.reach * unit) + _FLANK, unit)
                section = _cross_section(rest, marks, places, scale, unit)
                _take_out(rest, places, section)
    return brightness - rest


def _places(curve: Curve, marks: Floats, count: int, unit: float) -> Floats:
    """Sides × along × `count` × 2: where to look, outwards from each edge of the core."""
    across = _SIDES * np.arange(round(_WIDEST_CORE * unit) + 1, dtype=np.float32)
    inside = np.stack([sampled(marks, curve.beside(each[0])) > 0.5 for each in across])
    inside[..., 0] = True
    widths = np.cumprod(inside, axis=2).sum(axis=2).astype(np.float32)
    edges = ndimage.gaussian_filter1d(ndimage.median_filter(widths, (1, 5), mode="nearest"), 1.5)
    offsets = _SIDES * (edges[..., None] - 0.5 + np.arange(count, dtype=np.float32))
    return np.stack([curve.beside(each) for each in offsets])


def _cross_section(
    brightness: Floats, marks: Floats, places: Floats, scale: Scale, unit: float
) -> Floats:
    """Sides × along × outwards: what the crease adds at each place but the last."""
    along = max(5, round(scale.along * unit))
    stride = max(1, along // _SAMPLES)
    window = along // stride | 1
    strips = np.stack([sampled(brightness, each) for each in places])
    strips = ndimage.uniform_filter1d(strips, 3, axis=1)[:, ::stride]
    is_clear = np.stack([sampled(marks, each[::stride]) for each in places]) < 0.6
    slopes = np.diff(strips, axis=2) * (is_clear[..., 1:] & is_clear[..., :-1])
    usual = ndimage.median_filter(slopes, (1, window, 1))
    scatter = ndimage.median_filter(np.abs(slopes - usual), (1, window, 1))
    usual = ndimage.uniform_filter1d(usual, 5, axis=1)

    # A slope that both flanks share is the picture's shading.
    flanks = (_SIDES * usual[..., -_FLANK:]).mean(axis=2, keepdims=True)
    usual -= _SIDES * np.median([*flanks, 0 * flanks[0]], axis=0)
    error = 0.4 * _MEDIAN_ERROR * scatter / np.sqrt(window)
    usual *= usual**2 / (usual**2 + error**2 + 1e-6)
    usual *= np.minimum(1, np.linspace(3, 0, usual.shape[2]))
    section = -np.cumsum(usual[..., ::-1], axis=2)[..., ::-1]
    section *= _trust(strips, section, window)[..., None]

    count = places.shape[1]
    full = np.stack(
        [cv2.resize(each.astype(np.float32), (each.shape[1], count)) for each in section]
    )
    from_ends = np.minimum(np.arange(count), np.arange(count)[::-1])
    return np.asarray(full * (from_ends / (_FADE * unit)).clip(0, 1)[:, None], np.float32)


def _trust(strips: Floats, section: Floats, window: int) -> Floats:
    """Sides × along, from 0 to 1: how far a cross-section is the crease's and not the picture's."""
    left = strips[..., :-1] - strips[..., -_FLANK:].mean(axis=2, keepdims=True) - section
    variation = ndimage.uniform_filter1d(np.abs(left).mean(axis=2), window, axis=1) + _SHADING
    stands_out = (np.abs(section).mean(axis=2) / variation - 1).clip(0, 1)
    # An edge of the picture that runs beside the crease would be moved onto it. That shows as
    # two sides that met before, and no longer do.
    gap = ndimage.median_filter(np.subtract(*strips[..., :2].mean(axis=2)), window)
    widening = np.abs(gap - np.subtract(*section[..., :2].mean(axis=2))) - np.abs(gap)
    meets = (1 - 2 * widening / (np.abs(section).max(axis=(0, 2)) + 1)).clip(0, 1)
    return np.asarray(ndimage.uniform_filter1d(stands_out * meets, 5, axis=1))


def _take_out(brightness: Floats, places: Floats, section: Floats) -> None:
    """Spreads the values at their places over the pixels there, and subtracts them."""
    shares = np.linspace(0, 1, 9, dtype=np.float32)
    near, far = places[:, :, :1]
    core_places = near + shares[:, None] * (far - near)
    core_values = section[0, :, :1] + shares * (section[1, :, :1] - section[0, :, :1])
    points = np.rint(np.hstack([*places[:, :, :-1], core_places])).astype(np.intp).reshape(-1, 2)
    values = np.hstack([*section, core_values]).ravel()
    is_inside = ((points >= 0) & (points < brightness.shape)).all(axis=1)
    points, values = points[is_inside], values[is_inside]
    if not values.any():
        return
    box = Box(*points.min(axis=0), *points.max(axis=0) + 1).grown(2, brightness.shape)
    flat = (points - box[:2]) @ (box.shape[1], 1)
    totals, counts = (
        cv2.GaussianBlur(
            np.bincount(flat, each, box.area).reshape(box.shape).astype("f4"), (5, 5), 0.55
        )
        for each in (values, None)
    )
    brightness[box.slices] -= totals / np.maximum(counts, 0.05)
