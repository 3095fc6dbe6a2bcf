"""Carries the sheet's answers to the photos' projects, and undoes them across photos."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple
from weakref import ref

from PySide6.QtCore import QObject, Signal

from unscratch.album.album import AlbumEntry
from unscratch.app.gui.sheet.model import Row, SheetModel
from unscratch.app.gui.workspace import Workspace

if TYPE_CHECKING:  # Importing them would load SciPy before the window shows.
    from unscratch.sheet.section import Section
    from unscratch.sheet.tiles import Tile

_MOST_STEPS = 500  # That Undo goes back. Each is only a few references.
_ACCEPT, _REJECT = "Accept Changes", "Reject Changes"
_CHECK, _UNCHECK = "Mark as Checked", "Uncheck"


class _Step(NamedTuple):
    name: str
    photos: dict[AlbumEntry, "ref[Section] | None"]
    """Each with the section that showed the answer, if it was one and that is still there."""


class Answers(QObject):
    """An answer shows at once. It is then one edit in the history of each photo that it touches."""

    lost = Signal(object)
    """An entry whose project is not as its section shows."""
    undone = Signal(object)
    """The entries that Undo or Redo has just changed."""

    def __init__(self, workspace: Workspace, model: SheetModel) -> None:
        super().__init__(model)
        self._editor, self._autosaver, self._model = workspace.editor, workspace.autosaver, model
        self._done: deque[_Step] = deque(maxlen=_MOST_STEPS)
        self._undone: deque[_Step] = deque()
        self._stamps: dict[AlbumEntry, str | None] = {}
        """Of the projects that are being edited, from before that."""
        self._autosaver.changed.connect(self._verify)

    @property
    def undo_name(self) -> str:
        return self._done[-1].name if self._done else ""

    @property
    def redo_name(self) -> str:
        return self._undone[-1].name if self._undone else ""

    def give(self, rows: Sequence[Row], is_accepted: bool) -> None:
        """To what is unanswered in these tiles. If nothing is, it changes the earlier answers."""
        from unscratch.document.review import accepted, rejected

        tiles: dict[tuple[AlbumEntry, Section], list[Tile]] = defaultdict(list)
        for photo, drawn in rows:
            if photo and photo.section and drawn:
                tiles[photo.entry, photo.section].append(drawn.tile)
        earlier = None if any(None in row.answers for row in rows) else not is_accepted
        step = _Step(_ACCEPT if is_accepted else _REJECT, {})
        for (entry, section), own in tiles.items():
            if changes := section.holding(own, earlier):
                section.answer(changes, is_accepted)
                step.photos[entry] = ref(section)
                finds = [change.find for change in changes]
                edit = partial(accepted if is_accepted else rejected, finds=finds)
                if entry is self._autosaver.entry:
                    self._editor.edit_mask(step.name, edit)
                else:
                    self._stamps.setdefault(entry, entry.stamp)
                    self._autosaver.edit(entry, step.name, edit)
        self._record(step)

    def check(self, entries: Sequence[AlbumEntry], checked: bool = True) -> None:
        for entry in entries:
            self._set_checked(entry, checked)
        self._record(_Step(_CHECK if checked else _UNCHECK, dict.fromkeys(entries)))

    def step(self, direction: int) -> None:
        """Undo with -1, or redo with 1."""
        source, target = (self._done, self._undone)[::-direction]
        target.append(step := source.pop())
        for entry, reference in step.photos.items():
            if reference is None:
                self._set_checked(entry, (step.name == _CHECK) == (direction > 0))
                continue
            self._step_history(entry, step.name, direction)
            photo, section = self._model.photo_of(entry), reference()
            if photo and section and photo.section is section:
                section.step(direction)
            else:
                self.lost.emit(entry)
        self._model.refresh()
        self.undone.emit([*step.photos])

    def forget(self, entry: AlbumEntry | None = None) -> None:
        """The answers to a photo that has been edited elsewhere since, or all steps."""
        for steps in (self._done, self._undone):
            for step in list(steps):
                if entry is not None and step.photos.get(entry):
                    del step.photos[entry]
                if entry is None or not step.photos:
                    steps.remove(step)

    def _record(self, step: _Step) -> None:
        if step.photos:
            self._done.append(step)
            self._undone.clear()
        self._model.refresh()

    def _set_checked(self, entry: AlbumEntry, checked: bool) -> None:
        self._autosaver.set_status(entry, lambda status: replace(status, checked=checked))

    def _step_history(self, entry: AlbumEntry, name: str, direction: int) -> None:
        document = self._editor.document

        def step_open_photo() -> None:
            if direction < 0 and document.history.undo_name == name:
                document.undo()
            elif direction > 0 and document.history.redo_name == name:
                document.redo()
            else:
                self.lost.emit(entry)

        if entry is self._autosaver.entry:  # It waits behind the answers that are still queued.
            self._editor.edit_mask("", lambda work: work, then=step_open_photo)
        else:
            self._stamps.setdefault(entry, entry.stamp)
            self._autosaver.step_history(entry, name, direction)

    def _verify(self, entry: AlbumEntry) -> None:
        """An answer that could not be written must not go on showing as given."""
        is_settled = entry in self._stamps and self._autosaver.is_written(entry)
        if is_settled and self._stamps.pop(entry) == entry.stamp:
            self.lost.emit(entry)
