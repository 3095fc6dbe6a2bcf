"""Squaring, straightening, cropping, turning and flipping."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from unscratch.arrays import Box, Numbers, Pixels
from unscratch.errors import InputError
from unscratch.files.samples import is_sideways, upright_view
from unscratch.finishing.perspective import Perspective
from unscratch.options import Option
from unscratch.threads import available_cores, thread_pool

ANGLE = Option("angle", 0.0, "Degrees clockwise by which to straighten.", minimum=-45, maximum=45)

Shape = tuple[int, int]

# What each EXIF orientation does to a direction (x, y).
_TURNS = {
    1: ((1, 0), (0, 1)),
    2: ((-1, 0), (0, 1)),
    3: ((-1, 0), (0, -1)),
    4: ((1, 0), (0, -1)),
    5: ((0, 1), (1, 0)),
    6: ((0, -1), (1, 0)),
    7: ((0, -1), (-1, 0)),
    8: ((0, 1), (-1, 0)),
}
CLOCKWISE, ANTICLOCKWISE, FLIP_ACROSS, FLIP_DOWN = 6, 8, 2, 4
_WARP_TILE = 1024
_LANCZOS_REACH = 5


@dataclass(frozen=True)
class Framing:
    """The picture is squared, straightened about its centre, cropped, and turned or flipped.

    Points are (x, y), with the first pixel's centre at (0.5, 0.5).
    """

    angle: float = 0.0
    crop: Box | None = None
    """In the straightened picture. None is the most that has no empty corners."""
    orientation: int = 1
    """As in EXIF."""
    perspective: Perspective | None = None
    """What lies within its corners takes the picture's place in all the other steps."""

    def checked(self, shape: Shape) -> "Framing":
        ANGLE.checked(self.angle)
        if self.orientation not in _TURNS:
            raise InputError(f"The orientation must be from 1 to 8, not {self.orientation!r}.")
        if self.perspective is not None:
            self.perspective.checked(shape)
        box = self.box(shape)
        if min(box.shape) < 1:
            raise InputError("The crop is empty; drag a frame around the part to keep.")
        if box.overlap(self.extent(shape)) != box:
            raise InputError("The crop reaches outside the photo.")
        return self

    def then(self, orientation: int) -> "Framing":
        """With a further turn or flip of the picture as it is now shown."""
        both = np.array(_TURNS[orientation]) @ _TURNS[self.orientation]
        code = next(code for code, turn in _TURNS.items() if np.array_equal(turn, both))
        return replace(self, orientation=code)

    @property
    def is_mirrored(self) -> bool:
        return self.orientation in (2, 4, 5, 7)

    @property
    def resamples(self) -> bool:
        return self.angle != 0 or self.perspective is not None

    @property
    def is_cropped(self) -> bool:
        return self.crop is not None or self.perspective is not None

    def squared(self, shape: Shape) -> Box:
        """The whole picture, once its perspective is corrected."""
        return Box(0, 0, *(shape if self.perspective is None else self.perspective.shape))

    def extent(self, shape: Shape) -> Box:
        """Around the whole of the straightened picture."""
        return box_around(moved(self._rotation(shape), corners_of(self.squared(shape))).round(6))

    def box(self, shape: Shape) -> Box:
        return self.fitted(self.squared(shape), shape) if self.crop is None else self.crop

    def outline(self, shape: Shape) -> Numbers:
        """4×2: the corners of what is kept, in the original."""
        return moved(inverse(self.straightening(shape)), corners_of(self.box(shape)))

    def fitted(self, box: Box, shape: Shape) -> Box:
        """A box of the straightened picture, shrunk about its centre until no corner is empty."""
        if not self.angle:
            return box.overlap(self.squared(shape))
        half = np.array(self.squared(shape).shape[::-1]) / 2
        corners = moved(inverse(self._rotation(shape)), corners_of(box)) - half
        centre = corners.mean(axis=0)
        share = float(((half - np.abs(centre)) / np.abs(corners - centre).max(axis=0)).min())
        if share >= 1:
            return box
        down, across = (
            min(math.ceil(side * (1 - max(share, 0)) / 2), (side - 1) // 2) for side in box.shape
        )
        return Box(box.top + down, box.left + across, box.bottom - down, box.right - across)

    def shape(self, shape: Shape) -> Shape:
        """Of the result."""
        height, width = self.box(shape).shape
        return (width, height) if is_sideways(self.orientation) else (height, width)

    def straightening(self, shape: Shape) -> Numbers:
        """3×3, from the original's points to the straightened picture's."""
        rotation = self._rotation(shape)
        return rotation if self.perspective is None else rotation @ self.perspective.matrix

    def matrix(self, shape: Shape) -> Numbers:
        """3×3, from the original's points to the result's."""
        turning = _about(
            np.array(_TURNS[self.orientation], float),
            corners_of(self.box(shape)).mean(axis=0),
            np.array(self.shape(shape)[::-1]) / 2,
        )
        return turning @ self.straightening(shape)

    def applied(self, pixels: Pixels) -> Pixels:
        """Squaring and straightening resample, once. Otherwise the result may be a view."""
        shape = pixels.shape[0], pixels.shape[1]
        box = self.checked(shape).box(shape)
        if not self.resamples:
            return upright_view(pixels[box.slices], self.orientation)
        back = inverse(self.straightening(shape))
        result = np.empty((*box.shape, *pixels.shape[2:]), pixels.dtype)

        def warp(tile: Box) -> None:
            values = sampled(lambda part: pixels[part.slices], shape, back, tile)
            np.atleast_3d(result)[tile.relative_to(box).slices] = values

        with thread_pool(available_cores()) as pool:
            list(pool.map(warp, box.split(_WARP_TILE)))
        return upright_view(result, self.orientation)

    def _rotation(self, shape: Shape) -> Numbers:
        cos, sin = math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))
        centre = np.array(self.squared(shape).shape[::-1]) / 2
        return _about(np.array([[cos, -sin], [sin, cos]]), centre, centre)


