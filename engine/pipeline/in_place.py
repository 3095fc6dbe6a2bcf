"""Repairs an array that nobody else holds, where a copy would double the memory."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from typing import NamedTuple

from unscratch.api import method_named
from unscratch.arrays import Mask, Pixels
from unscratch.document.fill import Fill, Patch, Picture
from unscratch.document.selection import Selection, tile_box
from unscratch.driver.run import run
from unscratch.halo import cover_halo
from unscratch.pipeline.holes import hole_filled
from unscratch.pipeline.subtraction import subtract
from unscratch.recipe import Recipe


def stacked(lower: Fill, upper: Fill) -> Fill:
    """One fill that looks as both do."""
    if not lower.where:
        return upper
    tiles = (
        Patch(tile_box(key), upper.where.tile(key), each) for key, each in upper.values.items()
    )
    return lower.with_patches(tiles)


class Repaired(NamedTuple):
    mask: Mask
    """The damage with its halos."""
    corrections: Sequence[Patch]
    wide_holes: Fill
    patches: Sequence[Patch]

    def fill(self) -> Fill:
        nothing = Fill(Selection(self.wide_holes.where.shape))
        corrected = nothing.with_patches(self.corrections)
        return stacked(corrected, self.wide_holes).with_patches(self.patches)


def repair_in_place(
    pixels: Pixels,
    mask: Mask,
    recipe: Recipe,
    *,
    was_found: bool,
    protected: Mask | None = None,
    threads: int | None = None,
    on_progress: Callable[[float], None] = lambda progress: None,
    cancel: threading.Event | None = None,
) -> Repaired:
    """Damage that `was_found` is subtracted, and inpainted only where it is opaque."""
    method, picture = method_named(recipe.method), Picture(pixels)
    options = method.configured(recipe.options)
    corrections: Sequence[Patch] = ()
    holes = mask
    if was_found and not method.changes_known(options):
        corrections, mask, holes = subtract(
            pixels, mask, recipe, protected=protected, threads=threads, cancel=cancel
        )
    if recipe.cover_halo and holes.any() and not corrections:
        mask = holes = cover_halo(pixels, holes)
    wide = hole_filled(picture, Selection.of(holes), replace(recipe, cover_halo=False), cancel)
    for key in wide.values:
        wide.paste(key, pixels, picture.box)
    rest = holes & ~wide.where.dense() if wide.where else holes
    steps = run(
        pixels,
        rest,
        method,
        options,
        grain=recipe.grain,
        threads=threads,
        previews=False,
        cancel=cancel,
    )
    for step in steps:
        on_progress(step.progress)
        if step.progress == 1:
            for patch in step.patches:
                patch.paste(pixels)
            return Repaired(mask, corrections, wide, step.patches)
    raise CancelledError
