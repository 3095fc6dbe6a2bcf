"""Makes one edit to several photos, one after another, so that only one is in memory."""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from PySide6.QtCore import QObject

from unscratch.album.album import AlbumEntry
from unscratch.album.working_copies import Snapshot
from unscratch.app.gui.background import Task
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.storage.autosaver import Autosaver
from unscratch.app.gui.wording import counted, listed
from unscratch.document.project import Project
from unscratch.document.status import Status
from unscratch.document.work import Work


class BulkEdit(NamedTuple):
    name: str
    """For the status bar, and for Undo."""
    outcome: str
    """Words that can follow "3 photos"."""
    work: Callable[[Project], Work] = lambda project: project.work
    """It runs in the background, and gives the very same work if there is nothing to change."""
    status: Callable[[Status], Status] = lambda status: status


class BulkEditor(QObject):
    def __init__(self, editor: Editor, autosaver: Autosaver) -> None:
        super().__init__(editor)
        self._document, self._activity = editor.document, editor.activity
        self._autosaver = autosaver
        self._queue: deque[tuple[AlbumEntry, BulkEdit]] = deque()
        self._counts: Counter[str] = Counter()

    def add(self, edit: BulkEdit, entries: Sequence[AlbumEntry]) -> None:
        is_idle = not self._queue
        self._queue.extend((entry, edit) for entry in entries)
        if is_idle:
            self._counts.clear()
            self._start_next()

    def _start_next(self) -> None:
        if not self._queue:
            parts = [f"{counted(number, 'photo')} {how}" for how, number in self._counts.items()]
            self._activity.message_posted.emit(f"{listed(parts)}.")
            return
        entry, edit = self._queue[0]
        self._autosaver.save_now()
        read = self._autosaver.reader(entry)

        def work_out(task: Task) -> tuple[Snapshot, Work]:
            snapshot = read()
            return snapshot, edit.work(snapshot.project)

        def take(result: tuple[Snapshot, Work]) -> None:
            self._autosaver.save_now()
            if self._autosaver.accept(entry, result[0]):
                is_changed = self._apply(entry, edit, *result)
                self._finish(edit.outcome if is_changed else "needed no change")
            else:  # It was worked on meanwhile.
                self._start_next()

        def fail(message: str) -> None:
            self._finish(f"failed ({message.rstrip('.')})")

        def cancel() -> None:
            self._queue.clear()
            self._activity.drop(job)

        job = self._activity.start(f"{edit.name}, {len(self._queue):,} to go", work_out, take)
        job.task.failed.connect(fail)
        job.cancel = cancel

    def _finish(self, outcome: str) -> None:
        self._queue.popleft()
        self._counts[outcome] += 1
        self._start_next()

    def _apply(self, entry: AlbumEntry, edit: BulkEdit, snapshot: Snapshot, work: Work) -> bool:
        changes_work = work is not snapshot.project.work
        changes_status = edit.status(entry.status) != entry.status
        if changes_work:
            self._autosaver.put(entry, snapshot, edit.name, work)
        if changes_status:
            self._autosaver.set_status(entry, edit.status)
        return changes_work or changes_status
