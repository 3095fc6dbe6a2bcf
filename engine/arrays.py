"""The kinds of array that pass through the engine, and the rules for callers' arrays."""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unscratch.errors import InputError

Pixels = NDArray[Any]
"""A picture as callers hold it: H×W or H×W×C; uint8, uint16 or float."""

Mask = NDArray[np.bool_]
"""H×W, True where the picture is damaged."""

Planes = NDArray[np.float32]
"""A picture as methods hold it: C×H×W, contiguous, on a scale of 0 to 255."""

Floats = NDArray[np.float32]
Numbers = NDArray[np.float64]
Indices = NDArray[np.int32]

MOST_CHANNELS = 16


class Box(NamedTuple):
    """Rows top to bottom and columns left to right, the ends excluded."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def around(cls, mask: Mask) -> "Box":
        """The tightest box that holds a mask, which must not be empty."""
        rows = np.flatnonzero(mask.any(axis=1))
        columns = np.flatnonzero(mask[rows[0] : rows[-1] + 1].any(axis=0))
        return cls(int(rows[0]), int(columns[0]), int(rows[-1]) + 1, int(columns[-1]) + 1)

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    @property
    def area(self) -> int:
        return (self.bottom - self.top) * (self.right - self.left)

    def grown(self, margin: int, within: tuple[int, ...]) -> "Box":
        """With a margin on every side, cut to a picture of shape `within`."""
        return Box(
            max(self.top - margin, 0),
            max(self.left - margin, 0),
            min(self.bottom + margin, within[0]),
            min(self.right + margin, within[1]),
        )

    def shifted(self, down: int, across: int) -> "Box":
        return Box(self.top + down, self.left + across, self.bottom + down, self.right + across)

    def relative_to(self, outer: "Box") -> "Box":
        return self.shifted(-outer.top, -outer.left)

    def overlap(self, other: "Box") -> "Box":
        """What two boxes share, which may have no area."""
        top, left = max(self.top, other.top), max(self.left, other.left)
        bottom, right = min(self.bottom, other.bottom), min(self.right, other.right)
        return Box(top, left, max(bottom, top), max(right, left))

    def split(self, side: int) -> Iterator["Box"]:
        """As few, nearly equal boxes as have no side over `side`, in reading order."""
        rows, columns = (
            np.linspace(start, end, -((start - end) // side) + 1).astype(int).tolist()
            for start, end in ((self.top, self.bottom), (self.left, self.right))
        )
        for (top, bottom), (left, right) in product(pairwise(rows), pairwise(columns)):
            yield Box(top, left, bottom, right)

    def union(self, other: "Box") -> "Box":
        return Box(
            min(self.top, other.top),
            min(self.left, other.left),
            max(self.bottom, other.bottom),
            max(self.right, other.right),
        )


def nominal_white(dtype: np.dtype[Any]) -> float:
    """The value of white by convention: the type's largest for integers, 1 for floats."""
    return float(np.iinfo(dtype).max) if dtype.kind == "u" else 1.0


def checked_pixels(pixels: ArrayLike) -> Pixels:
    """The caller's picture as an array, without copying it."""
    array = np.asarray(pixels)
    if array.ndim not in (2, 3) or array.size == 0:
        raise InputError(f"A picture must have the shape H×W or H×W×C, not {array.shape}.")
    if array.ndim == 3 and array.shape[2] > MOST_CHANNELS:
        raise InputError(
            f"The picture has {array.shape[2]} channels on its last axis, "
            f"and the limit is {MOST_CHANNELS}."
        )
    if not (array.dtype.kind == "f" or (array.dtype.kind == "u" and array.itemsize <= 2)):
        raise InputError(f"Pixels must be uint8, uint16 or float, not {array.dtype}.")
    return array


def checked_mask(mask: ArrayLike, pixels: Pixels) -> Mask:
    """The caller's mask as booleans, where anything but zero is damaged."""
    array = np.asarray(mask)
    if array.ndim != 2 or array.dtype.kind not in "buif":
        raise InputError(
            f"A mask must be an H×W array of booleans, not {array.dtype} of shape {array.shape}."
        )
    if array.shape != pixels.shape[:2]:
        raise InputError(
            f"The mask is {array.shape[1]}×{array.shape[0]} pixels "
            f"but the picture is {pixels.shape[1]}×{pixels.shape[0]}."
        )
    return array.astype(bool, copy=False)
