"""Hands the document to the compare view and the damage dialog, and takes back what they make."""

from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

import shiboken6
from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QWidget

from unscratch.app.gui.background import Task
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.storage.opener import Opener
from unscratch.arrays import Box, Pixels
from unscratch.document.fill import Fill, Picture
from unscratch.document.origin import Origin
from unscratch.document.project import Extra, Project
from unscratch.document.selection import Selection
from unscratch.document.work import Repair, Work
from unscratch.recipe import Recipe

if TYPE_CHECKING:  # These load the plotting library, so they wait until they are wanted.
    from unscratch.app.gui.compare.damage_dialog import DamageDialog
    from unscratch.app.gui.compare.scope import Choice, ScopeOption
    from unscratch.app.gui.compare.view import CompareView
    from unscratch.comparison.entries import Entry
    from unscratch.comparison.presets import Preset
    from unscratch.comparison.stored import SavedResults
    from unscratch.synthetic.mixture import Mixture

_EXTRA = "comparison-"
_DAMAGE_EXTRA = "synthetic-damage"
_MOST_KEPT = 16


class CompareController(QObject):
    def __init__(self, window: QWidget, editor: Editor, opener: Opener) -> None:
        super().__init__(window)
        self._window, self._editor, self._opener = window, editor, opener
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
            mixture, preset = _synthetic_damage(document.extras.get(_DAMAGE_EXTRA))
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
                first_entries=preset.entries if preset else prepared[1],
                folder=folder,
                framing=work.finish.framing,
                mixture=mixture,
                preset=preset,
            )
            if preset is not None:
                self.view.show_panes_for(preset.entries)
            self.view.setWindowFlag(Qt.WindowType.Window)
            self.view.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            self.view.chosen.connect(self._use)
            self.view.results_stored.connect(self._keep)
            self.view.reference_changed.connect(document.set_reference)
            self.view.show()

        self._activity.start("Preparing to compare", prepare, show)

    def add_damage(self, compare: Callable[[], None], as_in_a_paper: bool = False) -> None:
        """The damaged copy becomes a new document, with the clean picture as its reference.

        If the user takes a paper's experiment, `compare` is called once that is open.
        """
        photo, picture = self._document.photo, self._document.picture
        name = Path(self._document.origin.name)

        def prepare(task: Task) -> Pixels:
            import unscratch.app.gui.compare.damage_dialog  # noqa: F401  (slow, so do it here)

            return picture.whole()

        def ask(clean: Pixels) -> None:
            from unscratch.app.gui.compare.damage_dialog import DamageDialog
            from unscratch.comparison.presets import PRESETS

            preset = PRESETS[0] if as_in_a_paper else None
            dialog = DamageDialog(replace(photo, pixels=clean), self._window, preset)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.accepted.connect(lambda: take(clean, dialog))
            dialog.open()

        def take(clean: Pixels, dialog: "DamageDialog") -> None:
            assert dialog.outcome is not None
            (damaged, mask), preset = dialog.outcome, dialog.preset
            how = {"mixture": asdict(dialog.mixture), "preset": preset.name if preset else None}

            def make() -> Project:
                return Project(
                    replace(photo, pixels=damaged),
                    Origin(f"{name.stem}-damaged{name.suffix}"),
                    Work(Selection.of(mask)),
                    reference=clean,
                    extras={_DAMAGE_EXTRA: Extra(how)},
                )

            self._opener.take(make, compare if preset else lambda: None)

        self._activity.start("Preparing", prepare, ask)

    def _use(self, choice: "Choice") -> None:
        photo, shape = self._document.photo, self._document.shape
        grain = 0.0 if choice.blind else self._editor.recipe.grain
        recipe = Recipe(choice.method.name, choice.options, grain, blind=choice.blind)

        def convert(task: Task) -> tuple[Selection, Fill]:
            from unscratch.pipeline.graining import with_grain

            scope = choice.scope
            mask = Selection.of(choice.step.mask if choice.blind else scope.mask)
            fill = Fill(Selection(shape)).with_patches(choice.step.patches)
            if grain:
                others = Selection(shape) if scope.ignore is None else Selection.of(scope.ignore)
                before = Picture.of(replace(photo, pixels=scope.pixels))
                fill = with_grain(before, fill, mask, others, grain)
            return mask, fill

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


def _synthetic_damage(extra: Extra | None) -> tuple["Mixture | None", "Preset | None"]:
    """What Add Damage recorded, unless the project was edited or made by a later release."""
    from unscratch.comparison.presets import preset_named
    from unscratch.synthetic.mixture import mixture_of

    try:
        how = extra.data if extra else {}
        return mixture_of(how["mixture"]), preset_named(how["preset"]) if how["preset"] else None
    except (AttributeError, KeyError, TypeError, ValueError):
        return None, None
