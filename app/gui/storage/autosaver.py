"""Writes the work on each photo to its project, unasked, a moment after every change."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QEventLoop, QObject, QTimer, Signal

from unscratch.album.album import AlbumEntry
from unscratch.app.gui.background import Task
from unscratch.app.gui.editing.activity import Activity, Job
from unscratch.app.gui.editing.document import Document
from unscratch.app.gui.loading import load_engine
from unscratch.app.gui.theme import RESOURCES
from unscratch.document.status import Status
from unscratch.document.work import Project, Work

if TYPE_CHECKING:  # Importing it would load the file formats before the window shows.
    from unscratch.album.sidecars import SavedProject, Sidecars

DELAY_MS = 500
_RETRY_MS = 5000


class Snapshot(NamedTuple):
    """An entry's project, as it was at one revision."""

    project: Project
    revision: int
    stored: "SavedProject | None" = None
    """None if it came from memory."""


class Autosaver(QObject):
    """The one writer of projects. Entries are changed only on the GUI thread."""

    changed = Signal(object)
    """An entry has changed, or its work has been written."""

    def __init__(self, document: Document, activity: Activity, folder: Path) -> None:
        """`folder` takes the projects that cannot lie beside their photos."""
        super().__init__(document)
        self._document, self._activity, self.folder = document, activity, folder
        self.entry: AlbumEntry | None = None
        """That of the photo in the document."""
        self._last_saved: tuple[object, ...] = ()
        self._unwritten: dict[AlbumEntry, Project] = {}
        self._finishing: dict[AlbumEntry, tuple[Project, Job]] = {}
        self._failures: dict[AlbumEntry, str] = {}
        self._embedding: set[AlbumEntry] = set()
        self._writing = False
        self._last_warning = ""
        self._timer = QTimer(self, singleShot=True, interval=DELAY_MS)
        self._timer.timeout.connect(self.save_now)
        self._retry = QTimer(self, singleShot=True, interval=_RETRY_MS)
        self._retry.timeout.connect(self._retry_failed)
        document.changed.connect(self._edited)
        document.extras_changed.connect(self._edited)

    @cached_property
    def sidecars(self) -> "Sidecars":
        """Any thread may ask for it."""
        load_engine()
        from unscratch.album.sidecars import Sidecars

        return Sidecars(self.folder, never_in=RESOURCES)

    @property
    def is_idle(self) -> bool:
        """Whether all is written that can be."""
        return not (self._writing or self._timer.isActive())

    @property
    def failure(self) -> str:
        """Why some work exists only in memory, if any does."""
        return next(iter(self._failures.values()), "")

    def entries_in_memory(self) -> Iterator[AlbumEntry]:
        yield from (*self._unwritten, *self._finishing, *filter(None, [self.entry]))

    def in_memory(self, entry: AlbumEntry) -> Project | None:
        """The entry's project, unless the newest is the one on disk."""
        if entry is self.entry:
            return self._document.project
        return self._finishing[entry][0] if entry in self._finishing else self._unwritten.get(entry)

    def is_written(self, entry: AlbumEntry) -> bool:
        return entry not in self._unwritten and not (entry is self.entry and self._is_edited())

    def reader(self, entry: AlbumEntry) -> Callable[[], Snapshot]:
        """A function that gives the entry's project as it is now, on any thread."""
        project, entry_copy = self.in_memory(entry), replace(entry)

        def read() -> Snapshot:
            if project is not None:
                return Snapshot(project, entry_copy.revision)
            stored = self.sidecars.read(entry_copy)
            return Snapshot(stored.project, entry_copy.revision, stored)

        return read

    def accept(self, entry: AlbumEntry, snapshot: Snapshot) -> bool:
        """Say whether a snapshot is still the newest. If so, the entry learns what it found."""
        if snapshot.revision != entry.revision:
            return False
        if snapshot.stored is not None:
            snapshot.stored.update(entry)
        self.set_problem(entry, "")
        return True

    def show(self, entry: AlbumEntry, project: Project, saved: bool = True) -> None:
        """Put another photo in the document. Repairs under way on this one carry on."""
        self.save_now()
        left, leaving = self.entry, self._document.project
        if entry in self._finishing:
            self._activity.drop(self._finishing.pop(entry)[1])
        self.entry, self._last_saved = entry, _parts(project)
        self._document.load(project)
        if not saved:
            self.put(entry, self._document.project)
        if left is not None and left is not entry and leaving.work.pending:
            self._finish_in_background(left, leaving)

    def save_now(self) -> None:
        """Start on the document's changes now."""
        self._timer.stop()
        if self.entry is not None and self._is_edited():
            self.put(self.entry, self._document.project)

    def put(self, entry: AlbumEntry, project: Project, embed: bool = False) -> None:
        """Make this the entry's work. With `embed`, its project takes a copy of the photo."""
        if entry is self.entry:
            self._last_saved = _parts(project)
        if embed:
            self._embedding.add(entry)
        entry.revision += 1
        entry.status, entry.repairs = entry.status.after(project.work), len(project.work.repairs)
        self._unwritten[entry] = project
        self._write_next()
        self.changed.emit(entry)

    def set_status(
        self,
        entry: AlbumEntry,
        change: Callable[[Status], Status],
        snapshot: Snapshot | None = None,
    ) -> None:
        """A recent `snapshot` saves reading the project again."""
        project = self.in_memory(entry)
        if project is None and snapshot is not None and self.accept(entry, snapshot):
            project = snapshot.project
        if project is not None:
            entry.status = change(entry.status)
            self.put(entry, project)
        else:
            read = self.reader(entry)
            self._activity.start(
                "", lambda task: read(), lambda again: self.set_status(entry, change, again)
            )

    def set_problem(self, entry: AlbumEntry, message: str) -> None:
        entry.problem = message
        self.changed.emit(entry)

    def finish(self) -> bool:
        """Wait until everything has been written; say whether it could be."""
        self.save_now()
        self._retry_failed()
        while self._writing:
            loop = QEventLoop()
            self.changed.connect(loop.quit)
            loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
            self.save_now()
        return not self._failures

    def abandon(self) -> None:
        """The window is closing."""
        self.entry = None
        self._unwritten.clear()

    def _is_edited(self) -> bool:
        parts = _parts(self._document.project)
        return any(new is not old for new, old in zip(parts, self._last_saved, strict=True))

    def _edited(self) -> None:
        # It is not restarted, or else steady painting would never be written.
        if self.entry is not None and self._is_edited() and not self._timer.isActive():
            self._timer.start()

    def _finish_in_background(self, entry: AlbumEntry, project: Project) -> None:
        """Until they are done, its project holds the pending repairs as marks."""

        def heal(task: Task) -> Work:
            from unscratch.pipeline.repairing import with_pending_done

            return with_pending_done(project.photo.pixels, project.work, task.cancelled)

        def done(work: Work) -> None:
            del self._finishing[entry]
            self.put(entry, replace(project, work=work))

        job = self._activity.start("", heal, done)
        job.task.failed.connect(lambda: done(project.work.without_pending()))
        self._finishing[entry] = project, job

    def _write_next(self) -> None:
        entry = next((each for each in self._unwritten if each not in self._failures), None)
        if self._writing or entry is None:
            return
        project, entry_copy, link = (
            self._unwritten[entry],
            replace(entry),
            entry not in self._embedding,
        )
        self._writing = True
        task = Task(lambda task: self.sidecars.write(entry_copy, project, link), self)
        task.succeeded.connect(lambda outcome: self._written(entry, entry_copy.revision, *outcome))
        task.failed.connect(lambda message: self._failed(entry, message))
        task.start()

    def _written(
        self, entry: AlbumEntry, revision: int, stored: "SavedProject", message: str
    ) -> None:
        self._writing = False
        entry.project, entry.stamp = stored.path, stored.stamp
        entry.status = replace(entry.status, tally=stored.status.tally)
        if entry.revision == revision:
            entry.fingerprint = stored.fingerprint
            self._unwritten.pop(entry, None)
            self._embedding.discard(entry)
        self._warn_once(message)
        self._write_next()
        self.changed.emit(entry)

    def _failed(self, entry: AlbumEntry, message: str) -> None:
        self._writing = False
        self._failures[entry] = message
        self._warn_once(f"Your work cannot be kept just now. {message}")
        self._retry.start()
        self._write_next()
        self.changed.emit(entry)

    def _retry_failed(self) -> None:
        self._failures.clear()
        self._write_next()

    def _warn_once(self, message: str) -> None:
        if message and message != self._last_warning:
            self._last_warning = message
            self._activity.warned.emit(message)


def _parts(project: Project) -> tuple[object, ...]:
    return project.work, project.reference, project.extras
