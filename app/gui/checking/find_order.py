"""Puts the open photo's finds in the order of the sheet of changes."""

from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject, Signal

from unscratch.app.gui.background import Task
from unscratch.app.gui.editing.editor import Editor

if TYPE_CHECKING:  # Importing them would load SciPy before the window shows.
    from unscratch.document.inspection import Defect
    from unscratch.document.review import Find


class FindOrder(QObject):
    """A find keeps its rank while others are answered, so that stepping on skips none."""

    ready = Signal()

    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._editor = editor
        self._ranks: WeakKeyDictionary[Defect, int] = WeakKeyDictionary()
        self._is_working = False

    def of(self, finds: list["Find"]) -> list["Find"] | None:
        """None until the order has been worked out, which this starts."""
        if all(find.defect in self._ranks for find in finds):
            return sorted(finds, key=lambda find: self._ranks[find.defect])
        if not self._is_working:
            self._work_out(finds)
        return None

    def _work_out(self, finds: list["Find"]) -> None:
        photo, work = self._editor.document.photo, self._editor.document.work

        def work_out(task: Task) -> list["Find"]:
            from unscratch.sheet.tiles import in_order

            return in_order(photo, work, finds)

        def take(ordered: list["Find"]) -> None:
            self._ranks = WeakKeyDictionary({find.defect: at for at, find in enumerate(ordered)})
            self._is_working = False
            self.ready.emit()

        self._is_working = True
        job = self._editor.activity.start("", work_out, take)
        job.task.failed.connect(lambda: take(finds))
