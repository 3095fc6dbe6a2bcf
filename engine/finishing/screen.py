"""Finds a paper's texture or a halftone screen as peaks in the spectrum, and notches them out."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import cv2
import numpy as np
from scipy import fft

from unscratch.arrays import Box, Floats, Pixels
from unscratch.errors import InputError
from unscratch.threads import available_cores, thread_pool

_WINDOWS = 5  # Each way.
_FEWEST_CYCLES = 7  # In a window. Slower ripples are the picture's own.
_SURE, _LIKELY = 9.0, 3.5  # A peak's power over its surroundings'.
_WINDOW_BLUR = 2.8  # How wide, in bins, the spectrum shows a pure ripple.
_MOST_PEAKS = 48
_NARROWEST, _WIDEST = 1 / 2048, 0.1
_TILE = 1024
_WITHOUT_PATTERN = 0.4  # The share of the windows that may lack it, such as those of a black coat.
_BACKGROUND_SIDE = 256  # Bins. The background is smooth, so a larger spectrum is only sampled.


class Peak(NamedTuple):
    """In cycles per pixel."""

    across: float
    down: float
    width: float


@dataclass(frozen=True)
class Screen:
    """The default changes nothing."""

    amount: float = 0.0
    peaks: tuple[Peak, ...] = ()

    def __bool__(self) -> bool:
        return self.amount > 0 and bool(self.peaks)

    @classmethod
    def of(cls, pixels: Pixels) -> "Screen":
        """A pattern counts only if it runs through most of the picture, as a fence does not."""
        shortest = min(pixels.shape[:2])
        if shortest < 64:
            return cls(1.0)
        side = 1 << min(max(round(math.log2(shortest / 3.2)), 6), 10 if shortest > 5000 else 9)
        with thread_pool(available_cores()) as pool:
            excesses = list(pool.map(_excess, _windows(np.atleast_3d(pixels), side)))
        return cls(1.0, _peaks(_quantile(excesses, _WITHOUT_PATTERN)))

    def checked(self) -> "Screen":
        are_valid = all(
            _NARROWEST <= width <= _WIDEST and _NARROWEST < math.hypot(across, down) < 1
            for across, down, width in self.peaks
        )
        if not (0 <= self.amount <= 1 and are_valid and len(self.peaks) <= _MOST_PEAKS):
            raise InputError("The amount of paper texture to remove must be from 0 to 1.")
        return self

    def reduced(self, by: int) -> "Screen":
        """The same pattern in a picture that is so many times smaller, aliases and all."""
        folded = (
            Peak((across * by + 0.5) % 1 - 0.5, (down * by + 0.5) % 1 - 0.5, width * by)
            for across, down, width in self.peaks
        )
        clear = (peak for peak in folded if math.hypot(*peak[:2]) > 3.5 * peak.width)
        return self if by == 1 else Screen(self.amount, tuple(clear))

    @property
    def reach(self) -> int:
        """How far from a pixel its neighbours matter."""
        return len(_kernel(self.peaks)) // 2 if self else 0

    def applied(self, pixels: Pixels) -> Pixels:
        if not self:
            return pixels
        result = np.empty(pixels.shape, pixels.dtype)

        def filter_tile(tile: Box) -> None:
            around = tile.grown(self.reach, pixels.shape)
            result[tile.slices] = self.filtered(pixels[around.slices], tile.relative_to(around))

        with thread_pool(available_cores()) as pool:
            list(pool.map(filter_tile, Box(0, 0, *pixels.shape[:2]).split(_TILE)))
        return result

    def filtered(self, crop: Pixels, core: Box) -> Pixels:
        """The core of a crop, which has `reach` to spare wherever the picture does."""
        if not self:
            return crop[core.slices]
        values = np.nan_to_num(crop.astype(np.float32), posinf=0, neginf=0)
        # Mirroring would break the pattern's phase at the frame. So the ripples alone are padded
        # with zero, and what is lost by that is made up for.
        slowest = min(math.hypot(*peak[:2]) for peak in self.peaks)
        ripples = values - cv2.GaussianBlur(values, (0, 0), 0.5 / slowest).reshape(values.shape)
        pattern = cv2.filter2D(ripples, -1, _kernel(self.peaks), borderType=cv2.BORDER_CONSTANT)
        spread = 0.7 / (2 * math.pi * self.peaks[0].width)
        down, across = (_share_inside(length, spread) for length in crop.shape[:2])
        gain = self.amount / np.outer(down, across)[core.slices]
        pattern = pattern.reshape(crop.shape)[core.slices]
        result = crop[core.slices] - pattern * (gain if crop.ndim == 2 else gain[..., None])
        if crop.dtype.kind == "u":
            result = np.rint(result).clip(0, np.iinfo(crop.dtype).max)
        return np.asarray(result, crop.dtype)


def _windows(pixels: Pixels, side: int) -> list[Pixels]:
    tops, lefts = (
        np.unique(np.linspace(0, length - side, _WINDOWS if side < 1024 else 3).astype(int))
        for length in pixels.shape[:2]
    )
    return [pixels[top : top + side, left : left + side] for top, left in product(tops, lefts)]


def _excess(window: Pixels) -> Floats:
    power = _power(window)
    return power / _background(power)


def _power(window: Pixels) -> Floats:
    """Summed over the channels, since each ink has its own screen. Zero frequency is central."""
    side = len(window)
    taper = np.hanning(side + 2)[1:-1].astype(np.float32)
    tapers, half = np.outer(taper, taper), np.zeros((side, side // 2 + 1), np.float32)
    for samples in window.transpose(2, 0, 1):
        plane = samples.astype(np.float32)
        if samples.dtype.kind == "f":
            np.nan_to_num(plane, copy=False, posinf=0, neginf=0)
        plane -= plane.mean()
        plane *= tapers
        half += np.abs(fft.rfft2(plane)) ** 2
    # A real picture has the same power at opposite frequencies.
    power = fft.fftshift(np.hstack([half, half[-np.arange(side), -2:0:-1]]))
    return np.asarray(cv2.GaussianBlur(power, (3, 3), 0.7) + (1e-9 * half.max() + 1e-20))


def _background(power: Floats) -> Floats:
    """The spectrum without its peaks: a median, which OpenCV takes quickly of bytes."""
    step = max(len(power) // _BACKGROUND_SIDE, 1)
    logs = np.log(power[step // 2 :: step, step // 2 :: step])
    low, unit = logs.min(), max(float(np.ptp(logs)), 1e-6) / 255
    levels = ((logs - low) / unit).round().astype(np.uint8)
    median = cv2.medianBlur(levels, max(len(logs) // 16, 12) | 1)
    background = np.exp(median * np.float32(unit) + low)
    return np.asarray(cv2.resize(background, power.shape), np.float32)


def _quantile(planes: list[Floats], share: float) -> Floats:
    """As `np.quantile` along the list, which is far slower for a few large planes."""
    rank, weight = divmod(share * (len(planes) - 1), 1)
    lowest: list[Floats] = []
    for plane in planes:
        for at, kept in enumerate(lowest):
            lowest[at], plane = np.minimum(kept, plane), np.maximum(kept, plane)
        lowest = [*lowest, plane][: int(rank) + 2]
    return lowest[int(rank)] * np.float32(1 - weight) + lowest[-1] * np.float32(weight)


def _peaks(excess: Floats) -> tuple[Peak, ...]:
    side = len(excess)
    maxima = (excess == cv2.dilate(excess, np.ones((5, 5)))) & (excess > _LIKELY)
    rows, columns = np.nonzero(maxima)
    padded = np.pad(excess, margin := side // 8 + 8, mode="wrap")
    places = np.column_stack([rows, columns])[np.argsort(-excess[rows, columns])[: 8 * _MOST_PEAKS]]
    cycles = places - side // 2
    is_open = np.hypot(*cycles.T) >= _FEWEST_CYCLES
    found: dict[Peak, float] = {}
    for index, place in enumerate(places):
        if is_open[index] and len(found) < _MOST_PEAKS:
            height, peak = _measured(padded, place + margin, cycles[index], side)
            from_twin = np.abs((cycles / side + (peak.down, peak.across) + 0.5) % 1 - 0.5)
            is_open &= from_twin.max(axis=1) >= 2 / side
            if height > _LIKELY:
                found[peak] = height
    heights = [height for peak, height in found.items() if not _is_digital(peak, side)]
    return tuple(found) if len(heights) > 1 or max(heights, default=0) > _SURE else ()


def _measured(excess: Floats, at: np.ndarray, cycles: np.ndarray, side: int) -> tuple[float, Peak]:
    """A peak, and how far it stands above the ridge that straight edges would make there."""
    distance = float(np.hypot(*cycles))
    along = np.array([-7, -6, -5, -4, 4, 5, 6, 7])[:, None] * cycles / distance
    ridge = np.median(excess[*(at + along).round().astype(int).T])
    reach = int(min(max(distance / 3, 3), side * _WIDEST))
    y, x = np.mgrid[-reach : reach + 1, -reach : reach + 1]
    near, ring = excess[at[0] + y, at[1] + x], np.hypot(y, x).round().astype(int)
    weights = near * (ring <= 1)
    down, across = (cycles + [np.average(each, weights=weights) for each in (y, x)]) / side
    profile = np.bincount(ring.ravel(), near.ravel()) / np.bincount(ring.ravel())
    # The notch ends where the pattern is no stronger than the picture.
    radius = min(int(np.argmax(np.append(profile < 2, True))), reach)
    width = math.sqrt(max(radius**2 - _WINDOW_BLUR**2, 1.5)) / 1.57 / side
    peak = Peak(*(round(float(each), 6) for each in (across, down, width)))
    return float(excess[*at] / max(ridge, 1)), peak


def _is_digital(peak: Peak, side: int) -> bool:
    """JPEG's blocks put faint peaks on the axes, and sensors put them at the finest period."""
    slow, fast = sorted(map(abs, peak[:2]))
    on_grid = slow < 0.6 / side and abs(fast * 8 - round(fast * 8)) < 8 * 0.6 / side
    return on_grid or fast > 0.5 - 1.5 / side


@lru_cache(8)
def _kernel(peaks: tuple[Peak, ...]) -> Floats:
    """What passes the pattern alone."""
    radius = math.ceil(3 / (2 * math.pi * min(peak.width for peak in peaks)))
    frequencies = fft.fftfreq(2 * radius + 1)
    kept = np.ones((len(frequencies),) * 2)
    for across, down, width in peaks:
        for sign in (1, -1):
            rows, columns = (
                np.exp(-0.5 * (((frequencies - sign * centre + 0.5) % 1 - 0.5) / width) ** 2)
                for centre in (down, across)
            )
            kept *= (1 - np.outer(rows, columns)) ** 2
    return np.asarray(fft.fftshift(fft.ifft2(1 - kept).real), np.float32)


def _share_inside(length: int, spread: float) -> Floats:
    ones = np.ones((1, length), np.float32)
    size = 2 * math.ceil(3 * spread) + 1, 1
    return np.asarray(cv2.GaussianBlur(ones, size, spread, borderType=cv2.BORDER_CONSTANT)[0])
