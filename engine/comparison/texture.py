"""A score for texture, since PSNR prefers a smear to the right pattern in the wrong place."""

from collections.abc import Sequence

import cv2
import numpy as np

from unscratch.arrays import Box, Floats, Mask, Pixels
from unscratch.comparison.composite import composite
from unscratch.document.fill import Patch
from unscratch.files.light import Light

_CELL = 64
_MOST_CELLS, _MOST_PATCHES = 96, 1024
_SCALES = (1, 2, 4)
_CONTEXT = 24
_OFFSETS = np.mgrid[-2:3, -2:3].reshape(2, 1, -1)
_DIRECTIONS = np.linalg.qr(np.random.default_rng(0).normal(size=(25, 25)))[0].astype(np.float32)


class TextureScorer:
    """The sliced Wasserstein distance between a result's 5×5 patches and the reference's.

    Patches are centred on masked pixels, in three octaves of brightness. They are pooled by cell,
    so it does not matter where in its cell a detail lies.
    """

    def __init__(self, damaged: Pixels, mask: Mask, reference: Pixels, light: Light) -> None:
        self._damaged, self._mask, self._reference, self._light = damaged, mask, reference, light
        cells = [each for each in Box.around(mask).split(_CELL) if mask[each.slices].any()]
        self._cells = cells[:: len(cells) // _MOST_CELLS + 1]
        self._areas = [np.count_nonzero(mask[cell.slices]) for cell in self._cells]

    def distance(self, patches: Sequence[Patch]) -> float:
        """In grey levels of 255."""
        distances = []
        for cell in self._cells:
            result = self._projections(self._damaged, patches, cell)
            distances.append(np.abs(result - self._projections(self._reference, (), cell)).mean())
        return float(np.average(distances, weights=self._areas))

    def _projections(self, source: Pixels, patches: Sequence[Patch], cell: Box) -> Floats:
        """Scales×patches×directions, each direction's in order of size."""
        box = cell.grown(_CONTEXT, self._mask.shape)
        finer = self._light.perceptual(composite(source, patches, box)).mean(
            axis=2, dtype=np.float32
        )
        finer *= np.float32(255 / self._light.white)
        centres = np.argwhere(self._mask[cell.slices]) + cell.relative_to(box)[:2]
        centres = centres[:: len(centres) // _MOST_PATCHES + 1].T[..., None]
        projections = []
        for scale in _SCALES:
            coarser = cv2.GaussianBlur(finer, (0, 0), scale)
            band = np.pad(finer - coarser, 2 * scale, "edge")
            samples = band[*(centres + scale * (_OFFSETS + 2))]
            projections.append(np.sort(samples @ _DIRECTIONS, axis=0))
            finer = coarser
        return np.stack(projections, dtype=np.float32)
