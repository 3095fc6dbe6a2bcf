"""Picks something that should be grey."""

from PySide6.QtCore import Signal

from unscratch.app.gui.tools.tool import ClickTool, Pointer


class GreyPicker(ClickTool):
    picked = Signal(int, int)
    """A row and a column."""

    title = "Pick Grey"
    is_modal = True

    @property
    def hint(self) -> str:
        return "Click something that should be grey or white, such as a shirt or a road."

    def click(self, pointer: Pointer) -> None:
        self.picked.emit(*self.pixel_at(pointer))
        self.finished.emit()
