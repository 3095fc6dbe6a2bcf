"""Outlines what may be damage in a map of logits, and cuts long marks into finds."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from unscratch.arrays import Floats, Indices, Mask
from unscratch.compiled import kernel

_PEAK_WINDOW = np.ones((9, 9), np.uint8)


class Outline(NamedTuple):
    """Which pixels of a network's map the judge is asked about. All three are in log odds."""

    sure: float
    """Where a sure mark ends."""
    depth: float
    """How far below its peak a faint mark ends."""
    faintest: float
    """The lowest peak that makes a mark."""

    def margins(self, logits: Floats) -> Floats:
        """Positive where a pixel may be damage."""
        peaks = np.asarray(cv2.dilate(logits, _PEAK_WINDOW), np.float32)
        above = logits - np.minimum(peaks - np.float32(self.depth), np.float32(self.sure))
        return np.asarray(np.minimum(above, peaks - np.float32(self.faintest)))


def numbered_finds(candidates: Mask, logits: Floats, reach: int) -> tuple[Indices, int]:
    """Number the finds from 1, and count them. Each is connected, and about 2·`reach` long at most.

    A crack often runs into a collar or a flower, so its parts must be judged one by one.
    """
    framed = np.pad(candidates, 1)
    order = np.flatnonzero(framed)[np.argsort(-logits[candidates], kind="stable")]
    numbers = np.zeros(framed.shape, np.int32)
    count = _grow_from_seeds(framed.ravel(), framed.shape[1], order, reach, numbers.ravel())
    return np.ascontiguousarray(numbers[1:-1, 1:-1]), count


@kernel
def _grow_from_seeds(
    candidates: Mask, width: int, order: NDArray[np.intp], reach: int, numbers: Indices
) -> int:
    """Each pixel in `order` that is far from every seed so far, along the mark, becomes a seed and
    takes the pixels that are nearer to it than to any other."""
    distances = np.full(len(candidates), 1 << 30, np.int32)
    queue = np.empty(len(order), np.intp)
    count = 0
    for seed in order:
        if numbers[seed]:
            continue
        count += 1
        numbers[seed], distances[seed], queue[0] = count, 0, seed
        head, tail = 0, 1
        while head < tail:
            place = queue[head]
            head += 1
            distance = distances[place] + 1
            if distance > reach:
                break
            for row in (place - width, place, place + width):
                for neighbour in range(row - 1, row + 2):
                    if candidates[neighbour] and distance < distances[neighbour]:
                        numbers[neighbour], distances[neighbour] = count, distance
                        queue[tail] = neighbour
                        tail += 1
    return count
