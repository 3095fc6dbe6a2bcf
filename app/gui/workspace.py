"""What a feature may use of the window, and how it adds commands, tools and panels."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMainWindow, QWidget

from unscratch.app.gui.actions import Actions, Command
from unscratch.app.gui.canvas.canvas import Canvas
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.layout import Layout
from unscratch.app.gui.panels.method_panel import MethodPanel
from unscratch.app.gui.panels.repair_list import RepairList
from unscratch.app.gui.panels.tool_options import ToolOptions
from unscratch.app.gui.storage.autosaver import Autosaver
from unscratch.app.gui.storage.exporter import Exporter
from unscratch.app.gui.storage.opener import Opener
from unscratch.app.gui.tools.tool import Tool


class Workspace(QObject):
    """A feature is a module of `features/` whose `install` is given this."""

    refreshed = Signal()
    """The document, the tool or the selection of repairs has changed."""

    def __init__(self, window: QMainWindow, editor: Editor, data_folder: Path) -> None:
        super().__init__(window)
        self.window: QWidget = window
        """Only to be the parent of dialogs."""
        self.editor = editor
        self.document, self.activity = editor.document, editor.activity
        self.preferences = editor.preferences
        self.data_folder = data_folder
        """The folder for what belongs to no photo."""
        self.autosaver = Autosaver(self.document, self.activity, data_folder)
        self.opener = Opener(window, editor, self.autosaver)
        self.exporter = Exporter(window, editor, self.autosaver, self.opener)
        self.tools: dict[str, Tool] = {}
        self._lasting_tool = "brush"
        self.canvas = Canvas(self.document)
        self.tool_options = ToolOptions(editor)
        self.method_panel = MethodPanel(editor)
        self.repair_list = RepairList(editor)
        self.layout = Layout(window, self.canvas, self.tool_options, editor)
        self.commands = Actions(
            window, lambda: self.document.is_open, self.layout.banner.dismiss_if_read
        )

    def add_commands(self, menu: str, *commands: Command) -> None:
        """A group at the end of File, Edit, Photo, Tools, Mask, Repair, Check, View or Help."""
        self.commands.add(menu, *commands)

    def add_tool(self, name: str, tool: Tool, key: str, tip: str) -> None:
        """In the Tools menu and the bar on the left, with the icon `resources/icons/NAME.svg`."""
        choose = partial(self.choose_tool, name)
        command = Command(
            name,
            tool.title,
            choose,
            keys=key,
            icon=name,
            tip=tip,
            checked=lambda: self.canvas.tool is tool,
        )
        # The hand stays last, so tools added after it go above it.
        last = "hand" if "hand" in self.tools else None
        self.tools[name] = tool
        self.commands.add("Tools", command, before=last)
        self.layout.add_tool(self.commands[name], self.commands[last] if last else None)

    def add_panel(self, title: str, panel: QWidget) -> None:
        """A tab of the side panel, or a section of the tab of that title; 272 px wide or more."""
        self.layout.add_panel(title, panel)

    def show_panel(self, panel: QWidget) -> None:
        self.preferences.show_panel.set(True)
        self.layout.show_panel(panel)

    def add_notice(self, notice: QWidget) -> None:
        """A small widget in the status bar, which its feature shows and hides."""
        self.layout.status.add_notice(notice)

    def choose_tool(self, name: str) -> None:
        if self.canvas.tool is not self.tools[name]:
            if not self.tools[name].is_modal:
                self._lasting_tool = name
            self.canvas.set_tool(self.tools[name])
            self.tool_options.show_tool(self.tools[name])
            self.refresh()

    def leave_modal_tool(self) -> None:
        self.choose_tool(self._lasting_tool)

    def refresh(self) -> None:
        """Ask each command again whether it is enabled and checked."""
        self.commands.refresh()
        self.refreshed.emit()
