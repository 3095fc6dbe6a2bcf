"""The long curves that run through a mask, and the strip of picture along each."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from unscratch.arrays import Floats, Indices, Mask
from unscratch.compiled import kernel
from unscratch.operators.morphology import depth


class Curve(NamedTuple):
    """N×2 rows and columns, about a pixel apart; and the unit normal at each."""

    points: Floats
    normals: Floats

    @classmethod
    def through(cls, path: NDArray[np.floating], smoothing: float) -> "Curve":
        """`smoothing` is the length, in pixels, of the wiggles that it leaves out."""
        reach = min(int(3 * smoothing), len(path) - 1)
        # An odd reflection continues the ends straight on, so that smoothing does not shorten them.
        longer = np.pad(path, ((reach, reach), (0, 0)), "reflect", reflect_type="odd")
        smooth = ndimage.gaussian_filter1d(longer, smoothing, axis=0)[reach : reach + len(path)]
        lengths = np.concatenate([[0], np.hypot(*np.diff(smooth, axis=0).T).cumsum()])
        even = np.linspace(0, lengths[-1], max(2, round(lengths[-1])))
        points = np.stack([np.interp(even, lengths, each) for each in smooth.T], axis=1)
        tangents = ndimage.gaussian_filter1d(np.gradient(points, axis=0), smoothing, axis=0)
        normals = tangents[:, ::-1] * (1, -1) / (np.hypot(*tangents.T)[:, None] + 1e-9)
        return cls(points.astype(np.float32), normals.astype(np.float32))

    def beside(self, offsets: Floats) -> Floats:
        """N×K×2 places at N×K, or K, signed distances from it."""
        return np.asarray(self.points[:, None] + offsets[..., None] * self.normals[:, None], "f4")


def sampled(picture: Floats, places: Floats) -> Floats:
    """A picture at N×K×2 rows and columns, interpolated."""
    rows, columns = (np.ascontiguousarray(places[..., axis]) for axis in (0, 1))
    return np.asarray(
        cv2.remap(picture, columns, rows, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
    )


def spines(mask: Mask, shortest: int) -> Iterator[NDArray[np.intp]]:
    """The middle lines of a mask's marks and of their branches, the longest of each mark first.

    Each is N×2 rows and columns, with N at least `shortest`.
    """
    count, numbers, boxes, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
    for number in range(1, count):
        left, top, width, height, _ = boxes[number].tolist()
        if max(width, height) >= shortest:
            mark = np.pad(numbers[top : top + height, left : left + width] == number, 1)
            for path in _branches(mark, shortest):
                yield np.stack(np.divmod(path, width + 2), axis=1) + np.array([top - 1, left - 1])


def _branches(mark: Mask, shortest: int) -> Iterator[NDArray[np.intp]]:
    inside, width = mark.ravel(), mark.shape[1]
    depths, steps = depth(mark).ravel(), np.full(mark.size, _FAR, np.int32)
    _spread(inside, width, np.flatnonzero(inside)[:1], steps)
    # The pixel furthest from any other is an end of the longest path.
    path, steps = np.array([np.where(inside, steps, -1).argmax()]), np.full_like(steps, _FAR)
    while True:
        _spread(inside, width, path, steps)
        end = int(np.where(inside, steps, -1).argmax())
        if steps[end] < shortest:
            return
        yield (path := _descent(steps, depths, width, end))


_FAR = 1 << 30


@kernel
def _spread(inside: Mask, width: int, sources: NDArray[np.intp], steps: Indices) -> None:
    """Lowers `steps` to the number of steps from the nearest source, within the mark."""
    queue = np.empty(len(inside), np.intp)
    head, tail = 0, len(sources)
    for index in range(tail):
        queue[index], steps[sources[index]] = sources[index], 0
    while head < tail:
        place = queue[head]
        head += 1
        for row in (place - width, place, place + width):
            for neighbour in range(row - 1, row + 2):
                if inside[neighbour] and steps[place] + 1 < steps[neighbour]:
                    steps[neighbour], queue[tail] = steps[place] + 1, neighbour
                    tail += 1


@kernel
def _descent(steps: Indices, depths: Floats, width: int, end: int) -> NDArray[np.intp]:
    """A shortest way back from `end` that keeps to the middle where it has the choice."""
    path = np.empty(steps[end] + 1, np.intp)
    path[0] = end
    for index in range(1, len(path)):
        place, best = path[index - 1], -1
        for row in (place - width, place, place + width):
            for neighbour in range(row - 1, row + 2):
                is_nearer = steps[neighbour] < steps[place]
                if is_nearer and (best < 0 or depths[neighbour] > depths[best]):
                    best = neighbour
        path[index] = best
    return path
