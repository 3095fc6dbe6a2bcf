"""Crop, straighten, turn, fading, levels and paper texture."""

from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QMenu, QPushButton, QToolButton

from unscratch.app.gui.actions import Command
from unscratch.app.gui.editing.finish_editor import FinishEditor
from unscratch.app.gui.panels.print_panel import PrintPanel
from unscratch.app.gui.storage.print_finder import PrintFinder
from unscratch.app.gui.tools.crop import Crop
from unscratch.app.gui.tools.grey import GreyPicker
from unscratch.app.gui.widgets.controls import plain_label, row
from unscratch.app.gui.workspace import Workspace
from unscratch.finishing.framing import ANTICLOCKWISE, CLOCKWISE, FLIP_ACROSS, FLIP_DOWN, Framing

_ON_A_CARD = "The crop keeps the print's card or border."
# The long side over the short, with the print sizes that have it.
_RATIOS = {
    "Any shape": None,
    "Square": 1.0,
    "5:4 (8×10)": 5 / 4,
    "4:3 (6×8)": 4 / 3,
    "7:5 (5×7)": 7 / 5,
    "3:2 (4×6)": 3 / 2,
    "16:9": 16 / 9,
}


def install(workspace: Workspace) -> PrintPanel:
    editor, viewport = workspace.editor, workspace.canvas.viewport
    finish_editor = FinishEditor(workspace.document, workspace.activity)
    finder = PrintFinder(
        editor, finish_editor, workspace.opener, workspace.autosaver, workspace.layout.offer
    )
    crop, grey = Crop(editor, viewport, finish_editor), GreyPicker(editor, viewport)
    workspace.add_tool("crop", crop, "R", "Crop and straighten; it can be changed at any time")
    workspace.tools["grey"] = grey
    for tool in (crop, grey):
        tool.finished.connect(workspace.leave_modal_tool)
    crop.finished.connect(finder.stop)

    def turn(name: str, text: str, orientation: int, keys: str = "") -> Command:
        title = text.replace("&", "")
        icon = "" if name == "flip_down" else name
        return Command(
            name, text, partial(finish_editor.turn, title, orientation), keys=keys, icon=icon
        )

    def unfade() -> None:
        finish_editor.toggle_unfade()
        workspace.show_panel(panel)

    # fmt: off
    workspace.add_commands(
        "Photo",
        Command("unfade", "Restore &Fading", unfade, keys="Ctrl+U",
                tip="Give a faded print back its contrast and colour",
                checked=lambda: finish_editor.finish.tone.fading),
        Command("grey", "Pick &Grey", partial(workspace.choose_tool, "grey"),
                tip="Take out a cast, with a click on something grey"),
        Command("descreen", "Remove Paper &Texture", finish_editor.toggle_descreen,
                tip="Notch out silk or honeycomb paper, or halftone dots",
                checked=lambda: finish_editor.finish.screen.peaks),
    )
    workspace.add_commands(
        "Photo",
        Command("find_prints", "Find the &Print's Edges", finder.find,
                tip="Crop and straighten to the print, or offer each of several"),
        turn("turn_left", "Turn &Left", ANTICLOCKWISE, "Ctrl+Shift+L"),
        turn("turn_right", "Turn &Right", CLOCKWISE, "Ctrl+L"),
        turn("flip", "Flip Left to R&ight", FLIP_ACROSS),
        turn("flip_down", "Flip &Upside Down", FLIP_DOWN),
    )
    workspace.add_commands(
        "Photo",
        Command("reset_print", "R&eset the Whole Print", finish_editor.reset,
                tip="Take off the crop, turn, tone and texture removal",
                enabled=lambda: finish_editor.finish.changes),
    )
    # fmt: on
    panel = PrintPanel(finish_editor, workspace.commands)
    workspace.add_panel("Print", panel)
    workspace.document.changed.connect(panel.show_finish)
    workspace.document.opened.connect(panel.show_finish)
    grey.picked.connect(finish_editor.pick_grey)
    workspace.canvas.tool_changed.connect(
        lambda old, new: finder.propose() if new is crop else None
    )
    _add_crop_options(workspace, crop, finder)
    _add_notice(workspace, finish_editor, panel)
    return panel


