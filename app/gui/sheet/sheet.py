"""Ties the sheet's parts together: showing it, its commands, its end, and the way to the canvas."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QObject, QTimer

from unscratch.album.album import AlbumEntry
from unscratch.app.gui.actions import Command
from unscratch.app.gui.folder.browser import Browser
from unscratch.app.gui.folder.repair_all import RepairAll
from unscratch.app.gui.sheet.answers import Answers
from unscratch.app.gui.sheet.cells import Button
from unscratch.app.gui.sheet.model import Ending, Row, SheetModel, SheetPhoto
from unscratch.app.gui.sheet.page import SheetPage
from unscratch.app.gui.sheet.reader import SheetReader
from unscratch.app.gui.sheet.view import SheetView
from unscratch.app.gui.sheet.visit import Visit
from unscratch.app.gui.wording import counted
from unscratch.app.gui.workspace import Workspace

_RECOUNT_MS = 100  # Work in the background reports often, and each count goes over every photo.


class Sheet(QObject):
    def __init__(self, workspace: Workspace, browser: Browser, repair_all: RepairAll) -> None:
        super().__init__(workspace)
        self._workspace, self._browser, self._repair_all = workspace, browser, repair_all
        self._opener, self._autosaver = workspace.opener, workspace.autosaver
        self.model = model = SheetModel(self)
        self.view = view = SheetView(model)
        self.page = SheetPage(view)
        self._reader, self._answers = SheetReader(workspace, model), Answers(workspace, model)
        self._visit = Visit(workspace, self.hide)
        self._covers_all = True
        self._is_just_opened = False
        self._resume_at: AlbumEntry | None = None
        workspace.layout.add_page(self.page)
        # fmt: off
        workspace.commands.add(
            "Check",
            Command("sheet", "S&heet of Changes", self.show, keys="I", icon="sheet",
                    tip="Check what was repaired and proposed, from crops of before and after",
                    checked=lambda: False),
            before="next",
        )
        # fmt: on
        workspace.commands["sheet"].setIconText("Check")
        browser.stand_in(sheet="sheet")

        view.button_pressed.connect(self._press)
        view.chosen.connect(self._visit.go_to)
        view.selectionModel().selectionChanged.connect(workspace.commands.refresh)
        self.page.this_photo.clicked.connect(partial(self._cover, False))
        self.page.all_photos.clicked.connect(partial(self._cover, True))
        self._reader.arrived.connect(self._take_cursor_to)
        self._answers.lost.connect(self._read_again)
        self._answers.undone.connect(self._reveal)
        model.changed.connect(self._show_progress)
        self._recount = QTimer(self, singleShot=True, interval=_RECOUNT_MS)
        self._recount.timeout.connect(self._show_progress)
        for signal in (self._autosaver.changed, repair_all.changed, workspace.activity.changed):
            signal.connect(self._recount_soon)
        self._opener.album_changed.connect(self._forget_album)
        workspace.document.opened.connect(self._note_opening)
        workspace.document.changed.connect(self._follow_canvas)
        browser.arranged.connect(self._follow_filter)
        browser.changed.connect(self._take_in_new_photos)
        browser.page_changed.connect(self._follow_page)

    @property
    def is_shown(self) -> bool:
        return self._browser.page is self.page

    @property
    def current_entry(self) -> AlbumEntry | None:
        photo = self.view.current.photo
        return photo.entry if photo else None

    def show(self) -> None:
        """It carries on where it was left, unless it would now cover other photos."""
        entries, covered = self._entries(), set(self._reader.entries)
        if not (covered >= set(entries) if self._covers_all else covered == set(entries)):
            self._reader.start_again(entries)
        self._browser.show_page(self.page, self._stand_ins())

    def hide(self) -> None:
        if self.is_shown:
            self._browser.show_page(None)

    def _entries(self) -> list[AlbumEntry]:
        """From the open photo onwards, as Find and Repair All goes."""
        shown, current = list(self._opener.album.shown), self._autosaver.entry
        if current is not None and not (self._covers_all and shown):
            return [current]
        start = shown.index(current) if current in shown else 0
        return shown[start:] + shown[:start]

    def _stand_ins(self) -> dict[str, str | Command]:
        view, answers = self.view, self._answers

        own = partial(Command, "", "")  # Each is shown by the name of the one that it stands for.

        def is_checked() -> bool:
            return self.current_entry is not None and self.current_entry.status.checked

        return {
            "sheet": own(self.hide, checked=lambda: True),
            "cancel": own(self.hide),
            "grid": "grid",
            "export": "export_all" if len(self._opener.album) > 1 else "export",
            "restore": "repair_all" if len(self._opener.album) > 1 else "restore",
            "accept": own(partial(self._answer_and_go_on, True), enabled=view.selected),
            "reject": own(partial(self._answer_and_go_on, False), enabled=view.selected),
            "next": own(lambda: view.move_past(view.current)),
            "check": own(
                self._check_and_go_on, enabled=lambda: view.current.photo, checked=is_checked
            ),
            "select_all": own(view.selectAll),
            "undo": own(partial(answers.step, -1), enabled=lambda: answers.undo_name),
            "redo": own(partial(answers.step, 1), enabled=lambda: answers.redo_name),
            "zoom_in": own(partial(view.zoom, 1)),
            "zoom_out": own(partial(view.zoom, -1)),
            "outlines": own(view.flip_outlines, checked=lambda: view.cells.shows_outlines),
            "original": own(
                lambda: view.set_swapped(not view.cells.is_swapped),
                checked=lambda: view.cells.is_swapped,
            ),
        }

    def _press(self, button: Button, row: Row) -> None:
        if row.photo is None:
            shown = self.model.ending
            self._show_progress()
            if shown.run and shown.button == self.model.ending.button:
                shown.run()
        elif row.drawn is None:
            self._check_and_go_on(row.photo)
        elif button is Button.OPEN:
            self._reader.open_or_close(row.photo, row.drawn)
        else:
            self._answers.give(self.view.selected(), button is Button.ACCEPT)

    def _answer_and_go_on(self, is_accepted: bool) -> None:
        rows = self.view.selected()
        self._answers.give(rows, is_accepted)
        self.view.move_past(rows[-1])

    def _check_and_go_on(self, photo: SheetPhoto | None = None) -> None:
        """By default the current one. One whose tiles are not there cannot have been checked."""
        photo = photo or self.view.current.photo
        if photo is None or photo.section is None:
            return
        self._answers.check([photo.entry], checked := not photo.entry.status.checked)
        later = self.model.photos[self.model.photos.index(photo) + 1 :]
        if checked:
            self.view.show_photo(next((each for each in later if each.places_left), None))

    def _finish(self) -> None:
        """Mark the photos on the sheet as checked, and make room for the next ones."""
        self._answers.check([photo.entry for photo in self._unchecked()])
        if len(self._reader.entries) > 1:
            self._reader.start_again(self._reader.entries)

    def _unchecked(self) -> list[SheetPhoto]:
        return [p for p in self.model.photos if p.section and not p.entry.status.checked]

    def _ending(self) -> Ending:
        commands, is_alone = self._workspace.commands, len(self._opener.album) == 1
        if self._reader.is_reading:
            return Ending("Reading…")
        waiting, run = len(self._reader.waiting()), self._repair_all
        coming = waiting + len(run.queue) * run.is_running
        if unchecked := len(self._unchecked()):
            more = f" Then come {counted(coming, 'more photo')}." if coming else ""
            sentence = f"Repairs stay, and unanswered proposals are left unrepaired.{more}"
            return Ending(sentence, f"Mark {counted(unchecked, 'Photo')} as Checked", self._finish)
        if waiting:
            return Ending(f"{counted(waiting, 'more photo')} to check.", "Go On", self._finish)
        if coming or (is_alone and self._workspace.activity.current):
            return Ending("Each photo appears here as soon as it is repaired.")
        if untouched := sum(entry.awaits_repair for entry in self._reader.entries):
            action = commands["restore" if is_alone else "repair_all"]
            sentence = f"{counted(untouched, 'photo')} not yet searched for damage."
            return Ending(sentence, action.iconText(), action.trigger)
        action = commands["export" if is_alone else "export_all"]
        return Ending("Nothing is left to check.", action.iconText(), action.trigger)

    def _recount_soon(self) -> None:
        if self.is_shown and not self._recount.isActive():
            self._recount.start()

    def _show_progress(self) -> None:
        if not self.is_shown:
            return
        here = {photo.entry: photo.places_left for photo in self.model.photos}
        left = [here.get(entry, entry.to_check) for entry in self._reader.entries]
        places, photos = counted(sum(left), "place"), counted(sum(map(bool, left)), "photo")
        more_is_due = any(entry.awaits_repair for entry in self._reader.entries)
        nothing = "Nothing to check yet" if more_is_due else "Nothing left to check"
        self.page.left.setText(f"{places} left to check, in {photos}" if any(left) else nothing)
        if (ending := self._ending())[:2] != self.model.ending[:2]:
            self.view.viewport().update()
        self.model.ending = ending
        commands = self._workspace.commands
        commands.refresh()
        commands["undo"].setText(f"&Undo {self._answers.undo_name}".strip())
        commands["redo"].setText(f"&Redo {self._answers.redo_name}".strip())

    def _follow_page(self) -> None:
        self._reader.set_running(self.is_shown)
        self.page.scopes.setVisible(len(self._opener.album) > 1)
        (self.page.all_photos if self._covers_all else self.page.this_photo).setChecked(True)
        self._show_progress()

    def _follow_filter(self) -> None:
        self._reader.start_again(self._entries())

    def _take_in_new_photos(self) -> None:
        """One that has just been repaired may only now pass the filter."""
        if self.is_shown and self._covers_all:
            self._reader.entries = [*dict.fromkeys([*self._reader.entries, *self._entries()])]
            self._reader.read_next()

    def _cover(self, all_photos: bool) -> None:
        self._covers_all = all_photos
        self.show()

    def _take_cursor_to(self, photo: SheetPhoto) -> None:
        """Off the end too, so that Enter there cannot mark a photo that has only just come."""
        if photo.entry is self._resume_at or len(self.model.photos) == 1:
            self._resume_at = None
            self.view.show_photo(photo)
        elif self.view.current.photo is None and photo.places_left:
            self.view.move_past(Row(photo))

    def _read_again(self, entry: AlbumEntry) -> None:
        if photo := self.model.photo_of(entry):
            self._resume_at = entry if self.view.current.photo is photo else self._resume_at
            self._reader.read_again(photo)

    def _reveal(self, entries: Sequence[AlbumEntry]) -> None:
        """Bring what was undone into view, even if the sheet has gone on to other photos."""
        photos = [*filter(None, map(self.model.photo_of, entries))]
        if len(photos) < len(entries) and not all(entry.status.checked for entry in entries):
            self._reader.start_again([*dict.fromkeys([*entries, *self._reader.entries])])
        elif photos and self.view.current.photo not in photos:
            self.view.show_photo(photos[0])

    def _note_opening(self) -> None:
        self._is_just_opened = True

    def _follow_canvas(self) -> None:
        """A photo that is edited on the canvas gets new tiles, and is undone there."""
        is_edit, self._is_just_opened = not self._is_just_opened, False
        if is_edit and not self.is_shown and (entry := self._autosaver.entry):
            self._answers.forget(entry)
            self._read_again(entry)

    def _forget_album(self) -> None:
        self._covers_all = True
        self._answers.forget()
        self._reader.start_again(())
