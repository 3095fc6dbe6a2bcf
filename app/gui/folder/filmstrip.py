"""The album's photos as a filmstrip, and as a grid."""

from bisect import bisect_left

from PySide6.QtCore import QItemSelectionModel, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QListView, QSizePolicy

from unscratch.album.album import AlbumEntry
from unscratch.app.gui.folder.photo_cell import PhotoCell
from unscratch.app.gui.folder.photo_model import PhotoModel
from unscratch.app.gui.folder.thumbnails import SIZE, Thumbnails
from unscratch.app.gui.theme import colours

_IN_THE_GRID = QSize(168, 124)
_SCROLL_BAR = 10  # Its thickness in the style sheet.
_UNLIMITED = (1 << 24) - 1  # Qt's largest size for a widget.
_SELECTING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier


class _PhotoList(QListView):
    """It only shows and asks: the open photo is whichever the model names."""

    chosen = Signal(object)

    def __init__(
        self, photos: PhotoModel, thumbnails: Thumbnails, picture: QSize, lines: int
    ) -> None:
        super().__init__()
        self._photos, self._thumbnails = photos, thumbnails
        self._cell = PhotoCell(photos, thumbnails, picture, lines, self)
        self.setModel(photos)
        self.setSelectionModel(photos.selection)
        self.setItemDelegate(self._cell)
        self.setUniformItemSizes(True)
        self.setMouseTracking(True)
        self.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.setHorizontalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)

    @property
    def current(self) -> AlbumEntry | None:
        return self._photos.current

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        self._thumbnails.want(self.in_view())
        if not self._photos.entries:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(colours().muted))
                wrapped = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.viewport().rect(), wrapped, "No photo passes this filter.")

    def in_view(self) -> list[AlbumEntry]:
        photos, view = self._photos, self.viewport().rect()

        def side(row: int) -> int:
            """Whether a cell comes before the view, is in it, or comes after it."""
            cell = self.visualRect(photos.index(row))
            return 0 if cell.intersects(view) else -1 if min(cell.right(), cell.bottom()) < 0 else 1

        rows = range(len(photos.entries))
        return [*photos.entries[bisect_left(rows, 0, key=side) : bisect_left(rows, 1, key=side)]]


class Filmstrip(_PhotoList):
    """A click opens a photo. With Ctrl or Shift it only selects."""

    def __init__(self, photos: PhotoModel, thumbnails: Thumbnails) -> None:
        super().__init__(photos, thumbnails, SIZE / 2, lines=2)
        self.setObjectName("filmstrip")
        self.setAccessibleName("Photos")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAutoScroll(False)
        self.set_upright(False)

    def set_upright(self, upright: bool) -> None:
        cell = self._cell.size(self.fontMetrics()) + QSize(_SCROLL_BAR, _SCROLL_BAR)
        needed, off = Qt.ScrollBarPolicy.ScrollBarAsNeeded, Qt.ScrollBarPolicy.ScrollBarAlwaysOff
        self.setFlow(QListView.Flow.TopToBottom if upright else QListView.Flow.LeftToRight)
        self.setVerticalScrollBarPolicy(needed if upright else off)
        self.setHorizontalScrollBarPolicy(off if upright else needed)
        fixed, ignored = QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored
        self.setSizePolicy(fixed if upright else ignored, ignored if upright else fixed)
        self.setMinimumSize(0, 0)
        self.setMaximumSize(_UNLIMITED, _UNLIMITED)
        self.setFixedWidth(cell.width()) if upright else self.setFixedHeight(cell.height())

    def reveal_current(self) -> None:
        """With what comes next, unless that would move the photos under the pointer."""
        if (row := self._photos.index_of(self.current).row()) >= 0:
            for near in (row,) if self.underMouse() else (row - 1, row + 1, row):
                self.scrollTo(self._photos.index(near))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (row := self.indexAt(event.position().toPoint()).row()) < 0:
            return
        entry = self._photos.entries[row]
        super().mousePressEvent(event)
        if event.button() == Qt.MouseButton.LeftButton and not event.modifiers() & _SELECTING:
            self.chosen.emit(entry)

    def wheelEvent(self, event: QWheelEvent) -> None:
        is_upright = self.flow() == QListView.Flow.TopToBottom
        bar = self.verticalScrollBar() if is_upright else self.horizontalScrollBar()
        bar.setValue(bar.value() - (event.angleDelta().x() or event.angleDelta().y()))


class PhotoGrid(_PhotoList):
    """A click selects. A double click or Enter opens."""

    def __init__(self, photos: PhotoModel, thumbnails: Thumbnails) -> None:
        super().__init__(photos, thumbnails, _IN_THE_GRID, lines=3)
        self.setObjectName("photoGrid")
        self.setAccessibleName("Grid of photos")
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.doubleClicked.connect(self.open_focused)

    def open_focused(self) -> None:
        if (row := self.currentIndex().row()) >= 0:
            self.chosen.emit(self._photos.entries[row])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.open_focused()
        else:
            super().keyPressEvent(event)

    def keyboardSearch(self, search: str) -> None:
        """Letters are shortcuts here, and must not move the selection."""

    def focus_on(self, entry: AlbumEntry | None) -> None:
        """Without changing the selection."""
        index = self._photos.index_of(entry)
        self._photos.selection.setCurrentIndex(index, QItemSelectionModel.SelectionFlag.NoUpdate)
        self.scrollTo(index)
