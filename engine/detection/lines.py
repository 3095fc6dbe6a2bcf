"""Transport scratches: lines too faint to see in any one place, found by adding up along them."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from unscratch.arrays import Box, Floats, Indices
from unscratch.compiled import kernel
from unscratch.detection.features import brightness_of
from unscratch.detection.findings import Flags
from unscratch.detection.line_classifier import ACROSS, FEWEST_RUNS, REACH, Examined, examined
from unscratch.detection.visible import Visible

RUN = 16
"""Pixels along a line that are averaged before anything else."""
_STEEPEST = 0.03
_BORDER = 8
_BAND = 2  # Runs of rows that are read at once, so that they stay in the processor's cache.
_MOST_CANDIDATES = 60
_LEAST_SCORE = 4.5  # In standard deviations.


class Line(NamedTuple):
    """Rows `offset + slope·run` of a table of runs."""

    offset: float
    slope: float
    seen: Examined


def find(visible: Visible, box: Box, factor: int, upright: bool) -> Flags:
    """The scratches in a box that run across it, or up and down it."""
    parts = []
    for line in sweep(visible, box, factor, upright):
        along, across = _covered(line, factor, box.shape[0 if upright else 1])
        rows, columns = (along, across) if upright else (across, along)
        inside = (across >= 0) & (rows < box.shape[0]) & (columns < box.shape[1])
        places = ((rows + box.top) * visible.pixels.shape[1] + columns + box.left)[inside]
        run = along[inside] // (RUN * factor) - line.seen.first
        parts.append(Flags.graded(places, line.seen.needed().take(run, mode="clip")))
    return Flags.joined(parts)


def sweep(visible: Visible, box: Box, factor: int, upright: bool) -> Iterator[Line]:
    """Every long, faint line, whether it is a scratch or not."""
    breadth, length = box.shape[::-1] if upright else box.shape
    if length < FEWEST_RUNS * RUN * factor or breadth <= REACH * factor:
        return
    runs, grain = _runs(visible, box, factor, upright)
    height, count = runs.shape
    for offset, slope, sign in _candidates(runs):
        middle = np.rint(offset + slope * np.arange(count)).astype(int)
        if middle.min() >= _BORDER and middle.max() < height - _BORDER:
            mirrored = height - 1 - np.abs(height - 1 - np.abs(middle + ACROSS[:, None]))
            if seen := examined(sign * runs[mirrored, np.arange(count)], grain):
                yield Line(offset + seen.body.mean(), slope, seen)


def _runs(visible: Visible, box: Box, factor: int, upright: bool) -> tuple[Floats, float]:
    """Mean brightness of each run (across × along), and the spread of single pixels."""
    step = RUN * factor
    height, width = box.shape
    box = box._replace(
        bottom=box.bottom - upright * (height % step),
        right=box.right - (not upright) * (width % step),
    )
    tables, grains = [], []
    for top in range(box.top, box.bottom, _BAND * step):
        band = box._replace(top=top, bottom=min(top + _BAND * step, box.bottom))
        grey = brightness_of(visible.read(band, factor))
        size = (grey.shape[1], len(grey) // RUN) if upright else (grey.shape[1] // RUN, len(grey))
        means = cv2.resize(grey, size, interpolation=cv2.INTER_AREA)
        tables.append(means.T if upright else means)
        sparse = grey[::RUN].T if upright else grey[:, ::RUN]
        grains.append(np.abs(sparse[2:] - sparse[:-2]).ravel()[::3])
    runs = np.concatenate(tables, axis=int(upright), dtype=np.float32)
    return np.ascontiguousarray(runs), float(np.median(np.concatenate(grains)))


def _candidates(runs: Floats) -> Iterator[tuple[float, float, int]]:
    """Offset, slope and sign of the best lines through at least half the frame."""
    height, count = runs.shape
    # A median removes edges and keeps lines; clipping keeps the picture's details from adding up.
    ridges = runs - _medians_of_nine(np.pad(runs, ((4, 4), (0, 0)), "symmetric"))
    ridges /= ndimage.uniform_filter(np.abs(ridges), (31, 1)) * 1.4 + 0.05
    ridges = np.ascontiguousarray(ndimage.convolve1d(ridges.clip(-3, 3), [0.4, 1, 0.4], 0).T)
    most = round(_STEEPEST * RUN * count)
    padded = np.pad(ridges, ((0, 0), (most, most)))
    centred = np.arange(count) - (count - 1) / 2
    tried = np.arange(-most, most + 1) / count
    best, chosen = np.zeros((2, height), np.float32), np.zeros((2, height), np.int32)
    _best_slopes(padded, most + np.rint(tried[:, None] * centred).astype(np.int32), best, chosen)
    best /= np.sqrt(count / 2)
    slopes = tried[chosen]
    best[best < ndimage.maximum_filter1d(best, 5)] = 0
    for index in np.argsort(-best, axis=None)[:_MOST_CANDIDATES]:
        side, row = divmod(int(index), height)
        if best[side, row] > _LEAST_SCORE:
            sign = 1 - 2 * side
            yield *_refined(ridges, row, slopes[side, row], sign), sign


def _medians_of_nine(rows: Floats) -> Floats:
    """Down the columns, for all but the first and last four rows. SciPy's is ten times slower.

    The median of three sorted triples is that of their greatest low, middle middle and least high.
    """

    def ordered(a: Floats, b: Floats, c: Floats) -> tuple[Floats, Floats, Floats]:
        low, high = np.minimum(a, b), np.maximum(a, b)
        return np.minimum(low, c), np.maximum(low, np.minimum(high, c)), np.maximum(high, c)

    lows, middles, highs = (
        (each[:-6], each[3:-3], each[6:]) for each in ordered(rows[:-2], rows[1:-1], rows[2:])
    )
    return ordered(ordered(*lows)[2], ordered(*middles)[1], ordered(*highs)[0])[1]


@kernel
def _best_slopes(runs: Floats, shifts: Indices, best: Floats, chosen: Indices) -> None:
    """For each row, the greatest and least sum along a half or the whole of any line through it.

    Each row of `shifts` is one slope, and `chosen` gets its number.
    """
    sums = np.empty((4, best.shape[1]), np.float32)
    for slope in range(len(shifts)):
        sums.fill(0)
        for run in range(len(runs)):
            shifted, total = runs[run, shifts[slope, run] :], sums[run * 4 // len(runs)]
            for row in range(len(total)):
                total[row] += shifted[row]
        for row in range(best.shape[1]):
            a, b, c, d = sums[0, row], sums[1, row], sums[2, row], sums[3, row]
            whole = (a + b + c + d) * np.float32(0.5**0.5)
            high, low = max(a + b, b + c, c + d, whole), -min(a + b, b + c, c + d, whole)
            if high > best[0, row]:
                best[0, row], chosen[0, row] = high, slope
            if low > best[1, row]:
                best[1, row], chosen[1, row] = low, slope


def _refined(ridges: Floats, row: int, slope: float, sign: int) -> tuple[float, float]:
    """The offset and slope, to a fraction of a pixel, of the best line near a candidate."""
    count, height = ridges.shape
    nudges = np.linspace(-1, 1, 9)
    slopes = np.repeat(slope + 2 * nudges / count, len(nudges))
    offsets = row + np.tile(nudges, len(nudges)) - slopes * (count - 1) / 2
    rows = np.rint(offsets[:, None] + slopes[:, None] * np.arange(count)).astype(int)
    best = np.argmax(sign * ridges[np.arange(count), rows.clip(0, height - 1)].sum(axis=1))
    return offsets[best], slopes[best]


def _covered(line: Line, factor: int, length: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The picture's pixels on a line: how far along, and how far across."""
    step = RUN * factor
    first, last = line.seen.first, line.seen.first + len(line.seen.is_hidden)
    along = np.arange(max(first - 1, 0) * step, min((last + 1) * step, length))
    middle = (line.offset + line.slope * ((along + 0.5) / step - 0.5) + 0.5) * factor - 0.5
    width = (len(line.seen.body) + 2) * factor
    across = np.rint(middle - (width - 1) / 2).astype(np.intp)[:, None] + np.arange(width)
    return np.repeat(along, width), across.ravel()
