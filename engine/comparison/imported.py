"""Another program's result, entered so that it is scored by the same rule."""

from dataclasses import dataclass

import numpy as np

from unscratch.arrays import Pixels
from unscratch.comparison.case import Case
from unscratch.document.fill import Patch
from unscratch.driver.working_space import in_dtype
from unscratch.files.photo import Photo

_TILE = 256


@dataclass(frozen=True)
class Imported:
    label: str


def changes(case: Case, picture: Photo | Pixels, label: str) -> list[Patch]:
    """Every pixel that the program changed, masked or not, in the damaged picture's own type."""
    matched, damaged = case.matched(picture, f"result '{label}'"), np.atleast_3d(case.pixels)
    patches = []
    for number, box in enumerate(case.within.split(_TILE)):
        values = matched[box.slices]
        if damaged.dtype.kind == "u" and values.dtype != damaged.dtype:
            values = values.clip(0, case.light.white)
        values = in_dtype(values, damaged.dtype)
        where = (values != damaged[box.slices]).any(axis=2)
        if where.any():
            patches.append(Patch(box, where, values[where], region=number, iteration=1))
    return patches
