"""Compresses again only those blocks of a JPEG in which a pixel has changed."""

import cv2
import numpy as np

from unscratch.arrays import Floats, Mask, Pixels
from unscratch.files.formats.jpeg_blocks import ZIGZAG, Blocks, Component

_COSINES = np.cos(np.outer(np.arange(8), np.arange(8) + 0.5) * np.pi / 8) / 2
_COSINES[0] /= np.sqrt(2)
_BASIS = np.kron(_COSINES, _COSINES)[ZIGZAG].astype(np.float32)
"""A row of 64 samples for each coefficient."""
_TO_YCBCR = np.array(
    [[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]], np.float32
)
_LARGEST = 1023
_MCUS_AT_ONCE = 2048


def touched(changed: Mask, cell: tuple[int, int]) -> Mask:
    """The cells of a grid in which anything has changed."""
    rows = np.stack(
        [changed[top : top + cell[0]].any(axis=0) for top in range(0, len(changed), cell[0])]
    )
    return np.logical_or.reduceat(rows, range(0, changed.shape[1], cell[1]), axis=1)


def stays_near(spoiled: Mask, changed: Mask, mcu: tuple[int, int]) -> bool:
    """Whether all of `spoiled` is within one MCU of those that hold a change."""
    near = cv2.dilate(touched(changed, mcu).astype(np.uint8), np.ones((3, 3), np.uint8))
    return bool(near[touched(spoiled, mcu)].all())


def patch(blocks: Blocks, pixels: Pixels, changed: Mask, is_ycbcr: bool) -> None:
    """Bring the coefficients up to date with `pixels`, which lie as the file stores them."""
    height, width = blocks.mcu
    cells = np.argwhere(touched(changed, blocks.mcu))
    places = [blocks.places(each) for each in blocks.components]
    for start in range(0, len(cells), _MCUS_AT_ONCE):
        rows, columns = cells[start : start + _MCUS_AT_ONCE].T[..., None, None]
        # Past the picture's edge, its last pixels repeat.
        y = np.minimum(rows * height + np.arange(height)[:, None], blocks.height - 1)
        x = np.minimum(columns * width + np.arange(width), blocks.width - 1)
        samples, is_new = _samples(np.atleast_3d(pixels)[y, x], is_ycbcr), changed[y, x]
        for index, each in enumerate(blocks.components):
            down, across = np.ogrid[: each.down, : each.across]
            own = places[index][rows * each.down + down, columns * each.across + across].ravel()
            is_changed = _in_blocks(is_new, each) > 0
            chosen = is_changed.any(axis=1)
            # Samples that no change reaches keep their stored values, free of rounding, clipping
            # and the blur of upsampling.
            steps = blocks.tables[each.table].astype(np.float32)
            old = blocks.coefficients[own[chosen]] * steps @ _BASIS
            new = np.where(is_changed[chosen], _in_blocks(samples[..., index], each)[chosen], old)
            quantised = np.rint(new @ _BASIS.T / steps).clip(-_LARGEST, _LARGEST)
            blocks.coefficients[own[chosen]] = quantised


def _samples(pixels: Pixels, is_ycbcr: bool) -> Floats:
    """As the DCT takes them, around zero. Inks are stored inverted, but for the CMY of YCCK."""
    samples = pixels.astype(np.float32)
    if samples.shape[-1] == 4:
        inks = slice(3 if is_ycbcr else 0, 4)
        samples[..., inks] = 255 - samples[..., inks]
    samples -= 128
    if is_ycbcr:
        samples[..., :3] = samples[..., :3] @ _TO_YCBCR.T
    return samples


def _in_blocks(mcus: Pixels, component: Component) -> Floats:
    """N×H×W as a row of 64 means for each of the component's blocks."""
    count, height, width = mcus.shape
    down, across = component.down, component.across
    split = mcus.reshape(count, down, 8, height // (8 * down), across, 8, width // (8 * across))
    means: Floats = split.mean(axis=(3, 6), dtype=np.float32)
    return means.swapaxes(2, 3).reshape(-1, 64)
