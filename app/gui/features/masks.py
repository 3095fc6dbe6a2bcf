"""Reshaping, importing and exporting the mask."""

from collections.abc import Callable
from functools import partial

from unscratch.app.gui.actions import Command
from unscratch.app.gui.workspace import Workspace
from unscratch.document.selection import Selection


def install(workspace: Workspace) -> None:
    editor, document = workspace.editor, workspace.document

    def marked() -> bool:
        return bool(document.work.mask)

    def reshape(name: str, change: Callable[[Selection], Selection]) -> Callable[[], None]:
        return partial(editor.reshape_mask, f"{name} Mask", change)

    # fmt: off
    workspace.add_commands(
        "Mask",
        Command("grow", "&Grow", reshape("Grow", Selection.grown), keys="Ctrl+]", enabled=marked),
        Command("shrink", "&Shrink", reshape("Shrink", Selection.shrunk), keys="Ctrl+[",
                enabled=marked),
        Command("invert", "&Invert", reshape("Invert", Selection.__invert__), keys="Ctrl+I"),
        Command("clear", "&Clear", editor.clear_mask, keys="Ctrl+D", enabled=marked),
    )
    workspace.add_commands(
        "Mask",
        Command("import", "I&mport…", workspace.opener.import_mask),
        Command("export_mask", "&Export…", workspace.exporter.export_mask,
                enabled=lambda: marked() or document.work.repairs),
    )
    # fmt: on
