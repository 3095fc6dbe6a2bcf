"""The work that a window holds in memory, and what is still to be written of it.

One thread owns all of this. It hands slow steps out as functions, and takes back what they give.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from unscratch.album.album import AlbumEntry
from unscratch.document.history import History
from unscratch.document.merging import merged
from unscratch.document.project import Contents, Project
from unscratch.document.status import Status
from unscratch.document.work import Repair, Work
from unscratch.project.names import is_project

if TYPE_CHECKING:  # Importing them would load the file formats before the window shows.
    from unscratch.project.file import Header
    from unscratch.store.store import Checkout, Store


@dataclass(eq=False)
class WorkingCopy:
    checkout: "Checkout"
    contents: Contents
    must_save: bool = False
    """Even if nothing has changed."""
    embed: bool = False
    may_be_behind: bool = False

    @classmethod
    def of(cls, checkout: "Checkout", must_save: bool = False) -> "WorkingCopy":
        return cls(checkout, checkout.project.contents, must_save)

    @property
    def project(self) -> Project:
        return self.checkout.project.holding(self.contents)

    @property
    def is_saved(self) -> bool:
        return not self.must_save and self.contents.is_unchanged_from(
            self.checkout.project.contents
        )

    def resolved(self, pending: Repair, done: Repair | None) -> Contents:
        """With the outcome of a pending repair, or with that withdrawn if it has failed."""
        history = History(self.contents.work, self.contents.timeline)
        history.resolve_pending(
            {pending},
            lambda work: work.resolved(pending, done) if done else work.withdrawn([pending]),
        )
        return self.contents._replace(work=history.work, timeline=history.timeline)


class Snapshot(NamedTuple):
    """An entry's project, as it was at one revision."""

    project: Project
    revision: int
    copy: WorkingCopy
    status: Status | None = None
    """If it was read from the disk: the entry's, when the reading began."""


class Written(NamedTuple):
    checkout: "Checkout | None" = None
    is_saved: bool = False
    """Otherwise the checkout is as others have left it."""
    header: "Header | None" = None


class _Change(NamedTuple):
    entry: AlbumEntry
    make: Callable[["Store", Path], "Header"]
    status: Callable[[Status], Status] | None = None
    """None if it changes the work."""


