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
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.work import PROTECTED, Repair, Work
from unscratch.recipe import Recipe

_SENSITIVITY = 0.5
_EMPTY = "The mask is empty, so the picture is unchanged: paint the damage, or press Find Damage."


class _MaskEdit(NamedTuple):
    name: str
    change: Callable[[Work], Work]
    merge: bool
    then: Callable[[], None] | None = None


class Editor(QObject):
    recipe_changed = Signal()
    mask_edited = Signal()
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
        self._edits: deque[_MaskEdit] = deque()
        self._editing: Job | None = None
        self._searching: Job | None = None
        document.opened.connect(self._reset)
        document.changed.connect(self._follow_marks)

    @property
    def heals_at_once(self) -> bool:
        return self.preferences.heal.value and not self.changes_everything

    @property
    def is_editing_mask(self) -> bool:
        return bool(self._edits)

    def set_recipe(self, recipe: Recipe, changes_everything: bool) -> None:
        self.recipe, self.changes_everything = recipe, changes_everything
        self.recipe_changed.emit()

    def set_erases_repairs(self, repairs: bool) -> None:
        self.erases_repairs = repairs
        self.eraser_changed.emit()

    def mark(self, name: str, area: Selection, rough: bool = True) -> None:
        """Take a tool's gesture: heal it, or add it to the mask. Only a rough one is snapped."""
        if self.notify_if_protected(area):
            return
        area = self.document.work.unprotected(area)
        work, snap = self.document.work, rough and self.preferences.snap.value
        if area and (self.heals_at_once or snap):
            recipe = self.recipe if self.heals_at_once else None
            work = work.with_repair(Repair(work.next_number, area, recipe, snap=snap))
        else:
            work = work.marked(area)
        self.document.do(name, work)

    def notify_if_protected(self, area: Selection) -> bool:
        if is_protected := bool(area) and not self.document.work.unprotected(area):
            self.activity.message_posted.emit(PROTECTED)
        return is_protected

    def repair_mask(self) -> None:
        work = self.document.work
        work = work.withdrawn(stroke for stroke in work.pending if stroke.recipe is None)
        if work.mask or self.changes_everything:
            repair = Repair(work.next_number, work.mask, self.recipe, search=work.search)
            self.document.do("Repair", work.with_repair(repair))
        else:
            self.activity.message_posted.emit(_EMPTY)

    def restore_blind(self, recipe: Recipe) -> None:
        work = self.document.work
        repair = Repair(work.next_number, Selection(work.mask.shape), recipe)
        self.document.do("Blind Restoration", work.with_repair(repair))

    def repair_again(self, repairs: Iterable[Repair]) -> None:
        work = self.document.work
        for repair in repairs:
            work = work.swapped(repair, repair.again(self.recipe))
            work = replace(work, hidden=work.hidden - {repair.number})
        self.document.do("Repair Again", work)

    def delete(self, repairs: Iterable[Repair]) -> None:
        work = self.document.work
        for repair in repairs:
            work = work.swapped(repair, None)
        self.document.do("Delete Repair", work)

    def set_hidden(self, number: int, hidden: bool) -> None:
        work = self.document.work
        numbers = work.hidden | {number} if hidden else work.hidden - {number}
        self.document.do("Hide Repair" if hidden else "Show Repair", replace(work, hidden=numbers))

    def clear_mask(self) -> None:
        work = self.document.work
        self.document.do("Clear Mask", replace(work, mask=Selection(work.mask.shape), search=None))

    def reshape_mask(self, name: str, change: Callable[[Selection], Selection]) -> None:
        self.edit_mask(name, lambda work: replace(work, mask=work.unprotected(change(work.mask))))

    def edit_mask(self, name: str, change: Callable[[Work], Work], merge: bool = False) -> None:
        """Change the mask in the background, after earlier changes. `merge` suits a slider."""
        if merge and len(self._edits) > 1 and self._edits[-1].merge:
            self._edits.pop()
        self._queue(_MaskEdit(name, change, merge))

    def find_damage(self, then_repair: bool = False, within: Selection | None = None) -> None:
        """A search `within` an area leaves what is marked elsewhere as it is."""
        picture, infrared = self.document.picture, self.document.photo.infrared
        # The search still sees damage that is being repaired, and in infrared all that ever was.
        work = self.document.work
        dealt_with = [each.mask for each in (work.pending if infrared is None else work.visible)]

        def look(task: Task) -> tuple[Search, tuple[str, ...]]:
            from unscratch.detection.api import survey

            findings = survey(
                picture.whole(),
                within=None if within is None else within.dense(),
                infrared=infrared,
                on_progress=task.report,
                cancel=task.cancelled,
            )
            nothing = Selection(picture.box.shape)
            search = Search(findings, _SENSITIVITY, nothing, nothing.union(*dealt_with))
            return search, findings.notes

        self.activity.drop(self._searching)
        take = partial(self._take_findings, then_repair, within)
        self._searching = self.activity.start("Finding damage", look, take)

    def set_sensitivity(self, sensitivity: float) -> None:
        self.edit_mask("Sensitivity", lambda work: _at(sensitivity, work, work.search), merge=True)

    def _follow_marks(self) -> None:
        if (has_marks := bool(self.document.work.mask)) != self._had_marks:
            self._had_marks = has_marks
            self.set_erases_repairs(not has_marks)

    def _take_findings(
        self, then_repair: bool, within: Selection | None, result: tuple[Search, tuple[str, ...]]
    ) -> None:
        search, notes = result

        def change(work: Work) -> Work:
            earlier = work.search or search
            superseded = earlier.found if within is None else earlier.found & within
            fresh = replace(search, found=superseded, rejected=earlier.rejected | search.rejected)
            changed = _at(search.sensitivity, work, fresh)
            nothing = changed.search is not None and not changed.search.found
            clean = "No damage was found; raise the sensitivity to look harder."
            if messages := " ".join([*notes, clean] if nothing else notes):
                self.activity.message_posted.emit(messages)
            return changed

        def follow_up() -> None:
            if then_repair and self.document.work.mask:
                self.repair_mask()
            else:
                self.found.emit()

        self._queue(_MaskEdit("Find Damage", change, merge=False, then=follow_up))

    def _queue(self, edit: _MaskEdit) -> None:
        self._edits.append(edit)
        if len(self._edits) == 1:
            self._next_edit()

    def _next_edit(self) -> None:
        edit, before = self._edits[0], self.document.work

        def apply(after: Work) -> None:
            work = self.document.work
            if work.mask is before.mask:
                work = replace(work, mask=after.mask, search=after.search)
                self.document.do(edit.name, work, edit.merge)
                if edit.then is not None:
                    edit.then()
            else:  # It was painted on meanwhile, so start again from what it is now.
                self._edits.appendleft(edit)

        label = "" if edit.merge else edit.name
        job = self.activity.start(label, lambda task: edit.change(before), apply, cancellable=False)
        job.task.ended.connect(lambda: self._edit_ended(job))
        self._editing = job

    def _edit_ended(self, job: Job) -> None:
        if job is self._editing:
            self._edits.popleft()
            if not self._edits:
                self.mask_edited.emit()
            elif not job.task.cancelled.is_set():
                self._next_edit()

    def _reset(self) -> None:
        self.activity.drop(self._editing)
        self.activity.drop(self._searching)
        self._editing = self._searching = None
        self._edits.clear()


def _at(sensitivity: float, work: Work, search: Search | None) -> Work:
    if search is None:
        return work
    mask, search = search.adjusted(work.mask, sensitivity)
    found = work.findable(search.found)
    return replace(work, mask=mask - (search.found - found), search=replace(search, found=found))
