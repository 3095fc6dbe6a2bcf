"""The repairs that the user steers: clone and heal, stains, wide holes, and protection."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QComboBox, QPushButton

from unscratch.app.gui.actions import Command
from unscratch.app.gui.dialogs import questions
from unscratch.app.gui.downloads import download, lama_model
from unscratch.app.gui.panels.clone_panel import ClonePanel
from unscratch.app.gui.tools.clone import Clone
from unscratch.app.gui.tools.protect import FindWithin, Protect
from unscratch.app.gui.tools.stain import StainBrush
from unscratch.app.gui.tools.steer import Steer
from unscratch.app.gui.widgets.controls import row
from unscratch.app.gui.widgets.labelled_slider import LabelledSlider
from unscratch.app.gui.workspace import Workspace

_LAMA_OFFER = (
    "LaMa is a network that invents what a hole hid. Unscratch downloads it once (93 MB) from "
    "huggingface.co. Your photos never leave this computer."
)


def install(workspace: Workspace) -> ClonePanel:
    editor, viewport = workspace.editor, workspace.canvas.viewport
    clone, stain = Clone(editor, workspace.canvas), StainBrush(editor, viewport)
    steer = Steer(editor, viewport)
    workspace.add_tool("clone", clone, "C", "Rebuild a lost part from another")
    workspace.add_tool("stain", stain, "U", "Take out foxing, water marks and tape")
    workspace.add_tool("steer", steer, "G", "Tell a wide hole's fill what to copy")
    workspace.add_tool("protect", Protect(editor, viewport), "P", "Paint what must be left alone")
    workspace.add_tool("find_within", FindWithin(editor, viewport), "Q", "Search part of the photo")
    _add_stain_options(workspace, stain)
    _add_steer_options(workspace, steer)
    _add_protect_options(workspace)

    panel = ClonePanel(clone)
    workspace.add_panel("Clone", panel)

    def follow_selection() -> None:
        """Choosing a repair in the list hands it to the tool that made it."""
        if len(selected := workspace.repair_list.selected()) == 1:
            for tool in (clone, stain, steer):
                if workspace.canvas.tool is tool:
                    tool.live.choose(selected[0])

    def follow_tool(old: object, new: object) -> None:
        if new is clone:
            workspace.show_panel(panel)
        elif old is clone and panel.isVisible():
            workspace.show_panel(workspace.repair_list)
        follow_selection()

    workspace.repair_list.entries.itemSelectionChanged.connect(follow_selection)
    workspace.canvas.tool_changed.connect(follow_tool)
    clone.settings_changed.connect(workspace.refresh)
    return panel


def _add_stain_options(workspace: Workspace, tool: StainBrush) -> None:
    strength = LabelledSlider("Strength", low=0, high=150, default=100)

    def show() -> None:
        strength.setEnabled(tool.strength is not None)
        strength.show_value(100 if tool.strength is None else 100 * tool.strength)

    show()
    tool.live.changed.connect(show)
    strength.moved.connect(lambda value: tool.set_strength(value / 100))
    workspace.tool_options.add_group("stain", strength)


def _add_steer_options(workspace: Workspace, tool: Steer) -> None:
    def vary() -> None:
        workspace.choose_tool("steer")
        tool.vary()

    def invent() -> None:
        workspace.choose_tool("steer")
        if (chosen := tool.chosen_fill()) is not None:
            _with_lama(workspace, lambda: tool.invent(chosen))

    def set_mode(index: int) -> None:
        tool.draws_guides = index == 0
        workspace.refresh()

    tip = "Fill the chosen hole, or the newest, in another way"
    lama_tip = "Let a network make up what the chosen hole, or the newest, hid"
    workspace.add_commands(
        "Repair",
        Command("vary", "Another &Variation", vary, keys="Shift+G", tip=tip),
        Command("invent", "&Invent with LaMa", invent, tip=lama_tip),
    )
    lama = QPushButton("Invent with LaMa")
    lama.setToolTip(workspace.commands["invent"].toolTip())
    lama.clicked.connect(invent)
    mode = QComboBox()
    another, clear = QPushButton("Another Variation"), QPushButton("Clear Steering")
    mode.addItems(["Draw a guide line", "Paint where to copy from"])
    mode.setAccessibleName("How to steer")
    mode.currentIndexChanged.connect(set_mode)
    another.setToolTip(workspace.commands["vary"].toolTip())
    another.clicked.connect(tool.vary)
    clear.setToolTip("Forget this fill's guides and sample area")
    clear.clicked.connect(tool.reset)
    workspace.tool_options.add_group("steer", row(mode, another, lama, clear))


def _with_lama(workspace: Workspace, then: Callable[[], None]) -> None:
    """Ask first, if the model is not here. A banner could wait unseen behind another offer."""
    activity = workspace.activity

    def go_on(is_here: bool) -> None:
        if is_here:
            then()
        elif questions.choose(workspace.canvas, "Download LaMa?", _LAMA_OFFER, "Download"):
            download(activity, "LaMa", lama_model, then)

    activity.start("", lambda task: lama_model().located() is not None, go_on)


def _add_protect_options(workspace: Workspace) -> None:
    document = workspace.document

    def unprotect() -> None:
        document.do("Unprotect All", replace(document.work, protected=None))

    workspace.add_commands(
        "Mask",
        Command("unprotect", "&Unprotect All", unprotect, enabled=lambda: document.work.protected),
    )
    clear = QPushButton("Unprotect All")
    clear.clicked.connect(unprotect)
    workspace.tool_options.add_group("protect", clear)