def _add_crop_options(workspace: Workspace, tool: Crop, finder: PrintFinder) -> None:
    angle = QDoubleSpinBox(minimum=-45, maximum=45, singleStep=0.1, decimals=2, suffix="°")
    angle.setAccessibleName("Angle")
    angle.setToolTip("The angle by which to straighten")
    angle.setKeyboardTracking(False)
    ratio = QComboBox()
    ratio.addItems(list(_RATIOS))
    ratio.setAccessibleName("Aspect ratio")
    corners = QPushButton("Corners")
    corners.setCheckable(True)
    corners.setToolTip("Square a print that was photographed at a slant")
    crop_to = QPushButton("Crop To")
    crop_to.setMenu(menu := QMenu(crop_to))
    whole, photograph, clear = map(menu.addAction, ("Whole Print", "Photograph Only", "Clear Crop"))
    cancel, done = QPushButton("Cancel"), QPushButton("Done")
    size = plain_label(role="muted")
    size.setMinimumWidth(1)  # In a narrow window it gives way before the buttons do.

    def sense() -> int:
        return -1 if tool.framing.is_mirrored else 1

    def inner_framing() -> Framing | None:
        return finder.prints.photograph if finder.prints else None

    def show() -> None:
        with QSignalBlocker(angle):
            angle.setValue(sense() * tool.framing.angle)
        angle.setEnabled(not tool.shows_corners)
        corners.setChecked(tool.shows_corners)
        ratio.setCurrentIndex(list(_RATIOS.values()).index(tool.ratio))
        photograph.setEnabled(inner_framing() is not None)
        size.setText("{1:,} × {0:,} px".format(*tool.framing.shape(workspace.document.shape)))

    def crop_to_photograph() -> None:
        if (framing := inner_framing()) is not None:
            tool.take("Crop to the Photograph", framing)

    def crop_to_print(framing: Framing) -> None:
        tool.take("Crop to the Print", framing)
        withdraw_offer()
        if inner_framing() is not None:
            workspace.layout.offer.offer(_ON_A_CARD, {"Photograph Only": crop_to_photograph})

    def withdraw_offer() -> None:
        workspace.layout.offer.withdraw(_ON_A_CARD)

    finder.proposed.connect(crop_to_print)
    for ended in (tool.finished, workspace.document.opened, photograph.triggered, clear.triggered):
        ended.connect(withdraw_offer)
    for changed in (workspace.document.changed, tool.mode_changed, finder.searched):
        changed.connect(show)
    angle.valueChanged.connect(lambda value: tool.set_angle(sense() * value))
    ratio.activated.connect(lambda at: tool.set_ratio(list(_RATIOS.values())[at]))
    corners.clicked.connect(tool.show_corners)
    whole.triggered.connect(workspace.commands["find_prints"].trigger)
    photograph.triggered.connect(crop_to_photograph)
    clear.triggered.connect(lambda: tool.take("Clear Crop", Framing()))
    cancel.clicked.connect(tool.cancel)
    done.clicked.connect(tool.finished)
    options = row(angle, ratio, corners, crop_to, cancel, done, size, spacing=6)
    workspace.tool_options.add_group("crop", options)


def _add_notice(workspace: Workspace, finish_editor: FinishEditor, panel: PrintPanel) -> None:
    notice = QToolButton(autoRaise=True)
    notice.setObjectName("wholePrint")
    notice.setAccessibleName("Changes to the whole print")
    notice.setToolTip("These change every pixel of the export. Click to see them.")
    notice.clicked.connect(lambda: workspace.show_panel(panel))

    def show() -> None:
        changes = finish_editor.finish.changes
        notice.setText(", ".join(changes).capitalize())
        notice.setVisible(bool(changes))

    workspace.add_notice(notice)
    workspace.document.changed.connect(show)
    show()
