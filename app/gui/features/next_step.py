"""Makes the button for the likely next step the blue one."""

from unscratch.album.album import Exported
from unscratch.app.gui.workspace import Workspace


def install(workspace: Workspace) -> None:
    def next_step() -> str | None:
        work, entry = workspace.document.work, workspace.autosaver.entry
        if entry is None:
            return None
        if work.mask or (workspace.editor.changes_everything and not work.repairs):
            return "repair"
        if not (work.repairs or work.search or entry.status.checked or entry.status.found_nothing):
            return "restore"
        if len(workspace.opener.album) > 1 and entry.to_check:
            return "sheet"
        # Among many photos that are checked, the next step is the next photo.
        is_due = len(workspace.opener.album) == 1 and entry.exported is not Exported.CURRENT
        return "export" if is_due else None

    def highlight() -> None:
        workspace.layout.highlight_button(next_step())

    workspace.refreshed.connect(highlight)
    workspace.autosaver.changed.connect(highlight)