class WorkingCopies:
    def __init__(self, store: Callable[[], "Store"]) -> None:
        self._store = store
        self.open: AlbumEntry | None = None
        self.failures: dict[AlbumEntry, str] = {}
        """Why some work exists only in memory. It is not tried again until this is cleared."""
        self._copies: dict[AlbumEntry, WorkingCopy] = {}
        self._notes: dict[AlbumEntry, tuple[str, ...]] = {}
        self._changes: deque[_Change] = deque()
        self._writing: tuple[AlbumEntry, WorkingCopy | _Change] | None = None

    def __iter__(self) -> Iterator[AlbumEntry]:
        return iter([*self._copies, *(change.entry for change in self._changes)])

    @property
    def is_writing(self) -> bool:
        return self._writing is not None

    def get(self, entry: AlbumEntry | None) -> WorkingCopy | None:
        return None if entry is None else self._copies.get(entry)

    def is_written(self, entry: AlbumEntry) -> bool:
        copy = self.get(entry)
        return (copy is None or copy.is_saved) and all(c.entry is not entry for c in self._changes)

    def reader(self, entry: AlbumEntry, afresh: bool = False) -> Callable[[], Snapshot]:
        """A function that gives the entry's project as it is now, on any thread.

        With `afresh`, what is in memory is checked against the disk, unless it is the newer.
        """
        copy, path, revision, status = self.get(entry), entry.path, entry.revision, entry.status
        if copy is not None and not (afresh and copy.is_saved):
            snapshot = Snapshot(copy.project, revision, copy)
            return lambda: snapshot
        known = None if copy is None else copy.checkout

        def read() -> Snapshot:
            checkout = self._store().open(path, known)
            if checkout.project.notes:  # It may be read for a thumbnail, long before it is shown.
                self._notes[entry] = (*self._notes.get(entry, ()), *checkout.project.notes)
            return Snapshot(checkout.project, revision, WorkingCopy.of(checkout), status)

        return read

    def accept(self, entry: AlbumEntry, snapshot: Snapshot) -> bool:
        """Say whether a snapshot is still the newest. If so, the entry learns what it found."""
        if snapshot.revision != entry.revision:
            return False
        if snapshot.status is entry.status:
            self.take_header(entry, snapshot.copy.checkout.header)
        entry.problem = ""
        return True

    def show(self, entry: AlbumEntry, copy: WorkingCopy) -> None:
        self.open, self._copies[entry] = entry, copy
        copy.may_be_behind = True  # It may have been read long ago.
        self._let_go()

    def take_notes(self, entry: AlbumEntry) -> list[str]:
        """What reading a photo has had to say since it was last shown."""
        return list(dict.fromkeys(self._notes.pop(entry, ())))

    def put(self, entry: AlbumEntry, contents: Contents, copy: WorkingCopy | None = None) -> None:
        """Make this the entry's work. A `copy` is needed unless one is in memory."""
        copy = self._copies[entry] = self.get(entry) or copy or self._copies[entry]
        copy.contents = contents
        entry.revision += 1
        self._follow(entry)

    def set_status(self, entry: AlbumEntry, change: Callable[[Status], Status]) -> None:
        entry.status = change(entry.status)
        self._changes.append(_Change(entry, lambda store, at: store.set_status(at, change), change))

    def edit(self, entry: AlbumEntry, name: str, change: Callable[[Work], Work]) -> None:
        """One edit that can be undone. It is made on the writer's thread, to the stored work."""
        entry.revision += 1
        self._changes.append(_Change(entry, lambda store, path: store.edit(path, name, change)))

    def step_history(self, entry: AlbumEntry, name: str, direction: int) -> None:
        """Undo or redo such an edit, in the same way."""
        entry.revision += 1
        self._changes.append(
            _Change(entry, lambda store, path: store.step_history(path, name, direction))
        )

    def check_again(self, entry: AlbumEntry | None) -> None:
        """Have a copy compared with the disk, since another program may have changed that."""
        if copy := self.get(entry):
            copy.may_be_behind = True

    def next_write(self) -> Callable[[], Written] | None:
        """The next step, for another thread. Its outcome goes to `written` or to `failed`."""
        if self._writing is not None:
            return None
        copies = [(e, copy) for e, copy in self._copies.items() if e not in self.failures]
        for entry, copy in copies:
            if not copy.is_saved:
                self._writing = entry, copy
                return self._saving(copy.checkout, copy.contents, copy.embed)
        for change in self._changes:
            if change.entry not in self.failures:
                self._writing, copy_now = (change.entry, change), self.get(change.entry)
                path = copy_now.checkout.path if copy_now else change.entry.path
                return lambda: Written(header=change.make(self._store(), path))
        for entry, copy in copies:
            if copy.may_be_behind:
                self._writing, copy.may_be_behind, checkout = (entry, copy), False, copy.checkout
                return lambda: Written(self._store().latest(checkout))
        return None

    def written(self, outcome: Written) -> AlbumEntry:
        """A copy's contents are new objects afterwards if they have taken in others' work."""
        assert self._writing is not None
        (entry, subject), self._writing = self._writing, None
        if isinstance(subject, _Change):
            assert outcome.header is not None
            self._changes.remove(subject)
            entry.revision += subject.status is None
            self.take_header(entry, outcome.header)
            return entry
        assert outcome.checkout is not None
        copy, theirs = subject, outcome.checkout
        before, stored = copy.contents, theirs.project.contents
        if outcome.is_saved:
            copy.embed &= not theirs.header.keeps_copy
            copy.must_save = copy.embed
        elif theirs.header.stamp != copy.checkout.header.stamp:
            copy.contents = merged(copy.checkout.project.contents, copy.contents, stored)
        followed, turn = theirs.header.followed_turn, theirs.project.origin.turn
        copy.contents = copy.contents.following_turn(followed, turn)
        copy.checkout = replace(theirs, header=replace(theirs.header, followed_turn=turn))
        if self.get(entry) is copy:
            entry.revision += copy.contents is not before
            entry.path = entry.path if is_project(theirs.path) else theirs.path
            self.take_header(entry, theirs.header)
        self._let_go()
        return entry

    def failed(self, message: str) -> AlbumEntry:
        assert self._writing is not None
        (entry, subject), self._writing = self._writing, None
        if isinstance(subject, _Change):
            self._changes.remove(subject)
        elif not subject.is_saved:
            self.failures[entry] = message
        return entry

    def take_header(self, entry: AlbumEntry, header: "Header") -> None:
        """What is not yet written stays as the entry shows it."""
        entry.take(header)
        for change in self._changes:
            if change.entry is entry and change.status is not None:
                entry.status = change.status(entry.status)
        if copy := self.get(entry):
            copy.may_be_behind |= header.stamp != copy.checkout.header.stamp
            if not copy.is_saved:
                self._follow(entry)

    def abandon(self) -> None:
        self.open = None
        self._copies.clear()
        self._changes = deque(c for c in self._changes if self._writing and c is self._writing[1])

    def _saving(
        self, checkout: "Checkout", contents: Contents, embed: bool
    ) -> Callable[[], Written]:
        def save() -> Written:
            store = self._store()
            from unscratch.store.store import Conflict

            try:
                return Written(store.save(checkout, contents, embed), is_saved=True)
            except Conflict as conflict:
                return Written(conflict.theirs)

        return save

    def _follow(self, entry: AlbumEntry) -> None:
        copy = self._copies[entry]
        work, turn = copy.contents.work, copy.checkout.header.followed_turn
        entry.status, entry.repairs = entry.status.after(work, turn), len(work.repairs)

    def _let_go(self) -> None:
        self._copies = {
            entry: copy
            for entry, copy in self._copies.items()
            if entry is self.open or not copy.is_saved or copy.contents.work.pending
        }
