"""One sensitivity, for finds that are only marked and for those already repaired."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from unscratch.app.gui.background import Task
from unscratch.app.gui.editing.editor import Editor
from unscratch.document.fill import Fill
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.work import Repair


class Sensitivity(QObject):
    settled = Signal()

    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._editor, self._document = editor, editor.document
        self._wanted: float | None = None
        self._is_working = False
        editor.mask_edited.connect(self.settled)
        self._document.opened.connect(self._reset)

    @property
    def value(self) -> float | None:
        """None if nothing has been searched for."""
        repair = self._repair()
        search = self._document.work.search if repair is None else repair.search
        return None if search is None else search.sensitivity

    @property
    def is_changing(self) -> bool:
        return self._is_working or self._editor.is_editing_mask

    def set(self, value: float) -> None:
        if self._repair() is None:
            self._editor.set_sensitivity(value)
        else:
            self._wanted = value
            self._adjust()

    def _repair(self) -> Repair | None:
        work = self._document.work
        searched = (each for each in reversed(work.visible) if each.search)
        return next(searched, None) if work.search is None else None

    def _adjust(self) -> None:
        repair, value = self._repair(), self._wanted
        if self._is_working or value is None or repair is None or repair.search is None:
            return
        search, work = repair.search, self._document.work

        def adjusted(task: Task) -> tuple[Selection, Search]:
            mask, after = search.adjusted(repair.mask, value)
            barred = mask - work.findable(mask) - repair.mask
            return mask - barred, replace(after, found=after.found - barred)

        def apply(outcome: tuple[Selection, Search]) -> None:
            # Its healing may have ended meanwhile, which leaves the same mask in another repair.
            if (now := self._repair()) is not None and now.mask is repair.mask:
                self._wanted = None if self._wanted == value else self._wanted
                changed = self._document.work.swapped(now, _with(now, *outcome))
                self._document.do("Sensitivity", changed, merge=True)

        def end() -> None:
            self._is_working = False
            self._adjust()
            self.settled.emit()

        self._is_working = True
        task = self._editor.activity.start("", adjusted, apply).task
        task.failed.connect(self._reset)
        task.ended.connect(end)

    def _reset(self) -> None:
        self._wanted = None


def _with(repair: Repair, mask: Selection, search: Search) -> Repair:
    """The old pixels show until the new ones are ready."""
    assert repair.recipe is not None
    if not mask:
        return replace(repair, mask=mask, search=search, fill=Fill(mask), replaces=None)
    if mask.same_as(repair.mask):
        return replace(repair, search=search)
    return replace(repair.again(repair.recipe), mask=mask, search=search)
