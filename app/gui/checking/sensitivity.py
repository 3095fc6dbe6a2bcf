"""One sensitivity, for finds that are only marked and for those already repaired."""

from PySide6.QtCore import QObject, Signal

from unscratch.app.gui.editing.editor import Editor


class Sensitivity(QObject):
    settled = Signal()

    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._editor = editor
        editor.settled.connect(self.settled)

    @property
    def value(self) -> float | None:
        """None if nothing has been searched for."""
        search = self._editor.document.work.latest_search
        return None if search is None else search.sensitivity

    @property
    def is_changing(self) -> bool:
        return self._editor.is_editing

    def set(self, value: float) -> None:
        self._editor.set_sensitivity(value)
