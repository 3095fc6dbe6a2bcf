"""Select by colour."""

from collections.abc import Callable
from dataclasses import replace

from unscratch.app.gui.canvas.viewport import Viewport
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.tools.tool import ClickTool, Pointer
from unscratch.document.work import Work
from unscratch.finishing.overview import white_of
from unscratch.marking.colour import similar_colour

SCOPES = ("In view", "Whole photo", "Connected")


class ByColour(ClickTool):
    """It only marks, even while strokes heal at once: a tolerance needs trying first."""

    title = "Select by Colour"
    settings = ("colour",)

    def __init__(self, editor: Editor, viewport: Viewport) -> None:
        super().__init__(editor, viewport)
        self._last_click: Callable[[bool], None] | None = None
        editor.preferences.tolerance.watch(self._adjust)
        editor.preferences.colour_scope.watch(self._adjust)
        self.document.changed.connect(self._forget_if_edited)

    @property
    def hint(self) -> str:
        return "Click a stamp or lettering, adjust the tolerance, then press Repair."

    def click(self, pointer: Pointer) -> None:
        picture, in_view = self.document.picture, self.viewport.visible()
        row, column = self.pixel_at(pointer)
        if (row, column) != (pointer.y // 1, pointer.x // 1):
            return
        before: list[Work] = []

        def select(again: bool) -> None:
            share = self.editor.preferences.tolerance.value / 100
            scope = self.editor.preferences.colour_scope.value
            within, connected = in_view if scope == 0 else picture.box, scope == 2

            def change(work: Work) -> Work:
                if not again:
                    before[:] = [work]
                tolerance = share * white_of(picture.original)
                area = similar_colour(picture, row, column, tolerance, within, connected)
                mask = before[0].mask
                return replace(
                    work, mask=mask - area if pointer.erasing else mask | work.unprotected(area)
                )

            self.editor.edit_mask(self.title, change, merge=again)

        self._last_click = select
        select(False)

    def _adjust(self, value: int) -> None:
        if self._last_click is not None and self.document.history.undo_name == self.title:
            self._last_click(True)

    def _forget_if_edited(self) -> None:
        if self.document.history.redo_name is not None:
            self._last_click = None
