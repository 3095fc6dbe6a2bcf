"""The grid of tiles: turns the mouse and the keys into moves, and into presses of its buttons."""

from PySide6.QtCore import QEvent, QModelIndex, QPoint, Qt, Signal
from PySide6.QtGui import QFocusEvent, QHelpEvent, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QListView, QToolTip

from unscratch.app.gui.folder.photo_model import Index
from unscratch.app.gui.keyboard import meanings, physical_key
from unscratch.app.gui.sheet.cells import Button, SheetCells
from unscratch.app.gui.sheet.model import Row, SheetModel, SheetPhoto

_SWAP_KEYS = {Qt.Key.Key_O, Qt.Key.Key_Backslash}
_SCROLL_STEP = 32  # Widget units. A wheel's notch is three, which is half a tile.
_Move, _Hint = QListView.CursorAction, QListView.ScrollHint


class SheetView(QListView):
    button_pressed = Signal(object, object)
    """The button, and its row."""
    chosen = Signal(object)
    """The row of a tile that is to be seen on the canvas."""
    swapped = Signal()

    def __init__(self, model: SheetModel) -> None:
        super().__init__()
        self._model, self.cells = model, SheetCells(model, self)
        self._held: set[int] = set()
        self._is_on_button = False
        self.setModel(model)
        self.setItemDelegate(self.cells)
        self.setObjectName("filmstrip")
        self.setAccessibleName("Sheet of changes")
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMouseTracking(True)
        model.changed.connect(self.viewport().update)

    @property
    def current(self) -> Row:
        return self._model.rows[self.currentIndex().row()]

    def selected(self) -> list[Row]:
        """The tiles among the selected rows, in order."""
        places = sorted(index.row() for index in self.selectedIndexes())
        return [row for place in places if (row := self._model.rows[place]).drawn]

    def move_to(self, place: int, scroll: bool = True) -> None:
        """Select one row alone."""
        index, commands = self._model.index(place), self.selectionModel().SelectionFlag
        self.setAutoScroll(scroll)
        self.selectionModel().setCurrentIndex(index, commands.ClearAndSelect)
        self.setAutoScroll(True)

    def move_past(self, row: Row) -> None:
        """To the next tile that awaits an answer, or else to the end."""
        rows = self._model.rows
        later = range(rows.index(row) + 1, len(rows))
        self.move_to(next((at for at in later if None in rows[at].answers), len(rows) - 1))

    def show_photo(self, photo: SheetPhoto | None) -> None:
        """With its heading at the top. None is the end."""
        place = self._model.rows.index(Row(photo))
        self.move_to(self._selectable(place, 1))
        self.scrollTo(self._model.index(place), _Hint.PositionAtTop)

    def set_swapped(self, swapped: bool) -> None:
        if swapped != self.cells.is_swapped:
            self.cells.is_swapped = swapped
            self.viewport().update()
            self.swapped.emit()

    def flip_outlines(self) -> None:
        self.cells.shows_outlines = not self.cells.shows_outlines
        self.viewport().update()

    def zoom(self, steps: int) -> None:
        """Each step in takes one column away."""
        self.cells.fewer_columns = max(
            self.cells.fewer_columns + min(steps, self.cells.columns - 1), 0
        )
        self.doItemsLayout()
        self.scrollTo(self.currentIndex())

    def updateGeometries(self) -> None:
        super().updateGeometries()
        self.verticalScrollBar().setSingleStep(_SCROLL_STEP)

    def moveCursor(
        self, action: QListView.CursorAction, modifiers: Qt.KeyboardModifier
    ) -> QModelIndex:
        """Left and right run on from line to line, and the page keys go from photo to photo."""
        here, rows = max(self.currentIndex().row(), 0), self._model.rows
        direction = -1 if action in (_Move.MoveLeft, _Move.MoveUp, _Move.MovePageUp) else 1
        onward = range(here, len(rows) if direction > 0 else -1, direction)
        cell = self.visualRect(self._model.index(here))
        if action in (_Move.MoveHome, _Move.MoveEnd):
            place = self._selectable(0 if action == _Move.MoveHome else len(rows) - 1, 1)
        elif action in (_Move.MovePageUp, _Move.MovePageDown):
            others = (at for at in onward if rows[at].drawn and rows[at].photo != rows[here].photo)
            photo = rows[next(others, len(rows) - 1 if direction > 0 else here)].photo
            place = self._selectable(rows.index(Row(photo)), 1)
        elif action in (_Move.MoveUp, _Move.MoveDown):
            cells = {at: self.visualRect(self._model.index(at)) for at in onward}
            offsets = [
                (abs(each.top() - cell.top()), abs(each.left() - cell.left()), at)
                for at, each in cells.items()
                if each.top() != cell.top() and not rows[at].is_heading
            ]
            place = min(offsets)[2] if offsets else here
        else:
            place = self._selectable(here + direction, direction)
        return self._model.index(place)

    def scrollTo(self, index: Index, hint: QListView.ScrollHint = _Hint.EnsureVisible) -> None:
        """A photo's first tile brings its heading into view too."""
        if index.row() > 0 and self._model.rows[index.row() - 1].is_heading:
            super().scrollTo(self._model.index(index.row() - 1))
        super().scrollTo(index, hint)

    def keyboardSearch(self, search: str) -> None:
        """Letters are shortcuts here, and must not move the selection."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        row, is_first = self.current, not event.isAutoRepeat()
        if not _SWAP_KEYS.isdisjoint(meanings(event)):
            self._held.add(physical_key(event))
            self.set_swapped(True)
        elif event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            super().keyPressEvent(event)
            if event.key() in (Qt.Key.Key_PageUp, Qt.Key.Key_PageDown):
                heading = self._model.index(self._model.rows.index(Row(self.current.photo)))
                self.scrollTo(heading, _Hint.PositionAtTop)
        elif is_first and row.photo is None:
            self.button_pressed.emit(Button.END, row)
        elif is_first and event.key() == Qt.Key.Key_Space:
            self.button_pressed.emit(Button.OPEN, row)
        elif is_first:
            self.chosen.emit(row)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if physical_key(event) in self._held and not event.isAutoRepeat():
            self._held.remove(physical_key(event))
            self.set_swapped(bool(self._held))

    def focusOutEvent(self, event: QFocusEvent) -> None:
        """A key that is let go elsewhere would otherwise stay held."""
        self._held.clear()
        self.set_swapped(False)
        super().focusOutEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        found = self._button_at(event.position().toPoint())
        self._is_on_button = found is not None and event.button() == Qt.MouseButton.LeftButton
        if found is None or not self._is_on_button:
            self.setAutoScroll(False)  # Nothing moves under the pointer.
            super().mousePressEvent(event)
            self.setAutoScroll(True)
            return
        button, index = found
        row = self._model.rows[index.row()]
        if not (row.is_heading or self.selectionModel().isSelected(index)):
            self.move_to(index.row(), scroll=False)
        self.button_pressed.emit(button, row)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """On a button it is one press, or the end's would mark photos that nobody has seen."""
        index = self.indexAt(event.position().toPoint())
        if not self._is_on_button and index.isValid() and self._model.rows[index.row()].drawn:
            self.chosen.emit(self._model.rows[index.row()])

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        before, self.cells.pointer = self.cells.pointer, event.position().toPoint()
        if self._button_at(before) != self._button_at(self.cells.pointer):
            self.viewport().update()
        if not self._is_on_button:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not self._is_on_button:
            super().mouseReleaseEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() != QEvent.Type.ToolTip or not isinstance(event, QHelpEvent):
            return super().viewportEvent(event)
        found = self._button_at(event.pos())
        QToolTip.showText(event.globalPos(), found[0].value if found else "", self)
        return True

    def _button_at(self, point: QPoint) -> tuple[Button, QModelIndex] | None:
        if not (index := self.indexAt(point)).isValid():
            return None
        buttons = self.cells.buttons(self._model.rows[index.row()], self.visualRect(index))
        return next(((each, index) for each, at in buttons.items() if at.contains(point)), None)

    def _selectable(self, start: int, direction: int) -> int:
        """The first row from here on that is no heading, or else the current one."""
        rows = self._model.rows
        places = range(start, len(rows) if direction > 0 else -1, direction)
        return next((at for at in places if not rows[at].is_heading), self.currentIndex().row())
