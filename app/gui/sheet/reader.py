"""Fills the sheet with the photos that await checking, one at a time, in the background."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from unscratch.album.album import AlbumEntry
from unscratch.app.gui.background import Task, logged_message
from unscratch.app.gui.editing.activity import Job
from unscratch.app.gui.loading import load_engine
from unscratch.app.gui.sheet.model import SheetModel, SheetPhoto
from unscratch.app.gui.workspace import Workspace

if TYPE_CHECKING:  # Importing them would load SciPy before the window shows.
    from unscratch.sheet.section import DrawnTile
    from unscratch.sheet.tiles import Tile

PHOTOS_AT_ONCE = 30
"""On the sheet together. It bounds the memory, and what one press can mark as checked."""


class SheetReader(QObject):
    """Photos are only ever added at the end, so that nothing moves while it is being checked."""

    arrived = Signal(object)
    """A photo has got its tiles."""

    def __init__(self, workspace: Workspace, model: SheetModel) -> None:
        super().__init__(model)
        self._workspace, self._autosaver, self._model = workspace, workspace.autosaver, model
        self.entries: Sequence[AlbumEntry] = ()
        """Those that the sheet covers, in order."""
        self._is_running = False
        self._job: Job | None = None
        self._opening: set[DrawnTile] = set()
        self._autosaver.changed.connect(self._follow)
        workspace.editor.settled.connect(self.read_next)

    @property
    def is_reading(self) -> bool:
        """Whether more tiles are about to appear."""
        photos = self._model.photos
        has_room = len(photos) < PHOTOS_AT_ONCE
        return any(each.is_unread for each in photos) or (has_room and bool(self.waiting()))

    def waiting(self) -> list[AlbumEntry]:
        """The photos that are due, and not on the sheet. One alone is due even if it is checked."""
        shown, is_alone = {photo.entry for photo in self._model.photos}, len(self.entries) == 1
        return [
            entry
            for entry in self.entries
            if (entry.repairs or entry.to_check or entry.status.found_nothing)
            and (is_alone or not entry.status.checked)
            and not (entry in shown or entry.problem)
        ]

    def set_running(self, running: bool) -> None:
        self._is_running = running
        self.read_next()

    def start_again(self, entries: Sequence[AlbumEntry]) -> None:
        self._workspace.activity.drop(self._job)
        self.entries, self._job = entries, None
        self._model.photos.clear()
        self._model.refresh()
        self.read_next()

    def read_again(self, photo: SheetPhoto) -> None:
        self._workspace.activity.drop(self._job)
        photo.section, photo.problem, self._job = None, "", None
        self._model.refresh()
        self.read_next()

    def read_next(self) -> None:
        if not self._is_running or self._job is not None:
            return
        photos = self._model.photos
        unread = [each for each in photos if each.is_unread]
        if not unread and len(photos) < PHOTOS_AT_ONCE:
            unread = [SheetPhoto(entry) for entry in self.waiting()[:PHOTOS_AT_ONCE]]
        # A repair may take long, and is passed over. A write is brief, and keeps its photo's turn.
        photo = next((each for each in unread if not self._is_being_repaired(each.entry)), None)
        if photo is None or self._is_being_written(photo.entry):
            return

        photo.repairs = photo.entry.repairs

        def take(outcome: "list[DrawnTile] | str") -> None:
            from unscratch.sheet.section import Section

            if isinstance(outcome, str):
                photo.problem = outcome
                self._autosaver.set_problem(photo.entry, outcome)
            else:
                photo.section = Section(outcome)
            if photo not in photos:
                photos.append(photo)
            self._job = None
            self._model.refresh()
            self.arrived.emit(photo)
            self._follow(photo.entry)

        self._job = self._draw(photo.entry, None, take)

    def open_or_close(self, photo: SheetPhoto, drawn: "DrawnTile") -> None:
        def take(outcome: "list[DrawnTile] | str") -> None:
            self._opening.discard(drawn)
            if isinstance(outcome, str):
                self._workspace.activity.warned.emit(outcome)
            else:
                drawn.parts = outcome
                self._model.refresh()

        if drawn.parts:
            take([])
        elif drawn.can_open and drawn not in self._opening:
            self._opening.add(drawn)
            self._draw(photo.entry, drawn.tile, take)

    def _follow(self, entry: AlbumEntry) -> None:
        """A search that ends while its photo is on the sheet brings new tiles."""
        photo = self._model.photo_of(entry)
        if photo and photo.section and photo.repairs != entry.repairs:
            self.read_again(photo)
        else:
            self.read_next()

    def _is_being_repaired(self, entry: AlbumEntry) -> bool:
        editor, document = self._workspace.editor, self._workspace.document
        return entry is self._autosaver.entry and bool(editor.is_editing or document.work.pending)

    def _is_being_written(self, entry: AlbumEntry) -> bool:
        return not (self._autosaver.is_written(entry) or entry in self._autosaver.copies.failures)

    def _draw(
        self,
        entry: AlbumEntry,
        opened: "Tile | None",
        take: "Callable[[list[DrawnTile] | str], None]",
    ) -> Job:
        read = self._autosaver.reader(entry)

        def draw(task: Task) -> "list[DrawnTile] | str":
            load_engine()
            from unscratch.sheet.section import drawn_tiles

            try:
                project = read().project
                return drawn_tiles(project.photo, project.work, opened)
            except Exception as error:
                return logged_message(error)

        label = "" if opened is None else "Opening the tile"
        return self._workspace.activity.start(label, draw, take, cancellable=False)
