"""Turns the features' commands into actions and menus, and keeps their state true."""

import html
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow

from unscratch.app.gui.theme import set_icon

Condition = Callable[[], object]

_MENUS = ("&File", "&Edit", "&Photo", "&Tools", "&Mask", "&Repair", "&Check", "&View", "&Help")


@dataclass(frozen=True)
class Command:
    """Its menu item, shortcut, tooltip and line in Help are all made from this."""

    name: str
    text: str
    run: Callable[[], object]
    _: KW_ONLY
    keys: str = ""
    """Separated by spaces. The first is the one shown."""
    icon: str = ""
    tip: str = ""
    enabled: Condition | None = None
    """By default, while a photo is open."""
    checked: Condition | None = None


def always() -> bool:
    return True


class Actions(dict[str, QAction]):
    def __init__(
        self, window: QMainWindow, by_default: Condition, before_each: Callable[[], object]
    ) -> None:
        super().__init__()
        self._window, self._by_default = window, by_default
        self._before_each = before_each
        self._commands: dict[str, Command] = {}
        self._stand_ins: Mapping[str, str | Command] | None = None
        self.menus = {title[1:]: window.menuBar().addMenu(title) for title in _MENUS}
        for menu in self.menus.values():
            menu.menuAction().setVisible(False)

    def add(self, menu: str, *commands: Command, before: str | None = None) -> None:
        """As a group of their own at the menu's end, or else just above another command."""
        holder = self.menus[menu]
        holder.menuAction().setVisible(True)
        if before is None and not holder.isEmpty():
            holder.addSeparator()
        for command in commands:
            if command.name in self:
                raise ValueError(f"Two commands are named '{command.name}'.")
            action = self[command.name] = self._action(command)
            holder.insertAction(self[before], action) if before else holder.addAction(action)
            self._commands[command.name] = command

    def set_stand_ins(self, stand_ins: Mapping[str, str | Command] | None) -> None:
        """While a page hides the canvas: which command each one runs. Those left out are off."""
        self._stand_ins = stand_ins
        self.refresh()

    def refresh(self) -> None:
        for name, action in self.items():
            command = self._acting(name)
            action.setEnabled(bool(command and (command.enabled or self._by_default)()))
            action.setChecked(bool(command and command.checked and command.checked()))

    def _acting(self, name: str) -> Command | None:
        acting = name if self._stand_ins is None else self._stand_ins.get(name, "")
        return self._commands.get(acting) if isinstance(acting, str) else acting

    def _action(self, command: Command) -> QAction:
        action = QAction(command.text, self._window)
        title = command.text.replace("&", "").rstrip("…")
        action.setIconText(title)
        action.setShortcuts([QKeySequence(keys) for keys in command.keys.split()])
        action.setCheckable(command.checked is not None)
        if command.icon:
            set_icon(action, command.icon)
            action.setIconVisibleInMenu(False)
        keys = html.escape(action.shortcut().toString(QKeySequence.SequenceFormat.NativeText))
        tip = f"<br>{command.tip}" if command.tip else ""
        action.setToolTip(f"<p style='white-space: pre'><b>{title}</b>   {keys}{tip}</p>")
        action.triggered.connect(lambda: self._run(command.name))
        return action

    def _run(self, name: str) -> None:
        self._before_each()
        if command := self._acting(name):
            command.run()
        self.refresh()
