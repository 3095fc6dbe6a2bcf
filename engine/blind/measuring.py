"""Measures a picture's noise and its share of impulses, so that no one has to give them."""

import threading
from functools import cached_property
from itertools import product
from typing import NamedTuple

import cv2
import numpy as np

from unscratch.arrays import Floats, Mask, Pixels, Planes
from unscratch.blind.scratches import opaque_scratches
from unscratch.driver.working_space import WorkingSpace, known_range
from unscratch.files.light import Light

_BLOCK = 16
_MOST_BLOCKS = 20  # Along each side. A larger picture is sampled.
_RING = np.array([[1, 2, 1], [2, 0, 2], [1, 2, 1]], np.float32)
_LEAST_VARIANCE = 0.25
_ROUNDS = 8
_SCRATCH_CROP = 256
_SCRATCHED_SHARE = 1e-3


class Degradation(NamedTuple):
    noise: float
    """The standard deviation of Gaussian noise, where the brightest pixel is 255."""
    random: float
    """The share of samples that have been given a random value."""
    extreme: float
    """The share that have been made black or white."""
    together: float
    """The share of impulses that hit all of a pixel's channels."""

    @property
    def rate(self) -> float:
        return self.random + self.extreme


class Measurement:
    """A whole picture's damage, measured when the first of its tiles asks."""

    def __init__(self, pixels: Pixels) -> None:
        self._pixels = np.atleast_3d(pixels)
        self._damage: Degradation | None = None
        self._is_scratched: bool | None = None
        self._lock = threading.Lock()

    def damage(self) -> Degradation:
        with self._lock:
            if self._damage is None:
                self._damage = measure(self._planes(_sampled(self._pixels)))
            return self._damage

    def is_scratched(self) -> bool:
        """By up to nine crops, spread over the picture."""
        damage, side = self.damage(), _SCRATCH_CROP
        with self._lock:
            if self._is_scratched is None:
                starts = (
                    np.linspace(0, max(length - side, 0), min(-(-length // side), 3), dtype=int)
                    for length in self._pixels.shape[:2]
                )
                crops = (self._pixels[y : y + side, x : x + side] for y, x in product(*starts))
                shares = [
                    opaque_scratches(self._planes(each), damage.noise, damage.rate).mean()
                    for each in crops
                ]
                self._is_scratched = bool(np.mean(shares) > _SCRATCHED_SHARE)
            return self._is_scratched

    def _planes(self, part: Pixels) -> Planes:
        return self._space.planes(part, np.zeros(part.shape[:2], bool))

    @cached_property
    def _space(self) -> WorkingSpace:
        limits = known_range(self._pixels, np.broadcast_to(False, self._pixels.shape[:2]))
        light = Light.of(self._pixels).without_curve
        return WorkingSpace(self._pixels.dtype, *limits, opponent=False, light=light)


def is_extreme(planes: Planes) -> Mask:
    return (np.abs(planes) < 1e-3) | (planes > 255 - 1e-3)


def measure(planes: Planes) -> Degradation:
    """Fit each block's departures from their neighbours as Gaussian noise plus impulses.

    The flattest blocks then stand for the picture, since detail passes for damage in the others.
    """
    if min(planes.shape[1:]) < 4:
        return Degradation(noise=0.0, random=0.0, extreme=0.0, together=0.0)
    blocks = _Blocks(min(planes.shape[1], _BLOCK), min(planes.shape[2], _BLOCK))
    planes = blocks.whole(planes)
    values = planes.reshape(-1, planes.shape[2])
    median = np.concatenate([cv2.medianBlur(each, 5) for each in planes])
    extreme = is_extreme(values)
    usable = blocks.means(is_extreme(median)) < 0.05  # Clipping hides noise.
    usable |= not usable.any()
    clean = np.exp(-np.minimum((values - median) ** 2 / 800, 30))
    variance = np.full(values.shape, 100, np.float32)
    random = salt_and_pepper = 0.1
    for _ in range(_ROUNDS):
        weight = cv2.filter2D(clean, -1, _RING) + 0.1
        error = values - (cv2.filter2D(clean * values, -1, _RING) + 0.1 * median) / weight
        inflation = 1 + (cv2.filter2D(clean * clean, -1, _RING**2) + 0.1) / weight**2
        squares, scale = error**2 / inflation, variance * inflation
        fit = np.exp(-np.minimum(squares / (2 * variance), 60)) / np.sqrt(2 * np.pi * scale)
        fit *= 1 - random - salt_and_pepper
        clean = fit / (
            fit + np.float32(random / 255) + np.float32(salt_and_pepper / 2) * extreme + 1e-7
        )
        variances = blocks.means(clean * squares) / (blocks.means(clean) + 1e-6)
        variances = np.maximum(variances, _LEAST_VARIANCE)  # So that all flat blocks tie.
        variance = blocks.spread(variances)
        flat = blocks.spread(usable & (variances <= np.quantile(variances[usable], 0.4)))
        outlier_threshold = (5 * np.sqrt(scale)).clip(40, 90)
        hit = np.abs(error) > outlier_threshold
        # Detail comes in lines and clumps, where an impulse is as likely to stand alone.
        outlying_neighbours = cv2.boxFilter(
            (np.abs(error) > outlier_threshold / 2).astype(np.float32), -1, (5, 5)
        )
        outlying_neighbours = np.rint(25 * outlying_neighbours) - (
            np.abs(error) > outlier_threshold / 2
        )
        flat &= outlying_neighbours <= np.median(outlying_neighbours[flat])
        # Only a gross error is surely an impulse: scale up by the chance of one being gross.
        room = np.stack([median - outlier_threshold, 255 - median - outlier_threshold]).clip(0)[
            :, flat
        ]
        random = min(float(np.sum(hit & flat & ~extreme) / (room.sum() / 255)), 0.8)
        salt_and_pepper = min(
            float(np.sum(hit & flat & extreme) / (np.sum(room > 0) / 2)), 0.95 - random
        )
    noise = min(
        np.quantile(variances[usable], 0.25), _finest_variance(values, clean, blocks, usable)
    )
    together = _all_channel_share(hit, flat, len(planes), random + salt_and_pepper)
    return Degradation(
        noise=float(np.sqrt(noise)), random=random, extreme=salt_and_pepper, together=together
    )


class _Blocks(NamedTuple):
    height: int
    width: int

    def whole(self, planes: Planes) -> Planes:
        _, rows, columns = planes.shape
        cut = planes[:, : rows - rows % self.height, : columns - columns % self.width]
        return np.ascontiguousarray(cut)

    def means(self, values: Pixels) -> Floats:
        size = values.shape[1] // self.width, values.shape[0] // self.height
        small = cv2.resize(np.asarray(values, np.float32), size, interpolation=cv2.INTER_AREA)
        return np.asarray(small, np.float32)

    def spread(self, means: Pixels) -> Pixels:
        return means.repeat(self.height, axis=0).repeat(self.width, axis=1)


def _finest_variance(values: Floats, clean: Floats, blocks: _Blocks, usable: Mask) -> float:
    """The noise by a filter that texture excites less, if enough 3×3 windows have no impulse."""
    whole = cv2.erode(clean, np.ones((3, 3), np.uint8)) > 0.5
    share = blocks.means(whole)
    enough = usable & (share > 0.2)
    if 2 * enough.sum() < usable.sum():
        return np.inf
    line = np.array([1, -2, 1], np.float32) / 6**0.5
    squares = blocks.means(whole * cv2.sepFilter2D(values, -1, line, line) ** 2)
    # Pure noise has this quantile at about 0.7 of its variance.
    return float(np.quantile(squares[enough] / share[enough], 0.1) / 0.7)


def _all_channel_share(hit: Mask, flat: Mask, channels: int, rate: float) -> float:
    if channels == 1:
        return 0.0
    hit, flat = (each.reshape(channels, -1) for each in (hit, flat))
    hit = hit[:, flat[0]]
    if not (rate and hit[0].any()):
        return 0.5
    alone, given = hit[1].mean(), hit[1, hit[0]].mean()
    noticed = min(hit.mean() / rate, 1)
    return float(np.clip((given - alone) / max(noticed - alone, 0.01), 0.02, 0.98))


def _sampled(pixels: Pixels) -> Pixels:
    """The picture, or a mosaic of evenly spaced pieces of it."""
    piece, count = 2 * _BLOCK, _MOST_BLOCKS // 2
    rows, columns = (
        np.arange(length)
        if length <= piece * count
        else (np.linspace(0, length - piece, count, dtype=int)[:, None] + np.arange(piece)).ravel()
        for length in pixels.shape[:2]
    )
    return pixels[np.ix_(rows, columns)]
