"""Goes from a tile to its place on the canvas."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Qt

from unscratch.app.gui.sheet.model import Row
from unscratch.app.gui.tools.review import Review
from unscratch.app.gui.workspace import Workspace


class Visit(QObject):
    def __init__(self, workspace: Workspace, leave_sheet: Callable[[], None]) -> None:
        super().__init__(workspace)
        self._workspace, self._leave_sheet = workspace, leave_sheet
        self._row = Row()
        self._is_asked_for = False
        workspace.editor.settled.connect(self._advance)
        workspace.autosaver.changed.connect(self._advance, Qt.ConnectionType.QueuedConnection)
        workspace.opener.moved.connect(self._advance, Qt.ConnectionType.QueuedConnection)

    def go_to(self, row: Row) -> None:
        self._row, self._is_asked_for = row, False
        self._advance()

    def _advance(self) -> None:
        """Opening another photo would drop answers that are still queued, so it waits for them."""
        workspace, (photo, drawn) = self._workspace, self._row
        autosaver = workspace.autosaver
        if photo is None or drawn is None or workspace.editor.is_editing:
            return
        if photo.entry is autosaver.entry:
            self._row, review = Row(), workspace.tools["review"]
            assert isinstance(review, Review)
            self._leave_sheet()
            workspace.choose_tool("review")
            review.go_to(drawn.tile.finds[0].defect.middle, drawn.tile.box)
        elif self._is_asked_for:
            if workspace.opener.wanted is not photo.entry:  # It could not be opened.
                self._row = Row()
        elif autosaver.is_written(photo.entry) or photo.entry in autosaver.copies.failures:
            self._is_asked_for = True
            workspace.opener.go_to(photo.entry)
