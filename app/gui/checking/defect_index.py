"""Lists the open photo's finds and proposals, and takes the user's answer to single ones."""

from collections import Counter
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject, Signal

from unscratch.app.gui.background import Task
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.wording import counted, listed
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.work import Repair, Work

if TYPE_CHECKING:  # Importing them would load SciPy before the window shows.
    from unscratch.document.inspection import Defect
    from unscratch.document.review import Find


class _Layer(NamedTuple):
    repair: int | None
    mask: Selection
    search: Search | None


class DefectIndex(QObject):
    """It trails the document by a moment, because defects are worked out in the background."""

    changed = Signal()

    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._editor, self._document = editor, editor.document
        self._defects: WeakKeyDictionary[Selection, list[Defect]] = WeakKeyDictionary()
        self._proposals: list[Find] = []
        self._proposals_are_of: Work | None = None
        self._answered: set[Defect] = set()
        self._wants_all = self._is_working = False
        self._document.opened.connect(self._reset)
        self._document.changed.connect(self._sync)
        editor.settled.connect(self._forget_answers)

    @property
    def proposals(self) -> list["Find"]:
        """Those that await an answer, the likeliest to be damage first."""
        return [each for each in self._proposals if each.defect not in self._answered]

    def want_all(self, wanted: bool) -> None:
        """Otherwise what was made by hand is left out, so that a stroke costs nothing more."""
        self._wants_all = wanted
        self._sync()

    def items(self) -> list["Find"] | None:
        """The proposals, and then the marks if there are any or else the repairs.

        Those come with the least certain first.
        """
        work = self._document.work
        layers = [each for each in self._layers() if each.repair is None or not work.mask]
        is_healing = not work.mask and any(each.search for each in work.pending)
        if is_healing or any(layer.mask not in self._defects for layer in layers):
            return None
        if not layers:
            return self.proposals
        from unscratch.document.review import Find

        finds = [Find(one, each.repair) for each in layers for one in self._defects[each.mask]]
        staying = (find for find in finds if find.defect not in self._answered)
        return self.proposals + sorted(staying, key=lambda find: -find.defect.uncertainty)

    def summary(self, *masks: Selection) -> str | None:
        """Such as "214 specks and 6 cracks". It is empty for nothing, and None until known."""
        if any(mask and mask not in self._defects for mask in masks):
            return None
        kinds = Counter(defect.kind for mask in masks if mask for defect in self._defects[mask])
        return listed([counted(number, kind.value) for kind, number in kinds.most_common()])

    @property
    def knows_proposals(self) -> bool:
        return self._proposals_are_of is self._document.work

    def accept(self, find: "Find") -> None:
        """Have a proposal repaired, or count a find as checked."""
        from unscratch.document.review import accepted, is_found_stain

        if find.is_proposal:
            self._answered.add(find.defect)
        if find.defect.is_found or is_found_stain(self._document.work, find):
            name = "Accept Proposal" if find.is_proposal else "Accept"
            self._editor.edit_mask(name, lambda work: accepted(work, [find]))
        self.changed.emit()

    def reject(self, find: "Find") -> None:
        """Dismiss it, unmark it, or bring back the original under it."""
        from unscratch.document.review import rejected

        def change(work: Work) -> Work:
            after = rejected(work, [find])
            # The other defects stay as they were, and so does the user's place among them.
            old, new = (_mask_of(each, find.repair) for each in (work, after))
            if old and new and find.defect in (known := self._defects.get(old, [])):
                self._defects[new] = [defect for defect in known if defect is not find.defect]
            return after

        is_repaired = find.repair is not None and not find.is_proposal
        self._answered.add(find.defect)
        self._editor.edit_mask("Restore Original" if is_repaired else "Reject", change)
        self.changed.emit()

    def _layers(self) -> list[_Layer]:
        work = self._document.work
        repairs = filter(_is_local, work.visible if self._wants_all else work.searched)
        layers = [_Layer(None, work.mask, work.search)]
        layers += [_Layer(each.number, each.mask, each.search) for each in repairs]
        return [each for each in layers if each.mask and (each.search or self._wants_all)]

    def _sync(self) -> None:
        work = self._document.work
        missing = [layer for layer in self._layers() if layer.mask not in self._defects]
        searches = [work.search, *(each.search for each in work.searched)]
        if not any(search and search.proposed for search in searches):
            self._proposals, self._proposals_are_of = [], work
        if (missing or not self.knows_proposals) and not self._is_working:

            def work_out(task: Task) -> tuple[list[list["Defect"]], list["Find"]]:
                from unscratch.document.inspection import defects_in
                from unscratch.document.review import proposals_of

                return [defects_in(each.mask, each.search) for each in missing], proposals_of(work)

            def take(outcome: tuple[list[list["Defect"]], list["Find"]]) -> None:
                self._defects.update(zip((each.mask for each in missing), outcome[0], strict=True))
                if work is self._document.work:
                    self._proposals, self._proposals_are_of = outcome[1], work
                self._is_working = False
                self._sync()

            self._is_working = True
            job = self._editor.activity.start("", work_out, take)
            job.task.failed.connect(lambda: take(([[] for _ in missing], [])))
        if self.knows_proposals and not self._editor.is_editing:
            self._answered.clear()
        self.changed.emit()

    def _forget_answers(self) -> None:
        if self._answered:
            self._sync()

    def _reset(self) -> None:
        self._proposals = []


def _is_local(repair: Repair) -> bool:
    return repair.fill is not None and repair.recipe is not None and not repair.recipe.blind


def _mask_of(work: Work, number: int | None) -> Selection | None:
    if number is None:
        return work.mask
    return next((each.mask for each in work.repairs if each.number == number), None)
