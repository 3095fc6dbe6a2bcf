"""The edits that menus, panels and tools make to the document. It knows no widget."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from unscratch.app.gui.background import Task
from unscratch.app.gui.editing.activity import Activity, Job
from unscratch.app.gui.editing.document import Document
from unscratch.app.gui.editing.repair_queue import RepairQueue
from unscratch.app.gui.preferences import Preferences
from unscratch.document import edits
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.work import PROTECTED, Repair, Work
from unscratch.recipe import Recipe

_EMPTY = "The mask is empty, so the picture is unchanged: paint the damage, or press Find Damage."
_CLEAN = "No damage was found; raise the sensitivity to look harder."


class _SlowEdit(NamedTuple):
    name: str
    change: Callable[[Work], Work]
    merge: bool
    then: Callable[[], None] | None


class Editor(QObject):
    """The rules of each edit are in `unscratch.document.edits`."""

    recipe_changed = Signal()
    settled = Signal()
    """No edit is being worked out in the background any more."""
    eraser_changed = Signal()
    found = Signal()
    """A search for damage has ended, and its finds await review."""

    def __init__(self, document: Document, activity: Activity, preferences: Preferences) -> None:
        super().__init__(document)
        self.document = document
        self.activity = activity
        self.preferences = preferences
        self.repair_queue = RepairQueue(document, activity)
        self.recipe = Recipe("")
        self.changes_everything = False
        """Whether the recipe denoises or deblurs, which no single stroke should set off."""
        self.erases_repairs = True
        """Or else marks. It follows whether there are any, until the user chooses."""
        self._had_marks = False
        self._edits: deque[_SlowEdit] = deque()
        self._editing: Job | None = None
        self._searching: Job | None = None
        document.opened.connect(self._reset)
        document.changed.connect(self._follow_marks)

    @property
    def heals_at_once(self) -> bool:
        return self.preferences.heal.value and not self.changes_everything

    @property
    def is_editing(self) -> bool:
        return bool(self._edits)

    def set_recipe(self, recipe: Recipe, changes_everything: bool) -> None:
        self.recipe, self.changes_everything = recipe, changes_everything
        self.recipe_changed.emit()

    def set_erases_repairs(self, repairs: bool) -> None:
        self.erases_repairs = repairs
        self.eraser_changed.emit()

    def mark(self, name: str, area: Selection, rough: bool = True) -> None:
        """Take a tool's gesture: heal it, or add it to the mask. Only a rough one is snapped."""
        if not self.notify_if_protected(area):
            recipe = self.recipe if self.heals_at_once else None
            snap = rough and self.preferences.snap.value
            self.document.do(name, edits.with_stroke(self.document.work, area, recipe, snap))

    def notify_if_protected(self, area: Selection) -> bool:
        if is_protected := bool(area) and not self.document.work.unprotected(area):
            self.activity.message_posted.emit(PROTECTED)
        return is_protected

    def repair_mask(self, stains: Selection | None = None) -> None:
        work = edits.with_stains_pending(self.document.work, stains)
        work = edits.with_marks_pending(work, self.recipe, self.changes_everything) or work
        if work is self.document.work:
            self.activity.message_posted.emit(_EMPTY)
        else:
            self.document.do("Repair", work)

    def restore_blind(self, recipe: Recipe) -> None:
        self.document.do("Blind Restoration", edits.with_blind_repair(self.document.work, recipe))

    def repair_again(self, repairs: Iterable[Repair]) -> None:
        self.document.do("Repair Again", edits.redone(self.document.work, repairs, self.recipe))

    def delete(self, repairs: Iterable[Repair]) -> None:
        self.document.do("Delete Repair", edits.without_repairs(self.document.work, repairs))

    def set_hidden(self, number: int, hidden: bool) -> None:
        work = edits.with_hidden(self.document.work, number, hidden)
        self.document.do("Hide Repair" if hidden else "Show Repair", work)

    def clear_mask(self) -> None:
        self.document.do("Clear Mask", edits.without_marks(self.document.work))

    def reshape_mask(self, name: str, change: Callable[[Selection], Selection]) -> None:
        self.edit_mask(name, lambda work: replace(work, mask=work.unprotected(change(work.mask))))

    def edit_mask(
        self,
        name: str,
        change: Callable[[Work], Work],
        merge: bool = False,
        then: Callable[[], None] | None = None,
    ) -> None:
        """Make an edit in the background, after earlier ones. `merge` suits a slider.

        `change` is called again if the work has changed meanwhile.
        """
        if merge and len(self._edits) > 1 and self._edits[-1].merge:
            self._edits.pop()
        self._edits.append(_SlowEdit(name, change, merge, then))
        if len(self._edits) == 1:
            self._next_edit()

    def find_damage(self, then_repair: bool = False, within: Selection | None = None) -> None:
        """A search `within` an area leaves what is marked elsewhere as it is."""
        photo, work = self.document.photo, self.document.work

        def look(task: Task) -> tuple[Search, Selection | None]:
            from unscratch.pipeline.finding import find
            from unscratch.pipeline.stain import find_stains

            seen = find(photo, work, within=within, on_progress=task.report, cancel=task.cancelled)
            return seen, find_stains(photo, work, seen, within) if then_repair else None

        self.activity.drop(self._searching)
        take = partial(self._take_search, then_repair, within)
        self._searching = self.activity.start("Finding damage", look, take)

    def set_sensitivity(self, sensitivity: float) -> None:
        self.edit_mask("Sensitivity", partial(edits.at_sensitivity, sensitivity=sensitivity), True)

    def _follow_marks(self) -> None:
        if (has_marks := bool(self.document.work.mask)) != self._had_marks:
            self._had_marks = has_marks
            self.set_erases_repairs(not has_marks)

    def _take_search(
        self, then_repair: bool, within: Selection | None, finds: tuple[Search, Selection | None]
    ) -> None:
        search, stains = finds

        def follow_up() -> None:
            is_clean = not (search.found or search.proposed or stains)
            if message := " ".join([*search.findings.notes, *[_CLEAN] * is_clean]):
                self.activity.message_posted.emit(message)
            if then_repair and (self.document.work.mask or search.proposed or stains):
                self.repair_mask(stains)
            else:
                self.found.emit()

        marking = partial(edits.with_finds_marked, search=search, within=within)
        self.edit_mask("Find Damage", marking, then=follow_up)

    def _next_edit(self) -> None:
        edit, before = self._edits[0], self.document.work

        def apply(after: Work) -> None:
            if self.document.work is before:
                self.document.do(edit.name, after, edit.merge)
                if edit.then is not None:
                    edit.then()
            else:
                self._edits.appendleft(edit)

        label = "" if edit.merge else edit.name
        job = self.activity.start(label, lambda task: edit.change(before), apply, cancellable=False)
        job.task.ended.connect(lambda: self._edit_ended(job))
        self._editing = job

    def _edit_ended(self, job: Job) -> None:
        if job is self._editing:
            self._edits.popleft()
            if not self._edits:
                self.settled.emit()
            elif not job.task.cancelled.is_set():
                self._next_edit()

    def _reset(self) -> None:
        self.activity.drop(self._editing)
        self.activity.drop(self._searching)
        self._editing = self._searching = None
        self._edits.clear()
