"""Lists the separate defects of the marks and of each repair, and reverts single ones."""

from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject, Signal

from unscratch.app.gui.background import Task
from unscratch.app.gui.editing.activity import Activity
from unscratch.app.gui.editing.document import Document
from unscratch.app.gui.wording import counted, listed
from unscratch.document.search import Search
from unscratch.document.selection import Selection
from unscratch.document.work import Repair

if TYPE_CHECKING:  # Importing it would load SciPy before the window shows.
    from unscratch.document.inspection import Defect


class Item(NamedTuple):
    defect: "Defect"
    repair: int | None
    """The number of the repair that it is part of, or None while it is only marked."""


class _Layer(NamedTuple):
    repair: int | None
    mask: Selection
    search: Search | None


class DefectIndex(QObject):
    """It trails the document by a moment, because defects are worked out in the background."""

    changed = Signal()

    def __init__(self, document: Document, activity: Activity) -> None:
        super().__init__(document)
        self._document, self._activity = document, activity
        self._defects: WeakKeyDictionary[Selection, list[Defect]] = WeakKeyDictionary()
        self._leaving: set[Defect] = set()
        self._wants_all = self._is_working = False
        document.changed.connect(self._sync)

    def want_all(self, wanted: bool) -> None:
        """Otherwise what was made by hand is left out, so that a stroke costs nothing more."""
        self._wants_all = wanted
        self._sync()

    def items(self) -> list[Item] | None:
        """Of the marks if there are any, or else of the repairs; the least certain first."""
        layers = self._layers()
        layers = layers[:1] if self._document.work.mask else layers
        if self._document.work.mask and (not layers or layers[0].repair is not None):
            return []
        is_healing = not self._document.work.mask and any(
            each.search for each in self._document.work.pending
        )
        if is_healing or any(layer.mask not in self._defects for layer in layers):
            return None
        items = [
            Item(defect, each.repair) for each in layers for defect in self._defects[each.mask]
        ]
        staying = (item for item in items if item.defect not in self._leaving)
        return sorted(staying, key=lambda item: -item.defect.uncertainty)

    def summary(self, *masks: Selection) -> str | None:
        """Such as "214 specks and 6 cracks". It is empty for nothing, and None until known."""
        if any(mask and mask not in self._defects for mask in masks):
            return None
        kinds = Counter(defect.kind for mask in masks if mask for defect in self._defects[mask])
        return listed([counted(number, kind.value) for kind, number in kinds.most_common()])

    def revert(self, item: Item) -> None:
        """Unmark it, or bring back the original under it."""
        photo = self._document.photo
        mask = next((each.mask for each in self._layers() if each.repair == item.repair), None)
        if mask is None:
            return

        def reach(task: Task) -> Selection:
            from unscratch.document.inspection import with_halo

            return with_halo(item.defect, mask)

        def apply(area: Selection) -> None:
            if self._document.photo is photo:
                self._remove(item, area)

        def end() -> None:
            self._leaving.discard(item.defect)
            self.changed.emit()

        self._leaving.add(item.defect)
        self._activity.start("", reach, apply).task.ended.connect(end)
        self.changed.emit()

    def _remove(self, item: Item, area: Selection) -> None:
        from unscratch.document.inspection import reverted

        work = self._document.work
        repair = next((each for each in work.repairs if each.number == item.repair), None)
        if item.repair is None:
            search = work.search and replace(work.search, rejected=work.search.rejected | area)
            rest = work.mask - area
            self._inherit(work.mask, rest, item.defect)
            self._document.do("Reject", replace(work, mask=rest, search=search))
        elif repair is not None and repair.fill is not None:
            if (smaller := reverted(repair, area)) is not None:
                self._inherit(repair.mask, smaller.mask, item.defect)
            self._document.do("Restore Original", work.swapped(repair, smaller))

    def _inherit(self, old: Selection, new: Selection, gone: "Defect") -> None:
        """The other defects stay as they were, and so does the user's place among them."""
        if gone in self._defects.get(old, ()):
            self._defects[new] = [defect for defect in self._defects[old] if defect is not gone]

    def _layers(self) -> list[_Layer]:
        work = self._document.work
        layers = [_Layer(None, work.mask, work.search)]
        layers += [
            _Layer(each.number, each.mask, each.search) for each in work.visible if _is_local(each)
        ]
        return [each for each in layers if each.mask and (each.search or self._wants_all)]

    def _sync(self) -> None:
        missing = [layer for layer in self._layers() if layer.mask not in self._defects]
        if missing and not self._is_working:

            def work_out(task: Task) -> list[list["Defect"]]:
                from unscratch.document.inspection import defects_in

                return [defects_in(layer.mask, layer.search) for layer in missing]

            def take(lists: list[list["Defect"]]) -> None:
                self._defects.update(zip((layer.mask for layer in missing), lists, strict=True))
                self._is_working = False
                self._sync()

            self._is_working = True
            job = self._activity.start("", work_out, take)
            job.task.failed.connect(lambda: take([[] for _ in missing]))
        self.changed.emit()


def _is_local(repair: Repair) -> bool:
    return repair.fill is not None and repair.recipe is not None and not repair.recipe.blind
