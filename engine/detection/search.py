"""Runs the networks over a tile, and measures each find in it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from unscratch.arrays import Floats, Indices, Mask
from unscratch.compiled import kernel
from unscratch.detection.features import Bytes, grey_of, network_input
from unscratch.detection.outlines import Outline, numbered_finds
from unscratch.detection.overview import Overview
from unscratch.detection.screening import Screening
from unscratch.detection.tiles import OVERVIEW_SIDE, STRIDE, Tile, factors
from unscratch.detection.visible import Visible
from unscratch.operators.morphology import dilated
from unscratch.operators.network import shipped

EMBEDDING_CHANNELS, _EMBEDDING_STRIDE = 64, 8
# The overview's marks are blurred by its low resolution, and so are drawn tighter.
_FINE_OUTLINE = Outline(sure=0.2, depth=0.9, faintest=-0.9)
_OVERVIEW_OUTLINE = Outline(sure=1.2, depth=0.6, faintest=0.1)
_FIND_REACH = 20  # In the overview's pixels: about the size of a button or an eye.
_LEAST_REACH = 15  # In a tile's pixels.
_LARGEST_UNSCREENED = 1600**2  # In pixels. Above it, a full search would take seconds.
_SURROUND = np.ones((11, 11), np.uint8)

# What is averaged over a find and over its surroundings, and of which the greatest is taken.
CHANNELS = (
    *("fine", "screening", "overview", "red", "green", "blue", "grey", "darkness", "grey squared"),
    *("ridge", "valley", "texture", "ridge over grain", "valley over grain"),
)
SHAPE = ("area", "y", "x", "yy", "xx", "xy", "perimeter", "departure", "mark area", "mark fine")


class Finds(NamedTuple):
    """What may be damage in one tile."""

    tile: Tile
    pixels: NDArray[np.intp]
    """Flat indices into the tile's context at its own scale, ordered by find."""
    owners: Indices
    """The find that each of those belongs to. The other fields have one row for each find."""
    anchors: NDArray[np.intp]
    """The row and column, in the picture, of its pixel nearest to its middle."""
    marks: Indices
    """A number that it shares with the other parts of the same connected mark."""
    shapes: Floats
    """By `SHAPE`, in the tile's pixels."""
    channels: Floats
    """N×4×`CHANNELS`: its mean and its greatest, then those of its surroundings."""
    embeddings: Floats

    def in_picture(self, chosen: Mask, width: int) -> tuple[NDArray[np.intp], Indices]:
        """The picture's pixels under the chosen finds, as flat indices, and the find of each."""
        kept = chosen[self.owners]
        places, sources = self.tile.locate(self.pixels[kept], width)
        return places, self.owners[kept][sources]


class Scored(NamedTuple):
    """A tile, and what the fine and the screening network make of it."""

    tile: Tile
    rgb: Bytes
    residuals: Floats
    fine: Floats
    screening: Floats
    embeddings: Floats


def search(visible: Visible, tile: Tile, overview: Overview | None, area: int) -> list[Finds]:
    """`area` is that of the whole search, in the picture's pixels."""
    shape = visible.pixels.shape[:2]
    found = (finds_in(each, overview, shape) for each in scored(visible, tile, area))
    return [each for each in found if each is not None]


def scored(visible: Visible, tile: Tile, area: int) -> Iterator[Scored]:
    """In a large search, only the parts of a full-resolution tile that pass the screening."""
    screening = Screening.of(visible, tile)
    for part in screening.tiles() if tile.factor == 1 and area > _LARGEST_UNSCREENED else [tile]:
        rgb = visible.read_bytes(part.context, part.factor)
        height, width = part.shape
        edges = 0, -height % STRIDE, 0, -width % STRIDE
        planes = network_input(np.asarray(cv2.copyMakeBorder(rgb, *edges, cv2.BORDER_REPLICATE)))
        logits, embeddings = shipped("detector.onnx").outputs(planes=planes)
        fine = np.ascontiguousarray(logits[0, :height, :width])
        residuals = planes[3:, :height, :width]
        yield Scored(part, rgb, residuals, fine, screening.logits_in(part), embeddings)


