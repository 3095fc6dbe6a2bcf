"""A print that was photographed at a slant: its four corners, and the rectangle that they were."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from unscratch.arrays import Numbers
from unscratch.errors import InputError

Point = tuple[float, float]
Corners = tuple[Point, Point, Point, Point]

_FOCAL_LENGTH = 0.62  # In diagonals of the picture: 27 mm on 35 mm film, a phone's main camera.
_FOCAL_SPREAD = 0.35  # Of its logarithm, to allow for zooming and cropping.
_CORNER_ERROR = 0.015  # Radians by which worn corners may miss a right angle.
_WIDEST_CORNER = 160  # Degrees. Beyond it the far side is stretched to a smear.
_SHORTEST_SIDE = 4  # Pixels.
_LONGEST_ASPECT = 20.0
_MOST_ENLARGEMENT = 8  # Of the result's area over the photo's.


@dataclass(frozen=True)
class Perspective:
    corners: Corners
    """As (x, y) in the original, clockwise from the one that becomes the top left."""
    aspect: float
    """The print's true width over its height."""

    @classmethod
    def of(cls, corners: Numbers, shape: tuple[int, int]) -> "Perspective":
        """With the aspect that a camera aimed at the middle of the picture implies."""
        first, second, third, fourth = ((x, y) for x, y in corners.round(2).tolist())
        aspect = unprojected(corners, shape)[0] if is_print_shaped(corners) else 1.0
        return cls((first, second, third, fourth), round(aspect, 4))

    def checked(self, shape: tuple[int, int]) -> "Perspective":
        corners = np.array(self.corners, float)
        if not ((corners >= 0) & (corners <= shape[::-1])).all():
            raise InputError("A corner of the print lies outside the photo.")
        if not is_print_shaped(corners):
            raise InputError("Those corners cannot be a print's; put one on each of its corners.")
        is_sane = 1 / _LONGEST_ASPECT <= self.aspect <= _LONGEST_ASPECT
        if not is_sane or math.prod(self.shape) > _MOST_ENLARGEMENT * math.prod(shape):
            raise InputError("That aspect ratio does not suit the print's corners.")
        return self

    @property
    def shape(self) -> tuple[int, int]:
        """Of the squared print. It is so large that not even its nearest side loses pixels."""
        top, right, bottom, left = side_lengths(np.array(self.corners)).tolist()
        height = max(left, right, max(top, bottom) / self.aspect)
        return max(round(height), 1), max(round(height * self.aspect), 1)

    @property
    def matrix(self) -> Numbers:
        """3×3, from the original's points to the squared print's."""
        height, width = self.shape
        to_square = np.linalg.inv(from_unit_square(np.array(self.corners)))
        return np.asarray(np.diag([width, height, 1]) @ to_square, np.float64)


def side_lengths(corners: Numbers) -> Numbers:
    return np.asarray(np.linalg.norm(np.roll(corners, -1, axis=-2) - corners, axis=-1))


def is_print_shaped(corners: Numbers) -> bool:
    """Whether four points run clockwise around a convex shape that is no sliver."""
    x, y = (np.roll(corners, -1, axis=0) - corners).T
    lengths = np.hypot(x, y)
    crosses = x * np.roll(y, -1) - y * np.roll(x, -1)
    least = math.sin(math.radians(_WIDEST_CORNER)) * lengths * np.roll(lengths, -1)
    return bool(lengths.min() >= _SHORTEST_SIDE and (crosses > least).all())


def from_unit_square(corners: Numbers) -> Numbers:
    """The homography that takes the unit square's corners to these."""
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], np.float32)
    return np.asarray(cv2.getPerspectiveTransform(square, corners.astype(np.float32)), np.float64)


def unprojected(corners: Numbers, shape: tuple[int, ...]) -> tuple[float, float]:
    """The true width over the height, and the radians by which the sides miss a right angle.

    After Zhang and He (2007), who find the focal length that makes the sides perpendicular. That is
    unstable where two sides are nearly parallel, so here it is drawn towards a phone's.
    """
    matrix = from_unit_square((corners - np.array(shape[1::-1]) / 2) / math.hypot(*shape[:2]))
    steps = np.linspace(-3, 3, 61)
    focal_lengths = _FOCAL_LENGTH * np.exp(_FOCAL_SPREAD * steps)
    scales = np.column_stack([np.ones((len(steps), 2)), focal_lengths])
    across, down = scales * matrix[:, 0], scales * matrix[:, 1]
    widths, heights = np.linalg.norm(across, axis=1), np.linalg.norm(down, axis=1)
    skews = np.abs((across * down).sum(axis=1)) / (widths * heights)
    best = ((skews / _CORNER_ERROR) ** 2 + steps**2).argmin()
    return float(widths[best] / heights[best]), float(skews[best])
