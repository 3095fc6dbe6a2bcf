"""Makes one edit to several photos, one after another, so that only one is in memory."""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from PySide6.QtCore import QObject

from unscratch.album.album import AlbumEntry
from unscratch.app.gui.background import Task
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.storage.autosaver import Autosaver, Snapshot
from unscratch.app.gui.wording import counted, listed
from unscratch.document.status import Status
from unscratch.document.work import Project, Work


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
                is_changed = self._apply(entry, edit, result[0].project, result[1])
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

    def _apply(self, entry: AlbumEntry, edit: BulkEdit, project: Project, work: Work) -> bool:
        status = edit.status(entry.status)
        if work is project.work and status == entry.status:
            return False
        entry.status = status
        if entry is self._autosaver.entry:
            self._document.do(edit.name, work)
            work = self._document.work
        self._autosaver.put(entry, replace(project, work=work))
        return True