def corners_of(box: Box) -> Numbers:
    """4×2, clockwise from the top left."""
    top, left, bottom, right = box
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom)], float)


def moved(matrix: Numbers, points: Numbers) -> Numbers:
    result = points @ matrix[:2, :2].T + matrix[:2, 2]
    return result if _is_affine(matrix) else result / (points @ matrix[2:, :2].T + matrix[2, 2])


def _is_affine(matrix: Numbers) -> bool:
    return bool(np.abs(matrix[2] - (0, 0, 1)).max() < 1e-14)


def inverse(matrix: Numbers) -> Numbers:
    return np.asarray(np.linalg.inv(matrix), np.float64)


def box_around(points: Numbers) -> Box:
    (left, top), (right, bottom) = np.floor(points.min(axis=0)), np.ceil(points.max(axis=0))
    return Box(int(top), int(left), int(bottom), int(right))


def _about(linear: Numbers, source: Numbers, target: Numbers) -> Numbers:
    matrix = np.eye(3)
    matrix[:2, :2], matrix[:2, 2] = linear, target - linear @ source
    return matrix


def _shift(across: float, down: float) -> Numbers:
    return np.array([[1, 0, across], [0, 1, down], [0, 0, 1]], float)


def sampled(
    read: Callable[[Box], Pixels],
    shape: tuple[int, ...],
    matrix: Numbers,
    box: Box,
    is_smooth: bool = False,
) -> Pixels:
    """H×W×C: what lies where `matrix` takes the pixels of a box, in a picture that `read` crops.

    The matrix is 3×3, or 2×3 if it is affine. Whole-pixel moves are exact. Past the frame, the
    nearest pixel stands in.
    """
    matrix = np.vstack([matrix, (0, 0, 1)])[:3]
    wanted = box_around(moved(matrix, corners_of(box)))
    top, left = min(wanted.top, shape[0] - 1), min(wanted.left, shape[1] - 1)
    part = Box(top, left, max(wanted.bottom, 1), max(wanted.right, 1)).grown(_LANCZOS_REACH, shape)
    # OpenCV counts from the centre of the first pixel.
    local = (
        _shift(-part.left - 0.5, -part.top - 0.5) @ matrix @ _shift(box.left + 0.5, box.top + 0.5)
    )
    warp, rows = (cv2.warpAffine, 2) if _is_affine(matrix) else (cv2.warpPerspective, 3)
    crop = np.atleast_3d(read(part))
    crop = crop.astype(np.float32) if crop.dtype == np.float16 else crop
    kernel = cv2.INTER_LINEAR if is_smooth else cv2.INTER_LANCZOS4
    is_exact = rows == 2 and np.allclose(local, local.round(), rtol=0, atol=1e-7)
    # OpenCV warps four channels at most.
    planes = [
        warp(
            np.ascontiguousarray(crop[..., channel : channel + 4]),
            local[:rows],
            box.shape[::-1],
            flags=(cv2.INTER_NEAREST if is_exact else kernel) | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )
        for channel in range(0, crop.shape[2], 4)
    ]
    return np.dstack(planes)
