"""The open photo and all that has been done to it. It knows no widget."""

from collections.abc import Callable, Mapping

import numpy as np
from PySide6.QtCore import QObject, Signal

from unscratch.arrays import Pixels
from unscratch.document.fill import Picture
from unscratch.document.history import History
from unscratch.document.origin import Origin
from unscratch.document.project import Contents, Extra, Project
from unscratch.document.selection import Selection
from unscratch.document.work import Preview, Repair, Work
from unscratch.files.photo import Photo


class Document(QObject):
    """One lives as long as its window, and is given each photo in turn."""

    opened = Signal()
    changed = Signal()
    display_changed = Signal()
    """Follows `changed`, and also each move of a stroke and each iterate of a repair."""
    extras_changed = Signal()
    """The reference or an extra has been set. Those are stored, and are no part of history."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.is_open = False
        self.photo = Photo(np.zeros((1, 1), np.uint8))
        self.origin = Origin("")
        self.history = History(Work(Selection((1, 1))))
        self.reference: Pixels | None = None
        self.extras: Mapping[str, Extra] = {}
        self._draft: Callable[[Work], Work] | None = None
        self._drafted: Work | None = None
        self._preview: tuple[Repair, Preview] | None = None
        # A stroke calls `displayed` at every move, while the stack beneath it stays the same.
        self._stack: tuple[object, ...] = (None, None, None)
        self._composited = self.picture, self.work.mask

    @property
    def work(self) -> Work:
        return self.history.work

    @property
    def shown_work(self) -> Work:
        """With any edit that is still under the pointer."""
        if self._draft is None:
            return self.work
        if self._drafted is None:
            self._drafted = self._draft(self.work)
        return self._drafted

    @property
    def shape(self) -> tuple[int, int]:
        return self.work.mask.shape

    @property
    def picture(self) -> Picture:
        return Picture(self.photo.pixels, self.work.fills)

    @property
    def contents(self) -> Contents:
        return Contents(self.work, self.history.timeline, self.reference, self.extras)

    @property
    def project(self) -> Project:
        return Project(self.photo, self.origin, self.work).holding(self.contents)

    def is_holding(self, contents: Contents) -> bool:
        return Contents(self.work, None, self.reference, self.extras).is_unchanged_from(contents)

    def take(self, contents: Contents) -> None:
        """Other work on the same photo, as when another window has saved some."""
        self.history = History(contents.work, contents.timeline)
        self.reference, self.extras = contents.reference, contents.extras
        self._announce()

    def load(self, project: Project) -> None:
        self.is_open = True
        self.photo, self.origin = project.photo, project.origin
        self.history = History(project.work, project.timeline)
        self.reference, self.extras = project.reference, project.extras
        self._draft = self._preview = None
        self._stack = (None, None, None)
        self.opened.emit()
        self._announce()

    def set_reference(self, reference: Pixels | None) -> None:
        self.reference = reference
        self.extras_changed.emit()

    def set_extra(self, name: str, extra: Extra | None) -> None:
        others = {key: each for key, each in self.extras.items() if key != name}
        self.extras = others if extra is None else others | {name: extra}
        self.extras_changed.emit()

    def do(self, name: str, work: Work, merge: bool = False) -> None:
        """Make an undoable edit, unless it changes nothing."""
        if work.search is not self.work.search or not work.same_as(self.work):
            self.history.do(name, work, merge)
            self._announce()

    def undo(self) -> None:
        self.history.undo()
        self._announce()

    def discard(self) -> None:
        self.history.discard()
        self._announce()

    def redo(self) -> None:
        self.history.redo()
        self._announce()

    def resolve_pending(self, pending: set[Repair], outcome: Callable[[Work], Work]) -> None:
        self.history.resolve_pending(pending, outcome)
        self._announce()

    def show_draft(self, draft: Callable[[Work], Work] | None) -> None:
        """Show an edit that is still under the pointer."""
        self._draft, self._drafted = draft, None
        self.display_changed.emit()

    def show_preview(self, pending: Repair, preview: Preview) -> None:
        self._preview = pending, preview
        self.display_changed.emit()

    def displayed(self) -> tuple[Picture, Selection]:
        """The picture to show just now, and the marks to lay over it."""
        work = self.shown_work
        stack = work.repairs, work.hidden, self._preview
        if any(new is not old for new, old in zip(stack, self._stack, strict=True)):
            self._stack, self._composited = stack, self._composite_stack(work)
        picture, waiting = self._composited
        return picture, work.mask | waiting

    def _composite_stack(self, work: Work) -> tuple[Picture, Selection]:
        running, preview = self._preview or (None, None)
        fills, marks = [], []
        for repair in work.visible:
            if (fill := repair.shown) is not None:
                fills.append(fill)
            if repair is running and preview is not None:
                fills.append(preview.fill)
                marks.append(preview.marks)
            elif fill is None:
                marks.append(repair.mask)
        return Picture(self.photo.pixels, tuple(fills)), Selection(self.shape).union(*marks)

    def _announce(self) -> None:
        self._drafted = None
        if self._preview is not None and self._preview[0] not in self.work.pending:
            self._preview = None
        self.changed.emit()
        self.display_changed.emit()
