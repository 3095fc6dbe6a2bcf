"""Takes out what long marks leave beside and under them, once they are repaired."""

import threading
from functools import partial

import numpy as np

from unscratch.arrays import Box, Floats
from unscratch.creases import box_with_ghosts, reduced_marks, reduced_picture
from unscratch.detection.features import brightness_of
from unscratch.detection.tiles import enlarged
from unscratch.detection.visible import Visible
from unscratch.document.fill import Fill, Patch, Picture
from unscratch.document.selection import TILE, Selection
from unscratch.operators import ghosts
from unscratch.operators.morphology import dilated, long_marks
from unscratch.operators.network import can_run_networks
from unscratch.threads import checked_threads, in_parallel

# Grey levels. A fainter ghost stays, so that its pixels do; one twice as strong goes in full.
_FAINTEST = 1.5


def without_ghosts(
    damaged: Picture,
    repaired: Picture,
    found: Selection,
    changed: Selection,
    spared: Selection,
    threads: int | None = None,
    cancel: threading.Event | None = None,
) -> Fill:
    """What to lay over a picture in which the marks that were `found` are repaired.

    `changed` is those marks with their halos. What is `spared` stays as it is.
    """
    factor, nothing = ghosts.reduction(found.shape), Fill(Selection(found.shape))
    if (box := box_with_ghosts(found)) is None or not can_run_networks():
        return nothing
    if not (visible := Visible.of(damaged.original, damaged.light)).is_reversible:
        return nothing
    marks = reduced_marks(changed, box, factor) > 0.3
    creases = long_marks(marks, ghosts.SHORTEST) & dilated(
        reduced_marks(found, box, factor) > 0.3, 3
    )

    def in_picture(part: Box) -> Box:
        return Box(*(factor * edge for edge in part)).shifted(*box[:2]).overlap(box)

    def patches(tile: Box) -> list[Patch]:
        seen = tile.grown(ghosts.CONTEXT, marks.shape)
        before, after = (
            reduced_picture(each, visible, in_picture(seen), factor) for each in (damaged, repaired)
        )
        levels = ghosts.ghosts(before, after, marks[seen.slices], creases[seen.slices])
        levels *= (brightness_of(np.abs(levels)) / _FAINTEST - 1).clip(0, 1)[..., None]
        made = []
        for cell in tile.split(-(-TILE // factor)):
            if levels[cell.relative_to(seen).slices].any():
                part = in_picture(cell)
                large = enlarged(levels, factor, part.relative_to(in_picture(seen))[:2], part.shape)
                made.append(_patch(repaired, visible, spared, part, large))
        return made

    jobs = [partial(patches, tile) for tile in ghosts.tiles_with_ghosts(creases)]
    made = in_parallel(jobs, checked_threads(threads), cancel)
    return nothing.with_patches(patch for each in made for patch in each)


def _patch(
    picture: Picture, visible: Visible, spared: Selection, box: Box, levels: Floats
) -> Patch:
    changed = (brightness_of(np.abs(levels)) > 0.5) & ~spared.crop(box)
    places, part = np.flatnonzero(changed), visible.on(picture.crop(box))
    rgb, ghost, pixels = (
        np.reshape(each, (box.area, -1)).take(places, axis=0)
        for each in (part.read(box.relative_to(box)), levels, part.pixels)
    )
    return Patch(box, changed, part.as_pixels(rgb - ghost, pixels))
