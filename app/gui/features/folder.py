"""Going through many photos: the filmstrip, checking, and repairing and exporting them all."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtGui import QImage

from unscratch.album.album import AlbumEntry
from unscratch.app.gui.actions import Command
from unscratch.app.gui.dialogs.questions import show_dialog
from unscratch.app.gui.folder.browser import Browser
from unscratch.app.gui.folder.folder_bar import FolderBar
from unscratch.app.gui.folder.repair_all import RepairAll
from unscratch.app.gui.folder.selection_commands import add_selection_commands
from unscratch.app.gui.folder.thumbnails import Thumbnails, framed
from unscratch.app.gui.preferences import Setting
from unscratch.app.gui.sheet.sheet import Sheet
from unscratch.app.gui.storage.export_queue import ExportRequest
from unscratch.app.gui.theme import set_icon
from unscratch.app.gui.workspace import Workspace

_EXPORTS = "Restored"


class FolderFeature(QObject):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        opener, autosaver = self._opener, self._autosaver = workspace.opener, workspace.autosaver
        store = workspace.preferences.store
        self._export_settings = Setting[dict[str, Any]](store, "export", default={})
        self._resumes = False
        self.repair_all = RepairAll(workspace.editor, autosaver, opener)
        self.thumbnails = Thumbnails(autosaver, workspace.data_folder / "thumbnails")
        self._add_commands()
        self.browser = Browser(workspace, self.thumbnails)
        add_selection_commands(workspace, self.browser, self.repair_all.start, self._export_all)
        self.sheet = Sheet(workspace, self.browser, self.repair_all)
        self.strip = self.browser.strip
        self.bar = FolderBar(opener, self.browser, self.repair_all, workspace.commands)
        self.bar.hide()
        workspace.layout.add_under_canvas(self.bar)

        opener.album_changed.connect(self._show_album)
        opener.moved.connect(self._show_place)
        opener.loaded.connect(self._follow_canvas)
        autosaver.changed.connect(self._show_change)
        workspace.commands["check"].toggled.connect(self._name_check)
        self.repair_all.changed.connect(self._show_run)
        workspace.commands["restore"].triggered.connect(self._continue_search_in_background)
        if sources := self.repair_all.unfinished:
            self._offer_to_resume(sources)

    def _add_commands(self) -> None:
        workspace, opener, run = self._workspace, self._opener, self.repair_all

        def several() -> bool:
            return len(opener.album) > 1

        def has_neighbour(direction: int) -> bool:
            return bool(opener.wanted and opener.album.neighbour(opener.wanted, direction))

        def go_to_end(place: int) -> None:
            for entry in opener.album.shown[place:][:1]:
                opener.go_to(entry)

        # fmt: off
        workspace.commands.add(
            "File",
            Command("export_all", "Export A&ll…", self._export_all, keys="Ctrl+Shift+E",
                    icon="save",
                    tip="Export all or the checked photos, at a format, quality and size"),
            before="export_project",
        )
        workspace.add_commands(
            "Photo",
            Command("next_photo", "&Next Photo", partial(opener.step, 1), keys="PgDown",
                    icon="next", enabled=partial(has_neighbour, 1)),
            Command("previous_photo", "&Previous Photo", partial(opener.step, -1), keys="PgUp",
                    icon="previous", enabled=partial(has_neighbour, -1)),
            Command("first_photo", "F&irst Photo", partial(go_to_end, 0), keys="Home",
                    enabled=several),
            Command("last_photo", "&Last Photo", partial(go_to_end, -1), keys="End",
                    enabled=several),
        )
        workspace.add_commands(
            "Check",
            Command("check", "Mark as Chec&ked", self._check, keys="K", icon="check",
                    tip="Mark this photo as checked, and go on to the next",
                    enabled=lambda: several() and opener.wanted is self._autosaver.entry,
                    checked=lambda: opener.wanted and opener.wanted.status.checked),
        )
        workspace.commands.add(
            "Repair",
            Command("repair_all", "Find and Repair A&ll", self._start_or_pause, keys="Ctrl+Shift+A",
                    icon="restore",
                    tip="Repair every untouched photo in the background, or pause that",
                    enabled=several),
            Command("stop_all", "S&top Repairing All", run.stop, icon="close",
                    enabled=lambda: run.queue),
            before="find",
        )
        # fmt: on

    def _check(self) -> None:
        if (entry := self._autosaver.entry) is not None:
            checked = not entry.status.checked
            self._autosaver.set_status(entry, lambda status: replace(status, checked=checked))
            if checked and not self._opener.step(1):
                left = sum(not (each.status.checked or each.problem) for each in self._opener.album)
                ending = (
                    f"{left:,} still to check." if left else "All are checked: Export All is next."
                )
                self._workspace.activity.message_posted.emit(f"That was the last photo. {ending}")

    def _start_or_pause(self) -> None:
        run = self.repair_all
        (run.pause if run.is_running else run.resume if run.queue else run.start)()

    def _continue_search_in_background(self) -> None:
        """Moving on ends the open photo's search, which then goes to the background."""
        entry, search = self._autosaver.entry, self._workspace.activity.current

        def hand_over() -> None:
            if (
                entry is not None
                and entry is not self._autosaver.entry
                and entry in self._opener.album
            ):
                self.repair_all.add(entry)

        if search is not None:
            search.task.ended.connect(hand_over)

    def _offer_to_resume(self, sources: list[Path]) -> None:
        def resume() -> None:
            if self._opener.album.sources == tuple(sources):
                self.repair_all.resume()
            else:
                self._resumes = True
                self._opener.open(*sources)

        name = (sources[0].parent if sources[1:] else sources[0]).name
        self._workspace.layout.offer.offer(
            f"Find and Repair All has not finished in '{name}'.",
            {"Carry On": resume, "Leave It": self.repair_all.forget},
        )

    def _export_all(self, selected: Sequence[AlbumEntry] = ()) -> None:
        from unscratch.app.gui.folder.export_dialog import ExportDialog  # It loads the formats.

        workspace, album, entry = self._workspace, self._opener.album, self._autosaver.entry
        if entry is None:
            return
        exports = (each.status.export for each in album.starting_at(entry))
        earlier = next((export.path.parent for export in exports if export), None)
        folder = earlier or (album.folder if len(album) > 1 else self._opener.folder) / _EXPORTS
        dialog = ExportDialog(
            workspace.window, album, entry, folder, self._export_settings, selected
        )

        def start() -> None:
            settings, target = dialog.settings(), dialog.folder.path()
            requests = [
                ExportRequest(each, settings, target, in_folder=True) for each in dialog.entries()
            ]
            workspace.exporter.queue.add(requests)

        dialog.accepted.connect(start)
        dialog.setModal(True)
        show_dialog(dialog)

    def _show_album(self) -> None:
        self.bar.setVisible(len(self._opener.album) > 1)
        resumes, self._resumes = self._resumes, False
        if resumes:
            self.repair_all.resume()

    def _show_place(self) -> None:
        self.bar.refresh()
        self._workspace.commands.refresh()
        self._name_check()

    def _show_change(self, entry: AlbumEntry) -> None:
        self.bar.refresh()
        self._name_check()

    def _name_check(self) -> None:
        entry = self.sheet.current_entry if self.sheet.is_shown else self._opener.wanted
        is_checked = entry is not None and entry.status.checked
        self._workspace.commands["check"].setIconText(
            "Checked" if is_checked else "Mark as Checked"
        )

    def _show_run(self) -> None:
        run, action = self.repair_all, self._workspace.commands["repair_all"]
        self.browser.show_busy(run.busy)
        title = "Pause" if run.is_running else "Resume" if run.queue else "Find and Repair All"
        if title != action.iconText():
            action.setIconText(title)
            action.setText(f"{title} Repairing A&ll" if run.queue else "Find and Repair A&ll")
            set_icon(action, "pause" if run.is_running else "restore")
            self._workspace.commands.refresh()
        if run.is_running:
            self._workspace.layout.offer.withdraw("Find and Repair All")

    def _follow_canvas(self) -> None:
        def show(whole: QImage) -> None:
            self.thumbnails.show_open(framed(whole, self._workspace.canvas.viewport))

        if (renderer := self._workspace.canvas.renderer) is not None:
            renderer.thumbnail_drawn.connect(show)


def install(workspace: Workspace) -> FolderFeature:
    return FolderFeature(workspace)
