"""Comparing methods, and adding damage to compare them on."""

from unscratch.app.gui.actions import Command
from unscratch.app.gui.compare.controller import CompareController
from unscratch.app.gui.workspace import Workspace


def install(workspace: Workspace) -> CompareController:
    controller = CompareController(workspace.window, workspace.editor, workspace.opener)

    def compare() -> None:
        in_view, selected = workspace.canvas.viewport.visible(), workspace.repair_list.selected()
        controller.compare(in_view, selected, workspace.exporter.folder)

    # fmt: off
    workspace.add_commands(
        "Repair",
        Command("compare", "&Compare Methods…", compare, keys="Ctrl+K", icon="compare",
                tip="Try several methods side by side"),
        Command("damage", "&Add Synthetic Damage…", lambda: controller.add_damage(compare)),
        Command("experiment", "Run a Paper's &Experiment…",
                lambda: controller.add_damage(compare, as_in_a_paper=True)),
    )
    # fmt: on
    return controller
