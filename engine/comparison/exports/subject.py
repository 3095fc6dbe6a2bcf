"""A comparison as the exports picture it: its panels, and the places worth a close look."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from PIL import Image

from unscratch.arrays import Box, Pixels
from unscratch.comparison import captions
from unscratch.comparison.close_ups import close_ups
from unscratch.comparison.composite import composite
from unscratch.comparison.entries import Entry
from unscratch.comparison.exports.provenance import Provenance
from unscratch.comparison.result import Result
from unscratch.comparison.run import Comparison
from unscratch.document.fill import Patch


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
    setup: Provenance = field(default_factory=Provenance)
    """What the comparison itself does not know: its damage and its command."""

    @cached_property
    def provenance(self) -> Provenance:
        entries = (result.entry for result in self.comparison.results)
        return replace(self.setup, entries=[each for each in entries if isinstance(each, Entry)])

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
        return Image.fromarray(self.comparison.case.light.in_srgb(crop)).resize(size, resampling)
