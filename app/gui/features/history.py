"""Undo, redo and cancel."""

from unscratch.app.gui.actions import Command, always
from unscratch.app.gui.workspace import Workspace
from unscratch.document.selection import Selection
from unscratch.document.work import Work


def install(workspace: Workspace) -> None:
    document, canvas = workspace.document, workspace.canvas

    def undo() -> None:
        if not canvas.take_back_gesture():
            document.undo()

    def redo() -> None:
        canvas.abandon_gesture()
        document.redo()

    def cancel() -> None:
        """Stop the nearest thing: a gesture, else a crop, else work in progress, else a message."""
        if canvas.abandon_gesture():
            return
        if canvas.tool is not None and canvas.tool.is_modal:
            canvas.tool.cancel()
        elif (job := workspace.activity.current) and job.cancel:
            job.cancel()
        else:
            workspace.layout.banner.hide()
            workspace.repair_list.entries.clearSelection()

    def start_over() -> None:
        document.do("Start Over", Work(Selection(document.shape)))

    def has_work() -> bool:
        return not document.work.same_as(Work(Selection(document.shape)))

    def name_edits() -> None:
        history = document.history
        workspace.commands["undo"].setText(f"&Undo {history.undo_name or ''}".strip())
        workspace.commands["redo"].setText(f"&Redo {history.redo_name or ''}".strip())

    # fmt: off
    workspace.add_commands(
        "Edit",
        Command("undo", "&Undo", undo, keys="Ctrl+Z", icon="undo",
                enabled=lambda: document.history.undo_name or canvas.has_gesture),
        Command("redo", "&Redo", redo, keys="Ctrl+Shift+Z Ctrl+Y", icon="redo",
                enabled=lambda: document.history.redo_name),
        Command("start_over", "&Start Over", start_over, enabled=has_work),
    )
    # fmt: on
    workspace.add_commands("Edit", Command("cancel", "&Cancel", cancel, keys="Esc", enabled=always))
    workspace.refreshed.connect(name_edits)
    canvas.gesture_changed.connect(workspace.commands.refresh)
