"""Looking over an album: the filmstrip and the grid, what they show, and what is selected."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QEvent, QObject, QPoint, QTimer, Signal
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QApplication, QListView, QMenu, QWidget

from unscratch.album.album import AlbumEntry
from unscratch.app.gui.actions import Command
from unscratch.app.gui.folder.arrangement import FILTERS, ORDERS, Arrangement
from unscratch.app.gui.folder.filmstrip import Filmstrip, PhotoGrid
from unscratch.app.gui.folder.photo_model import PhotoModel
from unscratch.app.gui.folder.thumbnails import Thumbnails
from unscratch.app.gui.preferences import Setting
from unscratch.app.gui.theme import set_icon
from unscratch.app.gui.workspace import Workspace

_SETTLE_MS = 200  # Changes come in bursts, and sorting thousands for each would show.
_SHORT = 900  # In a lower window a strip along the bottom takes more from a photo than one beside.
# The commands that need no photo in view. On a page the others are off, or have stand-ins.
_ON_ANY_PAGE = (
    *("open", "open_folder", "sample", "batch", "export_all", "quit", "repair_all", "stop_all"),
    *("dark", "light", "first_steps", "shortcuts", "papers", "about", "large_model"),
)


class Browser(QObject):
    changed = Signal()
    """The photos that are shown, or those that are selected."""
    arranged = Signal()
    """The user has chosen a filter or an order."""
    page_changed = Signal()

    def __init__(self, workspace: Workspace, thumbnails: Thumbnails) -> None:
        super().__init__(workspace)
        self._workspace, self._opener = workspace, workspace.opener
        self._shows_strip = Setting(workspace.preferences.store, "show_filmstrip", default=True)
        self.photos, self.arrangement = PhotoModel(self), Arrangement()
        self.strip = Filmstrip(self.photos, thumbnails)
        self.grid = PhotoGrid(self.photos, thumbnails)
        self.context_menu = QMenu(workspace.window)
        self.arranging_menu = QMenu("Filter and Sor&t Photos", workspace.window)
        self._in_grid: dict[str, str] = {}
        self.page: QWidget | None = None
        """What shows in place of the canvas."""
        self._is_upright: bool | None = None
        self._settled = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settled.timeout.connect(self._follow_changes)
        workspace.layout.add_page(self.grid)
        self._add_commands()
        self._fill_arranging_menu()
        self._place_strip()

        for view in (self.strip, self.grid):
            view.chosen.connect(self.open)
            view.customContextMenuRequested.connect(partial(self._show_context_menu, view))
        self.photos.selection.selectionChanged.connect(self._announce)
        self._shows_strip.watch(lambda shown: self._show_strip())
        thumbnails.made.connect(self.photos.show_change)
        workspace.autosaver.changed.connect(self._show_change)
        workspace.window.installEventFilter(self)
        self._opener.album_changed.connect(self._show_album)
        self._opener.moved.connect(self._show_place)

    @property
    def is_in_grid(self) -> bool:
        return self.page is self.grid

    def stand_in(self, **commands: str) -> None:
        """Let each command run another while the grid shows, such as one for the selection."""
        self._in_grid |= commands

    def selected(self) -> list[AlbumEntry]:
        """Those that can be worked on."""
        return [entry for entry in self.photos.selected() if not entry.problem]

    def open(self, entry: AlbumEntry) -> None:
        if not entry.problem:
            self.show_grid(False)
        self._opener.go_to(entry)

    def show_grid(self, shown: bool) -> None:
        """Or else the canvas."""
        self.show_page(self.grid if shown else None, self._in_grid)

    def show_page(
        self, page: QWidget | None, stand_ins: Mapping[str, str | Command] | None = None
    ) -> None:
        """A view of many photos, in place of the canvas and the filmstrip. None goes back."""
        if page is self.page:
            return
        self.page, workspace = page, self._workspace
        workspace.canvas.abandon_gesture()
        workspace.layout.show_page(page)
        commands = {**{name: name for name in _ON_ANY_PAGE}, **(stand_ins or {})}
        workspace.commands.set_stand_ins(None if page is None else commands)
        workspace.refresh()
        self._show_strip()
        self.strip.reveal_current()
        self.grid.focus_on(self.photos.current)
        self.page_changed.emit()

    def show_busy(self, entry: AlbumEntry | None) -> None:
        before, self.photos.busy = self.photos.busy, entry
        if entry is not before:
            self.photos.show_change(before)
            self.photos.show_change(entry)

    def arrange(self, filter_name: str | None = None, order_name: str | None = None) -> None:
        """If the open photo does not pass the filter, the first that does is opened."""
        before = self.arrangement
        self.arrangement = Arrangement(
            filter_name or before.filter_name, order_name or before.order_name
        )
        self._rearrange()
        self.strip.reveal_current()
        self.grid.scrollToTop()
        readable = next((each for each in self.photos.entries if not each.problem), None)
        if self.photos.current not in self.photos and readable is not None:
            self._opener.go_to(readable)
        self.arranged.emit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place_strip()
        return False

    def _add_commands(self) -> None:
        def several() -> bool:
            return len(self._opener.album) > 1

        def toggle_grid() -> None:
            self.show_grid(not self.is_in_grid)

        # fmt: off
        self._workspace.add_commands(
            "View",
            Command("grid", "&Grid of Photos", toggle_grid, keys="Ctrl+G", icon="grid",
                    tip="See all the photos at once", enabled=several,
                    checked=lambda: self.is_in_grid),
            Command("filmstrip", "Film&strip", self._shows_strip.flip, keys="F6", enabled=several,
                    checked=lambda: self._shows_strip.value),
        )
        self._workspace.add_commands(
            "Edit",
            Command("select_all", "Select &All Photos",
                    lambda: self.photos.select(self.photos.entries), keys="Ctrl+A",
                    enabled=several),
        )
        # fmt: on
        self.stand_in(grid="grid", cancel="grid", select_all="select_all")
        self.context_menu.addAction("&Open", self.grid.open_focused)

    def _fill_arranging_menu(self) -> None:
        menu = self.arranging_menu
        set_icon(menu.menuAction(), "filter")
        menu.menuAction().setIconVisibleInMenu(False)
        self._workspace.commands.menus["View"].addMenu(menu)
        for field, choices in (("filter_name", FILTERS), ("order_name", ORDERS)):
            group = QActionGroup(menu)
            menu.addSeparator()
            for name, choice in choices.items():
                action = menu.addAction(choice.title, partial(self.arrange, **{field: name}))
                action.setCheckable(True)
                action.setData([field, name])
                group.addAction(action)
        menu.menuAction().setEnabled(False)

    def _show_context_menu(self, view: QListView, at: QPoint) -> None:
        if self.photos.selection.hasSelection():
            self.context_menu.popup(view.viewport().mapToGlobal(at))

    def _show_album(self) -> None:
        """A filter that was left on would hide part of a new folder."""
        self.arrangement = Arrangement(order_name=self.arrangement.order_name)
        self.photos.current = None
        self.show_grid(False)
        self._rearrange()
        self._show_strip()
        self.arranging_menu.menuAction().setEnabled(len(self._opener.album) > 1)

    def _show_place(self) -> None:
        before, entry = self.photos.current, self._opener.wanted
        if entry is before:
            return
        self.photos.current = entry
        if entry is not None and entry not in self.photos.selected():
            self.photos.select([entry])
        self.grid.focus_on(entry)
        self.strip.reveal_current()
        self.photos.show_change(before)
        self._settled.start()

    def _show_change(self, entry: AlbumEntry) -> None:
        self.photos.show_change(entry)
        if not self._settled.isActive():
            self._settled.start()

    def _follow_changes(self) -> None:
        """Repairs in the background do not move photos from under the pointer."""
        is_pointing = self.strip.underMouse() or self.grid.underMouse()
        if QApplication.activePopupWidget() or (is_pointing and self.photos.busy):
            self._settled.start()
        else:
            self._rearrange()

    def _rearrange(self) -> None:
        album, arrangement = self._opener.album, self.arrangement
        shown = arrangement.of(album, None if self.is_in_grid else self.photos.current)
        album.arrange(shown)
        self.photos.show(shown)
        for action in self.arranging_menu.actions():
            if choice := action.data():
                action.setChecked(getattr(arrangement, choice[0]) == choice[1])
        self._announce()

    def _announce(self) -> None:
        self._workspace.commands.refresh()
        self.changed.emit()

    def _show_strip(self) -> None:
        several = len(self._opener.album) > 1
        self.strip.setVisible(several and self._shows_strip.value and self.page is None)

    def _place_strip(self) -> None:
        size = self._workspace.window.size()
        is_upright = size.height() < min(_SHORT, size.width() * 2 / 3)
        if is_upright != self._is_upright:
            self._is_upright = is_upright
            self.strip.set_upright(is_upright)
            self._workspace.layout.place_strip(self.strip, beside=is_upright)
            self._show_strip()
            self.strip.reveal_current()
