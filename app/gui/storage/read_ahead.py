"""Reads the photo that is wanted, and then its neighbours, so that moving on takes no time."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import psutil
from PySide6.QtCore import QObject, Signal

from unscratch.album.album import AlbumEntry
from unscratch.album.working_copies import Snapshot
from unscratch.app.gui.background import Task, logged_message
from unscratch.app.gui.canvas.tiles import Tiles
from unscratch.app.gui.editing.activity import Activity, Job
from unscratch.app.gui.loading import load_engine
from unscratch.app.gui.storage.autosaver import Autosaver

if TYPE_CHECKING:  # Importing it would load numba before the window shows.
    from unscratch.method import Method

_MOST_AT_ONCE = 2
_ROOM = 6  # A neighbour is read only if there is memory for this many photos like the open one.


class Loaded(NamedTuple):
    snapshot: Snapshot
    tiles: Tiles
    methods: list["Method[Any]"]

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Loaded":
        return cls(snapshot, Tiles(snapshot.project.photo), load_engine())


class ReadAhead(QObject):
    """It holds only the photos that were last asked for, however many the album has."""

    arrived = Signal()
    """A photo is ready, or has been found to have a problem."""

    def __init__(self, autosaver: Autosaver, activity: Activity) -> None:
        super().__init__(autosaver)
        self._autosaver, self._activity = autosaver, activity
        self._wanted: Sequence[AlbumEntry] = ()
        self._ready: dict[AlbumEntry, Loaded] = {}
        self.jobs: dict[AlbumEntry, Job] = {}
        autosaver.changed.connect(self._read_next)

    @staticmethod
    def has_room(photo_bytes: int) -> bool:
        return bool(psutil.virtual_memory().available > _ROOM * photo_bytes)

    def want(self, entries: Sequence[AlbumEntry]) -> None:
        """The most urgent first."""
        self._wanted = entries
        self._ready = {entry: self._ready[entry] for entry in entries if entry in self._ready}
        self._read_next()

    def offer(self, entry: AlbumEntry, read: Callable[[], Snapshot]) -> None:
        """A photo that is about to leave memory, and would otherwise be read again."""
        if entry not in self.jobs and len(self.jobs) < _MOST_AT_ONCE:
            self._start(entry, read)

    def ready(self, entry: AlbumEntry) -> Loaded | None:
        loaded = self._ready.get(entry)
        return loaded if loaded and loaded.snapshot.revision == entry.revision else None

    def _read_next(self) -> None:
        for entry in self._wanted:
            if entry in self._ready and self._ready[entry].snapshot.revision != entry.revision:
                del self._ready[entry]
            # A neighbour waits, so that it never slows the photo that someone is waiting for.
            most = _MOST_AT_ONCE if entry is self._wanted[0] else 1
            is_due = not (entry in self._ready or entry in self.jobs or entry.problem)
            if is_due and len(self.jobs) < most:
                self._start(entry, self._autosaver.reader(entry, afresh=True))

    def _start(self, entry: AlbumEntry, read: Callable[[], Snapshot]) -> None:
        autosaver = self._autosaver

        def load(task: Task) -> Loaded | str:
            try:
                return Loaded.of(read())
            except Exception as error:  # It is told only to someone who asks for this photo.
                return logged_message(error)

        def arrive(outcome: Loaded | str) -> None:
            del self.jobs[entry]
            if isinstance(outcome, str):
                autosaver.set_problem(entry, outcome)
            elif entry in self._wanted:
                self._ready[entry] = outcome
            self.arrived.emit()
            self._read_next()

        self.jobs[entry] = self._activity.start("", load, arrive, cancellable=False)
