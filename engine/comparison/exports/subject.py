"""A comparison as the exports picture it: its panels, and the places worth a close look."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import imagecodecs
import numpy as np
from PIL import Image

from unscratch.arrays import Box, Pixels
from unscratch.comparison import captions
from unscratch.comparison.close_ups import close_ups
from unscratch.comparison.composite import composite
from unscratch.comparison.result import Result
from unscratch.comparison.run import Comparison
from unscratch.document.fill import Patch
from unscratch.files.photo import Photo
from unscratch.files.samples import ideal_inks_as_rgb, rescaled


@dataclass(frozen=True)
class Panel:
    """The damaged picture, the reference or a result."""

    title: str
    lines: list[str]
    source: Pixels
    patches: Sequence[Patch] = ()
    result: Result | None = None

    @property
    def is_blank(self) -> bool:
        """A method that did not finish has no picture to be judged by."""
        return self.result is not None and self.result.step is None


@dataclass(frozen=True)
class ExportSource:
    comparison: Comparison
    name: str
    display: Callable[[Pixels], Pixels]
    """Turns H×W×C values like the picture's into 8-bit sRGB."""

    @cached_property
    def panels(self) -> list[Panel]:
        comparison, case = self.comparison, self.comparison.case
        lines = captions.score_lines(comparison.damaged_scores, improved=False)
        panels = [Panel("Damaged", lines, case.pixels)]
        if case.reference is not None:
            panels.append(Panel("Reference", [], case.reference))
        for result in comparison.results:
            lines, patches = captions.caption(comparison, result), result.iterates.patches()
            panels.append(Panel(result.entry.label, lines, case.pixels, patches, result))
        return panels

    @cached_property
    def close_ups(self) -> list[Box]:
        return close_ups(self.comparison)

    def picture(self, panel: Panel, box: Box, longest_side: int) -> Image.Image:
        """A box, shrunk smoothly or enlarged to show its pixels."""
        scale = longest_side / max(box.shape)
        crop = composite(panel.source, panel.patches, box, max(int(1 / (3 * scale)), 1))
        size = max(round(box.shape[1] * scale), 1), max(round(box.shape[0] * scale), 1)
        resampling = Image.Resampling.NEAREST if scale >= 2 else Image.Resampling.LANCZOS
        return Image.fromarray(self.display(crop)).resize(size, resampling)


def display_for(photo: Photo, white: float) -> Callable[[Pixels], Pixels]:
    """The conversion to 8-bit sRGB for crops of a photo, through its profile if that is usable."""

    def display(crop: Pixels) -> Pixels:
        values = crop if photo.is_cmyk else crop[..., :3] if crop.shape[2] >= 3 else crop[..., 0]
        deep = rescaled(values / np.float32(white), np.uint16)
        if photo.icc_profile:
            space = "cmyk" if photo.is_cmyk else "rgb" if deep.ndim == 3 else "gray"
            with contextlib.suppress(RuntimeError):
                srgb = imagecodecs.cms_profile("srgb")
                managed = imagecodecs.cms_transform(
                    deep, photo.icc_profile, srgb, colorspace=space, outcolorspace="rgb"
                )
                return rescaled(managed, np.uint8)
        plain = ideal_inks_as_rgb(deep) if photo.is_cmyk else np.atleast_3d(deep)
        return rescaled(np.broadcast_to(plain, (*crop.shape[:2], 3)), np.uint8)

    return display
