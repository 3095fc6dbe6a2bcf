"""Protects part of the photo, and searches only part of it."""

from dataclasses import replace

from unscratch.app.gui.tools.brush import Brush
from unscratch.app.gui.tools.outlines import Lasso
from unscratch.document.selection import Selection
from unscratch.document.work import Work


class Protect(Brush):
    title = "Protect"
    settings = ("size", "protect")
    size_key = "protect_size"

    @property
    def hint(self) -> str:
        return "Paint what finding and repairing must leave alone. Hold Alt to take it off."

    def drafted(self, work: Work, stroke: Selection) -> Work:
        if not self.erasing:
            return work.protecting(stroke)
        return replace(
            work, protected=(work.protected - stroke or None) if work.protected else None
        )

    def take_stroke(self, stroke: Selection) -> None:
        name = "Unprotect" if self.erasing else "Protect"
        self.document.do(name, self.drafted(self.document.work, stroke))


class FindWithin(Lasso):
    title = "Find in an Area"
    settings = ()

    @property
    def hint(self) -> str:
        return "Draw around part of the photo to look for damage only there, and more boldly."

    def take_area(self, area: Selection) -> None:
        self.editor.find_damage(within=area)
