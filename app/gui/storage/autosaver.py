"""Has the work on each photo written to its project, unasked, a moment after every change."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEventLoop, QObject, QTimer, Signal

from unscratch.album.album import AlbumEntry
from unscratch.album.working_copies import Snapshot, WorkingCopies, WorkingCopy, Written
from unscratch.app.gui.background import Task, logged_message
from unscratch.app.gui.editing.activity import Activity, Job
from unscratch.app.gui.editing.document import Document
from unscratch.app.gui.loading import load_engine
from unscratch.app.gui.theme import RESOURCES
from unscratch.document.status import Status
from unscratch.document.work import Repair, Work

if TYPE_CHECKING:  # Importing it would load the file formats before the window shows.
    from unscratch.project.file import Header
    from unscratch.store.store import Store

DELAY_MS = 500
_RETRY_MS = 5000


class Autosaver(QObject):
    """It has the timers and the threads. The rules are in `WorkingCopies` and in the store."""

    changed = Signal(object)
    """An entry has changed, or its work has been written."""

    def __init__(self, document: Document, activity: Activity, home: Path) -> None:
        super().__init__(document)
        self._document, self._activity, self._home = document, activity, home
        self.folder = home / "projects"
        """It takes the projects that cannot lie beside their photos."""
        self.copies = WorkingCopies(lambda: self.store)
        self._finishing: dict[AlbumEntry, Job] = {}
        self._last_warning = ""
        self._timer = QTimer(self, singleShot=True, interval=DELAY_MS)
        self._timer.timeout.connect(self.save_now)
        self._retry = QTimer(self, singleShot=True, interval=_RETRY_MS)
        self._retry.timeout.connect(self._retry_failed)
        document.changed.connect(self._edited)
        document.extras_changed.connect(self._edited)

    @cached_property
    def store(self) -> "Store":
        """Any thread may ask for it."""
        load_engine()
        from unscratch.store.store import Store

        return Store(self._home, never_in=RESOURCES)

    @property
    def entry(self) -> AlbumEntry | None:
        """That of the photo in the document."""
        return self.copies.open

    @property
    def is_idle(self) -> bool:
        """Whether all is written that can be."""
        return not (self.copies.is_writing or self._timer.isActive())

    @property
    def failure(self) -> str:
        """Why some work exists only in memory, if any does."""
        return next(iter(self.copies.failures.values()), "")

    def is_written(self, entry: AlbumEntry) -> bool:
        return self.copies.is_written(entry) and not (entry is self.entry and self._is_edited())

    def reader(self, entry: AlbumEntry, afresh: bool = False) -> Callable[[], Snapshot]:
        """A function that gives the entry's project as it is now, on any thread."""
        if entry is self.entry:
            self._take_edits()
        return self.copies.reader(entry, afresh)

    def accept(self, entry: AlbumEntry, snapshot: Snapshot) -> bool:
        """Say whether a snapshot is still the newest. If so, the entry learns what it found."""
        self.save_now()
        if is_newest := self.copies.accept(entry, snapshot):
            self.changed.emit(entry)
        return is_newest

    def show(self, entry: AlbumEntry, copy: WorkingCopy) -> None:
        """Put another photo in the document. Repairs under way on this one carry on."""
        self.save_now()
        left = self.entry
        self._activity.drop(self._finishing.pop(entry, None))
        self.copies.show(entry, copy)
        self._document.load(copy.project)
        self._go_on(entry)
        if left is not None:
            self._go_on(left)

    def save_now(self) -> None:
        """Start on the document's changes now."""
        self._timer.stop()
        if self._take_edits() and self.entry is not None:
            self._go_on(self.entry)

    def put(self, entry: AlbumEntry, snapshot: Snapshot, name: str, work: Work) -> None:
        """Take work that was made from a snapshot which is still the newest, as one edit."""
        if entry is self.entry:
            self._document.do(name, work)
            self.save_now()
        else:
            self.copies.put(entry, snapshot.copy.contents.edited(name, work), snapshot.copy)
            self._go_on(entry)

    def edit(self, entry: AlbumEntry, name: str, change: Callable[[Work], Work]) -> None:
        """Make an edit that can be undone to any photo. One that is not open is not decoded."""
        self.save_now()
        self.copies.edit(entry, name, change)
        self._go_on(entry)

    def step_history(self, entry: AlbumEntry, name: str, direction: int) -> None:
        """Undo such an edit with -1, or redo it with 1."""
        self.copies.step_history(entry, name, direction)
        self._go_on(entry)

    def set_status(self, entry: AlbumEntry, change: Callable[[Status], Status]) -> None:
        self.save_now()
        self.copies.set_status(entry, change)
        self._go_on(entry)

    def take_header(self, entry: AlbumEntry, header: "Header") -> None:
        """Its project has been written by some other way, as by an export."""
        self.copies.take_header(entry, header)
        self.copies.check_again(entry)
        self._go_on(entry)

    def embed(self) -> None:
        """Have the open photo's project hold a copy of it from now on."""
        if self.entry is not None and (copy := self.copies.get(self.entry)):
            copy.embed = copy.must_save = True
            self._go_on(self.entry)

    def check_again(self) -> None:
        """Take in what another window or program has done to the open photo or its project."""
        self.copies.check_again(self.entry)
        self._write_next()

    def set_problem(self, entry: AlbumEntry, message: str) -> None:
        entry.problem = message
        self.changed.emit(entry)

    def finish(self) -> bool:
        """Wait until everything has been written; say whether it could be."""
        self.save_now()
        self._retry_failed()
        while self.copies.is_writing:
            loop = QEventLoop()
            self.changed.connect(loop.quit)
            loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
            self.save_now()
        return not self.copies.failures

    def abandon(self) -> None:
        """The window is closing."""
        self.copies.abandon()

    def _is_edited(self) -> bool:
        copy = self.copies.get(self.entry)
        return copy is not None and not self._document.is_holding(copy.contents)

    def _take_edits(self) -> bool:
        if is_edited := self._is_edited():
            assert self.entry is not None
            self.copies.put(self.entry, self._document.contents)
        return is_edited

    def _edited(self) -> None:
        if not (copy := self.copies.get(self.entry)) or not self._is_edited():
            return
        if self._document.work.next_number > copy.contents.work.next_number:
            self._timer.start(0)  # A new stroke does not wait, so that a kill cannot take it.
        elif not self._timer.isActive():  # Restarted, it would never end during a long drag.
            self._timer.start(DELAY_MS)

    def _go_on(self, entry: AlbumEntry) -> None:
        self._write_next()
        self._finish_in_background(entry)
        self.changed.emit(entry)

    def _finish_in_background(self, entry: AlbumEntry) -> None:
        """Carry out the next pending repair of a photo that has been left."""
        copy = self.copies.get(entry)
        if copy is None or entry is self.entry or entry in self._finishing:
            return
        project = copy.project
        if not project.work.pending:
            return

        def repair(task: Task) -> Repair:
            from unscratch.pipeline.repairing import carry_out

            work = project.work
            return carry_out(project.photo, work, work.pending[0], task.cancelled)

        def take(done: Repair | None) -> None:
            del self._finishing[entry]
            self.copies.put(entry, copy.resolved(project.work.pending[0], done), copy)
            self._go_on(entry)

        self._finishing[entry] = self._activity.start("", repair, take)
        self._finishing[entry].task.failed.connect(lambda: take(None))

    def _write_next(self) -> None:
        if (write := self.copies.next_write()) is None:
            return

        def attempt(task: Task) -> Written | str:
            try:
                return write()
            except Exception as error:
                return logged_message(error)

        def take(outcome: Written | str) -> None:
            self._failed(outcome) if isinstance(outcome, str) else self._written(outcome)

        self._activity.start("", attempt, take, cancellable=False)

    def _written(self, outcome: Written) -> None:
        self._take_edits()  # They may have to be merged with what another window has saved.
        copy = self.copies.get(self.entry)
        before = None if copy is None else copy.contents
        entry = self.copies.written(outcome)
        if copy is not None:
            self._document.origin = copy.checkout.project.origin
            if copy.contents is not before:
                self._document.take(copy.contents)
        self._warn_once(outcome.checkout.message if outcome.checkout else "")
        self._go_on(entry)

    def _failed(self, message: str) -> None:
        entry = self.copies.failed(message)
        self._warn_once(f"Your work cannot be kept just now. {message}")
        self._retry.start()
        self._go_on(entry)

    def _retry_failed(self) -> None:
        self.copies.failures.clear()
        self._write_next()

    def _warn_once(self, message: str) -> None:
        if message and message != self._last_warning:
            self._last_warning = message
            self._activity.warned.emit(message)
