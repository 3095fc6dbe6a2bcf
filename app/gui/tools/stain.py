"""The stain brush."""

from dataclasses import replace

from unscratch.app.gui.canvas.viewport import Viewport
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.editing.live_repair import LiveRepair
from unscratch.app.gui.tools.brush import Brush
from unscratch.document.manual import STAIN, Stain
from unscratch.document.selection import Selection
from unscratch.document.work import Repair


class StainBrush(Brush):
    title = "Stain Brush"
    settings = ("size", "stain")
    size_key = "stain_size"

    def __init__(self, editor: Editor, viewport: Viewport) -> None:
        super().__init__(editor, viewport)
        self.live = LiveRepair(self.document, self)

    @property
    def hint(self) -> str:
        return "Cover the whole stain in one stroke, with a little to spare. The detail is kept."

    @property
    def strength(self) -> float | None:
        """Of the chosen stain."""
        recipe = self.live.repair and self.live.repair.recipe
        return Stain.of(recipe).strength if recipe and recipe.method == STAIN else None

    def set_strength(self, strength: float) -> None:
        if (repair := self.live.repair) and self.strength not in (None, strength):
            recipe = Stain(strength, repair.is_automatic).recipe()
            self.live.change("Stain Strength", lambda repair: replace(repair, recipe=recipe))

    def take_stroke(self, stroke: Selection) -> None:
        if self.erasing:
            super().take_stroke(stroke)
        elif stroke and not self.editor.notify_if_protected(stroke):
            # A stroke round a stain means the middle too.
            whole = stroke.without_holes()
            self.live.add("Stain", Repair(self.document.work.next_number, whole, Stain().recipe()))
