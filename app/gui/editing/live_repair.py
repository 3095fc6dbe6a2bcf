"""Keeps one repair up to date with a drag or a slider."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Qt, Signal

from unscratch.app.gui.editing.document import Document
from unscratch.document import edits
from unscratch.document.work import Repair

Change = Callable[[Repair], Repair]


class LiveRepair(QObject):
    """A change waits while the last one is worked out, or a steady drag would never show one."""

    changed = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._number: int | None = None
        self._queued: tuple[str, Repair] | None = None
        self._merges = False
        document.opened.connect(lambda: self.choose(None))
        # Queued, because editing the document while it announces a change would confuse others.
        document.changed.connect(self._apply_when_idle, Qt.ConnectionType.QueuedConnection)

    @property
    def repair(self) -> Repair | None:
        """As it is wanted, if it is still in the stack."""
        in_stack = self._in_stack()
        return self._queued[1] if self._queued and in_stack else in_stack

    def choose(self, repair: Repair | None) -> None:
        if (number := repair.number if repair else None) != self._number:
            self.flush()
            self._number, self._merges = number, False
            self.changed.emit()

    def add(self, name: str, repair: Repair) -> None:
        """Changes of the same name join its undo step, until `flush`."""
        self.flush()
        self._document.do(name, self._document.work.with_repair(repair))
        self._number, self._merges = repair.number, True
        self.changed.emit()

    def change(self, name: str, change: Change) -> None:
        if (repair := self.repair) is not None:
            self._queued = name, change(repair)
            self._apply_when_idle()

    def flush(self) -> None:
        """End the undo step."""
        self._apply_queued()
        self._merges = False

    def revert(self) -> None:
        """Undo the step that is under way."""
        self._queued = None
        if self._merges:
            self._merges = False
            self._document.discard()

    def _in_stack(self) -> Repair | None:
        stack = () if self._number is None else reversed(self._document.work.repairs)
        return next((repair for repair in stack if repair.number == self._number), None)

    def _apply_when_idle(self) -> None:
        in_stack = self._in_stack()
        if self._document.history.redo_name is not None and self._merges:
            self._queued, self._merges = None, False  # It has been undone.
        if in_stack is None or in_stack.fill is not None:
            self._apply_queued()
        self.changed.emit()

    def _apply_queued(self) -> None:
        queued, self._queued, in_stack = self._queued, None, self._in_stack()
        if queued is None or in_stack is None or queued[1].recipe is None:
            return
        name, wanted = queued
        work = edits.with_changed(self._document.work, in_stack, wanted)
        merges, self._merges = self._merges, True
        self._document.do(name, work, merges)
