"""What can be done to the selected photos at once."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from unscratch.album.album import AlbumEntry
from unscratch.app.gui.actions import Command
from unscratch.app.gui.folder.browser import Browser
from unscratch.app.gui.folder.bulk_editor import BulkEdit, BulkEditor
from unscratch.app.gui.workspace import Workspace
from unscratch.document.project import Project
from unscratch.document.work import Work
from unscratch.pipeline.print_analysis import estimate_fading

ForPhotos = Callable[[Sequence[AlbumEntry]], object]


def _with_fading(restored: bool, project: Project) -> Work:
    """Each photo is judged by itself. One that is already as wanted keeps its settings."""
    work, tone = project.work, project.work.finish.tone
    if restored == (tone.fading is not None):
        return work
    fading = estimate_fading(project.photo, work) if restored else None
    tone = tone.changed(fading=fading, unfade=float(restored))
    return replace(work, finish=replace(work.finish, tone=tone))


_UNFADE = BulkEdit("Restore Fading", "had the fading restored", partial(_with_fading, True))
_REFADE = BulkEdit("Leave Faded", "went back to faded", partial(_with_fading, False))
_CHECK = BulkEdit("Check", "marked as checked", status=lambda was: replace(was, checked=True))
_UNCHECK = BulkEdit("Uncheck", "no longer checked", status=lambda was: replace(was, checked=False))


def add_selection_commands(
    workspace: Workspace, browser: Browser, repair: ForPhotos, export: ForPhotos
) -> None:
    bulk = BulkEditor(workspace.editor, workspace.autosaver)

    def has_selection() -> bool:
        return len(workspace.opener.album) > 1 and browser.photos.selection.hasSelection()

    def command(name: str, text: str, run: ForPhotos) -> Command:
        def on_selection() -> None:
            if entries := browser.selected():
                run(entries)
            else:
                workspace.activity.warned.emit("None of the selected photos can be read.")

        return Command(name, text, on_selection, enabled=has_selection)

    def check(entries: Sequence[AlbumEntry]) -> None:
        bulk.add(_UNCHECK if all(each.status.checked for each in entries) else _CHECK, entries)

    commands = (
        command("repair_selected", "Find and &Repair Selected", repair),
        command("unfade_selected", "Restore Fading of &Selected", partial(bulk.add, _UNFADE)),
        command("refade_selected", "Leave Selected Fa&ded", partial(bulk.add, _REFADE)),
        command("check_selected", "&Check or Uncheck Selected", check),
        command("export_selected", "E&xport Selected…", export),
    )
    workspace.add_commands("Photo", *commands)
    browser.context_menu.addSeparator()
    browser.context_menu.addActions([workspace.commands[each.name] for each in commands])
    browser.stand_in(**{each.name: each.name for each in commands})
    browser.stand_in(
        restore="repair_selected",
        unfade="unfade_selected",
        check="check_selected",
        export="export_selected",
    )
