"""Hands the document to the compare view and the damage dialog, and takes back what they make."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import shiboken6
from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QWidget

from unscratch.app.gui.background import Task
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.storage.opener import Opener
from unscratch.arrays import Box, Mask, Pixels
from unscratch.document.fill import Fill
from unscratch.document.origin import Origin
from unscratch.document.project import Extra, Project
from unscratch.document.selection import Selection
from unscratch.document.work import Repair, Work
from unscratch.recipe import Recipe

if TYPE_CHECKING:  # These load the plotting library, so they wait until they are wanted.
    from unscratch.app.gui.compare.scope import Choice, ScopeOption
    from unscratch.app.gui.compare.view import CompareView
    from unscratch.comparison.entries import Entry
    from unscratch.comparison.stored import SavedResults

_EXTRA = "comparison-"
_MOST_KEPT = 16


class CompareController(QObject):
    def __init__(self, window: QWidget, editor: Editor, opener: Opener) -> None:
        super().__init__(window)
        self._window, self._opener = window, opener
        self._document, self._activity = editor.document, editor.activity
        self.view: CompareView | None = None
        self._document.opened.connect(self._close_view)

    def compare(self, in_view: Box, selected: list[Repair], folder: Path) -> None:
        document = self._document
        photo, work = document.photo, document.work.without_pending()

        def prepare(task: Task) -> tuple[list["ScopeOption"], list["Entry"]]:
            import unscratch.app.gui.compare.view  # noqa: F401  (slow, so do it here)
            from unscratch.app.gui.compare.scope import scope_options
            from unscratch.comparison.entries import first_entries

            return scope_options(photo.pixels, work, in_view, selected), first_entries()

        def show(prepared: tuple[list["ScopeOption"], list["Entry"]]) -> None:
            from unscratch.app.gui.compare.view import CompareView
            from unscratch.comparison.stored import SavedResults

            if document.photo is not photo:
                return
            self._close_view()
            self.view = CompareView(
                photo,
                prepared[0],
                document.origin.name,
                document.reference,
                self._window,
                saved_results={
                    name.removeprefix(_EXTRA): SavedResults(extra.data, extra.arrays)
                    for name, extra in document.extras.items()
                    if name.startswith(_EXTRA)
                },
                first_entries=prepared[1],
                folder=folder,
                framing=work.finish.framing,
            )
            self.view.setWindowFlag(Qt.WindowType.Window)
            self.view.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            self.view.chosen.connect(self._use)
            self.view.results_stored.connect(self._keep)
            self.view.reference_changed.connect(document.set_reference)
            self.view.show()

        self._activity.start("Preparing to compare", prepare, show)

    def add_damage(self) -> None:
        """The damaged copy becomes a new document, with the clean picture as its reference."""
        photo, picture = self._document.photo, self._document.picture
        name = Path(self._document.origin.name)

        def ask(clean: Pixels) -> None:
            from unscratch.app.gui.compare.damage_dialog import DamageDialog

            dialog = DamageDialog(replace(photo, pixels=clean), self._window)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.accepted.connect(lambda: take(clean, dialog.outcome))
            dialog.open()

        def take(clean: Pixels, outcome: tuple[Pixels, Mask] | None) -> None:
            assert outcome is not None
            damaged, mask = outcome

            def make() -> Project:
                origin = Origin(f"{name.stem}-damaged{name.suffix}")
                work = Work(Selection.of(mask))
                return Project(replace(photo, pixels=damaged), origin, work, reference=clean)

            self._opener.take(make)

        self._activity.start("Preparing", lambda task: picture.whole(), ask)

    def _use(self, choice: "Choice") -> None:
        photo, shape = self._document.photo, self._document.shape
        recipe = Recipe(choice.method.name, choice.options, blind=choice.blind)

        def convert(task: Task) -> tuple[Selection, Fill]:
            mask = Selection.of(choice.step.mask if choice.blind else choice.scope.mask)
            return mask, Fill(Selection(shape)).with_patches(choice.step.patches)

        def add(made: tuple[Selection, Fill]) -> None:
            if self._document.photo is not photo:
                return
            work, (mask, fill) = self._document.work, made
            old = [each for each in choice.scope.repairs if each in work.repairs]
            if not old:
                work = work.with_repair(Repair(work.next_number, mask, recipe, fill))
            else:
                work = work.swapped(old[0], Repair(old[0].number, mask, recipe, fill))
                gone = set(old[1:])
                work = replace(work, repairs=tuple(e for e in work.repairs if e not in gone))
            self._document.do("Use Compared Result", work)

        self._activity.start("Repairing", convert, add)
        self._close_view()

    def _close_view(self) -> None:
        view, self.view = self.view, None
        if view is not None and shiboken6.isValid(view):
            view.close()

    def _keep(self, key: str, stored: "SavedResults") -> None:
        """Past the limit, the comparison that changed longest ago goes."""
        document, name = self._document, _EXTRA + key
        others = [each for each in document.extras if each.startswith(_EXTRA) and each != name]
        for each in others[: 1 - _MOST_KEPT]:
            document.set_extra(each, None)
        document.set_extra(name, Extra(*stored) if stored.arrays else None)
