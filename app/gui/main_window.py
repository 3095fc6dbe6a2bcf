"""The window: it holds the workspace, installs the features, and takes the desktop's events."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QEvent, QMimeData, QSize, Qt
from PySide6.QtGui import (
    QCloseEvent,
    QDragEnterEvent,
    QDragLeaveEvent,
    QDropEvent,
    QIcon,
    QKeyEvent,
)
from PySide6.QtWidgets import QMainWindow, QWidget

from unscratch.app.gui.actions import Command, always
from unscratch.app.gui.editing.activity import Activity
from unscratch.app.gui.editing.document import Document
from unscratch.app.gui.editing.editor import Editor
from unscratch.app.gui.features.registry import install_features
from unscratch.app.gui.keyboard import follow_layouts, is_typing
from unscratch.app.gui.preferences import Preferences
from unscratch.app.gui.storage.read_ahead import Loaded
from unscratch.app.gui.storage.recovery import Recovery
from unscratch.app.gui.theme import RESOURCES, apply_theme
from unscratch.app.gui.tools.tool import Tool
from unscratch.app.gui.workspace import Workspace
from unscratch.threads import workers_paused

_ROOMY = QSize(1500, 940)
_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


class MainWindow(QMainWindow):
    def __init__(self, data_folder: Path) -> None:
        """`data_folder` holds the settings, and work that cannot lie beside its photo."""
        super().__init__()
        self.preferences = Preferences(data_folder)
        self.preferences.theme.watch(apply_theme)
        self.document = Document(self)
        self.activity = Activity(self)
        self.editor = Editor(self.document, self.activity, self.preferences)
        workspace = self.workspace = Workspace(self, self.editor, data_folder)
        self.exporter, self.opener = workspace.exporter, workspace.opener
        self.autosaver = workspace.autosaver
        self.canvas, self.tool_options = workspace.canvas, workspace.tool_options
        self.commands, self.tools = workspace.commands, workspace.tools
        self.method_panel, self.repair_list = workspace.method_panel, workspace.repair_list
        layout = workspace.layout
        self.banner, self.offer, self.status = layout.banner, layout.offer, layout.status
        self.welcome, self.navigator = layout.welcome, layout.navigator
        self.recovery = Recovery(
            self.activity, self.autosaver, self.opener, self.offer, data_folder / "autosave"
        )
        self._may_close = self._was_typing = False
        follow_layouts(self)

        # Before the features, so that the canvas has the photo by the time that they hear of it.
        self.opener.loaded.connect(self._show_photo)
        self.features = install_features(workspace)
        workspace.add_commands(
            "File", Command("quit", "&Quit", self.close, keys="Ctrl+Q Ctrl+W", enabled=always)
        )
        layout.finish(self.commands)
        self._connect()
        workspace.choose_tool("brush")
        self.setMinimumSize(860, 520)
        self.setAcceptDrops(True)
        self.setWindowIcon(QIcon(str(RESOURCES / "icons" / "unscratch.svg")))
        geometry = QByteArray.fromBase64(self.preferences.geometry.value.encode())
        if not self.restoreGeometry(geometry):
            room = self.screen().availableSize()
            self.resize((room * 0.9).boundedTo(_ROOMY))
            if room.height() < _ROOMY.height():
                self.setWindowState(Qt.WindowState.WindowMaximized)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.UpdateRequest:
            with workers_paused():
                return super().event(event)
        if event.type() == QEvent.Type.WindowDeactivate:
            self.canvas.release_keys()
        # Enter ends typing in a field, or a crop; it must not start a repair as well.
        if (
            event.type() == QEvent.Type.ShortcutOverride
            and isinstance(event, QKeyEvent)
            and event.key() in _ENTER
            and (is_typing(self.focusWidget()) or self._modal_tool())
        ):
            self._was_typing = is_typing(self.focusWidget())
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # A field has handed the focus back by the time that its Enter gets here.
        if event.key() in _ENTER and (tool := self._modal_tool()) and not self._was_typing:
            tool.finished.emit()
        self.canvas.hold_key(event, down=True)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        self.canvas.hold_key(event, down=False)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_files(event.mimeData()):
            event.acceptProposedAction()
            self.welcome.set_drop_highlight(True)

    def dragLeaveEvent(self, event: QDragLeaveEvent) -> None:
        self.welcome.set_drop_highlight(False)

    def dropEvent(self, event: QDropEvent) -> None:
        self.welcome.set_drop_highlight(False)
        if paths := _dropped_files(event.mimeData()):
            self.opener.open(*paths)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close:
            self.exporter.when_safe(self._shut_down)
        event.setAccepted(self._may_close)

    def _modal_tool(self) -> Tool | None:
        tool = self.canvas.tool
        return tool if tool is not None and tool.is_modal and self.canvas.isVisible() else None

    def _shut_down(self) -> None:
        self._may_close = True
        self.preferences.geometry.set(bytes(self.saveGeometry().toBase64().data()).decode())
        self.preferences.store.sync()
        self.autosaver.abandon()
        self.activity.drop_all()
        self.recovery.close()
        for child in self.findChildren(QWidget):
            if child.isWindow():
                child.close()
        self.close()

    def _connect(self) -> None:
        self.activity.message_posted.connect(self.banner.show_message)
        self.activity.warned.connect(self.banner.warn)
        self.editor.recipe_changed.connect(self.workspace.refresh)
        # The list speaks after every change to the document, once it has caught up itself.
        self.repair_list.selection_changed.connect(self.workspace.refresh)
        self.workspace.refreshed.connect(self._refresh)

    def _show_photo(self, loaded: Loaded) -> None:
        self.method_panel.set_methods(loaded.methods)
        self.navigator.show_photo(self.canvas.show_tiles(loaded.tiles))
        self.status.show_photo(self.document.photo)
        self.banner.hide()
        self.workspace.choose_tool("brush")
        if self.canvas.isVisible():
            self.canvas.setFocus()
        self.workspace.refresh()

    def _refresh(self) -> None:
        document, tool, shown = self.document, self.canvas.tool, not self.canvas.isHidden()
        self.status.hint.setText(tool.hint if tool and document.is_open and shown else "")
        entry = self.autosaver.entry
        # Qt reads [*] as the place for a mark of unsaved work, and a pair as the text itself.
        name = "" if entry is None else entry.name.replace("[*]", "[*][*]") + " – "
        self.setWindowTitle(name + "Unscratch")


def _dropped_files(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
