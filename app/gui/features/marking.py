"""The tools that mark damage by hand, and their settings."""

from functools import partial

from unscratch.app.gui.actions import Command
from unscratch.app.gui.tools.brush import Brush, Eraser, next_size
from unscratch.app.gui.tools.colour import ByColour
from unscratch.app.gui.tools.outlines import Lasso, Rectangle
from unscratch.app.gui.tools.tool import Hand
from unscratch.app.gui.tools.trace import Trace
from unscratch.app.gui.workspace import Workspace

_TOOLS = (
    ("hand", Hand, "H", "Move the photo"),
    ("brush", Brush, "B", "Paint over damage"),
    ("eraser", Eraser, "E", "Rub out marks, or repairs"),
    ("trace", Trace, "T", "Follow a crack between two clicks"),
    ("lasso", Lasso, "L", "Draw around damage"),
    ("rectangle", Rectangle, "M", "Drag across damage"),
    ("colour", ByColour, "W", "Mark stamps and lettering by their colour"),
)


def install(workspace: Workspace) -> None:
    preferences = workspace.preferences
    heal, snap = preferences.heal, preferences.snap

    def resize(direction: int) -> None:
        if (tool := workspace.canvas.tool) and (size := tool.size):
            size.set(next_size(size.value, direction))

    def has_size() -> object:
        return workspace.document.is_open and (tool := workspace.canvas.tool) and tool.size

    for name, kind, key, tip in _TOOLS:
        workspace.add_tool(name, kind(workspace.editor, workspace.canvas.viewport), key, tip)
    workspace.add_commands(
        "Tools",
        Command("smaller", "Smaller Brush", partial(resize, -1), keys="[", enabled=has_size),
        Command("larger", "Larger Brush", partial(resize, 1), keys="]", enabled=has_size),
    )
    workspace.add_commands(
        "Tools",
        Command("heal", "Heal as You Paint", heal.flip, keys="A", checked=lambda: heal.value),
        Command("snap", "Snap to Damage", snap.flip, keys="S", checked=lambda: snap.value),
    )
    workspace.editor.eraser_changed.connect(workspace.refresh)
    for setting in (heal, snap):
        setting.watch(lambda value: workspace.refresh())
