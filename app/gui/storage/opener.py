"""Opens photos, projects, folders and masks in the background, and moves between photos."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, QStandardPaths, Signal
from PySide6.QtWidgets import QWidget

from unscratch.album.album import Album, AlbumEntry
from unscratch.album.working_copies import Snapshot, WorkingCopy
from unscratch.app.gui.background import Task
from unscratch.app.gui.dialogs import questions
from unscratch.app.gui.editing.activity import Job
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.loading import load_engine
from unscratch.app.gui.panels.welcome import SAMPLE
from unscratch.app.gui.storage.autosaver import Autosaver
from unscratch.app.gui.storage.read_ahead import Loaded, ReadAhead
from unscratch.document.project import Project
from unscratch.document.selection import Selection
from unscratch.files.paths import is_folder
from unscratch.project.names import PROJECT_EXTENSION

_BOOKMARKS = 30


class _Request(NamedTuple):
    album: Album
    entry: AlbumEntry
    others: Sequence[AlbumEntry] = ()
    """To try in turn, if it cannot be read."""


class Opener(QObject):
    """The old photo stays until the new one has been read, so a bad file costs nothing."""

    loaded = Signal(object)
    album_changed = Signal()
    moved = Signal()
    """`wanted` is another photo."""

    def __init__(self, window: QWidget, editor: Editor, autosaver: Autosaver) -> None:
        super().__init__(window)
        self._window, self._editor, self._autosaver = window, editor, autosaver
        self._document, self._activity = editor.document, editor.activity
        self.album = Album()
        self._request: _Request | None = None
        self._job: Job | None = None
        self._direction = 1
        self._read_ahead = ReadAhead(autosaver, editor.activity)
        self._read_ahead.arrived.connect(self._advance)
        window.installEventFilter(self)

    @property
    def wanted(self) -> AlbumEntry | None:
        """The photo that is on its way, or else the one that is open."""
        request = self._request
        return request.entry if request and request.album is self.album else self._autosaver.entry

    @property
    def folder(self) -> Path:
        """Where the user's files for this photo probably belong."""
        entry, recent = self._autosaver.entry, self._editor.preferences.recent.value
        export = entry.status.export if entry else None
        paths = [
            export.path if export else None,
            entry.path if entry else None,
            self._document.origin.path,
        ]
        for path in filter(None, [*paths, *(Path(str(each)) for each in recent)]):
            folder = path if is_folder(path) else path.parent
            is_ours = folder == SAMPLE.parent or self._autosaver.folder in path.parents
            if not is_ours and is_folder(folder):
                return folder
        pictures = QStandardPaths.StandardLocation.PicturesLocation
        folder = Path(QStandardPaths.writableLocation(pictures))
        return folder if is_folder(folder) else Path.home()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.WindowActivate:
            self._autosaver.check_again()
        return False

    def browse(self) -> None:
        load_engine()
        from unscratch.files.pictures import READABLE_EXTENSIONS

        kinds = {
            "Photos and projects": (*READABLE_EXTENSIONS, PROJECT_EXTENSION, ".unscratch.old*")
        }
        if paths := questions.files_to_open(self._window, "Open", self._last_folder(), kinds):
            self.open(*paths)

    def browse_folder(self) -> None:
        if folder := questions.folder_to_use(self._window, "Open Folder", self._last_folder()):
            self.open(folder)

    def open(self, *paths: Path) -> None:
        """Photos, projects and folders, in place of those that are open."""

        def begin(album: Album) -> None:
            first = album[0]
            if len(paths) == 1 and first in self.album and album.sources[0] == first.path:
                album = self.album
            elif bookmark := self._editor.preferences.bookmarks.value.get(str(album.sources[0])):
                first = album.find(Path(str(bookmark))) or first
            others = album.starting_at(first)[1:] if album is not self.album else ()
            self._open_when_ready(_Request(album, first, others))

        self._list(paths, begin)

    def add(self, paths: Sequence[Path]) -> None:
        """Put more photos or projects after the open one, and show the first of them."""

        def insert(added: Album) -> None:
            current = self._autosaver.entry
            album = added if current is None else self.album.with_added(added, current)
            self._open_when_ready(_Request(album, added[0]))

        self._list(paths, insert)

    def go_to(self, entry: AlbumEntry) -> None:
        if entry is self._autosaver.entry:
            self._cancel_request()
        else:
            self._open_when_ready(_Request(self.album, entry))

    def step(self, direction: int) -> bool:
        """Move to the next photo or the one before; say whether there is one."""
        if self.wanted is None or (entry := self.album.neighbour(self.wanted, direction)) is None:
            return False
        self._direction = direction
        if entry is self._autosaver.entry:
            self._cancel_request()
        else:
            others = list(self.album.onward(entry, direction))
            self._open_when_ready(_Request(self.album, entry, others))
        return True

    def take(
        self,
        make: Callable[[], Project],
        then: Callable[[], object] = lambda: None,
    ) -> None:
        """Make a project in the background, open it, and keep it at once."""

        def load(task: Task) -> Loaded:
            checkout = self._autosaver.store.take_in(make())
            return Loaded.of(
                Snapshot(checkout.project, 0, WorkingCopy.of(checkout, must_save=True))
            )

        def install(loaded: Loaded) -> None:
            checkout = loaded.snapshot.copy.checkout
            entry = AlbumEntry(checkout.path, checkout.header.path)
            self._install(Album([entry], [entry.path]), entry, loaded)
            then()

        self._cancel_request()
        self._job = self._activity.start("Opening", load, install)

    def _last_folder(self) -> Path:
        return self.album.folder if len(self.album) > 1 else self.folder

    def _list(self, paths: Sequence[Path], then: Callable[[Album], None]) -> None:
        autosaver = self._autosaver
        autosaver.save_now()

        def listed(task: Task) -> Album:
            store = autosaver.store
            from unscratch.album.listing import list_album

            return list_album(paths, store)

        def done(album: Album) -> None:
            album = album.reusing([*self.album, *autosaver.copies])
            for entry in album:
                entry.problem = ""
            then(album)

        self._cancel_request()
        self._job = self._activity.start("Opening", listed, done)

    def _open_when_ready(self, request: _Request) -> None:
        self._request = request
        if request.entry.problem:  # It may have been put right since.
            self._autosaver.set_problem(request.entry, "")
        self._read_ahead.want([request.entry])
        self.moved.emit()
        self._advance()

    def _advance(self) -> None:
        if (request := self._request) is None:
            return
        self._autosaver.save_now()
        if request.entry.problem:
            others = [each for each in request.others if not each.problem]
            if others and others[0] is not self._autosaver.entry:
                self._open_when_ready(_Request(request.album, others[0], others[1:]))
            else:
                self._cancel_request()
                self._activity.warned.emit(request.entry.problem)
        elif (loaded := self._read_ahead.ready(request.entry)) is not None:
            self._autosaver.accept(request.entry, loaded.snapshot)
            self._install(request.album, request.entry, loaded)
        else:
            self._label_jobs()

    def _label_jobs(self) -> None:
        for entry, job in self._read_ahead.jobs.items():
            is_awaited = self._request is not None and entry is self._request.entry
            job.label, job.cancel = ("Opening", self._cancel_request) if is_awaited else ("", None)
        self._activity.changed.emit()

    def _cancel_request(self) -> None:
        self._activity.drop(self._job)
        if self._request is not None:
            self._request = None
            self._read_ahead.want(self._neighbours())
            self._label_jobs()
            self.moved.emit()

    def _install(self, album: Album, entry: AlbumEntry, loaded: Loaded) -> None:
        autosaver, left = self._autosaver, self._autosaver.entry
        autosaver.save_now()
        reread = None if left is None else autosaver.reader(left)
        is_new, self.album, self._request = album is not self.album, album, None
        self._read_ahead.want(())
        autosaver.show(entry, loaded.snapshot.copy)
        if is_new:
            self.album_changed.emit()
        self.loaded.emit(loaded)
        self.moved.emit()
        neighbours = self._neighbours()
        self._read_ahead.want(neighbours)
        if left is not None and reread is not None and left in neighbours:
            self._read_ahead.offer(left, reread)
        self._remember(album, entry, is_new)
        if notes := autosaver.copies.take_notes(entry) or loaded.snapshot.project.notes:
            self._activity.warned.emit(" ".join(notes))

    def _neighbours(self) -> list[AlbumEntry]:
        entry = self._autosaver.entry
        if entry is None or not self._read_ahead.has_room(self._document.photo.pixels.nbytes):
            return []
        ways = self._direction, -self._direction
        return [each for way in ways if (each := self.album.neighbour(entry, way))]

    def _remember(self, album: Album, entry: AlbumEntry, is_new: bool) -> None:
        preferences, source = self._editor.preferences, album.sources[0]
        if is_new and source != SAMPLE:
            preferences.add_recent(source)
        if source in entry.path.parents:
            others = [
                each for each in preferences.bookmarks.value.items() if each[0] != str(source)
            ]
            preferences.bookmarks.set(dict([*others, (str(source), str(entry.path))][-_BOOKMARKS:]))

    def import_mask(self) -> None:
        from unscratch.files.masks import mask_hint, read_mask
        from unscratch.files.pictures import READABLE_EXTENSIONS

        kinds = {"Pictures": READABLE_EXTENSIONS}
        path = questions.file_to_open(self._window, "Import Mask", self.folder, kinds)
        if path is None:
            return
        document, activity = self._editor.document, self._editor.activity
        photo = document.photo

        def read(task: Task) -> tuple[Selection, bool]:
            mask = read_mask(path, like=photo)
            return Selection.of(mask), mask_hint(mask) is not None

        def add(result: tuple[Selection, bool]) -> None:
            mask, looks_inverted = result
            if document.photo is not photo:
                return
            document.do("Import Mask", document.work.marked(mask))
            if not mask:
                activity.message_posted.emit(f"'{path.name}' marks nothing.")
            elif looks_inverted:
                activity.warned.emit(
                    "This mask covers most of the photo. "
                    "If black marks the damage in it, choose Invert from the Mask menu."
                )

        activity.start("Importing the mask", read, add)
