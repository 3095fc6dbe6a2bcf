"""Known blurs: naming one, and applying it.

A kernel is a float32 array with odd sides that sums to 1, centred on its middle.
"""

import math
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import ArrayLike

from unscratch.arrays import Floats, Planes
from unscratch.errors import InputError

WIDEST_KERNEL = 129
BLUR_HELP = "A known blur to undo: disk:RADIUS, gaussian:SIGMA, or a kernel's picture or text file."

_LARGEST_FILE = 1 << 20
_DISK_SAMPLES = 16  # Per pixel and axis, to find how much of each pixel the disk covers.


def names_blur(text: str) -> bool:
    return text.strip().lower() not in ("", "none")


def parse_blur(text: str) -> Floats | None:
    """The kernel meant by "disk:6", "gaussian:1.5" or a file's path; None for no text."""
    if not names_blur(text):
        return None
    kind, _, size = text.strip().lower().partition(":")
    if kind in ("disk", "disc"):
        return disk(_size(size, "A disk's radius", WIDEST_KERNEL // 2))
    if kind == "gaussian":
        return gaussian(_size(size, "A Gaussian's sigma", WIDEST_KERNEL // 8))
    return checked_kernel(_read_kernel(text))


def blur_error(text: str) -> str | None:
    """The sentence that says why a blur cannot be used, if it cannot."""
    try:
        parse_blur(text)
    except InputError as error:
        return str(error)
    return None


def disk(radius: float) -> Floats:
    """The blur of a lens out of focus."""
    side = 2 * math.ceil(radius - 0.5) + 1
    fine = (np.arange(side * _DISK_SAMPLES) + 0.5) / _DISK_SAMPLES - side / 2
    inside = np.hypot(fine[:, None], fine) <= radius
    return checked_kernel(inside.reshape(side, _DISK_SAMPLES, side, -1).mean(axis=(1, 3)))


def gaussian(sigma: float) -> Floats:
    radius = math.ceil(4 * sigma)
    line = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    return checked_kernel(np.outer(line, line))


def checked_kernel(weights: ArrayLike) -> Floats:
    """Any 2-D weights as a kernel. An even side's centre is the sample after its middle."""
    try:
        kernel = np.asarray(weights, np.float64)
    except (TypeError, ValueError):
        raise InputError("A blur must be text such as 'disk:6', or an array of numbers.") from None
    if kernel.ndim != 2 or not 0 < min(kernel.shape) <= max(kernel.shape) <= WIDEST_KERNEL:
        raise InputError(
            f"A blur's kernel must be a 2-D array with sides of 1 to {WIDEST_KERNEL}, "
            f"not one of shape {kernel.shape}."
        )
    if not np.isfinite(kernel).all() or kernel.sum() <= 1e-3 * np.abs(kernel).sum():
        raise InputError("A blur's kernel must hold finite numbers with a positive sum.")
    kernel = np.pad(kernel, [(0, 1 - side % 2) for side in kernel.shape])
    return np.asarray(kernel / kernel.sum(), np.float32)


def blurred(planes: Planes, kernel: Floats) -> Planes:
    """Each plane convolved with the kernel, mirrored at its borders."""
    flipped = np.ascontiguousarray(kernel[::-1, ::-1])
    results = [cv2.filter2D(plane, -1, flipped, borderType=cv2.BORDER_REFLECT) for plane in planes]
    return np.stack(results, dtype=np.float32)


def _size(text: str, what: str, most: int) -> float:
    try:
        size = float(text)
    except ValueError:
        size = math.nan
    if not 0.1 <= size <= most:
        raise InputError(f"{what} must be a number of pixels from 0.1 to {most}, not {text!r}.")
    return size


def _read_kernel(text: str) -> ArrayLike:
    from unscratch.files.number_table import parse_table
    from unscratch.files.pictures import read

    path = Path(text).expanduser()
    try:
        size = path.stat().st_size if path.is_file() else None
    except (OSError, ValueError):
        size = None
    if size is None:
        raise InputError(
            f"The blur must be disk:RADIUS, gaussian:SIGMA or a kernel's file, not {text!r}."
        )
    if size > _LARGEST_FILE:
        raise InputError(f"{path.name!r} is too large for a blur's kernel: the limit is 1 MB.")
    if path.suffix.lower() not in (".npy", ".txt", ".csv", ".tsv"):
        return np.asarray(np.atleast_3d(read(path).pixels).mean(axis=2))
    try:
        if path.suffix.lower() == ".npy":
            return np.array(np.load(path, mmap_mode="r"))  # Mapping distrusts the header's size.
        data = path.read_bytes()
    except (OSError, ValueError, EOFError):
        raise InputError(f"The blur's kernel {path.name!r} is not a table of numbers.") from None
    try:
        return parse_table(data)
    except ValueError as error:
        raise InputError(f"The blur's kernel {path.name!r} cannot be used: {error}.") from None