def finds_in(seen: Scored, overview: Overview | None, shape: tuple[int, ...]) -> Finds | None:
    """At the coarsest scale, they include what only the overview sees."""
    tile, likeliest = seen.tile, seen.fine
    candidates = _FINE_OUTLINE.margins(seen.fine) > 0
    coarse = 0 * seen.fine if overview is None else tile.resampled(overview.logits, shape)
    if overview is not None and tile.factor == factors(shape)[-1]:
        candidates |= tile.resampled(_OVERVIEW_OUTLINE.margins(overview.logits), shape) > 0
        likeliest = np.maximum(seen.fine, coarse)
    if not candidates.any():
        return None
    zoom = math.sqrt(shape[0] * shape[1]) / (OVERVIEW_SIDE * tile.factor)
    reach = max(round(_FIND_REACH * zoom), _LEAST_REACH)
    return _measured(seen, coarse, *numbered_finds(candidates, likeliest, reach))


def _measured(seen: Scored, coarse: Floats, numbers: Indices, count: int) -> Finds:
    tile, grey, candidates = seen.tile, grey_of(seen.rgb), numbers > 0
    logits = np.stack([seen.fine, seen.screening, coarse])
    maps = logits, np.array(seen.rgb), grey, np.array(seen.residuals, order="C")
    inner = np.empty((count, 2, len(CHANNELS)), np.float32)
    _add_channels(numbers, *maps, inner)
    outer = inner[:, :1].repeat(2, axis=1)  # Inside a wide mark, there are no surroundings.
    nearest = cv2.dilate(numbers.astype(np.float32), _SURROUND).astype(np.int32)
    _add_channels(nearest * ~dilated(candidates, 1), *maps, outer)

    pixels, owners = _by_number(numbers)
    rows, columns = np.divmod(pixels, numbers.shape[1])
    area = np.bincount(owners)
    y, x = (np.bincount(owners, each) / area for each in (rows, columns))
    down, across = rows - y[owners], columns - x[owners]
    is_edge = dilated(~candidates, 1)[rows, columns]
    departure = np.abs(grey[rows, columns] - outer[owners, 0, CHANNELS.index("grey")])
    spread = down**2, across**2, down * across, is_edge, departure
    middles = np.lexsort((spread[0] + spread[1], owners))[np.cumsum(area) - area]
    marks = cv2.connectedComponents(candidates.view(np.uint8))[1].ravel()[pixels[middles]]
    mark_area = np.bincount(marks, area)[marks]
    mark_fine = np.bincount(marks, area * inner[:, 0, 0])[marks] / mark_area
    shapes = area, y, x, *(np.bincount(owners, e) / area for e in spread), mark_area, mark_fine
    anchors = np.stack([rows[middles], columns[middles]], axis=1)
    return Finds(
        tile,
        pixels,
        owners,
        anchors * tile.factor + tile.factor // 2 + tile.context[:2],
        marks.astype(np.int32),
        np.stack(shapes, axis=1).astype(np.float32),
        np.concatenate([inner, outer], axis=1),
        seen.embeddings[:, *(anchors // _EMBEDDING_STRIDE).T].T,
    )


def _by_number(numbers: Indices) -> tuple[NDArray[np.intp], Indices]:
    """The flat indices of the numbered pixels, in order of number; and the numbers, from 0."""
    pixels = np.flatnonzero(numbers > 0)
    pixels = pixels[np.argsort(numbers.ravel()[pixels], kind="stable")]
    return pixels, numbers.ravel()[pixels] - 1


@kernel
def _add_channels(
    numbers: Indices, logits: Floats, rgb: Bytes, grey: Bytes, residuals: Floats, into: Floats
) -> None:
    """The mean and the greatest of each of `CHANNELS`, for the pixels of each number from 1.

    `into` is N×2×`CHANNELS`. Its rows stay as they are for a number that has no pixels.
    """
    values = np.empty(into.shape[2], np.float32)
    sums, counts = np.zeros((len(into), len(values))), np.zeros(len(into))
    for y in range(numbers.shape[0]):
        for x in range(numbers.shape[1]):
            n = numbers[y, x] - 1
            if n < 0:
                continue
            level, ridge, over_grain = (
                np.float32(grey[y, x]),
                residuals[0, y, x],
                residuals[1, y, x],
            )
            for k in range(3):
                values[k], values[3 + k] = logits[k, y, x], rgb[y, x, k]
            tones = level, -level, level * level, ridge, -ridge, abs(ridge), over_grain, -over_grain
            for k in range(len(tones)):
                values[6 + k] = tones[k]
            for k in range(len(values)):
                sums[n, k] += values[k]
                into[n, 1, k] = max(into[n, 1, k], values[k]) if counts[n] else values[k]
            counts[n] += 1
    for row in range(len(into)):
        for k in range(len(values) if counts[row] else 0):
            into[row, 0, k] = sums[row, k] / counts[row]
