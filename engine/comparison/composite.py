"""Part of a repaired picture, made from the damaged one and patches without copying the whole."""

from collections.abc import Iterable

import numpy as np

from unscratch.arrays import Box, Pixels
from unscratch.document.fill import Patch


def composite(source: Pixels, patches: Iterable[Patch], box: Box, stride: int = 1) -> Pixels:
    """Every `stride`-th row and column of a box, as a new H×W×C array with no NaN in it."""
    crop = np.atleast_3d(source)[box.slices][::stride, ::stride].copy()
    for patch in patches:
        if not patch.box.overlap(box).area:
            continue
        rows, columns = np.nonzero(patch.where)
        rows += patch.box.top - box.top
        columns += patch.box.left - box.left
        shown = (rows >= 0) & (rows < box.shape[0]) & (columns >= 0) & (columns < box.shape[1])
        if stride > 1:
            shown &= (rows % stride == 0) & (columns % stride == 0)
        crop[rows[shown] // stride, columns[shown] // stride] = patch.values[shown]
    if crop.dtype.kind == "f":
        crop[~np.isfinite(crop)] = 0
    return crop
